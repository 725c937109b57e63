"""Reasons not to believe an extrapolated load."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from wtx_plugin.base.errors import FitError, first_few
from wtx_plugin.base.notes import Notes
from wtx_plugin.core import iec
from wtx_plugin.core.extrapolation import goodness
from wtx_plugin.longterm.bins import percent
from wtx_plugin.longterm.data import Estimate, LongTermData
from wtx_plugin.longterm.result import Levels, Tail, governing

OUTLIER_EFFECT = 0.1
POOR_P, POOR_DISTANCE = 0.01, 0.1
DISAGREEMENT = 0.3
WIDE_INTERVAL = 0.5
"""The fractions are of the channel's size: the larger of the estimate and its largest magnitude seen."""


class Diagnostics:
    """Collects findings, so that one that many channels share is told once."""

    def __init__(self, data: LongTermData) -> None:
        self._data = data
        self._found: dict[tuple[bool, str], list[str]] = defaultdict(list)
        self._by_tail: dict[Tail, list[str]] = defaultdict(list)

    def add(self, tail: Tail, flag: str, message: str, *, warning: bool = True) -> None:
        """`flag` is the short form for the table's `note` column."""
        self._found[warning, message].append(str(tail))
        if flag:
            self._by_tail[tail].append(flag)

    def note(self, tail: Tail) -> str:
        return "; ".join(dict.fromkeys(self._by_tail[tail]))

    def report(self, notes: Notes) -> None:
        for (warning, message), tails in self._found.items():
            (notes.warn if warning else notes.inform)(f"{first_few(tails, 12)}: {message}")

    def check(
        self,
        tail: Tail,
        estimate: Estimate,
        levels: Levels,
        probability: float,
        bins: list[dict[str, Any]],
        others: Mapping[str, float],
    ) -> None:
        """Judge the level at `probability`; `others` are other methods' levels there."""
        level, lower, upper = levels.at(probability)
        size = self._data.size(tail.number, level)
        if estimate.fit.remark:
            self.add(tail, "from run maxima", estimate.fit.remark, warning=False)
        self._left_out(tail, estimate)
        self._outliers(tail, estimate, probability, level, size)
        self._below_observed(tail, estimate, probability, level)
        self._bins(tail, bins)
        if levels.no_interval:
            self.add(tail, "no interval", f"no interval can be given: {levels.no_interval}")
        elif upper - lower > WIDE_INTERVAL * size:
            self.add(
                tail,
                "wide interval",
                "the 90% interval is wider than half the load; more seeds would narrow it",
            )
        if far := {name: other for name, other in others.items() if abs(other - level) > DISAGREEMENT * size}:
            listed = first_few([f"{name} gives {tail.sign * other:,.6g}" for name, other in far.items()])
            self.add(
                tail,
                "methods disagree",
                f"methods disagree widely: against {tail.sign * level:,.6g}, {listed}",
            )

    def _left_out(self, tail: Tail, estimate: Estimate) -> None:
        missing = [i for i in range(len(self._data.cells)) if i not in estimate.cells]
        if missing:
            cells = [self._data.cells[i] for i in missing]
            reason = next(iter(estimate.fit.skipped.values()), "no usable runs")
            self.add(
                tail,
                "bins left out",
                f"no fit at {first_few(list(map(str, cells)), 12)} ({reason}). This probability, "
                f"{percent(sum(cell.weight for cell in cells))} of the time, is left out, so the load may be too low.",
            )

    def _outliers(self, tail: Tail, estimate: Estimate, probability: float, level: float, size: float) -> None:
        samples = estimate.fit.samples
        masks = goodness.outliers(samples)
        if not any(mask.any() for mask in masks):
            return
        try:
            rest = [sample.take(np.flatnonzero(~mask)) for sample, mask in zip(samples, masks, strict=True)]
            without = self._data.extrapolator.estimator.fit([s for s in rest if len(s)]).level(probability)
        except FitError:
            return
        found = sorted(
            (-float(sample.maxima[i]), cell, int(i))
            for cell, sample, mask in zip(estimate.cells, samples, masks, strict=True)
            for i in np.flatnonzero(mask)
        )
        if abs(level - without) > OUTLIER_EFFECT * min(size, max(abs(without), size / 2)) or -found[0][0] > without:
            listed = [f"{-tail.sign * value:,.6g} in {self._data.origin(cell, i)}" for value, cell, i in found[:50]]
            self.add(
                tail,
                "outlier",
                f"outliers drive the result: {first_few(listed, 3)}. Without them it is {tail.sign * without:,.6g}, not "
                f"{tail.sign * level:,.6g}. They are kept; check whether they are real loads.",
            )

    def _below_observed(self, tail: Tail, estimate: Estimate, probability: float, level: float) -> None:
        fit = estimate.fit
        tops = [float(sample.maxima.max()) for sample in fit.samples] if fit.per_bin else [fit.observed]
        ended = [i for i, top in enumerate(tops) if not fit.parts[i].sf(top - 1e-6 * (abs(top) + fit.spread)) > 0]
        if ended:
            where = (
                first_few([str(self._data.cells[estimate.cells[i]]) for i in ended]) if fit.per_bin else "all speeds"
            )
            self.add(
                tail,
                "bounded below observed",
                f"the fit at {where} is bounded below a load that was observed",
            )
        observed = self._data.observed(tail.number)
        # Rare winds are simulated far more often than they blow, so a record can be older than it looks.
        span = max(float(sample.durations.sum()) / iec.PERIOD / sample.weight for sample in fit.samples)
        if level < observed - 1e-6 * abs(observed) and probability * span < 0.2:
            self.add(
                tail,
                "below observed",
                f"the result is less severe than the observed {tail.sign * observed:,.6g}",
            )

    def _bins(self, tail: Tail, bins: list[dict[str, Any]]) -> None:
        def speeds(rows: list[dict[str, Any]]) -> str:
            return ", ".join(f"{row['wind_speed']:g}" for row in rows) + " m/s"

        rows = governing(bins)
        if poor := [row for row in rows if row["ks_p"] < POOR_P and row["ks_distance"] > POOR_DISTANCE]:
            self.add(tail, "poor fit", f"a poor fit to the run maxima (KS p < 1%) at the governing {speeds(poor)}")
        if any(row["independence"] > goodness.INDEPENDENCE_LIMIT for row in rows):
            message = "successive extremes are not independent in a governing bin; use longer blocks or separations"
            self.add(tail, "dependent extremes", message)
        if any(row["converged"] == "no" for row in rows):
            message = "a governing bin fails the IEC check on the 84% quantile (see extrapolation_bins.csv)"
            self.add(tail, "", message, warning=False)
