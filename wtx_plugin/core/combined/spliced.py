"""A fitted distribution of peaks whose upper tail is replaced by that of a Gaussian process's peaks."""

import math
from dataclasses import dataclass, field

import numpy as np
import scipy

from wtx_plugin.base.arrays import Array
from wtx_plugin.core.stats.distributions import Family, Normal

TAIL = 0.1
_START = math.sqrt(-2 * math.log(TAIL))


@dataclass(frozen=True)
class Spliced(Family):
    """`body` up to its 90% quantile, `loc`. Above, the exceedance is exp(-u^2 / 2), with `scale` per unit of u.

    A GEV that fits the bulk of the peaks ends too early: on a Gaussian process, its six-hour load is exceeded
    eight times too often.
    """

    body: Family = field(default_factory=Normal)
    name = "spliced"

    @classmethod
    def of(cls, body: Family, values: Array) -> Family:
        """Match the mean excess of `values`; `body` as it is if fewer than five lie in the tail."""
        start = float(body.isf(TAIL))
        excess = values[values > start] - start
        if len(excess) < 5:
            return body
        unit_excess = math.sqrt(2 * math.pi) * float(scipy.special.ndtr(-_START)) / TAIL
        return cls(start, float(excess.mean()) / unit_excess, 0.0, body)

    def standard_sf(self, z: Array) -> Array:
        return np.where(z > 0, np.exp(-((_START + z) ** 2) / 2), self.body.sf(self.loc + self.scale * z))

    def standard_cdf(self, z: Array) -> Array:
        return np.where(z > 0, -np.expm1(-((_START + z) ** 2) / 2), self.body.cdf(self.loc + self.scale * z))

    def standard_isf(self, p: Array) -> Array:
        return np.where(p < TAIL, np.sqrt(-2 * np.log(p)) - _START, self._standard(self.body.isf(p)))

    def standard_ppf(self, p: Array) -> Array:
        return np.where(p > 1 - TAIL, self.standard_isf(1 - p), self._standard(self.body.ppf(p)))

    def standard_logpdf(self, z: Array) -> Array:
        below = self.body.logpdf(self.loc + self.scale * z) + math.log(self.scale)
        return np.where(z > 0, np.log(_START + z) - (_START + z) ** 2 / 2, below)
