"""A Gaussian-process regression of the tail's log slope on wind speed, Gaussian level and load.

The log slope is a constant plus six independent parts. Each part's size is estimated from the campaign
by maximising the marginal likelihood, so bins share as much as the data allow.
"""

from dataclasses import dataclass

import numpy as np

from wtx_plugin.base.arrays import Array

PIVOT = 2.0
"""The Gaussian level at which a trend adds nothing."""

_PRIOR_SIZES = np.array([0.2, 0.1, 0.07, 0.04, 0.06, 0.07])
_CONSTANT = 4.0
_WIND_RANGE = 4.0
_KNEE_RANGE = 6.0


@dataclass(frozen=True)
class Points:
    """Places on the surface. `load` is in units of the governing bin's slope."""

    wind: Array
    u: Array
    load: Array


def _near_in_wind(a: Array, b: Array) -> Array:
    distance = np.abs(a[:, None] - b) / _WIND_RANGE
    return np.asarray((1 + distance) * np.exp(-distance))


def _kernels(a: Points, b: Points) -> Array:
    near = _near_in_wind(a.wind, b.wind)
    apart = np.abs(a.wind[:, None] - b.wind)
    trend = (a.u[:, None] - PIVOT) * (b.u - PIVOT)
    bend = np.exp(-np.abs(a.u[:, None] - b.u) / 3)
    return np.array(
        [
            near,  # a level that drifts with wind speed
            trend,  # a trend that all bins share
            trend * near,  # a trend that drifts with wind speed
            bend,  # bends at some Gaussian level, in all bins
            bend * np.exp(-apart / _KNEE_RANGE),  # such bends in neighbouring bins
            np.exp(-np.abs(a.load[:, None] - b.load) / 4 - apart / _KNEE_RANGE),  # bends at some load: a knee
        ]
    )


@dataclass(frozen=True)
class Surface:
    """The regression's data points, the variance of each part, and the inverse of their covariance."""

    points: Points
    variances: Array
    precision: Array

    @classmethod
    def fit(cls, points: Points, values: Array, noise: Array, prior_weight: float) -> "Surface":
        """Estimate the parts' sizes by MacKay's fixed-point iteration.

        The prior sizes count as `prior_weight` observations of each part.
        """
        kernels = _kernels(points, points)
        variances = _PRIOR_SIZES**2

        def precision() -> Array:
            return np.linalg.inv(np.tensordot(variances, kernels, 1) + _CONSTANT + np.diag(noise))

        for _ in range(10):
            inverse = precision()
            weights = inverse @ values
            explained = variances**2 * (kernels @ weights @ weights)
            freedom = variances * np.einsum("kij,ij->k", kernels, inverse)
            variances = (explained + prior_weight * _PRIOR_SIZES**2) / (freedom + prior_weight)
        return cls(points, variances, precision())

    @property
    def irregularity(self) -> float:
        """The size of the parts that neither a level nor the shared trend describes."""
        return float(np.sqrt(self.variances[2:].sum()))

    def covariance(self, a: Points, b: Points) -> Array:
        """The prior covariance of the log slope between two sets of points."""
        return np.asarray(np.tensordot(self.variances, _kernels(a, b), 1) + _CONSTANT)

    def trend_covariance(self, wind: Array, other: Array) -> Array:
        """The prior covariance of the trend, per unit of u, between two sets of wind speeds."""
        return np.asarray(self.variances[1] + self.variances[2] * _near_in_wind(wind, other))

    def predictor(self, at: Points, wind: Array) -> tuple[Array, Array]:
        """The matrix that turns the data into log slopes `at` and trends at `wind`, and the covariance of
        what smoothing takes from them: the error that is left if the data are free of noise."""

        def with_trends(points: Points) -> Array:
            return self.trend_covariance(wind, points.wind) * (points.u - PIVOT)

        cross = np.vstack([self.covariance(at, self.points), with_trends(self.points)])
        prior = np.block(
            [
                [self.covariance(at, at), with_trends(at).T],
                [with_trends(at), self.trend_covariance(wind, wind)],
            ]
        )
        gain = cross @ self.precision
        mixed = gain @ cross.T
        return gain, prior - mixed - mixed.T + gain @ self.covariance(self.points, self.points) @ gain.T
