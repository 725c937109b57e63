"""The 50-year values with which the extrapolated DLC enters the tables."""

import math
from collections import defaultdict
from dataclasses import dataclass

from wtx_plugin.base.errors import FitError, ImplausibleError, first_few
from wtx_plugin.core.sides import SIGNS
from wtx_plugin.design.driver import Driver
from wtx_plugin.interface.campaign import Campaign
from wtx_plugin.interface.design_table import IMPLAUSIBLE
from wtx_plugin.interface.step import Setup
from wtx_plugin.io import units
from wtx_plugin.longterm.loads import standard_form
from wtx_plugin.longterm.options import ExtrapolationOptions
from wtx_plugin.longterm.result import LongTermLoad

RETURN_PERIOD = "50y"
FAILED = "extrapolation failed"
_RESPONSES = ("rotation", "power", "acceleration", "length")
"""The kinds of operating values that have a limit in a design, as overspeed has. Angles and the wind do not."""


@dataclass(frozen=True)
class Extrapolated:
    """A 50-year severity and its load factor, with the load's 90% interval and what its checks found."""

    severity: float
    factor: float
    interval: tuple[float, float]
    flags: list[str]
    is_doubtful: bool
    load: LongTermLoad


class ExtrapolatedLoads:
    """Which loads of a table are extrapolated, and their values.

    If the `extrapolation` step has its own list of channels, they are those and what must cover them: their
    resultants and roses, and the same loads on any blade. Otherwise they are all but angles and the like.
    """

    def __init__(self, options: ExtrapolationOptions, setup: Setup) -> None:
        self.dlc, self._factor, self._turbine = options.dlc, options.factor(setup.config), setup.turbine
        self._only_those_asked = bool(options.channels)
        self._asked = {self._turbine.key(name) for name in setup.extrapolated_channels}
        self._failures: dict[str, list[str]] = defaultdict(list)

    def takes(self, driver: Driver) -> bool:
        """Whether a driver is extrapolated."""
        turbine = self._turbine
        if driver.load.kind == "channel" and turbine.key(driver.name) in self._asked:
            return True
        if not self._only_those_asked:
            return driver.description.role != "operating" or units.kind(driver.unit) in _RESPONSES
        parts = {*standard_form(driver.load, turbine)[0].channels}
        parts |= {member for name in parts for member in turbine.blades(name).values()}
        return any(turbine.key(name) in self._asked for name in parts)

    def value(self, campaign: Campaign, driver: Driver, name: str = "") -> Extrapolated | str:
        """The driver's value. If it has none, the remark for its row, which may be empty."""
        if not self.takes(driver):
            return ""
        result = campaign.long_term(driver.load, driver.side)
        try:
            severity = SIGNS[driver.side] * result.level(RETURN_PERIOD)
        except FitError as error:
            if result.is_constant or math.isnan(result.observed):
                return ""
            self._failures[str(error)].append(name or str(driver))
            return f"{FAILED}: {IMPLAUSIBLE}" if isinstance(error, ImplausibleError) else FAILED
        checks = result.flags(RETURN_PERIOD), result.is_doubtful(RETURN_PERIOD)
        return Extrapolated(severity, self._factor, result.interval(RETURN_PERIOD), *checks, result)

    def report_failures(self, campaign: Campaign, *, only_if_new: bool = False) -> None:
        """Warn of the loads that could not be extrapolated; with `only_if_new`, for reasons that no step has given."""
        earlier = [note.message for note in campaign.notes.items if note.source != campaign.notes.source]
        for reason, names in self._failures.items():
            if not (only_if_new and any(reason in message for message in earlier)):
                listed = first_few(list(dict.fromkeys(names)), 8)
                campaign.notes.warn(f"{listed}: not extrapolated, but the mean of seeds: {reason}")
