"""What is kept of a time series for extrapolation, and how a bin's runs are pooled."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from wtx_plugin.base.arrays import Array, Indices
from wtx_plugin.core.extrapolation.sample import Sample
from wtx_plugin.core.iec import PERIOD
from wtx_plugin.core.stats import peaks


@dataclass(frozen=True)
class Series:
    """One load over time, as `Extremes.extract` is given it. For minima it is negated.

    Parameters
    ----------
    time, values : numpy.ndarray
        Seconds, and the load.
    azimuth : numpy.ndarray, optional
        The rotor's, in radians. It is there for extremes that set ``needs_azimuth``.

    Examples
    --------
    >>> import numpy as np
    >>> import wtx_plugin as wtx
    >>> wtx.Series(np.array([30.0, 30.5, 31.0]), np.array([1.0, 4.0, 2.0])).duration
    1.0
    """

    time: Array
    values: Array
    azimuth: Array | None = None

    @property
    def duration(self) -> float:
        return float(self.time[-1] - self.time[0])


@dataclass(frozen=True)
class BinExtremes:
    """The extremes of each run of a bin, their number per ten minutes, and the threshold they exceed."""

    runs: list[Array]
    rate: float
    threshold: float | None = None

    @property
    def values(self) -> Array:
        return self.runs[0] if len(self.runs) == 1 else np.concatenate(self.runs)


@dataclass(frozen=True)
class Extremes:
    """A way to pick the local extremes of a run, to which a family is then fitted.

    A new one sets `name` and defines `extract`. Its dataclass fields become options of ``method``.

    Examples
    --------
    >>> import numpy as np
    >>> import wtx_plugin as wtx
    >>> class Halves(wtx.Extremes):
    ...     name = "halves"
    ...     def extract(self, series):
    ...         return np.array([half.max() for half in np.array_split(series.values, 2)])
    >>> Halves().extract(wtx.Series(np.arange(4.0), np.array([1.0, 4.0, 2.0, 3.0]))).tolist()
    [4.0, 3.0]
    """

    name: ClassVar[str]
    needs_azimuth: ClassVar[bool] = False

    @property
    def needs_series(self) -> bool:
        """False if each run's maximum is enough, so that tables of maxima will do."""
        return True

    def extract(self, series: Series) -> Array:
        """What to keep of one run.

        Parameters
        ----------
        series : Series
            The load.

        Returns
        -------
        numpy.ndarray
            One-dimensional. Unless `pool` is overridden, the extremes in time order.
        """
        raise NotImplementedError

    def pool(self, sample: Sample) -> BinExtremes:
        """The extremes of all the runs in a bin."""
        return _of_bin(list(sample.extracts), sample)


def _of_bin(runs: list[Array], sample: Sample, threshold: float | None = None) -> BinExtremes:
    return BinExtremes(runs, sum(map(len, runs)) * PERIOD / float(sample.durations.sum()), threshold)


@dataclass(frozen=True)
class _Picked(Extremes):
    refine: bool = False

    def heights(self, values: Array, rows: Indices) -> Array:
        return peaks.refined(values, rows) if self.refine else values[rows]


@dataclass(frozen=True)
class GlobalMaxima(_Picked):
    """The largest value of each run."""

    name = "global"

    @property
    def needs_series(self) -> bool:
        return self.refine

    def extract(self, series: Series) -> Array:
        return self.heights(series.values, np.array([series.values.argmax()]))

    def pool(self, sample: Sample) -> BinExtremes:
        return _of_bin([np.concatenate(list(sample.extracts)) if self.refine else sample.maxima], sample)


@dataclass(frozen=True)
class BlockMaxima(_Picked):
    """The largest value in each block of `block` seconds."""

    name = "blocks"
    block: float = 30.0

    def __post_init__(self) -> None:
        if not self.block > 0:
            raise ValueError("block must be positive")

    def extract(self, series: Series) -> Array:
        starts = peaks.block_starts(series.time, self.block)
        return self.heights(series.values, peaks.segment_peaks(series.values, starts))


@dataclass(frozen=True)
class Peaks(_Picked):
    """Peaks `separation` seconds apart over the bin's mean plus `threshold` standard deviations."""

    name = "peaks"
    threshold: float = 1.4
    separation: float = 10.0

    def __post_init__(self) -> None:
        if not self.separation >= 0:
            raise ValueError("separation cannot be negative")

    def extract(self, series: Series) -> Array:
        """The run's mean and standard deviation, then its peaks: all over the mean, as the threshold is the bin's."""
        mean, std = series.values.mean(), series.values.std()
        rows = peaks.separated_peaks(series.time, series.values, self.separation)
        rows = rows[series.values[rows] > mean + min(0, self.threshold - 1) * std]
        return np.concatenate([[mean, std], self.heights(series.values, rows)])

    def pool(self, sample: Sample) -> BinExtremes:
        means, stds = np.array([extract[:2] for extract in sample.extracts]).T
        level = float(means.mean() + self.threshold * np.sqrt((stds**2).mean() + means.var()))
        level = max(level, float((means + min(0, self.threshold - 1) * stds).max()))
        return _of_bin([extract[2:][extract[2:] > level] for extract in sample.extracts], sample, level)


@dataclass(frozen=True)
class Excursions(_Picked):
    """The largest value between up-crossings of the run's mean plus `threshold` standard deviations (IEC Annex F)."""

    name = "excursions"
    threshold: float = 1.4

    def extract(self, series: Series) -> Array:
        """The run's threshold, then its peaks."""
        level = series.values.mean() + self.threshold * series.values.std()
        starts = np.flatnonzero(np.diff((series.values > level).astype(np.int8), prepend=0) > 0)
        return np.append(level, self.heights(series.values, peaks.segment_peaks(series.values, starts)))

    def pool(self, sample: Sample) -> BinExtremes:
        level = min(float(extract[0]) for extract in sample.extracts)
        return _of_bin([extract[1:] for extract in sample.extracts], sample, level)


EXTREMES: tuple[Extremes, ...] = (GlobalMaxima(), BlockMaxima(), Peaks(), Excursions())
