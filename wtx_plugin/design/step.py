"""Every listed load in every ultimate DLC. The pipeline adds this step to any job that gives design loads."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import first_few
from wtx_plugin.base.figures import Figure
from wtx_plugin.base.frames import frame
from wtx_plugin.campaign.model import LoadCase, Record
from wtx_plugin.campaign.run import Run
from wtx_plugin.config.options import Options
from wtx_plugin.core.combined import companions
from wtx_plugin.core.sides import SIGNS
from wtx_plugin.core.stats.moments import std_about
from wtx_plugin.design import blades, deflection, figures, groups
from wtx_plugin.design.driver import Driver
from wtx_plugin.design.extrapolated import FAILED, Extrapolated, ExtrapolatedLoads
from wtx_plugin.design.factors import UNDEFLECTED_ASSUMED, assumed_clearance_warning
from wtx_plugin.interface import design_table
from wtx_plugin.interface.campaign import Campaign
from wtx_plugin.interface.results import StepResult
from wtx_plugin.interface.step import Setup, Step
from wtx_plugin.longterm.loads import Load

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]
_SIDES = list(SIGNS)


@runtime_checkable
class TableStep(Protocol):
    """What is asked of the `contemporaneous` step."""

    dlcs: list[str]
    drivers: list[Driver]
    sections: Sequence[Any]


class DesignLoads(Step[Options]):
    """The governing value of each load over all DLCs."""

    name = "design loads"
    """No plugin's step can have a name with a space."""

    def __init__(self, options: Options, setup: Setup) -> None:
        super().__init__(options, setup)
        turbine, extrapolation, found = setup.turbine, setup.extrapolation, setup.steps.get("contemporaneous")
        tables = found if isinstance(found, TableStep) else None
        self.extrapolated = ExtrapolatedLoads(extrapolation, setup) if extrapolation else None
        self.dlcs = self._ultimate_dlcs(tables)

        # A load of a section is as the tables take it: it may be one that is only reported.
        in_tables: list[Driver] = (
            [driver for driver in tables.drivers if driver.load.kind == "channel"] if tables else []
        )
        known = {turbine.key(driver.name): driver.description for driver in in_tables}
        listed = [] if setup.config.channels == ["*"] else setup.loads
        listed = [*(driver.name for driver in in_tables), *listed, *setup.extrapolated_channels]
        self.tips = deflection.loads_to_check(listed, turbine)
        self.added = blades.over_all_blades(listed, turbine)
        loads: dict[str, str] = {}
        for name in (*listed, *self.added.values(), *self.tips):
            loads.setdefault(turbine.key(name), name)
        self.loads = list(loads.values())

        alone = extrapolation and not tables and self.dlcs == [extrapolation.dlc]
        sides = extrapolation.sides if extrapolation and alone else _SIDES
        self.drivers = [
            Driver(Load.channel(name), turbine.unit(name), side, description)
            for key, name in loads.items()
            for description in [known.get(key) or turbine.describe(name)]
            for side in _SIDES
            if side in description.sides and side in sides
        ]

    def _ultimate_dlcs(self, tables: TableStep | None) -> list[str]:
        """Those of the tables, or without tables all that have a rule; and the one that is extrapolated."""
        cases = self.setup.config.case
        unruled = {case.dlc for case in cases if case.maxima or None in case.rule_and_factor()}
        wanted = set(tables.dlcs) if tables else set(self.setup.dlcs) - unruled
        return [dlc for dlc in self.setup.dlcs if dlc in wanted or (self.extrapolated and dlc == self.extrapolated.dlc)]

    def _members(self, load: str) -> dict[int, str]:
        turbine = self.setup.turbine
        return turbine.blades(load) or {turbine.describe(load).blade or 0: load}

    @cached_property
    def _channels(self) -> list[str]:
        return list(dict.fromkeys(name for load in self.loads for name in self._members(load).values()))

    @cached_property
    def _on_several_blades(self) -> set[str]:
        return {name for load in self.loads if len(members := self._members(load)) > 1 for name in members.values()}

    def _is_in(self, driver: Driver, dlc: str) -> bool:
        return any(self.setup.catalog.find(name, dlc) for name in self._members(driver.name).values())

    def reads(self, dlc: str) -> bool:
        return dlc in self.dlcs

    def channels(self, dlc: str) -> Sequence[str]:
        if self.setup.config.has_tables(dlc):
            return ()
        return [name for name in self._channels if self.setup.catalog.find(name, dlc)]

    def long_term_loads(self) -> list[Load]:
        own = self.extrapolated
        return [each.load for each in self.drivers if own and self._is_in(each, own.dlc) and own.takes(each)]

    def cache_key(self) -> object:
        return self._channels, sorted(self._on_several_blades)

    def reduce(self, run: Run) -> Record:
        """[channel, side]: the greatest severity and its time. [channel, 2]: a blade's mean and standard deviation."""
        severities, times, moments = np.full((3, len(self._channels), 2), np.nan)
        for number, name in enumerate(self._channels):
            if self.setup.catalog.find(name, run.dlc):
                values, (highest, lowest) = run[name], run.extreme_rows(name)
                severities[number] = values[highest], -values[lowest]
                times[number] = run.time[highest], run.time[lowest]
                if name in self._on_several_blades:
                    moments[number] = run.mean(name), std_about(values, run.mean(name))
        return {"severities": severities, "times": times, "moments": moments}

    def compute(self, campaign: Campaign) -> StepResult:
        rows = [row for load_case in campaign.load_cases.values() for row in self._rows(campaign, load_case)]
        self._tell(campaign, rows)
        # The extrapolation step's rows are among these already, at 50 years and with every other DLC.
        others = {step: result.table for step, result in campaign.results.items() if step != "extrapolation"}
        table = design_table.governing([*rows, *design_table.rows_of_steps(others)])
        checked = deflection.check(rows, self.tips, self.setup.turbine, campaign)
        sections = campaign.results["contemporaneous"].model if "contemporaneous" in campaign.results else []
        further = {"deflection": checked, design_table.SEEDS: list(_seeds(table, [*sections, *rows]))}
        tables = {name: frame(own) for name, own in further.items() if own}
        return StepResult(table, tables, self._figures(campaign, rows))

    def _figures(self, campaign: Campaign, rows: list[Row]) -> list[Figure]:
        """Each load against the wind, and the extrapolation of those that the `extrapolation` step does not draw."""
        by_load = defaultdict(list)
        for row in rows:
            by_load[row["channel"]].append(row)
        found = [figures.against_wind(load, own, self.setup.dlcs) for load, own in by_load.items()]
        drawn = set(map(self.setup.turbine.key, self.setup.extrapolated_channels))
        for row in rows:
            if row["extrapolated"] and self.setup.turbine.key(row["channel"]) not in drawn:
                found.append(campaign.long_term(row["channel"], row["side"]).figure())
        return [figure for figure in found if figure]

    def _rows(self, campaign: Campaign, load_case: LoadCase) -> list[Row]:
        dlc, turbine = load_case.dlc, self.setup.turbine
        drivers = [driver for driver in self.drivers if self._is_in(driver, dlc)]
        if missing := list(dict.fromkeys(driver.name for driver in self.drivers if not self._is_in(driver, dlc))):
            campaign.notes.warn(f"DLC {dlc} lacks {first_few(missing)}, whose design loads may so be too low")
        values: Sequence[Extrapolated | str | None] = ["" if dlc == "1.1" else None] * len(drivers)
        if self.extrapolated and self.extrapolated.dlc == dlc:
            values = [self.extrapolated.value(campaign, driver) for driver in drivers]
        if load_case.table or None in load_case.runs[0].case.rule_and_factor():
            pairs = zip(drivers, values, strict=True)
            return [
                self._row_without_groups(each, found, dlc) for each, found in pairs if isinstance(found, Extrapolated)
            ]
        if not drivers:
            return []

        records = [campaign.record(run) for run in load_case.runs]
        severities, times, moments = (
            np.array([each[key] for each in records]) for key in ("severities", "times", "moments")
        )
        place = {name: number for number, name in enumerate(self._channels)}
        members = {
            load: {
                blade: place[name] for blade, name in self._members(load).items() if self.setup.catalog.find(name, dlc)
            }
            for load in self.loads
        }
        by_blade = [severities[:, list(members[each.name].values()), _SIDES.index(each.side)] for each in drivers]
        severity: Array = np.column_stack([each.max(axis=1) for each in by_blade])
        found = groups.find_groups(load_case)
        pooled = {load: own for load, own in members.items() if len(own) > 1 and turbine.describe(load).is_factored}
        blades.tell_of_odd_ones(dlc, found, pooled, severities, moments, turbine, campaign.notes)

        rows, (speeds, worst) = [], figures.worst_by_wind(found, severity)
        for column, (driver, choice) in enumerate(
            zip(drivers, groups.choose(found, severity, drivers, values, turbine), strict=True)
        ):
            assert choice.group
            run = int(choice.group.members[companions.closest(severity[choice.group.members, column], choice.value)])
            blade, channel = list(members[driver.name].items())[int(by_blade[column][run].argmax())]
            row: Row = choice.cells(driver, dlc) | {
                "file": load_case.runs[run].file,
                "time": float(times[run, channel, _SIDES.index(driver.side)]),
                "blade": str(blade or ""),
                "failure": f"DLC {dlc}: {FAILED}" if choice.remark.startswith(FAILED) else "",
                "step": "extrapolation" if choice.extrapolated else "contemporaneous",
                "runs": choice.runs,
                "seeds": partial(groups.seeds_behind, choice.group, severity[:, column], driver.side),
                "by_wind": np.array([speeds, SIGNS[driver.side] * worst[:, column]]),
            }
            lacking = blades.remark(members[driver.name], turbine)
            rows.append(row | {"note": "; ".join(filter(None, [row["note"], lacking]))})
        return rows

    def _row_without_groups(self, driver: Driver, found: Extrapolated, dlc: str) -> Row:
        """Of a table of maxima, or of a DLC that has no rule besides its extrapolation."""
        source = found.load.largest_rows(1)[0]
        choice = groups.extrapolated_choice(driver, found, None, self.setup.turbine)
        return choice.cells(driver, dlc) | {
            "file": source["file"],
            "time": source.get("time", math.nan),
            "step": "extrapolation",
            "runs": choice.runs,
        }

    def _tell(self, campaign: Campaign, rows: list[Row]) -> None:
        notes = campaign.notes
        if assumed := list(dict.fromkeys(each.name for each in self.drivers if each.description.assumed)):
            notes.inform(
                f"the role of {first_few(assumed, 10)} is not known, so each is taken as a load and factored. "
                "[turbine.channels] can say otherwise."
            )
        if self.added:
            notes.inform(
                f"{first_few(list(self.added))}: one blade does not give the rotor's extreme, so design_loads also has "
                f"{first_few(list(dict.fromkeys(self.added.values())))}. Use those names, or a component's, in "
                "the other tables."
            )
        if unknown := list(dict.fromkeys(row["channel"] for row in rows if UNDEFLECTED_ASSUMED in row["note"])):
            notes.warn(assumed_clearance_warning(first_few(unknown)))
        if self.extrapolated:
            self.extrapolated.report_failures(campaign, only_if_new=True)


def _seeds(table: "pd.DataFrame", rows: Sequence[Row]) -> Iterator[Row]:
    """The runs behind each governing load."""
    by_key = {(row["channel"], row["side"], row["dlc"]): row["seeds"] for row in rows if "seeds" in row}
    for channel, unit, side, dlc in table[["channel", "unit", "side", "dlc"]].to_numpy().tolist():
        for seed in by_key.get((channel, side, dlc), list)():
            yield {"channel": channel, "unit": unit, "side": side, "dlc": dlc} | seed
