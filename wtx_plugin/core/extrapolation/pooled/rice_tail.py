"""Step 4: from a bin's curve of load against Gaussian level to the distribution of its ten-minute maximum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wtx_plugin.base.arrays import Array
from wtx_plugin.core.extrapolation.long_term_sum import interpolate_rows
from wtx_plugin.core.stats.distributions import normal_nodes


@dataclass(frozen=True)
class RiceTails:
    """Curves of `loads` against `u`, one a row. The other arrays have one column, and a row for each curve.

    Crossings come in clumps of 1 / (1 - exp(-`bandwidth` u^2)), which thin out towards the tail (Vanmarcke 1975). Each
    run's swings about `mean` are scaled by a lognormal factor whose logarithm has the standard deviation `scatter`.
    """

    u: Array
    loads: Array
    crossings: Array
    bandwidth: Array
    mean: Array
    scatter: Array

    def row(self, number: int) -> "RiceTails":
        """One curve alone."""
        return RiceTails(*[column[number : number + 1] for column in vars(self).values()])

    def sf(self, x: ArrayLike) -> Array:
        """That of the first curve."""
        return np.asarray(self.exceeded(np.ravel(x))[0].reshape(np.shape(x)))

    def exceeded(self, x: Array) -> Array:
        """[curve, load]: the probability that ten minutes exceed each of `x`."""
        if not self.scatter.any():
            return self._unscattered(x[None])
        nodes, weights = normal_nodes(25, 6.0)
        scaled = self.mean[..., None] + (x - self.mean)[..., None] * np.exp(-self.scatter[..., None] * nodes)
        return np.asarray(self._unscattered(scaled.reshape(len(self.loads), -1)).reshape(scaled.shape) @ weights)

    def _unscattered(self, x: Array) -> Array:
        """Eq. 7."""
        square = interpolate_rows(x, self.loads, self.u) ** 2
        events = self.crossings * np.exp(-0.5 * square) * (1 - np.exp(-self.bandwidth * np.maximum(square, 1)))
        return np.where(x < self.loads[:, :1], 1.0, -np.expm1(-events * (x < self.loads[:, -1:])))
