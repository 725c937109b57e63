"""The long-term distribution of a load on Gumbel paper. The figure holds only what it draws, not the fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from wtx_plugin.base.arrays import Array, Indices
from wtx_plugin.base.figures import BLUE, GREY, RED
from wtx_plugin.core import iec
from wtx_plugin.core.extrapolation.long_term_sum import power_sf
from wtx_plugin.core.extrapolation.shortcuts import WorstBin
from wtx_plugin.longterm.tail_fit import TailFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 250


def _paper(probability: ArrayLike) -> Array:
    """The Gumbel reduced variate of an exceedance probability."""
    return np.asarray(-np.log(-np.log1p(-np.clip(probability, 1e-30, 1 - 1e-9))))


def thinned_ranks(count: int, most: int) -> Indices:
    """Ranks from the top: all of the highest, and fewer further down."""
    return np.unique(np.geomspace(1, count, most).astype(int)) - 1 if count > most else np.arange(count)


@dataclass(frozen=True)
class ExceedancePlot:
    """Loads here are severities. `runs` and `curve` are loads with their exceedance probabilities."""

    label: str
    sign: float
    runs: tuple[Array, Array]
    curve: tuple[Array, Array]
    curve_label: str
    levels: Mapping[float, tuple[float, float, float]]
    """By probability: the lower end of the interval, the level and the upper end."""
    periods: Mapping[str, float]

    @classmethod
    def of(cls, tail: TailFit, label: str, sign: float) -> ExceedancePlot:
        fit = tail.fit
        ordered = [np.sort(sample.maxima) for sample in fit.samples]
        loads = np.unique(np.concatenate([maxima[::-1][thinned_ranks(len(maxima), 60)] for maxima in ordered]))[::-1]
        loads = loads[thinned_ranks(len(loads), _MOST_POINTS)]
        seen = np.zeros(len(loads))
        for sample, maxima in zip(fit.samples, ordered, strict=True):
            share_of_runs = (len(maxima) - np.searchsorted(maxima, loads)) / (len(maxima) + 1)
            seen += sample.weight * power_sf(share_of_runs, iec.PERIOD / sample.duration)
        levels = {p: (lower, tail.level(p), upper) for p, (lower, upper) in tail.intervals(tail.rarest).ends.items()}
        highest = max(fit.observed, *(level for _, level, _ in levels.values()))
        x = np.linspace(np.quantile(loads, 0.1), highest + fit.spread, 120)
        curve_label = "fits behind the rule" if isinstance(fit, WorstBin) else f"fit ({tail.data.plan.estimator.name})"
        periods = {name: p for name, p in zip(tail.options.return_periods, tail.wanted, strict=True) if p in levels}
        return cls(label, sign, (loads, seen), (x, tail.sf(x)), curve_label, levels, periods)

    def __call__(self, ax: Axes) -> None:
        low, _, high = self.sign * np.array(list(self.levels.values())).T
        if np.isfinite(low).sum() > 1:
            ax.fill_betweenx(_paper(list(self.levels)), low, high, color=BLUE, alpha=0.15, lw=0, label="90% interval")
        ax.plot(self.sign * self.runs[0], _paper(self.runs[1]), ".", ms=4, color=GREY, label="runs, weighted")
        ax.plot(self.sign * self.curve[0], _paper(self.curve[1]), color=BLUE, label=self.curve_label)
        for period, probability in self.periods.items():
            lower, load, upper = (self.sign * value for value in self.levels[probability])
            y = float(_paper(probability))
            ax.axhline(y, color=RED, lw=0.6, ls="--")
            ax.plot([lower, load, upper], [y, y, y], color=RED, marker="o", ms=4, markevery=[1])
            text = f"{period}: {load:,.{0 if abs(load) >= 1000 else 3}f}"
            ax.text(0.02, y + 0.3, text, color=RED, size="small", transform=ax.get_yaxis_transform())
        top = max(7, int(np.ceil(-np.log10(min(self.levels)))))
        powers = np.arange(1, top + 1)
        ax.set_yticks(_paper(10.0**-powers), [f"1e-{power}" for power in powers])
        ax.set_ylim(-1, float(_paper(10.0**-top)) + 0.5)
        ax.locator_params("x", nbins=6)
        if self.sign < 0:
            ax.invert_xaxis()
        ax.set(xlabel=self.label, ylabel="Exceedance per 10 min")
        ax.legend(loc="lower right", fontsize="small")
