"""The short-term distribution that the default estimator gives each bin."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wtx_plugin.base.arrays import Array
from wtx_plugin.core.extrapolation.long_term_sum import interpolate_rows
from wtx_plugin.core.stats.distributions import normal_nodes


@dataclass(frozen=True)
class RiceTail:
    """A load given as a table against the Gaussian level. `loads` has a row for each resample.

    Crossings come in clumps of 1 / (1 - exp(-`bandwidth` u^2)), which thin out towards the tail. Each run's
    swings about `mean` are scaled by a lognormal factor whose logarithm has the standard deviation `scatter`.
    """

    u: Array
    loads: Array
    crossings: float
    bandwidth: float
    mean: float
    scatter: Array

    def sf(self, x: ArrayLike) -> Array:
        return np.asarray(self.rows(np.ravel(x))[0].reshape(np.shape(x)))

    def rows(self, x: Array) -> Array:
        """The probability of exceeding each of `x`, for each row."""
        if not self.scatter.any():
            return self._unscattered(x[None])
        nodes, weights = normal_nodes(25, 6.0)
        scaled = self.mean + (x - self.mean)[:, None] * np.exp(-self.scatter[:, None, None] * nodes)
        scaled = np.broadcast_to(scaled, (len(self.loads), *scaled.shape[1:])).reshape(len(self.loads), -1)
        return np.asarray(self._unscattered(scaled).reshape(len(self.loads), len(x), -1) @ weights)

    def _unscattered(self, x: Array) -> Array:
        u = interpolate_rows(x, self.loads, self.u)
        events = self.crossings * np.exp(-u * u / 2) * -np.expm1(-self.bandwidth * np.maximum(u, 1) ** 2)
        exceeded = np.where(x < self.loads[:, -1:], -np.expm1(-events), 0.0)
        exceeded[x < self.loads[:, :1]] = 1.0
        return exceeded
