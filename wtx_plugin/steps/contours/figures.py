"""The figures of the `contours` step."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.figures import COLOURS, GREY, Figure
from wtx_plugin.steps.contours.pair import Contour, Pair
from wtx_plugin.steps.contours.tables import contemporaneous_points

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PEAKS = 3000
_TITLES = {"azimuth": "Azimuth model", "nataf": "Plain Nataf", "directional": "Directional"}


def pair_figures(pair: Pair, labels: Sequence[str], table_rows: Array) -> list[Figure]:
    """One figure per kind of contour and place. `table_rows` are unfactored contemporaneous loads."""
    figures = []
    for method, place in dict.fromkeys((contour.method, f"{contour.wind_speed:g}") for contour in pair.contours):
        contours = [c for c in pair.contours if (c.method, f"{c.wind_speed:g}") == (method, place)]
        speed = contours[0].wind_speed
        long_term = math.isnan(speed)
        peaks = np.concatenate([each.peaks[:, :2] for each in pair.bins if long_term or each.wind_speed == speed])
        density = None
        if not long_term:
            low, high = peaks.min(axis=0), peaks.max(axis=0)
            grid = np.stack(
                np.meshgrid(*np.linspace(1.15 * low - 0.15 * high, 1.15 * high - 0.15 * low, 45).T), axis=-1
            )
            density = grid, pair.joints[method][speed].logpdf(grid * pair.flip)
        points = {
            "mean contemporaneous": contemporaneous_points(pair, speed),
            "load table, unfactored": table_rows if long_term else np.empty((0, 2)),
        }
        draw = partial(_draw, labels, _thinned(peaks), density, contours, points)
        where = "long term" if long_term else f"{place} m/s"
        name = "_".join([method, "long_term" if long_term else place, *pair.channels])
        figures.append(Figure(name, f"{_TITLES[method]}, {where}", draw, pair.name))
    return figures


def _thinned(peaks: Array) -> Array:
    """Every so many peaks, and the outermost."""
    if len(peaks) <= _MOST_PEAKS:
        return peaks
    outer = np.argsort(peaks, axis=0)[np.r_[:50, -50:0]].ravel()
    return np.asarray(peaks[np.union1d(outer, np.arange(0, len(peaks), len(peaks) // _MOST_PEAKS + 1))])


def _draw(
    labels: Sequence[str],
    peaks: Array,
    density: tuple[Array, Array] | None,
    contours: list[Contour],
    points: dict[str, Array],
    ax: Axes,
) -> None:
    if len(peaks):
        ax.plot(*peaks.T, ".", ms=2, mew=0, color=GREY, alpha=0.5, label="peaks", rasterized=True)
    if density is not None:
        grid, logs = density
        levels = logs.max() - np.array([4, 2, 0.7])
        ax.contour(
            grid[..., 0],
            grid[..., 1],
            np.maximum(logs, levels[0] - 10),
            levels,
            colors="k",
            linewidths=0.5,
            linestyles="solid",
        )
        ax.plot([], [], "k", lw=0.5, label="density")
    for i, contour in enumerate(contours):
        ax.plot(*contour.curve.T, color=COLOURS[i % len(COLOURS)], lw=1.2, label=contour.period)
    for (label, found), marker in zip(points.items(), ("kx", "k^"), strict=True):
        if len(found):
            ax.plot(*found.T, marker, ms=5, mfc="none", label=label)
    ax.locator_params("x", nbins=7)
    ax.use_sticky_edges = False
    low, high = ax.get_ylim()
    ax.set(xlabel=labels[0], ylabel=labels[1], ylim=(low, high + 0.22 * (high - low)))
    ax.legend(fontsize="x-small", loc="upper center", ncols=4, columnspacing=1)
