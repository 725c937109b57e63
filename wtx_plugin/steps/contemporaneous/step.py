"""The `contemporaneous` step."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import ConfigError, first_few
from wtx_plugin.campaign.model import LoadCase, Record
from wtx_plugin.campaign.run import Run
from wtx_plugin.config.options import Dlc, Names, Options, Pairs, listed, lower
from wtx_plugin.design import groups
from wtx_plugin.design.driver import Driver
from wtx_plugin.design.extrapolated import Extrapolated, ExtrapolatedLoads
from wtx_plugin.interface.campaign import Campaign
from wtx_plugin.interface.results import StepResult
from wtx_plugin.interface.step import Setup, Step
from wtx_plugin.io import names
from wtx_plugin.longterm.loads import Load
from wtx_plugin.steps.contemporaneous import rows
from wtx_plugin.steps.contemporaneous.roses import Rose
from wtx_plugin.steps.contemporaneous.sections import MOST_IN_DEFAULT_SECTION, Section, divided
from wtx_plugin.steps.contemporaneous.tables import Tables

Method = Literal["conditional", "scale", "mean", "signed_mean", "simultaneous", "all_extremes"]


class ContemporaneousOptions(Options):
    """Tables of simultaneous loads. A DLC's rule, load factor and grouping are keys of its `[[case]]`."""

    sections: dict[str, Annotated[Names, Field(min_length=1)]] = Field(
        default={},
        description="Channels, or components, by the section's name. Default without `components`: the top-level "
        f"`channels`, as `loads`; over {MOST_IN_DEFAULT_SECTION} are divided by component.",
    )
    components: Names = Field(default=[], description='Components that each become a section; `"all"` takes every one.')
    report_only: Names | None = Field(
        default=None, description="Shown beside the loads, never scaled or factored. Default: wind, pitch, azimuth."
    )
    companions: Annotated[Method, lower] = Field(
        default="conditional", description="How the other loads of a row are found."
    )
    dlcs: Annotated[list[Dlc], listed] | None = Field(
        default=None, min_length=1, description="The DLCs that enter the tables. Default: all but those for fatigue."
    )
    roses: Pairs | None = Field(
        default=None, description="The pairs of loads that get a rose. Default: each transverse pair of a section."
    )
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
            for_fatigue = {case.dlc for case in cases if groups.is_for_fatigue(case)}
            cases = [case for case in cases if case.dlc not in for_fatigue] or cases
        self.dlcs = list(dict.fromkeys(case.dlc for case in cases if not case.maxima))
        self.without_series = list(dict.fromkeys(case.dlc for case in cases if case.maxima))
        if not self.dlcs:
            raise ConfigError("it needs a [[case]] with time series: tables of maxima hold no simultaneous values")
        for case in cases:
            if not case.maxima:
                groups.rule_and_factor(case)

        turbine = setup.turbine
        self.report_only = catalog.select(options.report_only or [])
        if options.report_only is None:
            usual = [name for given in names.OPERATING for dlc in self.dlcs if (name := catalog.find(given, dlc))]
            winds = [name for name in usual if names.key(name) in map(names.key, names.WIND)]
            self.report_only = [name for name in dict.fromkeys(usual) if name not in winds[1:] or name == winds[0]]
        self.sections = [Section.of(name, loads, self.report_only, turbine) for name, loads in self._chosen().items()]
        if empty := [section.name for section in self.sections if not section.drivers]:
            raise ConfigError(f"no side of any channel of {first_few(empty)} is a design load")
        self.drivers: list[Driver] = [driver for section in self.sections for driver in section.drivers]
        found = [(own.channels[each.x], own.channels[each.y]) for own in self.sections for each in own.resultants]
        pairs = found if options.roses is None else [(turbine.require(x), turbine.require(y)) for x, y in options.roses]
        self.roses = [Rose.of(x, y, options.directions, turbine) for x, y in dict.fromkeys(pairs)]
        for pair in dict.fromkeys([*found, *pairs]):
            for dlc in self.dlcs:
                turbine.on_each_blade(pair, dlc)  # refuses a pair that no blade has

        self.extrapolated: ExtrapolatedLoads | None = None
        if setup.extrapolation and setup.extrapolation.dlc in self.dlcs and options.companions != "simultaneous":
            self.extrapolated = ExtrapolatedLoads(setup.extrapolation, setup)

    def _chosen(self) -> dict[str, list[str]]:
        """The loads of each section."""
        turbine, chosen = self.setup.turbine, dict[str, list[str]]()
        for word in self.options.components:
            found = turbine.components if word.casefold() == "all" else turbine.named_components(word)
            if not found:
                raise turbine.no_component(word)
            chosen |= found
        chosen |= {name: turbine.select(given) for name, given in self.options.sections.items()}
        self._is_divided = not chosen and len(self.setup.loads) > MOST_IN_DEFAULT_SECTION
        return chosen or (divided(self.setup.loads, turbine) if self._is_divided else {"loads": self.setup.loads})

    def reads(self, dlc: str) -> bool:
        return dlc in self.dlcs

    def channels(self, dlc: str) -> Sequence[str]:
        turbine = self.setup.turbine
        loads = [name for section in self.sections for name in section.channels]
        loads += [name for rose in self.roses for name in (rose.x, rose.y)]
        members = [name for load in loads if turbine.recipe(load) for name in turbine.blades(load).values()]
        return [*turbine.channels(loads, dlc), *members, *(self.report_only if self.options.report_only else [])]

    def optional_channels(self, dlc: str) -> Sequence[str]:
        return self.report_only

    def long_term_loads(self) -> list[Load]:
        drivers = [*self.drivers, *(driver for rose in self.roses for driver in rose.drivers)]
        return [driver.load for driver in drivers if self.extrapolated and self.extrapolated.takes(driver)]

    def cache_key(self) -> object:
        return (
            [
                (own.channels, own.reported, own.members, own.resultants, list(map(str, own.drivers)))
                for own in self.sections
            ],
            self.roses,
            self.options.directions,
        )

    def reduce(self, run: Run) -> Record:
        """For each rose, its reach in each direction. For each section, what `Section.reduce` gives."""
        severities, steps, means = zip(*(section.reduce(run) for section in self.sections), strict=True)
        reaches = [rose.reduce(run) for rose in self.roses]
        return {"reaches": reaches, "severities": severities, "steps": steps, "means": means}

    def compute(self, campaign: Campaign) -> StepResult:
        roses = [replace(rose, choices={}) for rose in self.roses]
        made: list[dict[str, Any]] = []
        for load_case in campaign.load_cases.values():
            made += self._load_case(campaign, load_case, roses)

        notes = campaign.notes
        if self._is_divided:
            notes.inform(
                f"{len(self.setup.loads):,} channels are too many for one table, so they are divided among "
                f"{len(self.sections)} sections. To see other loads together, name them in [contemporaneous.sections]."
            )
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
        for section in self.sections:
            counts = [len(members) for members in section.members if 0 not in members]
            if fewer := [
                name
                for name, own in zip(section.channels, section.members, strict=True)
                if 0 not in own and len(own) < max(counts)
            ]:
                notes.inform(
                    f"{section.name}: the files do not have {first_few(fewer, 6)} on every blade. Their "
                    "extremes may be too low, and their cells are empty in the rows of the other blades."
                )
        return Tables(self.sections, made, roses, self.setup.dlcs).result(notes)

    def _load_case(self, campaign: Campaign, load_case: LoadCase, roses: list[Rose]) -> list[dict[str, Any]]:
        """The rows of one DLC. Its choices in each direction are added to `roses`."""
        method, turbine = self.options.companions, self.setup.turbine
        extrapolated = self.extrapolated if self.extrapolated and self.extrapolated.dlc == load_case.dlc else None
        found = groups.find_groups(load_case, "worst" if method == "simultaneous" else None)
        single = [group.label or "all runs" for group in found if group.rule != "worst" and len(group.members) < 2]
        if single and not extrapolated:
            campaign.notes.warn(f"DLC {load_case.dlc}: a single seed stands for the mean at {first_few(single)}")

        def values(drivers: Sequence[Driver], name: str = "") -> list[Extrapolated | str | None]:
            if extrapolated:
                return [extrapolated.value(campaign, driver, name) for driver in drivers]
            return ["" if load_case.dlc == "1.1" else None] * len(drivers)

        record = lru_cache(256)(lambda run: campaign.record(load_case.runs[run]))
        reaches, severities = [], []
        for run in range(len(load_case.runs)):  # copies, so that the rest of each record can be dropped
            reaches.append([reach.copy() for reach in record(run)["reaches"]])
            severities.append([severity.copy() for severity in record(run)["severities"]])

        made = []
        for number, section in enumerate(self.sections):
            severity = np.array([of_run[number] for of_run in severities])
            chosen = groups.choose(found, severity, section.drivers, values(section.drivers), turbine)
            kept = partial(_of_section, record, number)
            made += rows.RowMaker(section, load_case, method, severity, chosen, kept, turbine).rows()
        for number, rose in enumerate(roses):
            reach = np.array([of_run[number] for of_run in reaches])
            known = values(rose.drivers, f"the rose of {rose.x} and {rose.y}")
            rose.choices[load_case.dlc] = groups.choose(found, reach, rose.drivers, known, turbine)
        return made


def _of_section(record: Callable[[int], Record], section: int, run: int) -> tuple[Array, Array]:
    return np.asarray(record(run)["steps"][section]), np.asarray(record(run)["means"][section])
