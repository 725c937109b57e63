"""The `extrapolation` step."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wtx_plugin.base.errors import ConfigError, FitError
from wtx_plugin.campaign.model import Campaign, Record
from wtx_plugin.campaign.run import Run
from wtx_plugin.config.options import years
from wtx_plugin.core import iec
from wtx_plugin.core.extrapolation import presets
from wtx_plugin.interface.results import Figure, StepResult, View, frame
from wtx_plugin.interface.step import Setup, Step
from wtx_plugin.longterm.checks import Diagnostics
from wtx_plugin.longterm.data import Extrapolator, LongTermData, tail_number
from wtx_plugin.longterm.methods import build_estimator
from wtx_plugin.longterm.options import ExtrapolationOptions
from wtx_plugin.longterm.result import Levels, Tail, bin_rows, find_levels, governing
from wtx_plugin.steps.extrapolation import figures, studies
from wtx_plugin.steps.shared import SIGNS, require_dlc, require_site, require_turbulence_step

Row = dict[str, Any]
_CHECKS = [
    "channel",
    "unit",
    "side",
    "return_period_years",
    "observed",
    "characteristic",
    "ratio",
    "governing_bins",
    "note",
]


@dataclass(frozen=True)
class Extrapolated:
    """The step's `model`, from which later steps can fit any of its tails again."""

    data: LongTermData
    tails: list[Tail]


class Extrapolation(Step[ExtrapolationOptions]):
    """Loads at long return periods from normal operation (IEC 61400-1, DLC 1.1), with 90% intervals."""

    name = "extrapolation"
    options_model = ExtrapolationOptions
    after = ("turbulence",)

    def __init__(self, options: ExtrapolationOptions, setup: Setup) -> None:
        super().__init__(options, setup)
        require_dlc(options.dlc, setup)
        require_site(setup)
        require_turbulence_step(options.turbulence, setup)
        self.loads = setup.catalog.select(options.channels, options.dlc) if options.channels else setup.channels
        self.compared = [
            estimator
            for method in options.compare
            for estimator in (
                setup.registry.estimators.values() if method == "all" else [build_estimator(method, setup.registry)]
            )
        ]
        further = [estimator.extremes for estimator in self.compared]
        self.extrapolator = Extrapolator(
            options, setup, further + list(studies.toft_peaks(options.toft) if options.toft else [])
        )
        stated = {case.load_factor for case in setup.config.case if case.dlc == options.dlc} - {None}
        if options.load_factor is None and len(stated) > 1:
            raise ConfigError(f"the cases of DLC {options.dlc} have different load factors; set load_factor here")
        self.load_factor = options.load_factor or next(iter(stated), None) or iec.EXTRAPOLATION_FACTOR

    def reads(self, dlc: str) -> bool:
        return dlc == self.options.dlc

    def channels(self, dlc: str) -> Sequence[str]:
        return self.loads

    def optional_channels(self, dlc: str) -> Sequence[str]:
        return self.extrapolator.rotor_channels

    def cache_key(self) -> object:
        return self.extrapolator.cache_key()

    def reduce(self, run: Run) -> Record:
        return self.extrapolator.reduce(run, (run[name] for name in self.loads))

    def compute(self, campaign: Campaign) -> StepResult:
        data = LongTermData(self.extrapolator, campaign, campaign.notes, self.loads)
        if self.extrapolator.estimator == presets.DEFAULT_FOR_MAXIMA and self.extrapolator.tables_only:
            campaign.notes.inform(
                "the case has only ten-minute maxima, so the default falls back to pooled-maxima, which is less "
                "precise than the method for time series"
            )
        sides = [side for side in SIGNS if side in self.options.sides]
        if "min" in sides and data.maxima(1) is None and len(sides) > 1:
            sides.remove("min")
            campaign.notes.inform("the case has no table of minima, so only maxima are extrapolated")
        work = _Work(self, data)
        tails = []
        for i, channel in enumerate(self.loads):
            own = [Tail(tail_number(i, side), channel, self.setup.catalog.unit(channel), side) for side in sides]
            work.channel(own)
            tails += own
        work.diagnostics.report(campaign.notes)

        table = frame(work.rows)
        tables = {what: frame(rows) for what, rows in work.tables.items() if rows}
        views = [
            View(
                "What governs",
                table[_CHECKS],
                "The ratio is the characteristic load over the observed extreme.",
            )
        ]
        if self.compared and "methods" in tables:
            keys = ["channel", "unit", "side", "return_period_years"]
            wide = tables["methods"].pivot_table("characteristic", keys, "method", aggfunc="first", sort=False)
            views.append(View("Methods side by side", wide.reset_index(), "Characteristic loads."))
        titles = {"load_cases": "Each bin as a load case", "toft": "Runs, threshold and separation"}
        views += [View(title, tables[what]) for what, title in titles.items() if what in tables]
        return StepResult(table, tables, work.figures, views, model=Extrapolated(data, tails))


