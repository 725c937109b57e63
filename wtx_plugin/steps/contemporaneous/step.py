"""The `contemporaneous` step."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import ConfigError, first_few
from wtx_plugin.campaign.derived import common_unit
from wtx_plugin.campaign.model import LoadCase, Record
from wtx_plugin.campaign.run import Run
from wtx_plugin.config.model import Case
from wtx_plugin.config.options import Dlc, Names, Options, Pairs, listed, lower
from wtx_plugin.core import dlcs
from wtx_plugin.core.combined import envelope
from wtx_plugin.interface.campaign import Campaign
from wtx_plugin.interface.results import StepResult
from wtx_plugin.interface.step import Setup, Step
from wtx_plugin.io import names, units
from wtx_plugin.longterm.loads import Load
from wtx_plugin.steps.contemporaneous import groups, rows
from wtx_plugin.steps.contemporaneous.extrapolated import ExtrapolatedLoads
from wtx_plugin.steps.contemporaneous.sections import Section, moment_pair
from wtx_plugin.steps.contemporaneous.tables import Rose, Tables


class ContemporaneousOptions(Options):
    """Tables of simultaneous loads. A DLC's rule, load factor and grouping are keys of its `[[case]]`."""

    sections: dict[str, Annotated[Names, Field(min_length=1)]] = Field(
        default={}, description="Channels by the section's name. Default: the top-level `channels`, as `loads`."
    )
    report_only: Names | None = Field(
        default=None, description="Shown beside the loads, never scaled or factored. Default: wind, pitch, azimuth."
    )
    companions: Annotated[Literal["scale", "mean", "signed_mean", "simultaneous", "all_extremes"], lower] = Field(
        default="scale", description="How the other loads of a row are found."
    )
    dlcs: Annotated[list[Dlc], listed] | None = Field(
        default=None, min_length=1, description="Default: all but those for fatigue."
    )
    roses: Pairs | None = Field(default=None, description="Pairs of loads. Default: each section's x and y moments.")
    directions: int = Field(
        default=24, ge=4, le=360, multiple_of=4, description="The number of directions in each rose."
    )


