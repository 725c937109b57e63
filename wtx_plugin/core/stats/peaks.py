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


def upcrossing_counts(values: Array, start: float, step: float, levels: int) -> Indices:
    """How often the series rises through each of `start + step * arange(levels)`."""
    passed = np.clip(np.ceil((values - start) / step), 0, levels).astype(np.intp)
    rises = np.flatnonzero(passed[1:] > passed[:-1])
    begun, ended = (np.bincount(passed[rows], minlength=levels + 1) for rows in (rises, rises + 1))
    return np.cumsum(begun - ended)[:levels]
