"""Winterstein's Hermite moment model, as Larsen et al. (1999) give it in equations 3.5 to 3.7."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import FitError


def hermite(u: ArrayLike, skewness: float, kurtosis: float) -> Array:
    """The standardised load at a standard Gaussian `u`."""
    u = np.asarray(u, float)
    h3, h4 = skewness / 6, (kurtosis - 3) / 24
    if h4 < 0:
        a, b = h3 / (3 * h4), -1 / (3 * h4)
        if b - 1 - a * a > 0:
            c = 1.5 * b * (a + u) - a**3
            root = np.sqrt(c * c + (b - 1 - a * a) ** 3)
            return np.asarray(np.cbrt(root + c) - np.cbrt(root - c) - a)
        # The hardening branch is not monotonic for so much skewness so near kurtosis 3. The other is used
        # at kurtosis 3, where the two meet.
        h4 = 0.0
    c4 = (math.sqrt(1 + 36 * h4) - 1) / 18
    c3 = h3 / (1 + 6 * c4)
    return np.asarray((u + c3 * (u * u - 1) + c4 * (u**3 - 3 * u)) / math.sqrt(1 + 2 * c3**2 + 6 * c4**2))


@dataclass(frozen=True)
class HermiteMaximum:
    """The maximum of a Hermite process that crosses its mean upwards `crossings` times."""

    mean: float
    std: float
    skewness: float
    kurtosis: float
    crossings: float

    def sf(self, x: ArrayLike) -> Array:
        u = np.linspace(0, 12, 1201)
        loads = np.maximum.accumulate(self.mean + self.std * hermite(u, self.skewness, self.kurtosis))
        if not loads[-1] > loads[100]:
            raise FitError("the moments give no rising Hermite transform")
        level = np.interp(np.asarray(x, float), loads, u, right=40.0)
        return np.asarray(-np.expm1(-self.crossings * np.exp(-level * level / 2)))

    def isf(self, p: float) -> float:
        """The load that the maximum exceeds with probability `p`."""
        rate = -math.log1p(-min(max(p, 1e-300), 1 - 1e-16))
        u = math.sqrt(2 * max(math.log(self.crossings / rate), 0.0))
        # A negative skewness can turn the cubic down; the load then stays at its top.
        return self.mean + self.std * float(hermite(np.linspace(0, u, 60), self.skewness, self.kurtosis).max())
