"""The figures of the `extrapolation` step. They hold only what they draw, so the fits can be dropped."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.figures import BLUE, ORANGE, WIND_LABEL, Figure, axis_label
from wtx_plugin.core.extrapolation.sample import Sample
from wtx_plugin.core.sides import SIGNS
from wtx_plugin.longterm.figure import thinned_ranks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = {"max": BLUE, "min": ORANGE}


def extremes_of(side: str, samples: Sequence[Sample]) -> tuple[Array, Array]:
    """Wind speed and extreme of the runs, thinned in large bins."""
    kept = [np.sort(sample.maxima)[::-1][thinned_ranks(len(sample), 40)] for sample in samples]
    speeds = np.repeat([sample.wind_speed for sample in samples], list(map(len, kept)))
    return speeds, SIGNS[side] * np.concatenate([np.empty(0), *kept])


def wind_figure(
    channel: str, unit: str, points: Mapping[str, tuple[Array, Array]], loads: Mapping[str, float], period: str
) -> Figure:
    """Each run's extremes against wind speed, with the characteristic loads."""
    draw = partial(_draw_wind, axis_label(channel, unit), points, loads, period)
    return Figure(f"extremes_{channel}", f"{channel}: extremes of the runs", draw, channel)


def _draw_wind(
    label: str, points: Mapping[str, tuple[Array, Array]], loads: Mapping[str, float], period: str, ax: Axes
) -> None:
    for side, (speeds, values) in points.items():
        ax.plot(speeds, values, ".", ms=4, color=_COLOURS[side], label=side)
        if side in loads:
            ax.axhline(loads[side], color=_COLOURS[side], ls="--", lw=1, label=f"{period} {side}")
    ax.locator_params("x", integer=True)
    ax.margins(y=0.1)
    ax.set_ylim(top=ax.get_ylim()[1] + 0.1 * float(np.ptp(ax.get_ylim())))
    ax.set(xlabel=WIND_LABEL, ylabel=label)
    ax.legend(loc="upper center", ncols=4, fontsize="small", columnspacing=1)


def share_figure(channel: str, bins: Mapping[str, list[dict[str, Any]]], period: str) -> Figure:
    """Which wind speeds the exceedances come from."""
    shares: dict[str, dict[float, float]] = {side: {} for side in bins}
    for side, rows in bins.items():
        for row in rows:
            shares[side][row["wind_speed"]] = shares[side].get(row["wind_speed"], 0) + 100 * row["share"]
    return Figure(
        f"shares_{channel}",
        f"{channel}: bins behind the {period} load",
        partial(_draw_shares, shares),
        channel,
    )


def _draw_shares(shares: Mapping[str, Mapping[float, float]], ax: Axes) -> None:
    for i, (side, by_speed) in enumerate(shares.items()):
        speeds = np.array(list(by_speed))
        width = 0.4 * (np.diff(speeds).min() if len(speeds) > 1 else 2)
        centres = speeds + (i - (len(shares) - 1) / 2) * width
        ax.bar(centres, list(by_speed.values()), width, color=_COLOURS[side], label=side)
    ax.set(xlabel=WIND_LABEL, ylabel="Share of exceedances [%]", ylim=(0, 115))
    ax.legend(loc="upper center", ncols=2, fontsize="small")
