"""The default estimator: Rice's formula, with the tail's shape shared between wind bins.

`layers` measures each bin's slope in layers, `slope_surface` smooths those slopes over the campaign, and
this module continues them to the return period. docs/methods.md gives the reasons.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import FitError
from wtx_plugin.core.extrapolation.crossings import Crossings, CrossingTable
from wtx_plugin.core.extrapolation.estimator import Draws, Estimator, main_reason
from wtx_plugin.core.extrapolation.extremes import Extremes
from wtx_plugin.core.extrapolation.long_term_sum import Certain, LongTerm, ShortTerm, levels_on_grid
from wtx_plugin.core.extrapolation.pooled.layers import Counts, Layers, count_crossings, count_maxima
from wtx_plugin.core.extrapolation.pooled.rice_tail import RiceTail
from wtx_plugin.core.extrapolation.pooled.run_scatter import RunScatter
from wtx_plugin.core.extrapolation.pooled.slope_surface import PIVOT, Points, Surface
from wtx_plugin.core.extrapolation.sample import Sample

_STEPS = np.array([0.25] * 4 + [0.35] * 6 + [0.6] * 4 + [1.5] * 2)
"""Steps in the Gaussian level beyond the anchor."""
_NOISE_FLOOR = 0.03
_STEEPEST_TREND = 0.35
"""Beyond the data a rising slope goes on rising, at most this fast, and a falling one is held."""
_TREND_MARGIN, _IRREGULAR = 1.45, 0.2
"""The rise that goes on is the trend times margin / (1 + (irregularity / _IRREGULAR)^2). On a smooth surface
that is a little over 1, since smoothing credits some trend to bends. On an irregular one the rise is more
likely a step between two regimes, which ends."""
_LEVEL_ERROR = 0.06
"""The standard deviation of the log slope that the interval adds for what the model leaves out."""
_BEND_ERROR = 0.5
"""The interval allows for a change of trend beyond the data: the prior's, and this share of the irregularity."""
_CREDIBLE = 0.002
"""The least number of times that a fit must expect its bin's largest load in the bin's runs."""
_FEWEST_CROSSINGS = 4
MOST_BINS = 120


@dataclass(frozen=True)
class _Prior:
    weight: float
    trend: float
    trend_error: float


_FOR_SERIES = _Prior(weight=0.2, trend=0.0, trend_error=0.05)
_FOR_MAXIMA = _Prior(weight=1.0, trend=0.13, trend_error=0.08)
"""Maxima alone say little about the trend, so it starts half-way between a Gaussian and an exponential tail."""


