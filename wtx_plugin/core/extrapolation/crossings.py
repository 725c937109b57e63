"""How often a load rises through each level between its mean and its maximum."""

from dataclasses import dataclass

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.core.extrapolation.extremes import Extremes, Series
from wtx_plugin.core.extrapolation.sample import Sample
from wtx_plugin.core.stats import peaks

LEVELS = 64
_BLOCK = 30.0
_HEAD = 5
_SHARES = np.linspace(0, 1, 81)


@dataclass(frozen=True)
class Crossings(Extremes):
    """A run's mean, standard deviation and maximum, its peaks' height in each half, then its crossing counts."""

    name = "crossings"

    def extract(self, series: Series) -> Array:
        values = series.values
        mean, top = float(values.mean()), float(values.max())
        if not top > mean > values.min() or len(values) < 8:
            return np.concatenate([[top, 0, top, 0, 0], np.zeros(LEVELS)])
        starts = peaks.block_starts(series.time, min(_BLOCK, series.duration / 4))
        highs, half = np.maximum.reduceat(values, starts), len(starts) // 2
        first = highs[:half].mean() - values[: starts[half]].mean()
        second = highs[half:].mean() - values[starts[half] :].mean()
        head = [mean, values.std(), top, first, second]
        return np.concatenate([head, peaks.upcrossing_counts(values, mean, (top - mean) / LEVELS, LEVELS)])


@dataclass(frozen=True)
class CrossingTable:
    """The `Crossings` of a bin's runs."""

    means: Array
    stds: Array
    maxima: Array
    heights: Array
    counts: Array

    @classmethod
    def of(cls, sample: Sample) -> "CrossingTable":
        table = np.array(sample.extracts)
        return cls(table[:, 0], table[:, 1], table[:, 2], table[:, 3:_HEAD], table[:, _HEAD:])

    @property
    def mean(self) -> float:
        return float(self.means.mean())

    @property
    def std(self) -> float:
        return float(np.sqrt((self.stds**2).mean() + self.means.var()))

    def grid(self) -> Array:
        """Loads from the mean to the maximum, most of them below the typical maximum in case of a spike."""
        mean, ordered = self.mean, np.sort(self.maxima)
        typical = max((ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2, mean)
        loads = np.append(mean + (typical - mean) * _SHARES[:-1], typical + (ordered[-1] - typical) * _SHARES[::2])
        loads[-1] = ordered[-1]
        return np.asarray(loads[np.append(True, loads[1:] > loads[:-1])])

    def on(self, grid: Array) -> Array:
        """Each run's crossings of each load. Below its own mean a run counts as it does at its mean."""
        position = (grid - self.means[:, None]) * (LEVELS / np.maximum(self.maxima - self.means, 1e-200))[:, None]
        clipped = np.minimum(np.maximum(position, 0), LEVELS - 1e-9)
        lower = clipped.astype(np.intp)
        counts = np.column_stack([self.counts, self.counts[:, -1] > 0]).ravel()
        place = lower + (LEVELS + 1) * np.arange(len(lower))[:, None]
        below = counts[place]
        return np.asarray((below + (clipped - lower) * (counts[place + 1] - below)) * (position < LEVELS - 1e-9))


def falling(counts: Array) -> Array:
    """Crossing counts along the last axis, raised so that none is below that of a higher load."""
    return np.maximum.accumulate(counts[..., ::-1], axis=-1)[..., ::-1]
