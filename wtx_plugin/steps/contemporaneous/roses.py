"""A rose: the design load along each direction in the plane of two loads."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.figures import Figure, axis_label
from wtx_plugin.campaign.run import Run
from wtx_plugin.core.combined import envelope
from wtx_plugin.design.driver import Driver
from wtx_plugin.design.groups import Choice
from wtx_plugin.io import units
from wtx_plugin.longterm.loads import Load
from wtx_plugin.steps.contemporaneous import figures
from wtx_plugin.steps.contemporaneous.sections import on_each_blade
from wtx_plugin.turbine.description import Description
from wtx_plugin.turbine.model import Turbine

Row = dict[str, Any]


@dataclass(frozen=True)
class Rose:
    """A pair of loads in the unit of `x`, with a driver for each direction. `choices` are by DLC."""

    x: str
    y: str
    unit: str
    y_unit: str
    members: tuple[dict[int, str], dict[int, str]]
    drivers: list[Driver] = field(repr=False)
    choices: dict[str, list[Choice]] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, x: str, y: str, directions: int, turbine: Turbine) -> "Rose":
        turbine.unit_factor(y, x)  # refuses loads of different kinds
        first, second = turbine.describe(x), turbine.describe(y)
        # Along an axis the factor is chosen as for that channel, so that the rose agrees with the table there.
        on_axes = {0.0: first, 90.0: second, 180.0: first.scaled(-1), 270.0: second.scaled(-1)}
        between = Description("load" if first.is_factored or second.is_factored else "operating")
        drivers = []
        for angle in envelope.degrees(directions):
            known = on_axes.get(angle) if first.is_factored and second.is_factored else None
            drivers.append(Driver(Load.projection(x, y, angle), turbine.unit(x), "max", known or between))
        members = turbine.blades(x) or {0: x}, turbine.blades(y) or {0: y}
        return cls(x, y, turbine.unit(x), turbine.unit(y), members, drivers)

    @property
    def y_factor(self) -> float:
        return units.factor(self.y_unit, self.unit)

    def reduce(self, run: Run) -> Array:
        """The reach in each direction, of any blade."""
        pairs = [(x, y) for _, x, y in on_each_blade(*self.members) if x in run and y in run]
        reaches = [envelope.reach_of(run[x], run[y] * self.y_factor, len(self.drivers)) for x, y in pairs]
        return np.asarray(np.max(reaches, axis=0))

    def rows(self) -> list[Row]:
        highest = np.max([[choice.design for choice in choices] for choices in self.choices.values()], axis=0)
        rows = []
        for dlc, choices in self.choices.items():
            for driver, choice, governing in zip(self.drivers, choices, highest.tolist(), strict=True):
                cells = choice.cells(driver, dlc) | {"basis": choice.basis, "governing": choice.design == governing}
                keys = (
                    "dlc",
                    "basis",
                    "characteristic",
                    "load_factor",
                    "design",
                    "governing",
                    "lower",
                    "upper",
                    "note",
                )
                place = {"x_channel": self.x, "y_channel": self.y, "unit": self.unit, "angle": driver.load.angle}
                rows.append(place | {key: cells[key] for key in keys})
        return rows

    def figure(self, table: list[Row], dlcs: list[str]) -> Figure:
        """With the rows of the governing `table` that hold both loads."""
        x, y = units.label(self.x, self.unit), units.label(self.y, self.y_unit)
        points = np.array([(row[x], row[y] * self.y_factor) for row in table if x in row and y in row])
        reaches = {dlc: np.array([choice.design for choice in choices]) for dlc, choices in self.choices.items()}
        labels = axis_label(self.x, self.unit), axis_label(self.y, self.unit)
        chart = figures.rose(labels, reaches, points, dlcs)
        return Figure(f"rose_{self.x}_{self.y}", f"{self.x} and {self.y}: design envelopes", chart, self.x)
