"""Whether runs differ in turbulence, told from how alike the two halves of each run are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.core.extrapolation.crossings import CrossingTable
from wtx_plugin.core.extrapolation.estimator import Draws
from wtx_plugin.core.extrapolation.sample import Sample

_SHARED_SCATTER = 0.3
"""The correlation between a run's halves above which runs are taken to differ in turbulence."""


@dataclass(frozen=True)
class RunScatter:
    """How much whole runs differ in scale, beyond what chance within a run explains."""

    logs: list[Array]
    """The log of each run's peak height, about its bin's mean."""
    share: float
    variance: float

    @classmethod
    def of(cls, samples: Sequence[Sample]) -> "RunScatter":
        logs, shares, variances, freedom = [], [], [], []
        for sample in samples:
            halves = CrossingTable.of(sample).heights if sample.extracts else np.zeros((len(sample), 2))
            heights = halves.mean(axis=1)
            varies = heights.min() > 0 and np.ptp(heights) > 0
            logs.append(np.log(heights) - np.log(heights).mean() if varies else np.zeros(len(sample)))
            if varies and len(sample) > 2:
                covariance = np.cov(halves.T / heights.mean())
                shares.append(covariance[0, 1] / covariance.mean())
                variances.append(math.log(covariance.mean()) + 1 / (len(sample) - 1))
                freedom.append(len(sample) - 1)
        if not freedom:
            return cls(logs, 0.0, 0.0)
        share = float(np.average(shares, weights=freedom))
        if share < max(_SHARED_SCATTER, 2.5 / math.sqrt(sum(freedom))):
            return cls(logs, 0.0, 0.0)
        return cls(logs, share, share * math.exp(np.average(variances, weights=freedom)))

    def resampled(self, draws: Draws, count: int) -> Array:
        """The standard deviation of the log scale in each resample."""
        if not self.variance:
            return np.zeros(1)
        ratios = [
            np.ones(count) if rows is None else (logs[rows] ** 2).mean(axis=1) / (logs**2).mean()
            for logs, rows in zip(self.logs, draws, strict=True)
            if logs.any()
        ]
        weights = [len(logs) for logs in self.logs if logs.any()]
        return np.asarray(np.sqrt(self.variance * np.average(ratios, axis=0, weights=weights)))