class _Work:
    """The rows and figures, gathered channel by channel."""

    def __init__(self, step: Extrapolation, data: LongTermData) -> None:
        self.step, self.data, self.options = step, data, step.options
        self.estimator = step.extrapolator.estimator
        self.diagnostics = Diagnostics(data)
        self.rows: list[Row] = []
        self.tables: dict[str, list[Row]] = defaultdict(list)
        self.figures: list[Figure] = []

    def channel(self, tails: list[Tail]) -> None:
        points, loads, bins = {}, {}, {}
        for tail in tails:
            try:
                points[tail.side] = figures.extremes_of(tail, self.data.samples(tail.number, presets.GUMBEL))
                levels, bins[tail.side], loads[tail.side] = self._fit(tail)
            except FitError as error:
                self.diagnostics.add(tail, f"not extrapolated: {error}", f"cannot be extrapolated: {error}")
                levels = Levels([], np.empty(0), np.empty((2, 0)), {})
            self._add_rows(tail, levels, bins.get(tail.side, []))
        period = self.options.return_periods[-1]
        if loads:
            self.figures.append(figures.wind_figure(tails[0], points, loads, period))
        if shares := {side: rows for side, rows in bins.items() if governing(rows)}:
            self.figures.append(figures.share_figure(tails[0].channel, shares, period))

    def _fit(self, tail: Tail) -> tuple[Levels, list[Row], float]:
        data, options = self.data, self.options
        wanted = [iec.exceedance(years(period)) for period in options.return_periods]
        others = [each for each in self.step.compared if each != self.estimator]
        check = presets.DEFAULT_FOR_MAXIMA if self.estimator == presets.GUMBEL else presets.GUMBEL
        methods = studies.method_rows(data, tail, [self.estimator, *others] if others else [check])
        if others:
            self.tables["methods"] += methods
        estimate = data.estimate(tail.number)
        levels = find_levels(data, estimate, wanted)
        recipe = self.step.setup.catalog.derived(tail.channel)
        if recipe and recipe.least is not None and tail.side == "min":
            levels = levels.at_most(-recipe.least)
        for period, probability in zip(options.return_periods, wanted, strict=True):
            if reason := levels.failures.get(probability):
                self.diagnostics.add(tail, f"no load at {period}", f"no load at {period}: {reason}")
        rarest = min(probability for probability in wanted if probability in levels.probabilities)
        level = levels.at(rarest)[0]
        bins = bin_rows(data, tail, estimate, level)
        beside = {
            row["method"]: tail.sign * row["characteristic"]
            for row in methods
            if iec.exceedance(row["return_period_years"]) == rarest
        }
        self.diagnostics.check(tail, estimate, levels, rarest, bins, beside)
        self.tables["bins"] += bins
        if options.load_cases:
            self.tables["load_cases"] += studies.load_case_rows(data, tail, options.load_cases)
        if options.toft:
            self.tables["toft"] += studies.toft_rows(data, tail, options.toft)
        self.figures.append(
            figures.exceedance_figure(tail, estimate.fit, levels, options.return_periods, self.estimator.name)
        )
        return levels, bins, tail.sign * level

    def _add_rows(self, tail: Tail, levels: Levels, bins: list[Row]) -> None:
        observed = tail.sign * self.data.observed(tail.number)
        shares = ", ".join(f"{row['wind_speed']:g} m/s ({row['share']:.0%})" for row in governing(bins))
        for period in self.options.return_periods:
            load, *ends = (tail.sign * value for value in levels.at(iec.exceedance(years(period))))
            self.rows.append(
                {
                    **tail.keys,
                    "method": self.estimator.name,
                    "return_period_years": years(period),
                    "observed": observed,
                    "characteristic": load,
                    "lower": min(ends),
                    "upper": max(ends),
                    "load_factor": self.step.load_factor,
                    "design": self.step.load_factor * load,
                    "ratio": load / observed if observed else math.nan,
                    "governing_bins": shares if period == self.options.return_periods[-1] else "",
                    "basis": f"DLC {self.options.dlc} at {period}" + ", not extrapolated" * math.isnan(load),
                    "note": self.diagnostics.note(tail),
                }
            )
