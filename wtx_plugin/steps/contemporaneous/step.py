"""The `contemporaneous` step."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import ConfigError, first_few
from wtx_plugin.campaign.derived import common_unit
from wtx_plugin.campaign.model import Campaign, LoadCase, Record
from wtx_plugin.campaign.run import Run
from wtx_plugin.config.options import Dlc, Names, Options, listed, lower
from wtx_plugin.core.combined import envelope
from wtx_plugin.interface.results import StepResult
from wtx_plugin.interface.step import Setup, Step
from wtx_plugin.io import names, units
from wtx_plugin.steps.contemporaneous import groups, rows
from wtx_plugin.steps.contemporaneous.extrapolated import Companion, Values
from wtx_plugin.steps.contemporaneous.sections import Section, moment_pair
from wtx_plugin.steps.contemporaneous.tables import Rose, Tables
from wtx_plugin.steps.extrapolation.step import Extrapolation
from wtx_plugin.steps.shared import Pairs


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
    dlcs: Annotated[list[Dlc], listed] | None = Field(default=None, min_length=1, description="Default: all.")
    roses: Pairs | None = Field(default=None, description="Pairs of loads. Default: each section's x and y moments.")
    directions: int = Field(default=24, ge=4, le=360, multiple_of=4, description="Of each rose.")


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

        step = setup.steps.get("extrapolation")
        self.companion: Companion | None = None
        if isinstance(step, Extrapolation) and step.options.dlc in self.dlcs and options.companions != "simultaneous":
            self.companion = Companion(step, setup, self.sections)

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
        return [*self.report_only, *(self.companion.extrapolator.rotor_channels if self.companion else ())]

    def cache_key(self) -> object:
        return (
            self.sections,
            self.roses,
            self.options.directions,
            self.companion and self.companion.cache_key(),
        )

    def reduce(self, run: Run) -> Record:
        pairs = [
            (run[x], run[y] * units.factor(run.unit(y), run.unit(x)), self.options.directions) for x, y in self.roses
        ]
        record: Record = {"roses": np.ravel([envelope.reach_of(*pair) for pair in pairs])}
        for i, section in enumerate(self.sections):
            record[f"severity{i}"], record[f"steps{i}"] = section.extreme_steps(run)
        if self.companion and run.dlc == self.companion.dlc:
            record |= self.companion.reduce(run, (load for pair in pairs for load in envelope.projections(*pair)))
        return record

    def compute(self, campaign: Campaign) -> StepResult:
        values = self.companion.values(campaign) if self.companion else None
        roses = [Rose(x, y, self.setup.catalog.unit(x), {}) for x, y in self.roses]
        made: list[dict[str, Any]] = []
        for dlc, load_case in campaign.load_cases.items():
            extrapolated = values if self.companion and dlc == self.companion.dlc else None
            made += self._load_case(campaign, load_case, extrapolated, roses)

        notes = campaign.notes
        if self.without_series:
            notes.warn(f"DLC {first_few(self.without_series)} has only tables of maxima, and is not in these tables")
        for reason, loads in values.failures.items() if values else ():
            notes.warn(f"{first_few(list(dict.fromkeys(loads)), 8)}: not extrapolated, but the mean of seeds: {reason}")
        if "1.1" in self.dlcs and not self.companion and self.options.companions != "simultaneous":
            notes.inform("DLC 1.1 is not extrapolated here; add extrapolation to steps for its 50-year loads")
        if unscaled := [f"{row['channel']} {row['side']} of DLC {row['dlc']}" for row in made if row["note"]]:
            notes.inform(
                f"{first_few(unscaled)}: the nearest run's extreme is near zero, of the other sign, or far from the "
                "characteristic value, so its companions are left unscaled"
            )
        return Tables(self.sections, made, roses).result(notes)

    def _load_case(
        self, campaign: Campaign, load_case: LoadCase, values: Values | None, roses: list[Rose]
    ) -> list[dict[str, Any]]:
        method, count = self.options.companions, self.options.directions
        found = groups.find_groups(load_case, "worst" if method == "simultaneous" else None)
        if few := [g.label or "all runs" for g in found if g.rule != "worst" and len(g.members) < 2 and not values]:
            campaign.notes.warn(f"DLC {load_case.dlc}: a single seed stands for the mean at {first_few(few)}")
        remark = ", not extrapolated" * (load_case.dlc == "1.1" or values is not None)
        record = lru_cache(64)(lambda run: campaign.record(load_case.runs[run]))
        keys = ["roses", *(f"severity{i}" for i in range(len(self.sections)))]
        small = [[record(run)[key].copy() for key in keys] for run in range(len(load_case.runs))]
        projected, *severities = (np.array(column) for column in zip(*small, strict=True))

        for i, rose in enumerate(roses):
            known = values.of_rose(i, count, f"the rose of {rose.x} and {rose.y}") if values else {}
            chosen = groups.choose(found, projected[:, i * count : (i + 1) * count], [True] * count, known, remark)
            rose.choices[load_case.dlc] = chosen[0::2] + chosen[1::2]
        made = []
        for i, (section, severity) in enumerate(zip(self.sections, severities, strict=True)):
            factored = [driver.factored for driver in section.drivers]
            chosen = groups.choose(found, severity, factored, values.of_section(section) if values else {}, remark)
            maker = rows.RowMaker(section, load_case, method, severity, chosen, partial(_step, record, f"steps{i}"))
            made += [maker.row(number) | {"extrapolated": choice.extrapolated} for number, choice in enumerate(chosen)]
        return made


def _step(record: Any, key: str, run: int, driver: int) -> Array:
    return np.asarray(record(run)[key][driver])
