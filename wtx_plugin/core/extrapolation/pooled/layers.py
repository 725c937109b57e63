"""One bin's tail, measured in layers against the tail of a Gaussian process.

By Rice's formula, a load that is any rising function of a Gaussian process crosses a level N0 exp(-u^2 / 2)
times, where u is the Gaussian level behind it. So a crossing count gives u, and the load that is gained per
unit of u, its slope, says everything about the tail. The slope is constant for a Gaussian load, rises for a
heavy tail, and drops at a controller's knee.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from wtx_plugin.base.arrays import Array, Indices
from wtx_plugin.base.errors import FitError
from wtx_plugin.core.extrapolation.crossings import CrossingTable, falling
from wtx_plugin.core.extrapolation.long_term_sum import interpolate_rows
from wtx_plugin.core.extrapolation.sample import Sample
from wtx_plugin.core.iec import PERIOD

TOP_EVENTS = 4.0
"""Independent events in the highest layer."""
RATIO = 2.5
"""Each layer reaches down to this many times the crossings of the one above."""
LOWEST_U = 1.0
ASSUMED_CROSSINGS = 100.0
"""Mean-crossings in ten minutes where only maxima are known. Only its logarithm enters."""
_OBSERVED_POINTS = 8


@dataclass(frozen=True)
class Counts:
    """Crossings of `grid`, summed over a bin's runs or, by `redraw`, over each resample of them."""

    grid: Array
    total: Array
    redraw: Callable[[Indices], Array]
    mean_crossings: float
    periods: float
    """The bin's length in ten-minute periods."""
    std: float
    """The load's standard deviation, which slopes are relative to; 0 if it is unknown."""
    clumping: float
    """Crossings per independent event near the top."""
    runs_only: int = 0
    """The number of runs, if only their maxima are known."""


def count_crossings(sample: Sample, scales: Array) -> Counts:
    """From time series. Each run's swings about its mean are first divided by its entry in `scales`."""
    table = CrossingTable.of(sample)
    table = replace(table, maxima=table.means + (table.maxima - table.means) / scales, stds=table.stds / scales)
    grid = table.grid()
    each = table.on(grid)

    def redraw(rows: Indices) -> Array:
        slots = rows + len(sample) * np.arange(len(rows))[:, None]
        times = np.bincount(slots.ravel(), minlength=len(rows) * len(sample)).reshape(len(rows), -1)
        share = sample.durations.sum() / sample.durations[rows].sum(axis=1, keepdims=True)
        return falling(times.astype(float) @ each * share)

    total = falling(each.sum(axis=0))
    # The runs that exceed a level count its independent events; the ratio of the counts is the clumping.
    maxima = np.sort(table.maxima)[::-1]
    ranks = np.arange(1, min(max(2, round(0.6 * len(maxima))), 30, len(maxima) - 1) + 1)
    events = -len(maxima) * np.log1p(-ranks / (len(maxima) + 0.5))
    clumping = np.interp((maxima[ranks - 1] + maxima[ranks]) / 2, grid, total).sum() / events.sum()
    crossings, periods = float(table.counts[:, 0].sum()), float(sample.durations.sum()) / PERIOD
    return Counts(grid, total, redraw, crossings, periods, table.std, max(1.0, float(clumping)))


def count_maxima(sample: Sample) -> Counts:
    """From run maxima alone, which give the number of independent events over each level."""
    count = len(sample)
    ordered = np.sort(sample.maxima)
    ranks = np.unique(np.round(np.geomspace(1, count, 400)).astype(np.intp))
    grid = np.unique(ordered[count - ranks])
    slot = np.searchsorted(grid, sample.maxima, side="right") + np.searchsorted(grid, sample.maxima)

    def redraw(rows: Indices) -> Array:
        width = 2 * len(grid) + 1
        slots = slot[rows] + width * np.arange(len(rows))[:, None]
        found = np.bincount(slots.ravel(), minlength=len(rows) * width).reshape(len(rows), width)
        # A maximum that is on a level counts as half over it.
        over = np.cumsum(found[:, ::-1], axis=1)[:, ::-1][:, 1::2] - found[:, 1::2] / 2
        return np.asarray(-count * np.log1p(-over / (rows.shape[1] * (1 + 0.25 / count))))

    periods = float(sample.durations.sum()) / PERIOD
    return Counts(
        grid, redraw(np.arange(count)[None])[0], redraw, ASSUMED_CROSSINGS * periods, periods, 0.0, 1.0, count
    )


@dataclass(frozen=True)
class Layers:
    """The layers of one bin, from the top down, and the observed curve below them."""

    counts: Counts
    edges: Array
    """The crossing count at the lower edge of each layer."""

    @classmethod
    def of(cls, counts: Counts) -> "Layers":
        lowest = min(counts.mean_crossings * math.exp(-(LOWEST_U**2) / 2), 0.9 * counts.total[0])
        if lowest < (3 if counts.runs_only else 8) or len(counts.grid) < 3:
            raise FitError("too few peaks or maxima to show a tail")
        top = min(TOP_EVENTS * counts.clumping, lowest / RATIO)
        layers = max(1, round(math.log(lowest / top) / math.log(RATIO)))
        return cls(counts, np.geomspace(top, lowest, layers + 1))

    def u(self, crossings: Array) -> Array:
        """The Gaussian level that is crossed so often."""
        return np.asarray(np.sqrt(2 * np.log(self.counts.mean_crossings / crossings)))

    @property
    def events(self) -> Array:
        """The independent events in each layer."""
        if runs := self.counts.runs_only:  # a run shows only its largest event
            return np.diff(-runs * np.expm1(-self.edges / runs), prepend=0)
        return np.diff(self.edges, prepend=0) / self.counts.clumping

    @property
    def gaussian_areas(self) -> Array:
        """The area under the crossing count of a standard Gaussian process, in each layer."""
        above = self.counts.mean_crossings * math.sqrt(2 * math.pi) * scipy.special.ndtr(-self.u(self.edges))
        return np.diff(above, prepend=0)

    @property
    def centres(self) -> Array:
        """The mean Gaussian level of each layer."""
        return np.diff(self.edges, prepend=0) / self.gaussian_areas

    @property
    def observed_u(self) -> Array:
        """Gaussian levels from the lowest observed up to the anchor, where the model takes over."""
        lowest = min(self.counts.mean_crossings, self.counts.total[0])
        anchor = min(self.edges[1], self.edges[-1] / 2)
        start, stop = self.u(np.array([lowest, anchor])).tolist()
        return np.linspace(float(start), float(stop), _OBSERVED_POINTS)

    def measure(self, counts: Array) -> tuple[Array, Array, Array]:
        """For each row of counts: each layer's slope and middle load, and the loads at `observed_u`."""
        grid = self.counts.grid
        wanted = np.append(self.edges, self.counts.mean_crossings * np.exp(-(self.observed_u**2) / 2))
        loads = interpolate_rows(-wanted, -counts, grid)
        bottoms = loads[:, : len(self.edges)]
        slices = (counts[:, 1:] + counts[:, :-1]) / 2 * np.diff(grid)
        above = np.column_stack([np.cumsum(slices[:, ::-1], axis=1)[:, ::-1], np.zeros(len(counts))])
        areas = interpolate_rows(bottoms, np.broadcast_to(grid, counts.shape), above)
        middles = np.column_stack([bottoms[:, 0] + areas[:, 0] / self.edges[0], (bottoms[:, 1:] + bottoms[:, :-1]) / 2])
        return np.diff(areas, axis=1, prepend=0) / self.gaussian_areas, middles, loads[:, len(self.edges) :]
