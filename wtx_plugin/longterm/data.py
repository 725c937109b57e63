"""The reduced runs of one DLC, sorted into the bins of the long-term sum, and the fit of one tail to them."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wtx_plugin.base.arrays import Indices, Mask
from wtx_plugin.base.errors import FitError
from wtx_plugin.base.notes import Notes
from wtx_plugin.core import iec
from wtx_plugin.core.extrapolation.estimator import Estimator, main_reason
from wtx_plugin.core.extrapolation.long_term_sum import LongTerm
from wtx_plugin.core.extrapolation.sample import Sample
from wtx_plugin.longterm.bins import WindBin, warn_of_few_seeds
from wtx_plugin.longterm.loads import Tail
from wtx_plugin.longterm.plan import LongTermPlan
from wtx_plugin.longterm.segments import Segments

_KEPT_BYTES = 128 << 20
"""The memory for fits that are kept ready for resampling."""
_BYTES_A_FIT, _BYTES_A_SEGMENT, _BYTES_A_LINE = 1 << 20, 2500, 50
"""About what such a fit takes: in itself, and for each segment of a time series or each line of a table."""


@dataclass(frozen=True)
class Estimate:
    """A tail's fit. `bins` are the positions of `fit.samples` among all the bins."""

    fit: LongTerm
    bins: list[int]


class LongTermData:
    """`members` holds, for each of `bins`, the segments that are used. All loads here are severities."""

    def __init__(self, plan: LongTermPlan, segments: Segments, bins: list[WindBin], notes: Notes) -> None:
        self.plan, self.segments, self.bins = plan, segments, bins
        usable = segments.durations >= iec.SHORTEST_RUN_USED
        self._all_too_short = "" if usable.any() else self._too_short(usable)

        bin_of_run = np.full(segments.run_of[-1] + 1, -1)
        for number, each in enumerate(bins):
            bin_of_run[each.members] = number
        bin_of_segment = bin_of_run[segments.run_of]
        if usable.any():
            bin_of_segment[~usable] = -1
        self.members: list[Indices] = [np.flatnonzero(bin_of_segment == number) for number in range(len(bins))]
        if usable.any():
            self._report_lengths(usable, notes)

        size = _BYTES_A_FIT + len(usable) * (_BYTES_A_LINE if plan.from_tables else _BYTES_A_SEGMENT)
        self.resampleable = lru_cache(max(2, _KEPT_BYTES // size))(lambda tail: self.estimate(tail, plan.estimator))
        """A tail's fit by the main method, with the data that resampling needs.

        Where thousands of runs or hundreds of loads make these too large to keep, the oldest is dropped. It is
        made again only if a step later resamples it, as `convergence` does.
        """

    def _too_short(self, usable: Mask) -> str:
        return (
            f"the runs last {self.segments.durations[~usable].max():g} s, too short to extrapolate from: "
            f"{iec.SHORTEST_RUN:g} s is the least, and the IEC asks for 600 s"
        )

    def _report_lengths(self, usable: Mask, notes: Notes) -> None:
        durations = self.segments.durations
        if not usable.all():
            notes.warn(f"{np.count_nonzero(~usable)} run(s) are not used: {self._too_short(usable)}")
        if (shortest := durations[usable].min()) < iec.PERIOD / 2 * 0.99:
            notes.warn(f"runs of {shortest:g} s are scaled to ten minutes, but they miss the slower gusts")
        warn_of_few_seeds(self.bins, [float(durations[members].sum()) / iec.PERIOD for members in self.members], notes)

    def largest(self, tail: Tail, count: int) -> list[tuple[int, float]]:
        """The most severe segments and their maxima, of those that are used, or of all if none is."""
        maxima = self.segments.maxima(tail)
        if maxima is None:
            return []
        used = np.concatenate([np.empty(0, np.intp), *self.members])
        used = used if len(used) else np.arange(len(maxima))
        if len(used) > count:
            used = used[maxima[used] >= np.partition(maxima[used], -count)[-count]]
        ranked = used[np.argsort(-maxima[used], kind="stable")[:count]]
        return list(zip(ranked.tolist(), maxima[ranked].tolist(), strict=True))

    def observed(self, tail: Tail) -> float:
        """The largest of them; NaN without data."""
        top = self.largest(tail, 1)
        return top[0][1] if top else math.nan

    def samples(self, tail: Tail, estimator: Estimator) -> list[Sample]:
        """One sample for each bin."""
        maxima = self.segments.maxima(tail)
        if maxima is None:
            raise FitError("the case has no table of minima")
        kind = estimator.extremes
        if kind.needs_series and self.plan.from_tables:
            raise FitError("it needs time series")
        extracts = self.segments.extracts(tail, kind) if kind.needs_series else []
        return [
            Sample(
                each.wind_speed,
                each.weight,
                maxima[members],
                self.segments.durations[members],
                [extracts[i] for i in members] if extracts else (),
                each.wind_exceeded,
            )
            for each, members in zip(self.bins, self.members, strict=True)
        ]

    def estimate(self, tail: Tail, estimator: Estimator) -> Estimate:
        """Fit one tail, or raise a `FitError` that says why the data cannot support it."""
        if self._all_too_short:
            raise FitError(self._all_too_short)
        samples = self.samples(tail, estimator)
        filled = [i for i, sample in enumerate(samples) if len(sample)]
        if not filled:
            raise FitError("no run lies between cut-in and cut-out")
        if all(len(samples[i]) == 1 for i in filled):
            hint = "; split = true cuts long runs into ten-minute seeds" if samples[filled[0]].duration > 1150 else ""
            raise FitError(f"each wind bin has only one seed, which shows no scatter to fit{hint}")
        if all(samples[i].constant for i in filled):
            raise FitError("it is constant: its extreme is the same in every run of a bin")
        fit = estimator.fit([samples[i] for i in filled])
        if fit.skipped and sum(fit.weights) < 0.5 * sum(each.weight for each in self.bins):
            reason = main_reason([samples[i] for i in filled], fit.skipped)
            raise FitError(f"most of the time falls in bins that have no fit: {reason}")
        return Estimate(fit, [number for i, number in enumerate(filled) if i not in fit.skipped])
