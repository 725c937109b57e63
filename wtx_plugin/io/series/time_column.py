"""Check a time column, and resolve the overlap that a checkpoint restart leaves."""

import numpy as np

from wtx_plugin.base.arrays import Array, Mask
from wtx_plugin.base.errors import ReadError
from wtx_plugin.io.series.source import Samples

_MAX_RESTARTS = 50
_GAP = 10
"""A time step this many times the usual one means that rows are missing."""


def in_order(samples: Samples) -> Samples:
    """`samples` with strictly increasing times, or a `ReadError`."""
    time, warnings = samples.time, samples.warnings
    if not len(time):
        raise ReadError("it has no rows of data")
    if not (np.abs(time) < 1e12).all():
        row = int(np.argmin(np.abs(time) < 1e12))
        raise ReadError(f"the time in data row {row + 1} is {time[row]:g}, and the limit is 1e12 s")
    column = samples.column
    if (time[1:] <= time[:-1]).any():
        keep = _after_restarts(time)
        first = time[np.argmin(keep)]
        warnings += (
            f"{np.count_nonzero(~keep)} row(s) from t = {first:g} s were written again after a restart; "
            "the later rows are used",
        )
        time = time[keep]

        def column(index: int) -> Array:
            return samples.column(index)[keep]

    steps = np.diff(time)
    if len(steps) > 2 and steps.max() > _GAP * steps.min() and steps.max() > _GAP * np.median(steps):
        row = int(steps.argmax())
        warnings += (f"it has no rows between t = {time[row]:g} s and {time[row + 1]:g} s",)
    return Samples(time, column, warnings)


def _after_restarts(time: Array) -> Mask:
    """A restart returns to a time that was written before, and carries on past where it had been."""
    jumps = np.flatnonzero(time[1:] <= time[:-1]) + 1
    few = len(jumps) <= min(_MAX_RESTARTS, max(1, len(time) // 10))
    if len(time) // 10 >= len(jumps) > _MAX_RESTARTS:
        raise ReadError(f"time goes back or repeats {len(jumps):,} times, and the limit is {_MAX_RESTARTS} restarts")
    for row in jumps:
        if not (few and time[row] in time[:row] and time[row:].max() >= time[row - 1]):
            raise ReadError(
                f"time goes from {time[row - 1]:g} s to {time[row]:g} s in data row {row + 1}, "
                "and this is not the overlap of a restart"
            )
    earliest_later = np.minimum.accumulate(time[::-1])[::-1]
    return np.append(time[:-1] < earliest_later[1:], True)
