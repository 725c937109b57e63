"""Whether runs differ in turbulence, told from how alike the two halves of each run are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.core.extrapolation.crossings import CrossingTable
from wtx_plugin.core.extrapolation.estimator import Draws
from wtx_plugin.core.stats.moments import mean_of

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
    def of(cls, tables: Sequence[CrossingTable], runs: Sequence[int]) -> "RunScatter":
        """`runs` gives each bin's number. Without `tables` nothing is known of the halves, and there is no scatter."""
        logs: list[Array] = [np.zeros(count) for count in runs]
        shares, variances, freedom = [], [], []
        for number, table in enumerate(tables):
            heights, count = (table.heights[:, 0] + table.heights[:, 1]) / 2, len(table.heights)
            if 0 < heights.min() < heights.max():
                logs[number] = np.log(heights)
                logs[number] -= mean_of(logs[number])
                if count > 2:
                    halves = (table.heights - table.heights.sum(axis=0) / count) / mean_of(heights)
                    (first, shared), (_, second) = (halves.T @ halves / (count - 1)).tolist()
                    whole = (first + 2 * shared + second) / 4
                    shares.append(shared / whole)
                    variances.append(math.log(whole) + 1 / (count - 1))
                    freedom.append(count - 1)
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
