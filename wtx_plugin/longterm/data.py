"""Extrapolate any loads, from their per-run reduction to the estimate. Other steps use this too."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wtx_plugin.base.arrays import Array, Indices, Mask
from wtx_plugin.base.errors import ConfigError, FitError
from wtx_plugin.base.notes import Notes
from wtx_plugin.campaign.model import Campaign, LoadCase, Record
from wtx_plugin.campaign.run import Run
from wtx_plugin.core import iec
from wtx_plugin.core.extrapolation import presets
from wtx_plugin.core.extrapolation.estimator import Estimator, main_reason, resampled_offsets
from wtx_plugin.core.extrapolation.extremes import Extremes, Series
from wtx_plugin.core.extrapolation.long_term_sum import LongTerm
from wtx_plugin.core.extrapolation.sample import Sample
from wtx_plugin.interface.step import Setup
from wtx_plugin.longterm import bins as cells
from wtx_plugin.longterm.methods import build_estimator
from wtx_plugin.longterm.options import ExtrapolationOptions
from wtx_plugin.steps.shared import ROTOR_CHANNELS, azimuth_of, has_tables, turbulence_preset

SHORTEST = 60.0
"""Seconds. A shorter run does not hold the slow gusts that make a ten-minute extreme."""

SHORTEST_USED = 0.99 * SHORTEST
"""Allows for a record that lacks its first or last time step."""
_LOADED_BYTES = 48 << 20


def tail_number(load: int, side: str) -> int:
    """Load `i` has the tails `2 i` (maxima) and `2 i + 1` (negated minima)."""
    return 2 * load + (side == "min")


class Extrapolator:
    """An estimator, with what it and the `further` estimators need of each run.

    Loads are numbered in the order in which they are reduced, and their tails by `tail_number`.
    """

    def __init__(self, options: ExtrapolationOptions, setup: Setup, further: Sequence[Extremes] = ()) -> None:
        self.options = options
        self.tables_only = has_tables(options.dlc, setup)
        asked = options.method if options.method not in (None, "default") else None
        self.estimator = build_estimator(asked, setup.registry) if asked else presets.DEFAULT
        if self.tables_only and self.estimator == presets.DEFAULT:
            self.estimator = presets.DEFAULT_FOR_MAXIMA
        if self.tables_only and self.estimator.extremes.needs_series:
            raise ConfigError(f"the method {self.estimator.name} needs time series, and the case has only maxima")
        self.kinds = [kind for kind in dict.fromkeys([self.estimator.extremes, *further]) if kind.needs_series]
        self.rotor_channels = ROTOR_CHANNELS if any(kind.needs_azimuth for kind in self.kinds) else ()
        if self.estimator.extremes.needs_azimuth and not any(
            setup.catalog.find(n, options.dlc) for n in ROTOR_CHANNELS
        ):
            raise ConfigError(f"the method {self.estimator.name} needs the channel Azimuth or RotSpeed")

    def cache_key(self) -> object:
        return self.kinds, self.options.split

    def reduce(self, run: Run, loads: Iterable[Array]) -> Record:
        """Both tails of each load, in each of the run's records: the run, or its ten-minute parts."""
        count = max(1, int(run.duration / iec.PERIOD + 0.01)) if self.options.split else 1
        edges = np.linspace(0, len(run.time) - 1, count + 1).round().astype(int)
        parts = [slice(start, stop + 1) for start, stop in pairwise(edges)]
        azimuth = azimuth_of(run)[0] if self.rotor_channels else None
        kinds = self.kinds if run.duration >= SHORTEST_USED else []
        maxima, extracts = [], [list[Array]() for _ in kinds]
        for load in loads:
            for values in (load, -load):
                for part in parts:
                    series = Series(run.time[part], values[part], None if azimuth is None else azimuth[part])
                    maxima.append(series.values.max())
                    for kind, found in zip(kinds, extracts, strict=True):
                        found.append(np.asarray(kind.extract(series), float).ravel())
        record: Record = {"maxima": np.reshape(maxima, (-1, count)), "durations": np.diff(run.time[edges])}
        for i, found in enumerate(extracts):
            record[f"extracts{i}"] = np.concatenate([np.empty(0), *found])
            record[f"edges{i}"] = np.cumsum([0, *map(len, found)])
        return record


