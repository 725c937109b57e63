"""One row of a contemporaneous-load table."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from wtx_plugin.base.arrays import Array, Mask
from wtx_plugin.campaign.model import LoadCase
from wtx_plugin.core.combined import companions
from wtx_plugin.core.sides import SIGNS
from wtx_plugin.io import units
from wtx_plugin.steps.contemporaneous.groups import Choice
from wtx_plugin.steps.contemporaneous.sections import Section

UNSCALED = "companions not scaled"
COLUMNS = [
    "section", "channel", "unit", "side", "dlc", "group", "wind_speed", "file", "time", "basis", "scale",
    "load_factor", "characteristic", "design", "note", "extrapolated", "lower", "upper",
]  # fmt: skip


@dataclass(frozen=True)
class RowMaker:
    """Makes the rows of one section in one DLC. `step(run, driver)` is that run's row at the driver's extreme."""

    section: Section
    load_case: LoadCase
    method: str
    severity: Array
    choices: list[Choice]
    step: Callable[[int, int], Array]

    def row(self, number: int) -> dict[str, Any]:
        """The row of driver `number`, with its loads factored."""
        driver, choice = self.section.drivers[number], self.choices[number]
        severity = self.severity[choice.group.members, number]
        is_load = np.array([*self.section.is_load, False])
        if self.method in ("mean", "signed_mean"):
            runs = choice.group.members[companions.contributing(severity, choice.group.rule)]
            values, reached = (
                self._averaged(number, runs.tolist(), is_load),
                float(self.severity[runs, number].mean()),
            )
        else:
            runs = choice.group.members[[companions.closest(severity, choice.value)]]
            values, reached = self.step(int(runs[0]), number).copy(), float(self.severity[runs[0], number])

        same = math.isclose(reached, choice.value, rel_tol=1e-12) or not driver.factored
        scale = 1.0 if same else companions.scale_factor(reached, choice.value)
        own = values.copy()
        values[is_load] *= scale or 1.0
        if self.method == "all_extremes":
            values, scale = self._all_extremes(), math.nan
        if driver.column is not None:
            values[driver.column] = SIGNS[driver.side] * choice.value
        elif each := driver.resultant:
            stretch = choice.value / reached if reached else 1.0
            values[[each.x, each.y]] = own[[each.x, each.y]] * stretch
        real = len(runs) == 1 and self.method != "all_extremes"
        values[is_load] *= choice.factor if driver.factored else choice.group.factor
        return {
            "section": self.section.name,
            "channel": driver.name,
            "unit": driver.unit,
            "side": driver.side,
            "dlc": self.load_case.dlc,
            "group": choice.group.label,
            "wind_speed": choice.group.wind_speed,
            "file": self.load_case.runs[runs[0]].file if real else "",
            "time": values[-1] if real else math.nan,
            "basis": f"DLC {self.load_case.dlc}, {choice.basis}",
            "scale": scale or 1.0,
            "load_factor": choice.factor,
            "characteristic": SIGNS[driver.side] * choice.value,
            "design": SIGNS[driver.side] * choice.design,
            "note": "; ".join([*([UNSCALED] if scale is None else []), *choice.flags]),
            "extrapolated": choice.extrapolated is not None,
            **choice.interval,
        } | self._cells(values)

    def _averaged(self, number: int, runs: list[int], is_load: Mask) -> Array:
        rows = np.array([self.step(run, number) for run in runs])
        values = rows.mean(axis=0)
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
        """Every channel at whichever of its two characteristic values is the larger in magnitude."""
        count = len(self.section.channels)
        highs, lows = np.array([choice.value for choice in self.choices[: 2 * count]]).reshape(count, 2).T
        return np.append(
            np.where(np.abs(highs) >= np.abs(lows), highs, -lows), [np.nan] * (len(self.section.reported) + 1)
        )

    def _cells(self, values: Array) -> dict[str, float]:
        section = self.section
        labels = list(map(units.label, (*section.channels, *section.reported), section.units))
        cells = dict(zip(labels, values[: len(section.channels)].tolist(), strict=False))
        for each in section.resultants:
            cells[units.label(each.name, section.units[each.x])] = float(each.size(values[each.x], values[each.y]))
            cells[units.label(each.angle_name, "deg")] = float(each.angle(values[each.x], values[each.y]))
        return cells | dict(zip(labels, values.tolist(), strict=False))
