"""The default estimator: Rice's formula, with the tail's shape shared between wind bins.

The modules follow the steps of docs/default-method.md, and the equations have that page's numbers.

1. `layers` measures each bin's slope, after `run_scatter` has taken out differences in turbulence.
2. `surface` shares the slopes between bins.
3. `curves` continues each bin beyond its data.
4. `rice_tail` turns a curve into a probability.
5. `redrawing` moves the curves as the runs are redrawn, for the interval.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import FitError
from wtx_plugin.core.extrapolation.crossings import Crossings, CrossingTable
from wtx_plugin.core.extrapolation.estimator import Draws, Estimator, Kept, main_reason
from wtx_plugin.core.extrapolation.extremes import Extremes
from wtx_plugin.core.extrapolation.long_term_sum import Certain, LongTerm, ShortTerm, levels_on_grid
from wtx_plugin.core.extrapolation.pooled.constants import FOR_MAXIMA, FOR_SERIES, Constants
from wtx_plugin.core.extrapolation.pooled.curves import Curves
from wtx_plugin.core.extrapolation.pooled.layers import Counts, Layers, count_crossings, count_maxima
from wtx_plugin.core.extrapolation.pooled.redrawing import Redrawing
from wtx_plugin.core.extrapolation.pooled.rice_tail import RiceTails
from wtx_plugin.core.extrapolation.pooled.run_scatter import RunScatter
from wtx_plugin.core.extrapolation.sample import Sample
from wtx_plugin.core.stats.moments import mean_of, median

_FEWEST_CROSSINGS = 4
_ONLY_MAXIMA = {"from run maxima": "it crosses its mean too seldom to show a tail, so only run maxima are used"}
_NEGLIGIBLE = 1e-3
"""Where even a bin's highest resample adds less than this share to the exceedances, the others are not worked out."""
MOST_BINS = 120


@dataclass(frozen=True)
class _PooledFit(LongTerm):
    """`tails` holds the `parts` that are not constant, so that all can be evaluated at once.

    Resampling needs the `curves`. Of a fit that was kept, only their `Redrawing` is there.
    """

    tails: RiceTails | None = None
    curves: Curves | Redrawing | None = None

    @classmethod
    def of(cls, samples: Sequence[Sample], skipped: dict[int, str], curves: Curves | Redrawing) -> Self:
        fitted, rows = [sample for i, sample in enumerate(samples) if i not in skipped], itertools.count()
        parts: list[ShortTerm] = [
            Certain(float(sample.maxima.max())) if sample.constant else curves.tails.row(next(rows))
            for sample in fitted
        ]
        return cls(fitted, parts, skipped, curves.tails, curves)

    @cached_property
    def redrawing(self) -> Redrawing:
        assert self.curves is not None
        return Redrawing.of(self.curves) if isinstance(self.curves, Curves) else self.curves

    def without_extracts(self, **dropped: Any) -> Self:
        return super().without_extracts(curves=None)

    @cached_property
    def varying(self) -> list[int]:
        return [i for i, part in enumerate(self.parts) if isinstance(part, RiceTails)]

    @cached_property
    def varying_weights(self) -> Array:
        return np.array([self.samples[i].weight for i in self.varying])

    @cached_property
    def _constant(self) -> list[tuple[float, Certain]]:
        parts = zip(self.samples, self.parts, strict=True)
        return [(sample.weight, part) for sample, part in parts if isinstance(part, Certain)]

    def of_constant_bins(self, x: Array) -> Array | float:
        return sum(weight * part.sf(x) for weight, part in self._constant)

    def sf_by_part(self, x: Array) -> Array:
        assert self.tails
        return super().sf_by_part(x) if self._constant else self.tails.exceeded(x)

    def sf(self, x: ArrayLike) -> Array:
        assert self.tails
        loads = np.ravel(x)
        total = self.varying_weights @ self.tails.exceeded(loads) + self.of_constant_bins(loads)
        return np.asarray(total.reshape(np.shape(x)))


