"""Find the peaks of a time series."""

import numpy as np
import scipy

from wtx_plugin.base.arrays import Array, Indices


def local_maxima(values: Array) -> Indices:
    """Interior rows higher than their neighbours; a plateau counts once, at its first row."""
    changes = np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)
    rising = np.diff(values[changes]) > 0
    return np.asarray(changes[1:-1][rising[:-1] & ~rising[1:]])


def separated_peaks(time: Array, values: Array, separation: float) -> Indices:
    """Peaks with nothing larger within `separation` seconds on either side; of tied ones, the first."""
    peaks = local_maxima(values)
    reach = int(separation * (len(time) - 1) / (time[-1] - time[0]) + 1e-6) if len(peaks) else 0
    if not reach:
        return peaks
    highest = scipy.ndimage.maximum_filter1d(values, 2 * min(reach, len(values)) + 1, mode="nearest")
    peaks = peaks[values[peaks] == highest[peaks]]
    return np.asarray(peaks[np.diff(peaks, prepend=-reach - 1) > reach])


def segment_peaks(values: Array, starts: Indices) -> Indices:
    """The first row of the largest value in each segment; the last segment runs to the end."""
    if not len(starts):
        return starts
    highest = np.repeat(np.maximum.reduceat(values, starts), np.diff(starts, append=len(values)))
    rows = np.flatnonzero(values[starts[0] :] == highest) + starts[0]
    return np.asarray(rows[np.searchsorted(rows, starts)])


def block_starts(time: Array, length: float) -> Indices:
    """The first rows of equal blocks, as near to `length` seconds as fills the record."""
    count = min(max(1, round((time[-1] - time[0]) / length)), len(time))
    return np.unique(np.searchsorted(time, np.linspace(time[0], time[-1], count, endpoint=False) - 1e-9))


def refined(values: Array, rows: Indices) -> Array:
    """The top of the parabola through each peak and its neighbours (Madsen et al. 1999).

    A row at an end of the record, on a slope or on a plateau stays as it is.
    """
    before, top, after = (
        values[np.maximum(rows - 1, 0)],
        values[rows],
        values[np.minimum(rows + 1, len(values) - 1)],
    )
    sharp = (top > before) & (top > after)
    curvature = np.where(sharp, 2 * top - before - after, 1.0)
    return np.where(sharp, top + (after - before) ** 2 / (8 * curvature), top)


def crossing_counts(loads: Array, means: Array, steps: Array, levels: int) -> Indices:
    """For each row, how often it rises through `mean + step * arange(levels)`, and the same for its negative.

    `steps` is [row, side], and no value may lie beyond `levels` steps. The result is [row, side, level]. A rise crosses
    all levels between the trough and the peak that it joins, so only those are looked at.
    """
    count, length = loads.shape
    flat, rising = loads.ravel(), np.zeros(count * length + 1, bool)
    np.greater(flat[1:], flat[:-1], out=rising[1:-1])
    rising[::length] = False
    turns = np.flatnonzero(rising[1:] != rising[:-1])  # a trough, then a peak, and so on
    per_row = np.diff(np.searchsorted(turns, length * np.arange(count + 1)))
    at_turns = flat.take(turns) - np.repeat(means, per_row)
    # Each turn falls in a slot: the number of levels that it is beyond, counted negative on the lower side.
    reach = levels + 1  # rounding can put the extreme a hair beyond the last step
    width = 2 * reach + 1
    slots = np.ceil(np.maximum(at_turns, 0) / np.repeat(steps[:, 0], per_row))
    slots += np.floor(np.minimum(at_turns, 0) / np.repeat(steps[:, 1], per_row))
    slots += np.repeat(reach + width * np.arange(count, dtype=float), per_row)
    slots[1::2] += count * width
    troughs, tops = np.bincount(slots.astype(np.intp), minlength=2 * count * width).reshape(2, count, width)
    # Beyond a level on the upper side, each rise through it leaves one more peak than troughs. Below, the reverse.
    surplus = tops - troughs
    beyond = np.cumsum(np.stack([surplus[:, :reach:-1], surplus[:, :reach]], axis=1), axis=2)[:, :, :0:-1]
    # The negative rises where the load falls: as often as the load rises, but for where it starts and ends.
    first, last = (np.ceil((means - loads[:, end]) / steps[:, 1])[:, None] > np.arange(levels) for end in (0, -1))
    beyond[:, 1] = last.astype(np.intp) - first - beyond[:, 1]
    return np.asarray(beyond)
