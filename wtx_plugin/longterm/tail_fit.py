"""One tail's fit, and all that follows from it. Nothing here is worked out twice."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from wtx_plugin.base.errors import FitError
from wtx_plugin.config.options import years
from wtx_plugin.core import iec
from wtx_plugin.core.extrapolation import goodness
from wtx_plugin.core.extrapolation.composed import Composed
from wtx_plugin.core.extrapolation.estimator import Estimator, resampled_offsets
from wtx_plugin.core.extrapolation.long_term_sum import Certain, LongTerm
from wtx_plugin.core.extrapolation.shortcuts import WorstBin
from wtx_plugin.longterm.bins import WindBin
from wtx_plugin.longterm.data import Estimate, LongTermData
from wtx_plugin.longterm.loads import Tail, greatest_severity

GOVERNING_SHARE = 0.1
_ALONG_THE_CURVE = tuple(np.geomspace(3e-3, 1e-7, 6).tolist())
"""Probabilities at which the interval is found besides those of the return periods, for the figure."""


@dataclass(frozen=True)
class Intervals:
    """The ends of the 90% interval, by probability. They are NaN if there is none; `failure` then says why."""

    ends: dict[float, tuple[float, float]]
    failure: str = ""


@dataclass(frozen=True)
class BinQuality:
    """How well a bin is fitted, and whether its runs suffice. NaN where a test does not apply."""

    ks_distance: float
    ks_p: float
    independence: float
    convergence_ratio: float
    converged: str


@dataclass(frozen=True)
class OtherMethod:
    """Another method's levels by probability, the reason for each that it lacks, and the bins that it left out."""

    levels: dict[float, float]
    failures: dict[float, str]
    skipped: int


class TailFit:
    """Loads here are severities, and probabilities are those of ten minutes."""

    def __init__(self, tail: Tail, data: LongTermData) -> None:
        self.tail, self.data, self.options = tail, data, data.plan.options
        self.wanted = tuple(iec.exceedance(years(period)) for period in self.options.return_periods)
        self._bound = greatest_severity(tail, data.plan.catalog)
        self._unbounded_level = cache(lambda probability: self.fit.level(probability))
        self._intervals = cache(self._resample)
        self.by_other_method = cache(self._fit_other)

    @cached_property
    def _outcome(self) -> Estimate | str:
        try:
            estimate = self.data.resampleable(self.tail)
        except FitError as error:
            return str(error)
        return replace(estimate, fit=estimate.fit.without_extracts())

    def require_fit(self) -> Estimate:
        """The fit and its bins, or a `FitError` that says why there is none."""
        if isinstance(self._outcome, str):
            raise FitError(self._outcome)
        return self._outcome

    @property
    def estimate(self) -> Estimate:
        return self.require_fit()

    @property
    def fit(self) -> LongTerm:
        return self.estimate.fit

    @property
    def resampleable(self) -> LongTerm:
        """The same fit, with the data that it was made from."""
        return self.data.resampleable(self.tail).fit

    @property
    def bins(self) -> list[WindBin]:
        """All its bins, also those that have no fit."""
        return self.data.bins_of(self.tail)[1]

    @property
    def variant(self) -> str:
        """Which turbine, design or the like governs it, if the runs differ so."""
        return self.data.bins_of(self.tail)[0]

    @cached_property
    def observed(self) -> float:
        return self.data.observed(self.tail)

    def size(self, level: float) -> float:
        """What differences are judged against: a level near zero is not small for a load that swings far."""
        return float(np.nanmax(np.abs([level, self.observed, self.data.observed(self.tail.opposite)])))

    def level(self, probability: float) -> float:
        """The load that ten minutes exceed with this probability, held to what it can physically reach."""
        return min(self._unbounded_level(probability), self._bound)

    def _with_levels(self, probabilities: tuple[float, ...]) -> list[float]:
        found = []
        for probability in sorted(set(probabilities), reverse=True):
            try:
                self.level(probability)
            except FitError:
                continue
            found.append(probability)
        return found

    @cached_property
    def rarest(self) -> float:
        """The probability of the config's longest return period that has a load; a `FitError` if none has."""
        found = self._with_levels(self.wanted)
        if not found:
            self.level(self.wanted[-1])  # raises the reason
        return found[-1]

    def intervals(self, probability: float) -> Intervals:
        """The intervals at `probability`, at the config's return periods and along the curve."""
        along = () if isinstance(self.fit, WorstBin) else _ALONG_THE_CURVE
        return self._intervals(tuple(self._with_levels((probability, *self.wanted, *along))))

    def _resample(self, probabilities: tuple[float, ...]) -> Intervals:
        none = dict.fromkeys(probabilities, (math.nan, math.nan))
        if not self.options.bootstrap:
            return Intervals(none)
        estimator, rng = self.data.plan.estimator, np.random.default_rng(self.options.seed)
        try:
            offsets = resampled_offsets(estimator, self.resampleable, probabilities, self.options.bootstrap, rng)
        except FitError as error:
            return Intervals(none, str(error))
        levels = np.array([self._unbounded_level(probability) for probability in probabilities])
        lower, upper = np.minimum(levels + np.quantile(offsets, [0.05, 0.95], axis=0), self._bound).tolist()
        return Intervals(dict(zip(probabilities, zip(lower, upper, strict=True), strict=True)))

    def shares(self, probability: float) -> list[float]:
        """Each fitted bin's share of the exceedances of the level."""
        return list(self.fit.shares(self.level(probability)).tolist())

    def governing(self, probability: float) -> list[int]:
        """The fitted bins that matter, by their position, largest share first."""
        shares = self.shares(probability)
        ranked = sorted((i for i, share in enumerate(shares) if share > 0), key=lambda i: -shares[i])
        return ranked[:1] + [i for i in ranked[1:] if shares[i] >= GOVERNING_SHARE]

    def quality(self, position: int) -> BinQuality:
        """The tests on one of the fitted bins."""
        fit, estimator = self.fit, self.data.plan.estimator
        sample = fit.samples[position]
        distance = p_value = independence = ratio = math.nan
        if fit.per_bin and not isinstance(fit.parts[position], Certain):
            distance, p_value = goodness.kolmogorov(fit.parts[position], sample)
        if isinstance(estimator, Composed) and estimator.extremes.needs_series:
            independence = goodness.independence(estimator.extremes.pool(self.resampleable.samples[position]).runs)
        converged = ""
        if len(sample) >= iec.MIN_SEEDS:
            ratio = iec.convergence_ratio(sample.maxima)
            converged = "yes" if ratio < iec.CONVERGENCE_LIMIT else "no"
        return BinQuality(distance, p_value, independence, ratio if math.isfinite(ratio) else math.nan, converged)

    def _fit_other(self, estimator: Estimator, probabilities: tuple[float, ...]) -> OtherMethod:
        try:
            fit = self.fit if estimator == self.data.plan.estimator else self.data.estimate(self.tail, estimator).fit
        except FitError as error:
            return OtherMethod({}, dict.fromkeys(probabilities, str(error)), 0)
        levels, failures = {}, {}
        for probability in probabilities:
            try:
                levels[probability] = fit.level(probability)
            except FitError as error:
                failures[probability] = str(error)
        return OtherMethod(levels, failures, len(fit.skipped))
