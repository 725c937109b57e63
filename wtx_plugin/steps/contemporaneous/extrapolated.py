"""The 50-year values with which the extrapolated DLC enters the tables."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import FitError
from wtx_plugin.base.notes import Notes
from wtx_plugin.campaign.model import Campaign, Record
from wtx_plugin.campaign.run import Run
from wtx_plugin.interface.step import Setup
from wtx_plugin.longterm.data import Extrapolator, LongTermData, tail_number
from wtx_plugin.steps.contemporaneous.sections import Section
from wtx_plugin.steps.extrapolation.step import Extrapolated, Extrapolation
from wtx_plugin.steps.shared import SIGNS

YEARS = 50


class Companion:
    """Extrapolates what the `extrapolation` step does not, by the same method: the sections' other loads,
    their resultants, and the projections of the roses.

    If that step was given its own list of channels, nothing is added to them.
    """

    def __init__(self, step: Extrapolation, setup: Setup, sections: list[Section]) -> None:
        self.dlc, self.factor, self._step = step.options.dlc, step.load_factor, step
        self.extrapolator = Extrapolator(step.options, setup)
        self.extends = step.options.channels is None
        self._sections = sections if self.extends else []
        loads = (
            driver.name
            for section in self._sections
            for driver in section.drivers
            if driver.factored and not driver.resultant
        )
        self._channels = [name for name in dict.fromkeys(loads) if name not in step.loads]
        self._names = self._channels + [each.name for section in self._sections for each in section.resultants]

    def cache_key(self) -> object:
        return self.dlc, self.extrapolator.cache_key(), self.extends, self._names

    def reduce(self, run: Run, projections: Iterable[Array]) -> Record:
        resultants = (series for section in self._sections for series in section.resultant_series(run))
        loads = itertools.chain((run[name] for name in self._channels), resultants, projections if self.extends else ())
        return self.extrapolator.reduce(run, loads)

    def values(self, campaign: Campaign) -> "Values":
        # The extrapolation step has already reported on these bins.
        own = LongTermData(self.extrapolator, campaign, Notes(""))
        result = campaign.results["extrapolation"]
        rows = [row for row in result.table.to_dict("records") if row["return_period_years"] == YEARS]
        known = {(row["channel"], row["side"]): SIGNS[row["side"]] * row["characteristic"] for row in rows}
        return Values(result.model, self._step.loads, known, own, self._names, self.factor, self.extends)


class Values:
    """Looks up 50-year values, negated for minima, and keeps the reasons why some do not exist."""

    def __init__(
        self,
        model: Extrapolated,
        channels: list[str],
        known: Mapping[Any, float],
        own: LongTermData,
        names: list[str],
        factor: float,
        roses: bool,
    ) -> None:
        self._sources = ((model.data, channels), (own, names))
        self._known, self._factor, self._roses = known, factor, roses
        self.failures: dict[str, list[str]] = {}

    def of_section(self, section: Section) -> dict[int, tuple[float, float]]:
        """Value and load factor, by the number of the driver."""
        found = {}
        for number, driver in enumerate(section.drivers):
            for data, names in self._sources:
                if driver.factored and driver.name in names:
                    value = self._known.get((driver.name, driver.side), float("nan"))
                    tail = tail_number(names.index(driver.name), driver.side)
                    for level in [value] if value == value else self._level(data, tail, f"{driver.name} {driver.side}"):
                        found[number] = (level, self._factor)
        return found

    def of_rose(self, number: int, directions: int, name: str) -> dict[int, tuple[float, float]]:
        """Likewise for the tails of rose `number`: all of them, or none."""
        data, names = self._sources[1]
        first = 2 * len(names) + number * directions
        levels = [level for i in range(directions * self._roses) for level in self._level(data, first + i, name)]
        return {i: (level, self._factor) for i, level in enumerate(levels)} if len(levels) == directions else {}

    def _level(self, data: LongTermData, tail: int, name: str) -> Iterator[float]:
        try:
            yield data.level(tail, YEARS)
        except FitError as error:
            self.failures.setdefault(str(error), []).append(name)
