"""A section's channels and resultants, and the time steps of a run at which they are extreme."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.campaign.catalog import Catalog
from wtx_plugin.campaign.run import Run
from wtx_plugin.core.sides import SIGNS
from wtx_plugin.io import names, units
from wtx_plugin.longterm.loads import Load

_SIX = ("fx", "fy", "fz", "mx", "my", "mz")


@dataclass(frozen=True)
class Resultant:
    """The transverse force or moment of a section. `x` and `y` are positions among its channels."""

    name: str
    angle_name: str
    x: int
    y: int
    y_factor: float
    """Converts y to the unit of x, which is the resultant's."""

    def size(self, x: Array, y: Array) -> Array:
        return np.asarray(np.sqrt(x * x + (self.y_factor * y) ** 2))

    def angle(self, x: Array, y: Array) -> Array:
        return np.asarray(np.degrees(np.arctan2(self.y_factor * y, x)))


@dataclass(frozen=True)
class Driver:
    """One row of a section's table. `column` is None for a resultant."""

    load: Load
    unit: str
    side: str
    factored: bool
    column: int | None = None
    resultant: Resultant | None = None

    @property
    def name(self) -> str:
        return self.load.name


@dataclass(frozen=True)
class Section:
    """Channels whose simultaneous values belong together.

    A time step is held as a row: the `channels`, then the `reported` ones, then the time.
    """

    name: str
    channels: list[str]
    reported: list[str]
    units: list[str]
    is_load: list[bool]
    """For each entry of a row but time: whether it is scaled and factored."""
    resultants: list[Resultant]

    @classmethod
    def of(cls, name: str, channels: list[str], report_only: list[str], catalog: Catalog) -> "Section":
        reported = [channel for channel in report_only if channel not in channels]
        unit_names = [catalog.unit(channel) for channel in (*channels, *reported)]
        is_load = [
            channel not in report_only and units.kind(unit) != "angle"
            for channel, unit in zip((*channels, *reported), unit_names, strict=True)
        ]
        return cls(name, channels, reported, unit_names, is_load, list(_resultants(name, channels, unit_names)))

    @cached_property
    def drivers(self) -> list[Driver]:
        own = [
            Driver(Load.channel(channel), self.units[i], side, self.is_load[i], column=i)
            for i, channel in enumerate(self.channels)
            for side in SIGNS
        ]
        for each in self.resultants:
            load = Load.resultant(self.channels[each.x], self.channels[each.y], name=each.name)
            own.append(Driver(load, self.units[each.x], "max", True, resultant=each))
        return own

    def extreme_steps(self, run: Run) -> tuple[Array, Array]:
        """For each driver: its greatest severity in the run, and the time step at which it has it, as a row."""
        steps, severities = [], []
        for channel in self.channels:
            values, (highest, lowest) = run[channel], run.extreme_rows(channel)
            steps += [highest, lowest]
            severities += [values[highest], -values[lowest]]
        for each in self.resultants:
            size = each.size(run[self.channels[each.x]], run[self.channels[each.y]])
            steps.append(int(size.argmax()))
            severities.append(size[steps[-1]])
        at, missing = np.array(steps), np.full(len(steps), np.nan)
        columns = [run[channel][at] for channel in self.channels]
        columns += [run[channel][at] if channel in run else missing for channel in self.reported]
        return np.array(severities), np.array([*columns, run.time[at]]).T


def _resultants(section: str, channels: list[str], unit_names: list[str]) -> Iterator[Resultant]:
    """Those of a section that holds the six components of one place, known by name or else by order."""
    places: dict[str, dict[str, int]] = {}
    for i, channel in enumerate(channels):
        if found := names.component(channel):
            places.setdefault(found[0], {})[found[1]] = i
    whole = [components for components in places.values() if len(components) == len(_SIX)]
    if not places and [units.kind(unit) for unit in unit_names[: len(channels)]] == ["force"] * 3 + ["moment"] * 3:
        whole = [dict(zip(_SIX, range(6), strict=True))]
    for letter in "FM" if len(whole) == 1 else "":
        x, y = (whole[0][letter.lower() + axis] for axis in "xy")
        if units.kind(unit_names[x]) == units.kind(unit_names[y]) and (
            units.kind(unit_names[x]) or unit_names[x] == unit_names[y]
        ):
            yield Resultant(
                f"{section}_{letter}res",
                f"{section}_{letter}angle",
                x,
                y,
                units.factor(unit_names[y], unit_names[x]),
            )


def moment_pair(channels: Sequence[str], catalog: Catalog) -> tuple[str, str] | None:
    """The first two channels that are the x and y moments of one place."""
    by_component = {names.component(channel): channel for channel in channels}
    for found, channel in by_component.items():
        partner = by_component.get((found[0], "my")) if found and found[1] == "mx" else None
        if partner and units.kind(catalog.unit(channel)) == units.kind(catalog.unit(partner)) == "moment":
            return channel, partner
    return None
