"""Extrapolation of the up-crossing rate, the second-order form of the ACER method of Naess and Gaidai."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import FitError
from wtx_plugin.core.extrapolation.crossings import Crossings, CrossingTable, falling
from wtx_plugin.core.extrapolation.estimator import BinEstimator
from wtx_plugin.core.extrapolation.extremes import Extremes
from wtx_plugin.core.extrapolation.long_term_sum import ShortTerm
from wtx_plugin.core.extrapolation.sample import Sample
from wtx_plugin.core.iec import PERIOD

_LEVELS = 30
_FEWEST = 4.0


@dataclass(frozen=True)
class RateTail:
    """Poisson up-crossings, `exp(log_q - a ((x - b) / unit) ** c)` of them in ten minutes."""

    log_q: float
    a: float
    b: float
    c: float
    unit: float

    def sf(self, x: ArrayLike) -> Array:
        z = np.maximum(np.asarray(x, float) - self.b, 0) / self.unit
        return np.asarray(-np.expm1(-np.exp(np.minimum(self.log_q - self.a * z**self.c, 50))))


@dataclass(frozen=True)
class Acer(BinEstimator):
    """Weighted least squares on the log rate, from where it is `tail` of the mean-crossing rate."""

    extremes: Extremes = field(default_factory=Crossings)
    tail: float = 0.3

    def __post_init__(self) -> None:
        if not 0 < self.tail <= 1:
            raise ValueError("tail must be above 0 and at most 1")

    def fit_bin(self, sample: Sample) -> ShortTerm:
        table = CrossingTable.of(sample)
        grid = table.grid()
        counts = falling(table.on(grid).sum(axis=0))
        if self.tail * counts[0] < 4 * _FEWEST:
            raise FitError(f"{counts[0]:.0f} mean-crossings are too few to extrapolate their rate")
        start, stop = np.interp([-self.tail * counts[0], -_FEWEST], -counts, grid)
        if not stop > start:
            raise FitError("all the peaks are equally high")
        loads = np.linspace(start, stop, _LEVELS)
        weights = np.interp(loads, grid, counts)  # the inverse variance of a Poisson count's logarithm
        logs = np.log(weights * PERIOD / sample.durations.sum())
        weights /= weights.sum()

        # For each b and c the model is a straight line, so a grid of them is searched at once.
        b, c = np.meshgrid(start - table.std * np.linspace(0.02, 4, 40), np.linspace(0.8, 4, 65))
        z = ((loads - b.reshape(-1, 1)) / table.std) ** c.reshape(-1, 1)
        centre = z @ weights
        z -= centre[:, None]
        slope = z @ (weights * logs) / ((z * z) @ weights)
        best = int((slope * (z @ (weights * logs))).argmax())
        log_q = weights @ logs - slope[best] * centre[best]
        return RateTail(float(log_q), float(-slope[best]), float(b.flat[best]), float(c.flat[best]), table.std)
