"""The figures of the `turbulence` step."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.figures import BLUE, COLOURS, GREEN, GREY, ORANGE, RED, WIND_LABEL
from wtx_plugin.core import iec
from wtx_plugin.core.stats.distributions import Family

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STD_LABEL = "Standard deviation of the wind [m/s]"


def _scatter(points: Array, ax: Axes) -> None:
    if len(points):
        shown = points[:: len(points) // 20_000 + 1]
        ax.plot(*shown.T, ".", ms=2.5, mew=0, color=GREY, alpha=0.5, label="ten-minute records", rasterized=True)
    ax.set(xlabel=WIND_LABEL, ylabel=_STD_LABEL)


def draw_levels(points: Array, rows: Sequence[Mapping[str, Any]], ax: Axes) -> None:
    """Mean, 90% quantile and design standard deviation beside the IEC's normal turbulence."""
    _scatter(points, ax)
    wind = np.array([row["wind_speed"] for row in rows])
    for (name, reference), style in zip(list(iec.REFERENCE_TURBULENCE.items())[1:], ("--", "-.", ":"), strict=True):
        ax.plot(wind, iec.normal_turbulence(wind, reference), "k", ls=style, lw=0.7, label=f"IEC {name} (90%)")
    curves = (
        ("mean_std", "mean", BLUE),
        ("q90", "90% quantile", ORANGE),
        ("design_std", "design", RED),
        ("preset_q90", "preset (90%)", GREEN),
    )
    for key, label, colour in curves:
        if key in rows[0]:
            ax.plot(wind, [row.get(key, np.nan) for row in rows], "o-", ms=3, color=colour, label=label)
    ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
    ax.legend(fontsize="x-small", ncols=2, loc="upper left")


def draw_distributions(fits: Sequence[tuple[float, Family, Array]], ax: Axes) -> None:
    """Each bin's upper tail, observed and fitted."""
    for i, (speed, fitted, values) in enumerate(fits[:: len(fits) // len(COLOURS) + 1]):
        ranks = np.unique(np.geomspace(1, len(values), 60).astype(int))
        ax.plot(np.sort(values)[-ranks], np.log10(ranks / (len(values) + 1)), ".", ms=3, color=COLOURS[i])
        exceeded = np.geomspace(0.999, 1e-4, 80)
        ax.plot(fitted.isf(exceeded), np.log10(exceeded), color=COLOURS[i], lw=1, label=f"{speed:g} m/s")
    ax.set_yticks([0, -1, -2, -3, -4], ["1", "0.1", "0.01", "0.001", "0.0001"])
    ax.set(xlabel=_STD_LABEL, ylabel="Exceedance probability")
    ax.legend(fontsize="x-small")


def draw_contour(points: Array, contour: Mapping[str, Array], period: str, ax: Axes) -> None:
    """The wind-turbulence contour beside the extreme turbulence model."""
    _scatter(points, ax)
    wind, std = contour["wind_speed"], contour["wind_std"]
    breaks = np.flatnonzero(np.diff(contour["angle"]) > 1.5) + 1
    ax.plot(np.insert(wind, breaks, np.nan), np.insert(std, breaks, np.nan), color=BLUE, label=f"{period} contour")
    order = np.argsort(wind)
    for (name, _), style in zip(list(iec.REFERENCE_TURBULENCE.items())[1:], ("--", "-.", ":"), strict=True):
        ax.plot(wind[order], contour[f"etm_{name}"][order], "k", ls=style, lw=0.7, label=f"ETM {name}")
    ax.set_ylim(0)
    ax.legend(fontsize="x-small", loc="upper left")
