"""Winterstein's Hermite moment model, as Larsen et al. (1999) give it in equations 3.5 to 3.7."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import FitError

_LEAST_SLOPE = 0.1
"""The softening cubic may rise no slower than this, in standard deviations of the load per unit of u."""
_SAFE_HARDENING = 4 / 3
"""Eq. 3.6 is singular near h4 = -h3^2 / 3. It is used only below h4 = -4/3 h3^2, four times as far from zero."""
_REACH = 7.0
"""The Gaussian level up to which a departure from the paper can matter to a 50-year load."""


def hermite(u: ArrayLike, skewness: float, kurtosis: float) -> Array:
    """The standardised load at a standard Gaussian `u`. It rises with `u`, and is continuous in both moments.

    The paper's formulas have neither property everywhere, so it leaves them in two places. Between the kurtosis at
    which eq. 3.6 is still safe and 3, it interpolates between those two transforms. And where the cubic of eq. 3.5
    would turn back, it goes on at a least slope.
    """
    u = np.asarray(u, float)
    h3, h4 = skewness / 6, (kurtosis - 3) / 24
    if h4 >= 0:
        return _softening(u, h3, h4)
    safe = _safe_h4(h3)
    if h4 <= safe:
        return _hardening(u, h3, h4)
    share = (h4 / safe) ** 2  # squared, so that it stays near the transform with the higher load
    return share * _hardening(u, h3, safe) + (1 - share) * _softening(u, h3, 0.0)


def leaves_the_paper(skewness: float, kurtosis: float) -> bool:
    """Whether `hermite` differs from the paper's formulas anywhere in the upper tail."""
    h3, h4 = skewness / 6, (kurtosis - 3) / 24
    if h4 < 0:
        return h4 > _safe_h4(h3)
    low, high = _too_flat(*_coefficients(h3, h4))
    return max(low, 0) < min(high, _REACH)


def _safe_h4(h3: float) -> float:
    return -min(_SAFE_HARDENING * h3 * h3, 1 / 6)


def _hardening(u: Array, h3: float, h4: float) -> Array:
    """Eq. 3.6, for a kurtosis below 3."""
    if h4 > -1e-9:
        return u
    a, b = h3 / (3 * h4), -1 / (3 * h4)
    c = 1.5 * b * (a + u) - a**3
    root = np.sqrt(c * c + max(b - 1 - a * a, 0.0) ** 3)
    return np.asarray(np.cbrt(root + c) - np.cbrt(root - c) - a)


def _coefficients(h3: float, h4: float) -> tuple[float, float]:
    c4 = (math.sqrt(1 + 36 * h4) - 1) / 18
    return h3 / (1 + 6 * c4), c4


def _too_flat(c3: float, c4: float) -> tuple[float, float]:
    """The range of u in which the cubic's slope, 1 + 2 c3 u + 3 c4 (u^2 - 1), is below the least."""
    a, b, c = 3 * max(c4, 1e-12), 2 * c3, 1 - 3 * c4 - _LEAST_SLOPE
    if b * b <= 4 * a * c:
        return 0.0, 0.0
    q = -(b + math.copysign(math.sqrt(b * b - 4 * a * c), b)) / 2
    return min(q / a, c / q), max(q / a, c / q)


def _softening(u: Array, h3: float, h4: float) -> Array:
    """Eq. 3.5, for a kurtosis of 3 or more."""
    c3, c4 = _coefficients(h3, h4)

    def cubic(at: Array | float) -> Array | float:
        return at + c3 * (at * at - 1) + c4 * (at**3 - 3 * at)

    load, (low, high) = cubic(u), _too_flat(c3, c4)
    if low < high and low < 40 and high > -40:
        start, stop = min(max(0.0, low), high), np.clip(u, low, high)
        load = load + _LEAST_SLOPE * (stop - start) - (cubic(stop) - cubic(start))
    return np.asarray(load / math.sqrt(1 + 2 * c3**2 + 6 * c4**2))


DEPARTURE = (
    "the paper's Hermite formula is singular or turns back for the skewness and kurtosis at {} m/s, so a rising and "
    "continuous form of it is used there"
)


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
        loads = self.mean + self.std * hermite(u, self.skewness, self.kurtosis)
        if not loads[-1] > loads[100]:
            raise FitError("the moments give no rising Hermite transform")
        level = np.interp(np.asarray(x, float), loads, u, right=40.0)
        return np.asarray(-np.expm1(-self.crossings * np.exp(-level * level / 2)))

    def isf(self, p: float) -> float:
        """The load that the maximum exceeds with probability `p`."""
        rate = -math.log1p(-min(max(p, 1e-300), 1 - 1e-16))
        u = math.sqrt(2 * max(math.log(self.crossings / rate), 0.0))
        return self.mean + self.std * float(hermite(u, self.skewness, self.kurtosis))
