"""Colours and markers."""

import math
from functools import cache
from typing import Any

BLUE, ORANGE, GREEN, RED, GREY, BLACK = "#0b62a4", "#d9730d", "#1b8a5a", "#b3261e", "#6b7280", "#1c2430"
COLOURS = (BLUE, ORANGE, GREEN, RED, "#7a4fb3", "#8c6d31", "#c2529b", GREY, "#0e9aa7")
GRID = "#e3e6ea"

_SHAPES = (
    (16, 0, 1), (4, 45, 1), (3, 90, 1), (4, 0, 1), (3, -90, 1), (5, 90, 0.45), (4, 45, 0.3), (3, 180, 1), (3, 0, 1),
    (4, 0, 0.3), (5, 90, 1), (3, 90, 0.25), (3, -90, 0.25), (6, 90, 0.5), (2, 0, 0.4), (2, 90, 0.4),
)  # fmt: skip
"""The corners, the angle of the first, and for a star its inner radius."""
CIRCLE, CROSS, OPEN_TRIANGLE = 0, 6, len(_SHAPES) + 2


@cache
def outline(marker: int) -> tuple[tuple[float, float], ...]:
    """The corners of a marker of about unit radius, with y upwards."""
    corners, start, inner = _SHAPES[marker % len(_SHAPES)]
    radii = [1.35, 1.35 * inner] * corners if inner < 1 else [1 + 2 / corners**1.6] * corners
    angles = [math.radians(start + 360 * i / len(radii)) for i in range(len(radii))]
    return tuple(
        (radius * math.cos(angle), radius * math.sin(angle)) for radius, angle in zip(radii, angles, strict=True)
    )


def is_filled(marker: int) -> bool:
    """The shapes come first filled, and then open."""
    return marker // len(_SHAPES) % 2 == 0


def numbered(number: int) -> dict[str, Any]:
    """The look of one of many series, such as a DLC. 32 have markers of their own, and 288 a look of their own."""
    return {"colour": COLOURS[number % len(COLOURS)], "marker": number}