@dataclass(frozen=True)
class Estimate:
    """One tail's fit, in its own sign. `cells` are the positions of `fit.samples` among all cells."""

    fit: LongTerm
    cells: list[int]


class LongTermData:
    """The reduced runs of the extrapolated DLC, by cell. Table columns are named by `channels`."""

    def __init__(
        self, extrapolator: Extrapolator, campaign: Campaign, notes: Notes, channels: Sequence[str] = ()
    ) -> None:
        self.extrapolator, self.options, self._channels = extrapolator, extrapolator.options, channels
        self.load_case: LoadCase = campaign.load_cases[self.options.dlc]
        self._record: Callable[..., Record] = campaign.record
        self._loaded: dict[tuple[int, int], list[Array]] = {}
        self._read_maxima()
        self.cells = self._cells(campaign, notes)
        usable = self._durations >= SHORTEST_USED
        self.too_short = (
            ""
            if usable.all()
            else (
                f"the runs last {self._durations[~usable].max():g} s, too short to extrapolate from: "
                f"{SHORTEST:g} s is the least, and the IEC asks for 600 s"
            )
        )
        in_cell = np.full(self._run_count, -1)
        for i, cell in enumerate(self.cells):
            in_cell[cell.members] = i
        self.members: list[Indices] = [
            np.flatnonzero((in_cell[self._runs] == i) & (usable | ~usable.any())) for i in range(len(self.cells))
        ]
        if usable.any():
            self._report_lengths(usable, notes)

    def _read_maxima(self) -> None:
        if table := self.load_case.table:
            self._durations, self._run_count = table.durations, len(table.lines)
            self._runs = np.arange(self._run_count, dtype=np.int32)
            return
        durations, maxima = [], []
        for run in self.load_case.runs:
            record = self._record(run)
            durations.append(record["durations"].copy())
            maxima.append(record["maxima"].copy())
        self._durations, self._maxima = np.concatenate(durations), np.concatenate(maxima, axis=1)
        self._run_count = len(durations)
        self._runs = np.repeat(np.arange(self._run_count, dtype=np.int32), list(map(len, durations)))

    def _cells(self, campaign: Campaign, notes: Notes) -> list[cells.Cell]:
        found = cells.wind_cells(self.load_case, campaign.climate(), notes)
        if (name := self.options.turbulence) is None:
            return found
        model = campaign.results["turbulence"].model if name == "fitted" else turbulence_preset(name, campaign.config)
        if model is None:
            raise ConfigError('turbulence = "fitted" needs a model, and the turbulence step could fit none')
        return cells.split_by_turbulence(found, self.load_case, model, self.options.turbulence_classes, notes)

    def _report_lengths(self, usable: Mask, notes: Notes) -> None:
        if self.too_short:
            notes.warn(f"{np.count_nonzero(~usable)} run(s) are not used: {self.too_short}")
            self.too_short = ""
        if (shortest := self._durations[usable].min()) < iec.PERIOD / 2 * 0.99:
            notes.warn(f"runs of {shortest:g} s are scaled to ten minutes, but they miss the slower gusts")
        periods = [float(self._durations[members].sum()) / iec.PERIOD for members in self.members]
        cells.warn_of_few_seeds(self.cells, periods, notes)

    def origin(self, cell: int, member: int) -> str:
        """Where a maximum of a cell's sample comes from."""
        return self.load_case.origin(int(self._runs[self.members[cell][member]]))

    def maxima(self, tail: int) -> Array | None:
        """The tail's maximum in every record; None for minima that a table lacks."""
        if table := self.load_case.table:
            column = table.values.get("min" if tail % 2 else "max", {}).get(self._channels[tail // 2])
            return None if column is None else -column if tail % 2 else column
        return np.asarray(self._maxima[tail])

    def observed(self, tail: int) -> float:
        """The tail's largest value in the runs that are used, or in all if none is; NaN without data."""
        maxima = self.maxima(tail)
        if maxima is None:
            return math.nan
        return float(max((maxima[runs].max() for runs in self.members if len(runs)), default=maxima.max()))

    def size(self, tail: int, level: float) -> float:
        """What differences are judged against: a level near zero is not small for a load that swings far."""
        return float(np.nanmax(np.abs([level, self.observed(tail), self.observed(tail ^ 1)])))

    def samples(self, tail: int, estimator: Estimator) -> list[Sample]:
        """One sample for each cell."""
        maxima = self.maxima(tail)
        if maxima is None:
            raise FitError("the case has no table of minima")
        kind = estimator.extremes
        if kind.needs_series and self.load_case.table:
            raise FitError("it needs time series")
        extracts = self._extracts(self.extrapolator.kinds.index(kind), tail) if kind.needs_series else []
        return [
            Sample(
                cell.wind_speed,
                cell.weight,
                maxima[members],
                self._durations[members],
                [extracts[i] for i in members] if extracts else (),
                cell.wind_exceeded,
            )
            for cell, members in zip(self.cells, self.members, strict=True)
        ]

    def _extracts(self, kind: int, tail: int) -> list[Array]:
        """Records are read for as many tails at a time as fit in a fixed amount of memory."""
        if (kind, tail) not in self._loaded:
            self._loaded = {key: value for key, value in self._loaded.items() if key[0] != kind}
            span = max(1, _LOADED_BYTES // len(self.extrapolator.kinds) // (1000 * len(self._runs)))
            tails = range(tail, min(tail + span, len(self._maxima)))
            self._loaded |= {(kind, each): [] for each in tails}
            for run in self.load_case.runs:
                record = self._record(run)
                count = len(record["durations"])
                values, edges = record.get(f"extracts{kind}"), record.get(f"edges{kind}")
                for each in tails:
                    self._loaded[kind, each] += [
                        np.empty(0) if values is None or edges is None else values[edges[i] : edges[i + 1]].copy()
                        for i in range(each * count, (each + 1) * count)
                    ]
        return self._loaded[kind, tail]

    def estimate(self, tail: int, estimator: Estimator | None = None) -> Estimate:
        """Fit one tail, or raise a `FitError` that says why the data cannot support it."""
        estimator = estimator or self.extrapolator.estimator
        if self.too_short:
            raise FitError(self.too_short)
        samples = self.samples(tail, estimator)
        filled = [i for i, sample in enumerate(samples) if len(sample)]
        if not filled:
            raise FitError("no run lies between cut-in and cut-out")
        if all(len(samples[i]) == 1 for i in filled):
            hint = "; split = true cuts long runs into ten-minute seeds" if samples[filled[0]].duration > 1150 else ""
            raise FitError(f"each wind bin has only one seed, which shows no scatter to fit{hint}")
        if all(samples[i].constant for i in filled):
            raise FitError("it is constant: its extreme is the same in every run of a bin")
        fit = estimator.fit([samples[i] for i in filled])
        used = [cell for i, cell in enumerate(filled) if i not in fit.skipped]
        if fit.skipped and sum(fit.weights) < 0.5 * sum(cell.weight for cell in self.cells):
            reason = main_reason([samples[i] for i in filled], fit.skipped)
            raise FitError(f"most of the time falls in bins that have no fit: {reason}")
        return Estimate(fit, used)

    def level(self, tail: int, years: float) -> float:
        """The tail's load at a return period, in its own sign."""
        return self.estimate(tail).fit.level(iec.exceedance(years))

    def interval(self, fit: LongTerm, probabilities: Sequence[float]) -> Array:
        """The 5% and 95% offsets from each level, as two rows; NaN if the options ask for none."""
        if not self.options.bootstrap:
            return np.full((2, len(probabilities)), math.nan)
        rng = np.random.default_rng(self.options.seed)
        moved = resampled_offsets(self.extrapolator.estimator, fit, probabilities, self.options.bootstrap, rng)
        return np.asarray(np.quantile(moved, [0.05, 0.95], axis=0))