class _Model:
    """The fitted surface, and each bin's path across it."""

    def __init__(self, samples: Sequence[Sample], layers: Sequence[Layers], scatter: RunScatter) -> None:
        self.samples, self.layers, self.scatter = samples, layers, scatter
        self.prior = _FOR_SERIES if samples[0].extracts else _FOR_MAXIMA
        self.wind = np.array([sample.wind_speed for sample in samples])
        measured = [each.measure(each.counts.total[None]) for each in layers]
        slopes, middles, self.observed = ([each[i][0] for each in measured] for i in range(3))
        typical = np.array([np.average(s, weights=each.events) for s, each in zip(slopes, layers, strict=True)])
        if not typical.min() > 0:
            raise FitError("the largest values do not vary")
        # Slopes are relative to the load's standard deviation, or with maxima alone to a common length.
        self.scales = np.array([each.counts.std or np.median(typical) for each in layers])
        self.floors = 0.05 * typical
        self.unit = float(typical[np.argmax([loads[-1] for loads in self.observed])])

        # A layer's slope is close to gamma distributed, which gives its logarithm's bias and variance.
        shape = np.concatenate([each.events for each in layers])
        self.values = self._logs(slopes) - (scipy.special.digamma(shape) - np.log(shape))
        centres = [each.centres for each in layers]
        points = Points(
            np.repeat(self.wind, list(map(len, centres))),
            np.concatenate(centres),
            np.concatenate(middles) / self.unit,
        )
        self.values -= self.prior.trend * (points.u - PIVOT)
        self.noise = scipy.special.polygamma(1, shape)
        self.surface = Surface.fit(points, self.values, self.noise + _NOISE_FLOOR**2, self.prior.weight)

        anchors = np.array([each.observed_u[-1] for each in layers])
        self.u = anchors[:, None] + np.cumsum(_STEPS)
        # Past the highest layer the surface is held, and only its trend goes on.
        self.held_u = np.minimum(self.u - _STEPS / 2, np.array([each[0] for each in centres])[:, None])
        self.beyond = self.u - _STEPS / 2 - self.held_u
        self.gain, self.smoothing = self.surface.predictor(self._path(), self.wind)
        # Smoothing can pass far below a freak load. That bin's tail is then lifted until the load is credible.
        self.lifts: Array = np.zeros(len(layers))
        reached = [
            np.interp(each.u(np.array(_CREDIBLE)), t.u, t.loads[0])
            for each, t in zip(layers, self.tails(), strict=True)
        ]
        self.lifts = np.maximum(np.array([each.counts.grid[-1] for each in layers]) - reached, 0)

    def _logs(self, slopes: Sequence[Array]) -> Array:
        relative = [np.maximum(s, f) / scale for s, f, scale in zip(slopes, self.floors, self.scales, strict=True)]
        return np.asarray(np.log(np.concatenate(relative, axis=-1)))

    def _path(self) -> Points:
        """The surface depends on the load that a bin has reached, so each bin is walked up it."""
        weights = self.surface.precision @ self.values
        load = np.array([loads[-1] for loads in self.observed])
        slope, path = np.zeros(len(load)), []
        for u, step in zip(self.held_u.T, _STEPS, strict=True):
            path.append(np.minimum((load + slope * step / 2) / self.unit, self.surface.points.load.max()))
            here = Points(self.wind, u, path[-1])
            slope = self.scales * np.exp(
                self.surface.covariance(here, self.surface.points) @ weights + self.prior.trend * (u - PIVOT)
            )
            load = load + slope * step
        return Points(np.repeat(self.wind, len(_STEPS)), self.held_u.ravel(), np.array(path).T.ravel())

    @cached_property
    def _smoothing_root(self) -> Array:
        return np.linalg.cholesky(self.smoothing + 1e-7 * np.eye(len(self.smoothing)))

    def tails(self, draws: Draws | None = None, rng: np.random.Generator | None = None) -> list[RiceTail]:
        """Each bin's tail: the estimate, or one row for each resample in `draws`."""
        values, observed, scatter = self.values[None], [loads[None] for loads in self.observed], None
        if draws is not None:
            values, observed = self._redrawn(draws)
            scatter = self.scatter.resampled(draws, len(values))
        predicted = values @ self.gain.T
        trend_change = np.zeros((1, 1))
        if rng is not None:
            predicted += rng.standard_normal(predicted.shape) @ self._smoothing_root.T
            predicted[:, : self.held_u.size] += _LEVEL_ERROR * rng.standard_normal((len(values), 1))
            trend_change = math.hypot(
                self.prior.trend_error, _BEND_ERROR * min(self.surface.irregularity, 2 * _IRREGULAR)
            ) * rng.standard_normal((len(values), 1))
        logs, trends = np.split(predicted, [self.held_u.size], axis=1)
        trust = _TREND_MARGIN / (1 + (self.surface.irregularity / _IRREGULAR) ** 2)
        trends = np.clip(trust * trends + self.prior.trend, 0, _STEEPEST_TREND) + trend_change
        logs = (
            logs.reshape(-1, *self.held_u.shape)
            + self.prior.trend * (self.held_u - PIVOT)
            + trends[:, :, None] * self.beyond
        )
        gains = np.cumsum(self.scales[:, None] * np.exp(logs) * _STEPS, axis=2) + self.lifts[:, None]
        return [
            RiceTail(
                np.append(each.observed_u, self.u[i]),
                np.column_stack([observed[i], observed[i][:, -1:] + gains[:, i]]),
                each.counts.mean_crossings / each.counts.periods,
                _bandwidth(each),
                float(each.counts.grid[0]),
                np.sqrt([self.scatter.variance]) if scatter is None else scatter,
            )
            for i, each in enumerate(self.layers)
        ]

    def _redrawn(self, draws: Draws) -> tuple[Array, list[Array]]:
        count = max(len(rows) for rows in draws if rows is not None)
        slopes, observed = [], []
        for each, rows in zip(self.layers, draws, strict=True):
            counts = each.counts.total[None] if rows is None else each.counts.redraw(rows)
            found, _, loads = each.measure(counts)
            slopes.append(np.broadcast_to(found, (count, found.shape[1])))
            observed.append(np.broadcast_to(loads, (count, loads.shape[1])))
        logs = self._logs(slopes)
        logs = logs - logs.mean(axis=0)
        if not self.samples[0].extracts:
            # Redrawn maxima repeat, which empties layers; their scatter is held to what theory gives.
            fewer = [
                1.0 if rows is None else len(s) / rows.shape[1] for s, rows in zip(self.samples, draws, strict=True)
            ]
            most = self.noise * np.repeat(fewer, [len(each.edges) for each in self.layers])
            logs *= np.sqrt(most / np.maximum(logs.var(axis=0), most))
        return self.values + logs, observed


