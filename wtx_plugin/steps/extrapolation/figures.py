"""The figures of the `extrapolation` step. They hold only what they draw, so the fits can be dropped."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.config.options import years
from wtx_plugin.core import iec
from wtx_plugin.core.extrapolation.long_term_sum import LongTerm, power_sf
from wtx_plugin.core.extrapolation.shortcuts import WorstBin
from wtx_plugin.interface.results import Figure
from wtx_plugin.longterm.result import Levels, Tail
from wtx_plugin.steps.shared import BLUE, GREY, ORANGE, RED, WIND_LABEL, axis_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 250
_COLOURS = {"max": BLUE, "min": ORANGE}


def _paper(probability: Any) -> Array:
    """The Gumbel reduced variate of an exceedance probability."""
    return np.asarray(-np.log(-np.log1p(-np.clip(probability, 1e-30, 1 - 1e-9))))


def _thinned(count: int, most: int) -> Any:
    """Ranks from the top, all of the highest and fewer further down."""
    return np.unique(np.geomspace(1, count, most).astype(int)) - 1 if count > most else np.arange(count)


def exceedance_figure(tail: Tail, fit: LongTerm, levels: Levels, periods: Sequence[str], method: str) -> Figure:
    """The long-term distribution on Gumbel paper."""
    ordered = [np.sort(sample.maxima) for sample in fit.samples]
    loads = np.unique(np.concatenate([maxima[::-1][_thinned(len(maxima), 60)] for maxima in ordered]))[::-1]
    loads = loads[_thinned(len(loads), _MOST_POINTS)]
    seen = sum(
        sample.weight
        * power_sf((len(maxima) - np.searchsorted(maxima, loads)) / (len(maxima) + 1), iec.PERIOD / sample.duration)
        for sample, maxima in zip(fit.samples, ordered, strict=True)
    )
    x = np.linspace(np.quantile(loads, 0.1), max(levels.loads.max(), fit.observed) + fit.spread, 120)
    label = "fits behind the rule" if isinstance(fit, WorstBin) else f"fit ({method})"
    draw = partial(_draw_exceedance, tail, (loads, np.asarray(seen)), (x, fit.sf(x), label), levels, periods)
    return Figure(f"exceedance_{tail.channel}_{tail.side}", f"{tail}: long-term exceedance", draw, tail.channel)


def _draw_exceedance(
    tail: Tail,
    data: tuple[Array, Array],
    curve: tuple[Array, Array, str],
    levels: Levels,
    periods: Sequence[str],
    ax: Axes,
) -> None:
    low, high = tail.sign * (levels.loads + levels.offsets)
    if np.isfinite(low).sum() > 1:
        ax.fill_betweenx(_paper(levels.probabilities), low, high, color=BLUE, alpha=0.15, lw=0, label="90% interval")
    ax.plot(tail.sign * data[0], _paper(data[1]), ".", ms=4, color=GREY, label="runs, weighted")
    ax.plot(tail.sign * curve[0], _paper(curve[1]), color=BLUE, label=curve[2])
    for period in periods:
        probability = iec.exceedance(years(period))
        load, lower, upper = (tail.sign * value for value in levels.at(probability))
        if np.isfinite(load):
            y = float(_paper(probability))
            ax.axhline(y, color=RED, lw=0.6, ls="--")
            ax.plot([lower, load, upper], [y, y, y], color=RED, marker="o", ms=4, markevery=[1])
            text = f"{period}: {load:,.{0 if abs(load) >= 1000 else 3}f}"
            ax.text(0.02, y + 0.3, text, color=RED, size="small", transform=ax.get_yaxis_transform())
    top = max(7, int(np.ceil(-np.log10(min(levels.probabilities)))))
    powers = np.arange(1, top + 1)
    ax.set_yticks(_paper(10.0**-powers), [f"1e-{power}" for power in powers])
    ax.set_ylim(-1, float(_paper(10.0**-top)) + 0.5)
    ax.locator_params("x", nbins=6)
    if tail.side == "min":
        ax.invert_xaxis()
    ax.set(xlabel=axis_label(tail.channel, tail.unit), ylabel="Exceedance per 10 min")
    ax.legend(loc="lower right", fontsize="small")


def extremes_of(tail: Tail, samples: Sequence[Any]) -> tuple[Array, Array]:
    """Wind speed and extreme of the runs, thinned in large bins."""
    kept = [np.sort(sample.maxima)[::-1][_thinned(len(sample), 40)] for sample in samples]
    speeds = np.repeat([sample.wind_speed for sample in samples], list(map(len, kept)))
    return speeds, tail.sign * np.concatenate([np.empty(0), *kept])


def wind_figure(
    tail: Tail, points: Mapping[str, tuple[Array, Array]], loads: Mapping[str, float], period: str
) -> Figure:
    """Each run's extremes against wind speed, with the characteristic loads."""
    draw = partial(_draw_wind, axis_label(tail.channel, tail.unit), points, loads, period)
    return Figure(f"extremes_{tail.channel}", f"{tail.channel}: extremes of the runs", draw, tail.channel)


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
