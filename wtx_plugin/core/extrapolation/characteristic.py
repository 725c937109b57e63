"""Madsen et al. (1999): characteristic values of one load case, the runs they need, and their scaling."""

import math

import numpy as np
import scipy

from wtx_plugin.core.stats.distributions import Family

_STD_PER_SCALE = math.pi / math.sqrt(6)


def gumbel_moments(maximum: Family) -> tuple[float, float]:
    """Mean and standard deviation of a Gumbel distribution."""
    return maximum.loc + np.euler_gamma * maximum.scale, _STD_PER_SCALE * maximum.scale


def recurrence_value(maximum: Family, hours: float) -> float:
    """The ten-minute maximum that is exceeded once in so many hours of the load case."""
    return float(maximum.isf(1 / (6 * hours)))


def quantile_error(mean: float, std: float, value: float) -> float:
    """The standard error of a Gumbel quantile, times the root of the number of runs."""
    k = (value - mean) / std
    return std * math.sqrt(1 + 1.1396 * k + 1.1 * k * k)


def half_width(error: float, runs: int, confidence: float = 0.95) -> float:
    """Half the confidence interval from so many runs, where one run has the standard `error` (Table 9)."""
    return float(scipy.special.ndtri((1 + confidence) / 2)) * error / math.sqrt(runs)


def runs_for(error: float, value: float, precision: float) -> float:
    """Runs for the 95% interval to reach `precision` of `value` on either side (Table 7)."""
    return (half_width(error, 1) / (precision * value)) ** 2 if value else math.inf


def scale_turbulence(extreme: float, steady: float, ratio: float) -> float:
    """Eq. 11: the part of an extreme beyond the `steady` load is proportional to the turbulence."""
    return steady + (extreme - steady) * ratio


def scale_wind(extreme: float, mean: float, gravity: float, mean_ratio: float, swing_ratio: float) -> float:
    """Eq. 13: mean and fluctuation follow the velocity pressure, and gravity does not.

    `mean_ratio` is that of the wind speeds squared; `swing_ratio` that of wind speed times standard deviation.
    """
    return gravity + (mean - gravity) * mean_ratio + (extreme - mean) * swing_ratio
