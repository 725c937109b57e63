"""Step 3: continue each bin's curve of load against Gaussian level beyond its data."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import FitError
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
        self._wind, self.layers, self.scatter, self.constants = wind, layers, scatter, constants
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
        self.beyond = u - _STEPS / 2 - self._held_u
        self.to_trends = self.surface.trends(wind)
        self.measured_trends = self.to_trends @ self._values
        self._trends = continued(self.measured_trends, self.surface.irregularity, constants)
        self.to_logs, gains = self._walk()

        columns = np.array([(*_rates(each), each.counts.grid[0], math.sqrt(scatter.variance)) for each in layers])
        self.lifts = self._lifts_for(
            np.hstack([observed_u, u]), np.hstack([self._observed, self._observed[:, -1:] + gains])
        )
        loads = np.hstack([self._observed, self._observed[:, -1:] + gains + self.lifts])
        self.tails = RiceTails(np.hstack([observed_u, u]), loads, *columns.T[:, :, None])

    def _regress(self) -> tuple[Array, Surface]:
        sizes = [len(each.u) for each in self.layers]
        slopes, u, loads, events = np.hstack([[each.slopes, each.u, each.loads, each.events] for each in self.layers])
        # A slope from k events is close to gamma distributed, which gives the bias and the variance of its logarithm.
        bias, noise = scipy.special.digamma(events) - np.log(events), scipy.special.zeta(2, events)
        values = np.log(slopes / np.repeat(self._scales, sizes)) - bias - self.constants.assumed_trend * (u - PIVOT)
        points = Points(np.repeat(self._wind, sizes), u, loads / self._unit)
        return values, Surface(points, values, np.asarray(noise + 1e-4), self.constants)

    def _walk(self) -> tuple[Array, Array]:
        """Eq. 6. The slope depends on the load that a bin has reached, so each is walked up the surface.

        Returns the matrix [bin, step, layer] that turns measured log slopes into those on the way, and the loads
        gained.
        """
        load, slope = self._observed[:, -1], np.array([each.slopes[0] for each in self.layers])
        highest, matrices, loads = self.surface.points.load.max(), [], []
        for step, u, beyond in zip(_STEPS, self._held_u.T, self.beyond.T, strict=True):
            middle = np.minimum((load + slope * step / 2) / self._unit, highest)
            matrices.append(self.surface.log_slopes(Points(self._wind, u, middle)))
            assumed = self.constants.assumed_trend * (u - PIVOT)
            slope = self._scales * np.exp(matrices[-1] @ self._values + assumed + self._trends * beyond)
            load = load + slope * step
            loads.append(load)
        return np.stack(matrices, axis=1), np.column_stack(loads) - self._observed[:, -1:]

    def _lifts_for(self, u: Array, loads: Array) -> Array:
        """Sharing can pass far below a freak load. That bin's curve is then lifted until the load is credible."""
        credible = np.array(self.constants.credible)
        return np.array(
            [
                [max(each.counts.grid[-1] - float(np.interp(each.level_of(credible), own_u, own_loads)), 0.0)]
                for each, own_u, own_loads in zip(self.layers, u, loads, strict=True)
            ]
        )


def continued(trends: Array, irregularity: float, constants: Constants) -> Array:
    """Beyond the data a falling slope is held, and a rising one goes on rising, but not too steeply."""
    steepest = constants.steepest_trend / (1 + (irregularity / constants.irregular) ** 4)
    return np.asarray(np.clip(constants.trend_gain * trends + constants.assumed_trend, 0, steepest))


def _rates(layers: Layers) -> tuple[float, float]:
    """The mean-crossings in ten minutes, and the bandwidth that gives the clumping at the top layer's edge."""
    counts = layers.counts
    bandwidth = -math.log1p(-1 / counts.clumping) / float(layers.edge_u[0]) ** 2 if counts.clumping > 1.001 else 10.0
    return counts.mean_crossings / counts.periods, bandwidth
