"""One side of one channel: its levels, its interval, and what each bin adds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import FitError
from wtx_plugin.core import iec
from wtx_plugin.core.extrapolation import goodness
from wtx_plugin.core.extrapolation.composed import Composed
from wtx_plugin.core.extrapolation.long_term_sum import Certain
from wtx_plugin.core.extrapolation.shortcuts import WorstBin
from wtx_plugin.longterm.data import Estimate, LongTermData
from wtx_plugin.steps.shared import SIGNS

GOVERNING_SHARE = 0.1
_BAND = np.geomspace(3e-3, 1e-7, 6)
"""Probabilities at which the interval is also found, for the figure."""


@dataclass(frozen=True)
class Tail:
    """Which tail it is. `number` is its number in the `LongTermData`."""

    number: int
    channel: str
    unit: str
    side: str

    @property
    def sign(self) -> float:
        return SIGNS[self.side]

    @property
    def keys(self) -> dict[str, str]:
        return {"channel": self.channel, "unit": self.unit, "side": self.side}

    def __str__(self) -> str:
        return f"{self.channel} {self.side}"


@dataclass(frozen=True)
class Levels:
    """A tail's loads by probability, in the tail's sign, with the offsets of their 90% intervals."""

    probabilities: list[float]
    loads: Array
    offsets: Array
    failures: dict[float, str]
    no_interval: str = ""

    def at_most(self, bound: float) -> "Levels":
        """The same, held to what the load can physically reach."""
        loads = np.minimum(self.loads, bound)
        return replace(self, loads=loads, offsets=np.minimum(self.loads + self.offsets, bound) - loads)

    def at(self, probability: float) -> tuple[float, float, float]:
        """The load and the ends of its interval; NaN if there is none."""
        if probability not in self.probabilities:
            return math.nan, math.nan, math.nan
        i = self.probabilities.index(probability)
        return (
            float(self.loads[i]),
            float(self.loads[i] + self.offsets[0, i]),
            float(self.loads[i] + self.offsets[1, i]),
        )


def find_levels(data: LongTermData, estimate: Estimate, wanted: Sequence[float]) -> Levels:
    """The levels at the `wanted` probabilities and along the curve; a `FitError` if none is wanted."""
    fit, loads, failures = estimate.fit, {}, {}
    for probability in sorted({*wanted, *([] if isinstance(fit, WorstBin) else _BAND.tolist())}, reverse=True):
        try:
            loads[probability] = fit.level(probability)
        except FitError as error:
            failures[probability] = str(error)
    if set(wanted) <= set(failures):
        raise FitError(failures[wanted[-1]])
    try:
        return Levels(list(loads), np.array(list(loads.values())), data.interval(fit, list(loads)), failures)
    except FitError as error:
        offsets = np.full((2, len(loads)), math.nan)
        return Levels(list(loads), np.array(list(loads.values())), offsets, failures, str(error))


def bin_rows(data: LongTermData, tail: Tail, estimate: Estimate, level: float) -> list[dict[str, Any]]:
    """For each fitted bin: its share of the exceedances of `level`, and the checks on it."""
    fit, estimator = estimate.fit, data.extrapolator.estimator
    rows = []
    for i, (cell, sample, share) in enumerate(zip(estimate.cells, fit.samples, fit.shares(level), strict=True)):
        tested = fit.per_bin and not isinstance(fit.parts[i], Certain)
        distance, p_value = goodness.kolmogorov(fit.parts[i], sample) if tested else (math.nan, math.nan)
        local = isinstance(estimator, Composed) and estimator.extremes.needs_series
        ratio = iec.convergence_ratio(sample.maxima) if len(sample) >= iec.MIN_SEEDS else math.nan
        rows.append(
            {
                **tail.keys,
                "wind_speed": sample.wind_speed,
                **({"wind_std": data.cells[cell].wind_std} if data.options.turbulence else {}),
                "weight": sample.weight,
                "runs": len(sample),
                "mean_extreme": tail.sign * float(sample.maxima.mean()),
                "observed": tail.sign * float(sample.maxima.max()),
                "share": float(share),
                "ks_distance": distance,
                "ks_p": p_value,
                "independence": goodness.independence(estimator.extremes.pool(sample).runs) if local else math.nan,
                "convergence_ratio": ratio if math.isfinite(ratio) else math.nan,
                "converged": "" if math.isnan(ratio) else "yes" if ratio < iec.CONVERGENCE_LIMIT else "no",
            }
        )
    return rows


def governing(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The bins that matter, largest share first."""
    ranked = sorted((row for row in rows if row["share"] > 0), key=lambda row: -row["share"])
    return [row for i, row in enumerate(ranked) if i == 0 or row["share"] >= GOVERNING_SHARE]
