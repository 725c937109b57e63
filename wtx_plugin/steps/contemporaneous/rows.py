"""The rows of one section in one DLC."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from wtx_plugin.base.arrays import Array, Indices, Mask
from wtx_plugin.campaign.model import LoadCase
from wtx_plugin.core.combined import companions
from wtx_plugin.core.sides import SIGNS
from wtx_plugin.design import blades, factors, groups
from wtx_plugin.design.extrapolated import RETURN_PERIOD
from wtx_plugin.design.groups import Choice
from wtx_plugin.io import units
from wtx_plugin.steps.contemporaneous.conditional import companions_at
from wtx_plugin.steps.contemporaneous.sections import BLADE, TIME, RowDriver, Section, on_each_blade
from wtx_plugin.turbine.model import Turbine

Row = dict[str, Any]
UNSCALED = "companions not scaled"
COLUMNS = [
    "section", "channel", "unit", "side", "dlc", "group", "wind_speed", "file", "time", "basis", "scale",
    "load_factor", "characteristic", "design", "note", "extrapolated", "lower", "upper", "observed", "doubtful",
    "component", "blade", "companions", "companion_factor",
]  # fmt: skip
FAVOURABLE_WEIGHT = "favourable_weight"
_STEADY = 0.1
"""A load whose range in a run is below this share of its size is steady, as a weight is."""


@dataclass(frozen=True)
class _Found:
    """A row before its load factor: the values, the runs that they come from, and how."""

    values: Array
    runs: Indices
    method: str
    scale: float | None = math.nan
    """None if the row could not be scaled."""


@dataclass(frozen=True)
class RowMaker:
    """`severity` is [run, driver]. `kept(run)` gives that run's row at each driver's extreme, and its means."""

    section: Section
    load_case: LoadCase
    method: str
    severity: Array
    choices: list[Choice]
    kept: Callable[[int], tuple[Array, Array]]
    turbine: Turbine

    def rows(self) -> list[Row]:
        """One for each driver, with its loads factored."""
        drivers = self.section.drivers
        made = [self._row(number, choice) for number, choice in enumerate(self.choices)]
        for number, (driver, choice) in enumerate(zip(drivers, self.choices, strict=True)):
            if driver.resultant and choice.extrapolated and self.method != "all_extremes":
                label = units.label(driver.name, driver.unit)
                others = [row for row, own in zip(made, drivers, strict=True) if not own.resultant and row[label] > 0]
                worst = max(others, key=lambda row: row[label], default=None)
                if worst and worst[label] > choice.design * (1 + 1e-9):
                    made[number] = self._row(number, self._raised(driver, choice, worst[label], worst))
        return made

    def _raised(self, driver: RowDriver, choice: Choice, design: float, row: Row) -> Choice:
        """An extrapolated resultant is ours to estimate, so it is made to cover that of another row."""
        assert choice.extrapolated
        own, level = choice.extrapolated, design / choice.dlc_factor
        lower, upper = own.interval
        flags = [flag for flag in own.flags if not flag.startswith("raised to")]
        flags.append(f"raised to cover the row of {row['channel']} {row['side']}")
        raised = replace(own, severity=level, interval=(lower, max(upper, level)), flags=flags)
        return groups.extrapolated_choice(driver, raised, choice.group, self.turbine)

    def _row(self, number: int, choice: Choice) -> Row:
        section, driver = self.section, self.section.drivers[number]
        assert choice.group
        found = self._unfactored(number, choice, choice.group)
        values, is_real = found.values, len(found.runs) == 1 and found.method != "all_extremes"
        weights = [i for i, each in enumerate(section.descriptions) if each.carries_weight and each.is_factored]
        relieved = (
            {FAVOURABLE_WEIGHT: values[weights[0]] * self._favourable(weights[0], choice)} if len(weights) == 1 else {}
        )
        factor = _companion_factor(driver, choice)
        values = self._factored(values, factor, choice, found.runs)
        if driver.column is not None:
            values[driver.column] = SIGNS[driver.side] * choice.design

        blade = int(values[BLADE]) if is_real else driver.description.blade or 0
        lacking = [name for name, value in zip(section.channels, values.tolist(), strict=False) if math.isnan(value)]
        notes = [
            *([UNSCALED] if found.scale is None else []),
            *choice.notes,
            blades.remark(self._blades_of(driver), self.turbine),
            f"{f'blade {blade}' if blade else 'a governing blade'} has no {', '.join(lacking)}" if lacking else "",
        ]
        return (
            choice.cells(driver, self.load_case.dlc)
            | {
                "section": section.name,
                "role": driver.description.role,
                "group": choice.group.label,
                "wind_speed": choice.group.wind_speed,
                "file": self.load_case.runs[found.runs[0]].file if is_real else "",
                "time": values[TIME] if is_real else math.nan,
                "scale": 1.0 if found.scale is None else found.scale,
                "note": "; ".join(filter(None, notes)),
                "blade": str(blade or ""),
                "companions": found.method,
                "companion_factor": factor,
                "seeds": partial(groups.seeds_behind, choice.group, self.severity[:, number], driver.side),
            }
            | self._cells(values)
            | relieved
        )

    def _blades_of(self, driver: RowDriver) -> list[int]:
        """Those over which a driver's extreme is taken."""
        members, catalog = self.section.members, self.turbine.catalog
        held = [
            {blade: name for blade, name in each.items() if catalog.find(name, self.load_case.dlc)} for each in members
        ]
        if driver.column is not None:
            found = list(held[driver.column])
        else:
            assert driver.resultant
            found = [blade for blade, _, _ in on_each_blade(held[driver.resultant.x], held[driver.resultant.y])]
        return [blade or driver.description.blade or 0 for blade in found]

    def _favourable(self, column: int, choice: Choice) -> float:
        stated = self.section.descriptions[column].favourable_factor or self.turbine.options.favourable_factor
        return stated if choice.dlc_factor > 1 else choice.dlc_factor

    def _factored(self, values: Array, factor: float, choice: Choice, runs: Indices) -> Array:
        values = np.where(self.section.is_load, values * factor, values)
        for column, name in enumerate(self.section.channels):
            if self.section.descriptions[column].role == "clearance":
                unloaded = factors.undeflected(name, self.turbine, [self.load_case.runs[run] for run in runs])
                on_deflection = choice.dlc_factor * self.turbine.options.material_factor
                values[column] = factors.shrunk(float(values[column]), unloaded, on_deflection)
        return values

    def _unfactored(self, number: int, choice: Choice, group: groups.Group) -> _Found:
        driver, severity = self.section.drivers[number], self.severity[group.members, number]
        if self.method in ("mean", "signed_mean"):
            runs = group.members[companions.contributing(severity, group.rule)]
            own = self._averaged(number, runs.tolist())
        else:
            runs = group.members[[companions.closest(severity, choice.value)]]
            own = self.kept(int(runs[0]))[0][number]
        reached = float(self.severity[runs, number].mean())

        if self.method == "all_extremes":
            found = _Found(self._all_extremes(), runs, self.method)
        elif self.method == "conditional" and choice.extrapolated:
            found = _Found(self._conditional(number, choice, own), runs, self.method)
            own = found.values
        else:
            same = math.isclose(reached, choice.value, rel_tol=1e-12) or not driver.description.is_factored
            scale = 1.0 if same else companions.scale_factor(reached, choice.value)
            scaled = self.section.is_load & ~(self._steady(int(runs[0])) if self.method == "conditional" else np.False_)
            method = "scale" if self.method == "conditional" else self.method
            found = _Found(np.where(scaled, own * (scale or 1.0), own), runs, method, scale)

        if each := driver.resultant:
            size = float(each.size(own[each.x], own[each.y]))
            found.values[[each.x, each.y]] = own[[each.x, each.y]] * (choice.value / size if size else 1.0)
        if driver.column is not None:
            found.values[driver.column] = SIGNS[driver.side] * choice.value
        if self.method == "conditional":
            for column, each in self.section.derived_resultants.items():
                found.values[column] = each.size(found.values[each.x], found.values[each.y])
        return found

    def _steady(self, run: int) -> Mask:
        """For each entry of a row, whether it is a weight or hardly varies in a run."""
        steady = np.array([*(each.carries_weight for each in self.section.descriptions), False, False])
        highs, lows = self._ranges(self.severity[run])
        steady[: len(highs)] |= highs - lows < _STEADY * np.abs(highs + lows) / 2
        return steady

    def _ranges(self, severities: Array) -> tuple[Array, Array]:
        """From a severity for each driver, each channel's highest and lowest value. NaN for a side without a row."""
        ends = np.full((2, len(self.section.channels)), np.nan)
        for driver, severity in zip(self.section.drivers, severities.tolist(), strict=True):
            if driver.column is not None:
                ends[int(driver.side == "min"), driver.column] = SIGNS[driver.side] * severity
        return ends[0], ends[1]

    def _conditional(self, number: int, choice: Choice, nearest: Array) -> Array:
        """The loads are estimated. The wind, the pitch and the like are those of the `nearest` time step."""
        assert choice.extrapolated
        count = len(self.section.channels)

        def observe(run: int) -> tuple[Array, Array]:
            steps, means = self.kept(run)
            return steps[number, :count], means[min(int(steps[number, BLADE]), len(means) - 1)]

        bins = choice.extrapolated.load.governing_runs(RETURN_PERIOD)
        estimate = companions_at(choice.value, self.section.drivers[number], self.severity[:, number], bins, observe)
        # No companion is more extreme than its own 50-year load, or than physics allows.
        highs, lows = self._ranges(np.array([each.value if each.extrapolated else np.nan for each in self.choices]))
        known = self.section.descriptions[:count]
        highs, lows = np.fmin(highs, [each.most for each in known]), np.fmax(lows, [each.least for each in known])
        values = nearest.copy()
        follows = [each.role != "operating" for each in known]
        values[:count] = np.where(follows, np.clip(estimate, lows, highs), nearest[:count])
        return values

    def _averaged(self, number: int, runs: list[int]) -> Array:
        rows = np.array([self.kept(run)[0][number] for run in runs])
        values, is_load = rows.mean(axis=0), self.section.is_load
        if self.method == "signed_mean":
            values[is_load] = companions.signed_mean(rows[:, is_load])
        for i, unit in enumerate(self.section.units):
            if units.kind(unit) == "angle" and len(runs) > 1:
                values[i] = companions.mean_angle(rows[:, i], 360 if unit == "deg" else 2 * math.pi)
        # A resultant's row keeps the mean size, in the mean direction.
        if each := self.section.drivers[number].resultant:
            angle = math.radians(companions.mean_angle(each.angle(rows[:, each.x], rows[:, each.y]), 360))
            size = self.severity[runs, number].mean()
            values[[each.x, each.y]] = size * math.cos(angle), size * math.sin(angle) / each.y_factor
        return np.asarray(values)

    def _all_extremes(self) -> Array:
        """Every channel at whichever of its characteristic values is the larger in magnitude."""
        highs, lows = self._ranges(np.array([choice.value for choice in self.choices]))
        largest = np.where(np.isnan(highs) | (np.abs(lows) > np.abs(highs)), lows, highs)
        return np.append(largest, [np.nan] * (len(self.section.reported) + 2))

    def _cells(self, values: Array) -> dict[str, float]:
        section = self.section
        cells = dict(zip(section.labels, values[: len(section.channels)].tolist(), strict=False))
        for each in section.resultants:
            cells[units.label(each.name, section.units[each.x])] = float(each.size(values[each.x], values[each.y]))
            cells[units.label(each.angle_name, "deg")] = float(each.angle(values[each.x], values[each.y]))
        return cells | dict(zip(section.labels, values.tolist(), strict=False))


def _companion_factor(driver: RowDriver, choice: Choice) -> float:
    """A row carries the factor of its driving load, which keeps it in equilibrium.

    But a weight or a tension helps by resisting the other loads, so those keep the DLC's factor when it is least.
    """
    known = driver.description
    resists = known.carries_weight or known.least == 0 or known.favourable is not None
    return choice.factored.factor if known.is_factored and not resists else choice.dlc_factor
