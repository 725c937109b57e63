"""The data of one wind bin, as estimators take it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wtx_plugin.base.arrays import Array, Indices


@dataclass(frozen=True)
class Sample:
    """One load in the runs of one bin. Minima arrive negated, so large is always severe."""

    wind_speed: float
    weight: float
    """The probability of the bin."""
    maxima: Array
    durations: Array
    extracts: Sequence[Array] = ()
    """For each run, what the estimator's `extremes` kept of it."""
    wind_exceeded: float = 0.5
    """The site's probability of a higher wind speed."""

    def __len__(self) -> int:
        return len(self.maxima)

    @property
    def duration(self) -> float:
        """The mean length of the runs."""
        return float(self.durations.mean())

    @property
    def constant(self) -> bool:
        """Whether all runs have the same maximum, as far as single precision can tell."""
        return bool(np.ptp(self.maxima) <= 1e-6 * abs(self.maxima[0]))

    def take(self, runs: Indices) -> Self:
        """The same bin with only, or repeatedly, these runs."""
        extracts = [self.extracts[run] for run in runs] if self.extracts else ()
        return replace(self, maxima=self.maxima[runs], durations=self.durations[runs], extracts=extracts)
