"""A section's channels and resultants, and the time steps of a run at which they are extreme."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter

import numpy as np

from wtx_plugin.base.arrays import Array, Mask
from wtx_plugin.campaign.run import Run
from wtx_plugin.core.sides import SIGNS
from wtx_plugin.design.driver import Driver
from wtx_plugin.io import units
from wtx_plugin.longterm.loads import Load
from wtx_plugin.steps.contemporaneous import pairs
from wtx_plugin.steps.contemporaneous.pairs import Resultant
from wtx_plugin.turbine.description import Description
from wtx_plugin.turbine.model import Turbine

TIME, BLADE = -2, -1
"""Their places in a time step."""
MOST_IN_DEFAULT_SECTION, _MOST_IN_A_PART = 150, 20
"""A section has two rows and a column for each channel, so it grows as the square of their number."""


@dataclass(frozen=True)
class RowDriver(Driver):
    """One row of a section's table. A channel has a `column`, a resultant its pair, and a derived resultant both."""

    column: int | None = None
    resultant: Resultant | None = None


@dataclass(frozen=True)
class Section:
    """Channels whose simultaneous values belong together.

    A time step is held as a row: the `channels`, then the `reported` ones, the time and the blade. A load over all
    blades is that of the row's blade, and NaN if that blade lacks it.
    """

    name: str
    channels: list[str]
    reported: list[str]
    units: list[str]
    descriptions: list[Description]
    """Like `units`, for the channels and then the reported ones."""
    members: list[dict[int, str]]
    """For each channel: by blade, those that it stands for. One that is not pooled stands for itself, as blade 0."""
    resultants: list[Resultant]
    derived_resultants: dict[int, Resultant]

    @classmethod
    def of(cls, name: str, channels: list[str], report_only: list[str], turbine: Turbine) -> "Section":
        reported = [channel for channel in report_only if channel not in channels]
        every = [*channels, *reported]
        known = [turbine.describe(channel) for channel in every]
        known = [
            replace(each, role="operating", assumed=False) if channel in report_only else each
            for channel, each in zip(every, known, strict=True)
        ]
        return cls(
            name,
            channels,
            reported,
            [turbine.unit(channel) for channel in every],
            known,
            [turbine.blades(channel) or {0: channel} for channel in channels],
            pairs.resultants(name, channels, known[: len(channels)], turbine),
            pairs.of_derived(channels, turbine),
        )

    @cached_property
    def labels(self) -> list[str]:
        """The columns of the channels and of the reported ones."""
        return list(map(units.label, (*self.channels, *self.reported), self.units))

    @cached_property
    def is_load(self) -> Mask:
        """For each entry of a row: whether it is scaled and factored."""
        return np.array([*(each.is_factored for each in self.descriptions), False, False])

    @cached_property
    def drivers(self) -> list[RowDriver]:
        own = [
            RowDriver(
                Load.channel(channel), self.units[i], side, self.descriptions[i], i, self.derived_resultants.get(i)
            )
            for i, channel in enumerate(self.channels)
            for side in SIGNS
            if side in self.descriptions[i].sides
        ]
        for each in self.resultants:
            load = Load.resultant(self.channels[each.x], self.channels[each.y], name=each.name)
            x = self.descriptions[each.x]
            known = Description(x.role, component=x.component, blade=x.blade, sides=("max",), least=0.0)
            own.append(RowDriver(load, self.units[each.x], "max", known, resultant=each))
        return own

    def reduce(self, run: Run) -> tuple[Array, Array, Array]:
        """Each driver's greatest severity in the run, its row at that time, and the means [blade, channel]."""
        members = [{blade: name for blade, name in each.items() if name in run} for each in self.members]
        found = [self._extreme(run, driver, members) for driver in self.drivers]
        severities, rows, blades = map(np.array, zip(*found, strict=True))
        steps = np.full((len(rows), len(self.labels) + 2), np.nan)
        means = np.full((max(blade for each in self.members for blade in each) + 1, len(members)), np.nan)
        if pooled := next((each for each in members if 0 not in each), None):
            # A row that no blade drives shows the blade on which the first pooled load is largest.
            largest = np.array(list(pooled))[np.abs([run[name][rows] for name in pooled.values()]).argmax(axis=0)]
            blades = np.where(blades > 0, blades, largest)
        for column, own in enumerate(members):
            for blade, name in own.items():
                np.copyto(steps[:, column], run[name].take(rows), where=blades == blade if blade else True)
                means[blade if blade else slice(None), column] = run.mean(name)
        for column, name in enumerate(self.reported, start=len(members)):
            if name in run:
                steps[:, column] = run[name][rows]
        steps[:, TIME], steps[:, BLADE] = run.time[rows], blades
        return severities, steps, means

    def _extreme(self, run: Run, driver: RowDriver, members: list[dict[int, str]]) -> tuple[float, int, int]:
        """The severity, the row of the run and the blade."""
        found = []
        if driver.column is not None:
            for blade, name in members[driver.column].items():
                row = run.extreme_rows(name)[driver.side == "min"]
                found.append((SIGNS[driver.side] * float(run[name][row]), row, blade))
        elif each := driver.resultant:
            for blade, x, y in on_each_blade(members[each.x], members[each.y]):
                squares = each.squared(run[x], run[y])
                found.append((math.sqrt(squares[row := int(squares.argmax())]), row, blade))
        severity, row, blade = max(found, key=itemgetter(0)) if found[1:] else found[0]
        return severity, row, blade or driver.description.blade or 0


def divided(channels: list[str], turbine: Turbine) -> dict[str, list[str]]:
    """A section for each component, which keeps pairs together, and further ones for the other channels."""
    by_component: dict[str, list[str]] = defaultdict(list)
    for name in channels:
        known = turbine.describe(name)
        blade = f"_blade_{known.blade}" if known.component and known.blade else ""
        by_component[f"{known.component}{blade}" or "loads"].append(name)
    sections: dict[str, list[str]] = {}
    for component, own in by_component.items():
        parts = [own[start : start + _MOST_IN_A_PART] for start in range(0, len(own), _MOST_IN_A_PART)]
        sections |= {f"{component}_{i}" if parts[1:] else component: part for i, part in enumerate(parts, start=1)}
    return sections


def on_each_blade(x: dict[int, str], y: dict[int, str]) -> list[tuple[int, str, str]]:
    """Each blade that has both of two loads, with their channels. Blade 0 stands for any."""
    return [
        (first or second, x[first], y[second]) for first in x for second in y if first == second or 0 in (first, second)
    ]