class Contemporaneous(Step[ContemporaneousOptions]):
    """Design loads over all ultimate load cases, each with the loads that act at the same time."""

    name = "contemporaneous"
    options_model = ContemporaneousOptions
    after = ("extrapolation",)

    def __init__(self, options: ContemporaneousOptions, setup: Setup) -> None:
        super().__init__(options, setup)
        catalog = setup.catalog
        if unknown := [dlc for dlc in options.dlcs or [] if dlc not in setup.dlcs]:
            raise ConfigError(f"dlcs names {first_few(unknown)}, which no [[case]] has")
        cases = [case for case in setup.config.case if case.dlc in (options.dlcs or setup.dlcs)]
        if not options.dlcs:
            for_fatigue = {case.dlc for case in cases if _is_for_fatigue(case)}
            cases = [case for case in cases if case.dlc not in for_fatigue] or cases
        self.dlcs = list(dict.fromkeys(case.dlc for case in cases if not case.maxima))
        self.without_series = list(dict.fromkeys(case.dlc for case in cases if case.maxima))
        if not self.dlcs:
            raise ConfigError("it needs a [[case]] with time series: tables of maxima hold no simultaneous values")
        for case in cases:
            if not case.maxima:
                groups.rule_and_factor(case)

        self.report_only = catalog.select(options.report_only or [])
        chosen = {name: catalog.select(given) for name, given in options.sections.items()} or {"loads": setup.channels}
        if options.report_only is None:
            usual = [name for given in names.OPERATING for dlc in self.dlcs if (name := catalog.find(given, dlc))]
            winds = [name for name in usual if names.key(name) in map(names.key, names.WIND)]
            self.report_only = [name for name in dict.fromkeys(usual) if name not in winds[1:] or name == winds[0]]
        self.sections = [Section.of(name, channels, self.report_only, catalog) for name, channels in chosen.items()]
        found = (moment_pair(section.channels, catalog) for section in self.sections)
        pairs = [pair for pair in found if pair] if options.roses is None else options.roses
        self.roses = [(catalog.require(x), catalog.require(y)) for x, y in dict.fromkeys(pairs)]
        for pair in self.roses:
            common_unit(list(pair), catalog)

        self.extrapolated: ExtrapolatedLoads | None = None
        if setup.extrapolation and setup.extrapolation.dlc in self.dlcs and options.companions != "simultaneous":
            self.extrapolated = ExtrapolatedLoads(setup.extrapolation, setup, options.directions)

    def reads(self, dlc: str) -> bool:
        return dlc in self.dlcs

    def channels(self, dlc: str) -> Sequence[str]:
        asked = self.report_only if self.options.report_only else []
        return [
            *(name for section in self.sections for name in section.channels),
            *sum(self.roses, ()),
            *asked,
        ]

    def optional_channels(self, dlc: str) -> Sequence[str]:
        return self.report_only

    def long_term_loads(self) -> list[Load]:
        return self.extrapolated.loads(self.sections, self.roses) if self.extrapolated else []

    def cache_key(self) -> object:
        return self.sections, self.roses, self.options.directions

    def reduce(self, run: Run) -> Record:
        """For each rose, its reach in each direction. For each section, what `Section.extreme_steps` gives."""
        reaches = [
            envelope.reach_of(run[x], run[y] * units.factor(run.unit(y), run.unit(x)), self.options.directions)
            for x, y in self.roses
        ]
        severities, steps = zip(*(section.extreme_steps(run) for section in self.sections), strict=True)
        return {"reaches": reaches, "severities": severities, "steps": steps}

    def compute(self, campaign: Campaign) -> StepResult:
        roses = [Rose(x, y, self.setup.catalog.unit(x), {}) for x, y in self.roses]
        made: list[dict[str, Any]] = []
        for load_case in campaign.load_cases.values():
            made += self._load_case(campaign, load_case, roses)

        notes = campaign.notes
        if self.without_series:
            notes.warn(f"DLC {first_few(self.without_series)} has only tables of maxima, and is not in these tables")
        if self.extrapolated:
            self.extrapolated.report_failures(campaign)
        elif "1.1" in self.dlcs and self.options.companions != "simultaneous":
            notes.inform("DLC 1.1 is not extrapolated here; add extrapolation to steps for its 50-year loads")
        if unscaled := [row for row in made if rows.UNSCALED in row["note"]]:
            listed = first_few([f"{row['channel']} {row['side']} of DLC {row['dlc']}" for row in unscaled])
            notes.inform(
                f"{listed}: the nearest run's extreme is near zero, of the other sign, or far from the "
                "characteristic value, so its companions are left unscaled"
            )
        return Tables(self.sections, made, roses).result(notes)

    def _load_case(self, campaign: Campaign, load_case: LoadCase, roses: list[Rose]) -> list[dict[str, Any]]:
        """The rows of one DLC. Its choices in each direction are added to `roses`."""
        method = self.options.companions
        extrapolated = self.extrapolated if self.extrapolated and self.extrapolated.dlc == load_case.dlc else None
        found = groups.find_groups(load_case, "worst" if method == "simultaneous" else None)
        single = [group.label or "all runs" for group in found if group.rule != "worst" and len(group.members) < 2]
        if single and not extrapolated:
            campaign.notes.warn(f"DLC {load_case.dlc}: a single seed stands for the mean at {first_few(single)}")
        remark = ", not extrapolated" if load_case.dlc == "1.1" or extrapolated else ""

        record = lru_cache(64)(lambda run: campaign.record(load_case.runs[run]))
        reaches, severities = [], []
        for run in range(len(load_case.runs)):  # copies, so that the rest of each record can be dropped
            reaches.append([reach.copy() for reach in record(run)["reaches"]])
            severities.append([severity.copy() for severity in record(run)["severities"]])

        made = []
        for number, section in enumerate(self.sections):
            severity = np.array([of_run[number] for of_run in severities])
            known = extrapolated.of_section(campaign, section) if extrapolated else None
            chosen = groups.choose(found, severity, [driver.factored for driver in section.drivers], known, remark)
            maker = rows.RowMaker(section, load_case, method, severity, chosen, partial(_step, record, number))
            made += [maker.row(driver) for driver in range(len(chosen))]
        for number, rose in enumerate(roses):
            reach = np.array([of_run[number] for of_run in reaches])
            known = extrapolated.of_rose(campaign, (rose.x, rose.y)) if extrapolated else None
            rose.choices[load_case.dlc] = groups.choose(found, reach, [True] * self.options.directions, known, remark)
        return made


def _is_for_fatigue(case: Case) -> bool:
    known = dlcs.rule_of(case.dlc)
    return bool(known and known.is_fatigue and not (case.rule or case.load_factor))


def _step(record: Callable[[int], Record], section: int, run: int, driver: int) -> Array:
    return np.asarray(record(run)["steps"][section][driver])
