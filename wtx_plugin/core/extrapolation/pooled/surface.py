"""Step 2: share the slope between wind bins, by Gaussian-process regression.

The log slope is a constant plus five independent parts (eq. 4). Each part's size is estimated from the campaign, so
bins share as much as the data allow.
"""

from dataclasses import dataclass

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.core.extrapolation.pooled.constants import Constants

PIVOT = 2.0
"""The Gaussian level at which a trend adds nothing: about the middle of the data."""


@dataclass(frozen=True)
class Points:
    """Places on the surface. `load` is in units of the leading bin's slope."""

    wind: Array
    u: Array
    load: Array


class Surface:
    """The regression of log slopes, whose errors have the variances `noise`, on their points."""

    def __init__(self, points: Points, values: Array, noise: Array, constants: Constants) -> None:
        self.points, self._constants = points, constants
        kernels = self._kernels(points).reshape(len(constants.sizes), -1)
        prior, weight = np.array(constants.sizes) ** 2, constants.prior_weight

        def inverse(variances: Array) -> Array:
            return np.linalg.inv((variances @ kernels).reshape(len(values), -1) + 1 + np.diag(noise))

        self.variances, self.precision = prior, inverse(prior)
        for _ in range(constants.rounds):  # eq. 5, MacKay's (1992) step towards the greatest marginal likelihood
            weights = self.precision @ values
            explained = self.variances**2 * (kernels @ np.outer(weights, weights).ravel())
            freedom = self.variances * (kernels @ self.precision.ravel())
            self.variances = (explained + weight * prior) / (freedom + weight)
            self.precision = inverse(self.variances)

    def _near(self, wind: Array, reach: float) -> Array:
        return np.asarray(np.exp(-(((wind[:, None] - self.points.wind) / reach) ** 2)))

    def _kernels(self, at: Points) -> Array:
        """Eq. 4: each part's correlation between `at` and the data."""
        data, near = self.points, self._near(at.wind, self._constants.wind_range)
        trend = np.outer(at.u - PIVOT, data.u - PIVOT)
        return np.array(
            [
                near,  # a level that drifts with wind speed
                trend,  # a trend in u that all bins share
                trend * self._near(at.wind, self._constants.trend_range),  # a trend that drifts with wind speed
                np.exp(-np.abs(at.u[:, None] - data.u) / self._constants.u_range),  # bends at some u, in all bins
                np.exp(-np.abs(at.load[:, None] - data.load) / self._constants.load_range) * near,  # at some load
            ]
        )

    @property
    def irregularity(self) -> float:
        """The size of the parts that neither a level nor the shared trend describes."""
        return float(np.sqrt(self.variances[2:].sum()))

    def log_slopes(self, at: Points) -> Array:
        """The matrix that turns the measured log slopes into the regression's at other points."""
        kernels = self._kernels(at)
        return np.asarray(
            ((self.variances @ kernels.reshape(len(kernels), -1)).reshape(len(at.u), -1) + 1) @ self.precision
        )

    def trends(self, wind: Array) -> Array:
        """The same for the trend at each wind speed."""
        variances = self.variances[1] + self.variances[2] * self._near(wind, self._constants.trend_range)
        return np.asarray(variances * (self.points.u - PIVOT) @ self.precision)
