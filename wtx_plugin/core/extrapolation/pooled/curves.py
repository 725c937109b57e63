"""Step 3: continue each bin's curve of load against Gaussian level beyond its data. Step 5: redraw it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import FitError
from wtx_plugin.core.extrapolation.estimator import Draws
from wtx_plugin.core.extrapolation.pooled.constants import Constants
from wtx_plugin.core.extrapolation.pooled.layers import Layers
from wtx_plugin.core.extrapolation.pooled.rice_tail import RiceTails
from wtx_plugin.core.extrapolation.pooled.run_scatter import RunScatter
from wtx_plugin.core.extrapolation.pooled.surface import PIVOT, Points, Surface

_STEPS = np.array([0.3, 0.3, 0.4, 0.4, 0.5, 0.6, 1, 2, 2])
"""In u, beyond the anchor. They only set how finely eq. 6 is summed."""


class Curves:
    """The fitted surface, and each bin's path across it. Arrays are [bin] or [bin, step]."""

    def __init__(self, wind: Array, layers: Sequence[Layers], scatter: RunScatter, constants: Constants) -> None:
        self._wind, self.layers, self._scatter, self._constants = wind, layers, scatter, constants
        typical = np.array([each.typical_slope for each in layers])
        if not typical.min() > 0:
            raise FitError("the largest values do not vary")
        self._observed = np.array([each.observed_loads for each in layers])
        # Slopes are relative to the load's standard deviation, or with maxima alone to a common length.
        self._scales = np.array([each.counts.std or np.median(typical) for each in layers])
        self._unit = float(typical[self._observed[:, -1].argmax()])
        self._values, self.surface = self._regress()

        observed_u = np.array([each.observed_u for each in layers])
        u = observed_u[:, -1:] + np.cumsum(_STEPS)
        # Past a bin's highest layer the surface is held in u, and only its trend goes on.
        self._held_u = np.minimum(u - _STEPS / 2, np.array([each.u[:1] for each in layers]))
        self._beyond = u - _STEPS / 2 - self._held_u
        self._to_trends = self.surface.trends(wind)
        self._trends = self._continued(self._to_trends @ self._values)
        self._to_logs, gains = self._walk()

        columns = np.array([(*_rates(each), each.counts.grid[0], math.sqrt(scatter.variance)) for each in layers])
        self._lifts = self._lifts_for(
            np.hstack([observed_u, u]), np.hstack([self._observed, self._observed[:, -1:] + gains])
        )
        loads = np.hstack([self._observed, self._observed[:, -1:] + gains + self._lifts])
        self.tails = RiceTails(np.hstack([observed_u, u]), loads, *columns.T[:, :, None])

    def _regress(self) -> tuple[Array, Surface]:
        sizes = [len(each.u) for each in self.layers]
        slopes, u, loads, events = np.hstack([[each.slopes, each.u, each.loads, each.events] for each in self.layers])
        # A slope from k events is close to gamma distributed, which gives the bias and the variance of its logarithm.
        bias, noise = scipy.special.digamma(events) - np.log(events), scipy.special.zeta(2, events)
        values = np.log(slopes / np.repeat(self._scales, sizes)) - bias - self._constants.assumed_trend * (u - PIVOT)
        points = Points(np.repeat(self._wind, sizes), u, loads / self._unit)
        return values, Surface(points, values, np.asarray(noise + 1e-4), self._constants)

    def _continued(self, trends: Array) -> Array:
        """Beyond the data a falling slope is held, and a rising one goes on rising, but not too steeply."""
        constants = self._constants
        steepest = constants.steepest_trend / (1 + (self.surface.irregularity / constants.irregular) ** 4)
        return np.asarray(np.clip(constants.trend_gain * trends + constants.assumed_trend, 0, steepest))

    def _walk(self) -> tuple[Array, Array]:
        """Eq. 6. The slope depends on the load that a bin has reached, so each is walked up the surface.

        Returns the matrix [bin, step, layer] that turns measured log slopes into those on the way, and the loads
        gained.
        """
        load, slope = self._observed[:, -1], np.array([each.slopes[0] for each in self.layers])
        highest, matrices, loads = self.surface.points.load.max(), [], []
        for step, u, beyond in zip(_STEPS, self._held_u.T, self._beyond.T, strict=True):
            middle = np.minimum((load + slope * step / 2) / self._unit, highest)
            matrices.append(self.surface.log_slopes(Points(self._wind, u, middle)))
            assumed = self._constants.assumed_trend * (u - PIVOT)
            slope = self._scales * np.exp(matrices[-1] @ self._values + assumed + self._trends * beyond)
            load = load + slope * step
            loads.append(load)
        return np.stack(matrices, axis=1), np.column_stack(loads) - self._observed[:, -1:]

    def _lifts_for(self, u: Array, loads: Array) -> Array:
        """Sharing can pass far below a freak load. That bin's curve is then lifted until the load is credible."""
        credible = np.array(self._constants.credible)
        return np.array(
            [
                [max(each.counts.grid[-1] - float(np.interp(each.level_of(credible), own_u, own_loads)), 0.0)]
                for each, own_u, own_loads in zip(self.layers, u, loads, strict=True)
            ]
        )

    def redrawn(self, draws: Draws, count: int, rng: np.random.Generator | None) -> list[RiceTails]:
        """For each bin, a curve for each resample of runs. With `rng`, the model's own error is drawn too (eq. 8)."""
        moved = [
            np.zeros((count, len(each.u) + 1)) if rows is None else each.redrawn(rows)
            for each, rows in zip(self.layers, draws, strict=True)
        ]
        change, anchors = np.hstack([each[:, :-1] for each in moved]), np.column_stack([each[:, -1] for each in moved])
        change = np.clip(change, -self._constants.widest_change, self._constants.widest_change)
        trends = self._continued((self._values + change) @ self._to_trends.T) - self._trends
        logs = (change @ self._to_logs.reshape(-1, change.shape[1]).T).reshape(count, *self._beyond.shape)
        if rng is not None:
            level, trend = rng.standard_normal((2, count, 1))
            bends = self._constants.bend_error * min(self.surface.irregularity, 1)
            logs += math.hypot(self._constants.level_error, bends) * level[:, :, None]
            trends += self._constants.trend_error * trend
        points = self._observed.shape[1]
        steps = np.diff(self.tails.loads[:, points:] - self._lifts, prepend=self._observed[:, -1:])
        gains = np.cumsum(steps * np.exp(logs + trends[:, :, None] * self._beyond), axis=2) + self._lifts
        observed = self._observed + anchors[:, :, None]
        loads = np.concatenate([observed, observed[:, :, -1:] + gains], axis=2)
        scatter = self._scatter.resampled(draws, count)[:, None]
        return [
            replace(self.tails.take(slice(i, i + 1)), loads=loads[:, i], scatter=scatter)
            for i in range(len(self.layers))
        ]


def _rates(layers: Layers) -> tuple[float, float]:
    """The mean-crossings in ten minutes, and the bandwidth that gives the clumping at the top layer's edge."""
    counts = layers.counts
    bandwidth = -math.log1p(-1 / counts.clumping) / float(layers.edge_u[0]) ** 2 if counts.clumping > 1.001 else 10.0
    return counts.mean_crossings / counts.periods, bandwidth
