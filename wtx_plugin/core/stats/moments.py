"""Moments and mean-crossing rate of a time series."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wtx_plugin.base.arrays import Array


class Moments(NamedTuple):
    """Population moments (kurtosis 3 for a Gaussian), and up-crossings of the mean per second."""

    mean: float
    std: float
    skewness: float
    kurtosis: float
    crossing_rate: float


def dot(a: Array, b: Array) -> float:
    """A dot product that does not depend on the number of threads, which BLAS uses only for long arrays."""
    return float(a.dot(b) if len(a) <= 8192 else np.einsum("i,i", a, b))


def mean_of(values: Array) -> float:
    """numpy's own mean takes several times as long on a few values."""
    return float(np.add.reduce(values) / len(values))


def std_about(values: Array, mean: float) -> float:
    """The standard deviation of the population, given its mean. It takes one pass, unless that would lose digits."""
    variance = dot(values, values) / len(values) - mean * mean
    if not variance > 1e-4 * mean * mean:
        centred = values - mean
        variance = dot(centred, centred) / len(values)
    return math.sqrt(variance)


def mean_and_std(values: Array) -> tuple[float, float]:
    """Those of the population, in a third of numpy's time."""
    mean = mean_of(values)
    return mean, std_about(values, mean)


def median(values: ArrayLike) -> float:
    """On a few values, numpy's own takes ten times as long."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def moments(values: Array, duration: float) -> Moments:
    """The moments of `values`. Skewness and kurtosis of a constant are NaN: they are not defined."""
    count = len(values)
    # Measured from a sample, a constant channel has exactly no spread.
    centred = values - values[0]
    shift = float(np.add.reduce(centred)) / count
    centred -= shift
    squared = centred * centred
    variance = dot(centred, centred) / count
    mean = float(values[0]) + shift
    if not 0 < variance * variance < math.inf:
        return Moments(mean, math.sqrt(variance), math.nan, math.nan, 0.0)
    above = centred > 0
    return Moments(
        mean,
        math.sqrt(variance),
        dot(squared, centred) / count / variance**1.5,
        dot(squared, squared) / count / variance**2,
        np.count_nonzero(above[1:] > above[:-1]) / duration,
    )
