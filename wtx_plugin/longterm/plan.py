"""The loads that the steps have asked for, the method that fits them, and what that needs of each run."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import ConfigError
from wtx_plugin.campaign.catalog import Catalog
from wtx_plugin.campaign.model import Record
from wtx_plugin.campaign.rotor import ROTOR_CHANNELS, azimuth_of
from wtx_plugin.campaign.run import Run
from wtx_plugin.config.model import Config
from wtx_plugin.core import iec
from wtx_plugin.core.extrapolation import presets
from wtx_plugin.core.extrapolation.estimator import Estimator
from wtx_plugin.core.extrapolation.extremes import Extremes, Series
from wtx_plugin.core.sides import OTHER_SIDE, SIGNS
from wtx_plugin.longterm.loads import Load, Tail, standard_form, time_series
from wtx_plugin.longterm.methods import Methods, build_estimator
from wtx_plugin.longterm.options import ExtrapolationOptions


class LongTermPlan:
    """The long-term work on one DLC.

    The `studied` channels are those of the `extrapolation` step. Only they are also reduced for the methods in
    its `compare` and for Toft's study.
    """

    def __init__(
        self,
        options: ExtrapolationOptions,
        config: Config,
        catalog: Catalog,
        offered: Methods,
        studied: Iterable[str] = (),
    ) -> None:
        self.options, self.config, self.catalog = options, config, catalog
        self.from_tables = config.has_tables(options.dlc)
        self.estimator = self._main_estimator(offered)
        self._compared = [
            estimator
            for method in options.compare
            for estimator in (offered.estimators.values() if method == "all" else [build_estimator(method, offered)])
            if estimator != self.estimator
        ]
        self._studied = {Load.channel(name) for name in studied}
        toft_peaks = options.toft.peaks() if options.toft else []
        wanted = [self.estimator.extremes, *(estimator.extremes for estimator in self._compared), *toft_peaks]
        self.kinds = [kind for kind in dict.fromkeys(wanted) if kind.needs_series]
        """The kinds of extremes that are taken from the time series."""
        self.rotor_channels = ROTOR_CHANNELS if any(kind.needs_azimuth for kind in self.kinds) else ()
        self.tails: dict[Tail, int] = {}
        """Both tails of every load, each with its row in a run's record."""

    def _main_estimator(self, offered: Methods) -> Estimator:
        method = self.options.method
        estimator = build_estimator(method, offered) if method and method != "default" else presets.DEFAULT
        if self.from_tables and estimator == presets.DEFAULT:
            estimator = presets.DEFAULT_FOR_MAXIMA
        if self.from_tables and estimator.extremes.needs_series:
            raise ConfigError(f"the method {estimator.name} needs time series, and the case has only maxima")
        has_rotor = any(self.catalog.find(name, self.options.dlc) for name in ROTOR_CHANNELS)
        if estimator.extremes.needs_azimuth and not has_rotor:
            raise ConfigError(f"the method {estimator.name} needs the channel Azimuth or RotSpeed")
        return estimator

    def add(self, load: Load) -> None:
        """Have a load reduced, unless the same one has been added under any spelling."""
        standard, _ = standard_form(load, self.catalog)
        if self.from_tables and standard.kind != "channel":
            raise ConfigError(f"{load.name} needs time series, and DLC {self.options.dlc} has only maxima")
        for side in SIGNS:
            self.tails.setdefault(Tail(standard, side), len(self.tails))

    def tail(self, load: Load, side: str) -> Tail:
        """The tail whose fit answers for this side of a load."""
        standard, negated = standard_form(load, self.catalog)
        return Tail(standard, OTHER_SIDE[side] if negated else side)

    @property
    def channels(self) -> list[str]:
        """The channels that the loads are made of."""
        return list(dict.fromkeys(name for tail in self.tails for name in tail.load.channels))

    def compared_with(self, load: Load) -> list[Estimator]:
        """The other methods that the config sets beside the main one."""
        return self._compared if load in self._studied else []

    def cache_key(self) -> object:
        return [(tail, self._kinds_of(tail.load)) for tail in self.tails], self.kinds, self.options.split

    def _kinds_of(self, load: Load) -> list[Extremes]:
        return [kind for kind in self.kinds if load in self._studied or kind == self.estimator.extremes]

    def reduce(self, run: Run) -> Record:
        """What is kept of a run. It counts as one *segment*, or with `split` as one for every ten minutes.

        durations : [segment]
        maxima, times : [tail, segment]
            The greatest severity, and when it occurs.
        extracts, extents : [...] and [tail, segment, kind of extremes, 2]
            What each kind of extremes keeps, end to end, and where each part starts and stops.
        """
        count = max(1, int(run.duration / iec.PERIOD + 0.01)) if self.options.split else 1
        edges = np.linspace(0, len(run.time) - 1, count + 1).round().astype(int)
        segments = [slice(start, stop + 1) for start, stop in pairwise(edges)]
        azimuth = azimuth_of(run)[0] if self.rotor_channels else None
        long_enough = run.duration >= iec.SHORTEST_RUN_USED

        maxima, times = np.empty((2, len(self.tails), count))
        extents = np.zeros((len(self.tails), count, len(self.kinds), 2), np.int64)
        extracts: list[Array] = [np.empty(0)]
        stop = 0
        for load in dict.fromkeys(tail.load for tail in self.tails):
            values = time_series(load, run)
            kinds = self._kinds_of(load) if long_enough else []
            for side, sign in SIGNS.items():
                row, severity = self.tails[Tail(load, side)], sign * values
                for segment, rows in enumerate(segments):
                    series = Series(run.time[rows], severity[rows], None if azimuth is None else azimuth[rows])
                    top = series.values.argmax()
                    maxima[row, segment], times[row, segment] = series.values[top], series.time[top]
                    for kind in kinds:
                        extracts.append(np.asarray(kind.extract(series), float).ravel())
                        start, stop = stop, stop + len(extracts[-1])
                        extents[row, segment, self.kinds.index(kind)] = start, stop
        return {
            "durations": np.diff(run.time[edges]),
            "maxima": maxima,
            "times": times,
            "extracts": np.concatenate(extracts),
            "extents": extents,
        }