@dataclass(frozen=True)
class Pooled(Estimator):
    """Works from `Crossings`, or with `GlobalMaxima` as its extremes from run maxima alone."""

    extremes: Extremes = field(default_factory=Crossings)

    for_series: ClassVar[Constants] = FOR_SERIES
    for_maxima: ClassVar[Constants] = FOR_MAXIMA

    def fit(self, samples: Sequence[Sample]) -> LongTerm:
        _, skipped = self.usable(samples)
        varying = {i: s for i, s in enumerate(samples) if i not in skipped and not s.constant}
        if not varying:
            raise FitError("it is constant in every bin that has runs enough")
        if len(varying) > MOST_BINS:
            raise FitError(f"{len(varying)} bins are more than the {MOST_BINS} it can pool; set a wider bin_width")
        tables = [CrossingTable.of(sample) for sample in varying.values() if len(sample.extracts)]
        if tables and median([mean_of(table.counts[:, 0]) for table in tables]) < _FEWEST_CROSSINGS:
            return replace(self.fit([replace(sample, extracts=()) for sample in samples]), remarks=_ONLY_MAXIMA)

        constants = self.for_series if tables else self.for_maxima
        scatter = RunScatter.of(tables if constants.allows_for_run_scatter else [], list(map(len, varying.values())))
        if tables:
            scales = [np.exp(scatter.share * logs) for logs in scatter.logs]
            counts = _with_shared_clumping(list(map(count_crossings, varying.values(), tables, scales)), constants)
        else:
            counts = list(map(count_maxima, varying.values()))
        layers = {}
        for i, each in zip(varying, counts, strict=True):
            try:
                layers[i] = Layers(each, constants)
            except FitError as error:
                skipped[i] = str(error)
        if not layers:
            raise FitError(main_reason(samples, skipped))

        scatter = replace(scatter, logs=[logs for i, logs in zip(varying, scatter.logs, strict=True) if i in layers])
        curves = Curves(np.array([samples[i].wind_speed for i in layers]), list(layers.values()), scatter, constants)
        return _PooledFit.of(samples, skipped, curves)

    def fit_with(self, samples: Sequence[Sample], kept: Kept) -> LongTerm:
        if kept:
            record = dict(kept)
            constants = self.for_series if len(samples[0].extracts) else self.for_maxima
            return _PooledFit.of(samples, dict(record.pop("skipped")), Redrawing.from_record(record, constants))
        fit = self.fit(samples)
        assert isinstance(fit, _PooledFit)
        if not fit.remarks:  # one that fell back on run maxima has other constants
            kept.update(fit.redrawing.record(), skipped=list(fit.skipped.items()))
        return fit

    def resample(
        self, fit: LongTerm, probabilities: Sequence[float], draws: Draws, rng: np.random.Generator | None
    ) -> Array:
        """The layers follow each resample to first order; the sizes of the surface's parts are kept."""
        assert isinstance(fit, _PooledFit) and fit.tails
        grid, count = fit.grid(probabilities)[::2], max(len(rows) for rows in draws if rows is not None)
        loads, scatter = fit.redrawing.redrawn([draws[i] for i in fit.varying], count, rng)
        highest = replace(fit.tails, loads=loads.max(axis=1), scatter=np.full((len(loads), 1), scatter.max()))
        negligible = _NEGLIGIBLE * np.maximum(fit.sf(grid), min(probabilities))
        matters = fit.varying_weights[:, None] * highest.exceeded(grid) > negligible
        exceeded = np.zeros((count, len(grid))) + fit.of_constant_bins(grid)
        for row in np.flatnonzero(matters.any(axis=1)).tolist():
            tails = replace(fit.tails.row(row), loads=loads[row], scatter=scatter[:, None])
            exceeded[:, matters[row]] += fit.varying_weights[row] * tails.exceeded(grid[matters[row]])
        return levels_on_grid(grid, exceeded, probabilities)


def _with_shared_clumping(counts: list[Counts], constants: Constants) -> list[Counts]:
    """A few runs show a bin's clumping only roughly, so each takes the geometric mean of its own and the campaign's."""
    logs = np.log([each.clumping for each in counts]) * constants.allows_for_clumps
    shared = np.exp((logs + np.average(logs, weights=[each.periods for each in counts])) / 2)
    return [replace(each, clumping=clumping) for each, clumping in zip(counts, shared.tolist(), strict=True)]