def _bandwidth(layers: Layers) -> float:
    clumping = layers.counts.clumping
    return -math.log1p(-1 / clumping) / float(layers.u(layers.edges[:1])[0]) ** 2 if clumping > 1.001 else 10.0


@dataclass(frozen=True)
class _PooledFit(LongTerm):
    model: _Model | None = None

    def without_extracts(self) -> Self:
        return replace(super().without_extracts(), model=None)


@dataclass(frozen=True)
class Pooled(Estimator):
    """Works from `Crossings`, or with `GlobalMaxima` as its extremes from run maxima alone."""

    extremes: Extremes = field(default_factory=Crossings)

    def fit(self, samples: Sequence[Sample]) -> LongTerm:
        _, skipped = self.usable(samples)
        varying = {i: s for i, s in enumerate(samples) if i not in skipped and not s.constant}
        if len(varying) > MOST_BINS:
            raise FitError(f"{len(varying)} bins are more than the {MOST_BINS} it can pool; set a wider bin_width")
        rates = [CrossingTable.of(sample).counts[:, 0].mean() for sample in varying.values() if sample.extracts]
        if rates and np.median(rates) < _FEWEST_CROSSINGS:
            fit = self.fit([replace(sample, extracts=()) for sample in samples])
            return replace(fit, remark="it crosses its mean too seldom to show a tail, so only run maxima are used")
        scatter = RunScatter.of(list(varying.values()))
        counts = {
            i: count_crossings(s, np.exp(scatter.share * logs)) if s.extracts else count_maxima(s)
            for (i, s), logs in zip(varying.items(), scatter.logs, strict=True)
        }
        layers = {}
        for i, each in zip(counts, _share_clumping(list(counts.values())), strict=True):
            try:
                layers[i] = Layers.of(each)
            except FitError as error:
                skipped[i] = str(error)
        if not layers:
            raise FitError(
                main_reason(samples, skipped) if varying else "it is constant in every bin that has runs enough"
            )
        scatter = replace(scatter, logs=[logs for i, logs in zip(varying, scatter.logs, strict=True) if i in layers])
        model = _Model([samples[i] for i in layers], list(layers.values()), scatter)
        tails: dict[int, ShortTerm] = dict(zip(layers, model.tails(), strict=True))
        kept = [i for i in range(len(samples)) if i not in skipped]
        parts = [tails.get(i) or Certain(float(samples[i].maxima.max())) for i in kept]
        return _PooledFit([samples[i] for i in kept], parts, skipped, model)

    def resample(
        self, fit: LongTerm, probabilities: Sequence[float], draws: Draws, rng: np.random.Generator | None
    ) -> Array:
        """The layers are measured again on each resample; the sizes of the surface's parts are kept."""
        assert isinstance(fit, _PooledFit) and fit.model is not None
        grid = fit.grid(probabilities)
        exceeded = np.zeros((max(len(rows) for rows in draws if rows is not None), len(grid)))
        own = [rows for part, rows in zip(fit.parts, draws, strict=True) if isinstance(part, RiceTail)]
        tails = iter(fit.model.tails(own if any(rows is not None for rows in own) else None, rng))
        for sample, part in zip(fit.samples, fit.parts, strict=True):
            exceeded += sample.weight * (next(tails).rows(grid) if isinstance(part, RiceTail) else part.sf(grid))
        return levels_on_grid(grid, exceeded, probabilities)


def _share_clumping(counts: list[Counts]) -> list[Counts]:
    """A few runs show a bin's clumping only roughly, so each is drawn towards that of all bins."""
    logs, periods = np.log([each.clumping for each in counts]), np.array([each.periods for each in counts])
    common = np.average(logs, weights=periods) if counts else 0.0
    own = np.minimum(periods / (periods + 15), 0.7)
    return [
        replace(each, clumping=math.exp(common + share * (log - common)))
        for each, log, share in zip(counts, logs, own, strict=True)
    ]
