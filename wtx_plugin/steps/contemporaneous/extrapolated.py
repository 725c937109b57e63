"""The 50-year values with which the extrapolated DLC enters the tables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from wtx_plugin.base.errors import FitError, first_few
from wtx_plugin.core.combined import envelope
from wtx_plugin.core.sides import SIGNS
from wtx_plugin.interface.campaign import Campaign
from wtx_plugin.interface.step import Setup
from wtx_plugin.longterm.loads import Load
from wtx_plugin.longterm.options import ExtrapolationOptions
from wtx_plugin.steps.contemporaneous.sections import Driver, Section

RETURN_PERIOD = "50y"


@dataclass(frozen=True)
class Extrapolated:
    """A 50-year severity and its load factor, with the load's 90% interval and what its checks found."""

    severity: float
    factor: float
    interval: tuple[float, float]
    flags: list[str]


class ExtrapolatedLoads:
    """Which loads of the tables are extrapolated: those of the sections, their resultants, and the roses.

    If the `extrapolation` step was given its own list of channels, nothing is added to them.
    """

    def __init__(self, options: ExtrapolationOptions, setup: Setup, directions: int) -> None:
        self.dlc, self._factor, self._directions = options.dlc, options.factor(setup.config), directions
        self._only = setup.extrapolated_channels if options.channels else None
        self._failures: dict[str, list[str]] = defaultdict(list)

    def loads(self, sections: Sequence[Section], roses: Sequence[tuple[str, str]]) -> list[Load]:
        """All that the tables will ask for."""
        drivers = [driver for section in sections for driver in section.drivers]
        along = [load for pair in roses for load in self._along(pair)]
        return [driver.load for driver in drivers if self._is_extrapolated(driver)] + along

    def _is_extrapolated(self, driver: Driver) -> bool:
        return driver.factored and (self._only is None or driver.name in self._only)

    def _along(self, pair: tuple[str, str]) -> list[Load]:
        angles = envelope.degrees(self._directions) if self._only is None else []
        return [Load.projection(*pair, angle) for angle in angles]

    def of_section(self, campaign: Campaign, section: Section) -> list[Extrapolated | None]:
        """For each driver, its value if it has one."""
        return [
            self._value(campaign, driver.load, driver.side, f"{driver.name} {driver.side}")
            if self._is_extrapolated(driver)
            else None
            for driver in section.drivers
        ]

    def of_rose(self, campaign: Campaign, pair: tuple[str, str]) -> list[Extrapolated | None]:
        """Likewise for the directions of a rose: all of them have a value, or none has."""
        name = f"the rose of {pair[0]} and {pair[1]}"
        values = [self._value(campaign, load, "max", name) for load in self._along(pair)]
        return values if values and all(values) else [None] * self._directions

    def _value(self, campaign: Campaign, load: Load, side: str, name: str) -> Extrapolated | None:
        result = campaign.long_term(load, side)
        try:
            severity = SIGNS[side] * result.level(RETURN_PERIOD)
        except FitError as error:
            self._failures[str(error)].append(name)
            return None
        return Extrapolated(severity, self._factor, result.interval(RETURN_PERIOD), result.flags(RETURN_PERIOD))

    def report_failures(self, campaign: Campaign) -> None:
        for reason, names in self._failures.items():
            listed = first_few(list(dict.fromkeys(names)), 8)
            campaign.notes.warn(f"{listed}: not extrapolated, but the mean of seeds: {reason}")
