"""Groups of like runs, and which of them gives a DLC its design value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wtx_plugin.base.arrays import Array, Indices
from wtx_plugin.base.errors import ConfigError
from wtx_plugin.campaign.model import LoadCase, RunInfo
from wtx_plugin.config.model import Case
from wtx_plugin.core import dlcs
from wtx_plugin.core.combined import companions
from wtx_plugin.core.sides import SIGNS
from wtx_plugin.design.driver import Driver
from wtx_plugin.design.extrapolated import Extrapolated
from wtx_plugin.design.factors import Factored, factored
from wtx_plugin.turbine.model import Turbine

MOST_SEEDS = 100
"""Of a larger group, only the worst runs are listed behind a design load."""
CLEARANCE_RUNS = 10
"""The undeflected clearance that goes with an extrapolated one is the mean over so many of the worst runs."""


@dataclass(frozen=True)
class Group:
    """Runs of one DLC that differ only in their seed. `members` are positions in the load case."""

    label: str
    wind_speed: float
    rule: str
    factor: float
    members: Indices
    runs: list[RunInfo]


@dataclass(frozen=True)
class Choice:
    """A DLC's characteristic value of one load, negated for a minimum, and the runs that it stands for."""

    value: float
    factored: Factored
    group: Group | None
    """None for a table of maxima."""
    basis: str
    observed: float
    """The greatest severity in any run of the DLC."""
    extrapolated: Extrapolated | None = None
    remark: str = ""
    observed_design: float | None = None
    """Beside an extrapolated value, the observed one factored in the same way."""

    @property
    def design(self) -> float:
        return self.factored.design

    @property
    def runs(self) -> list[RunInfo]:
        """Those that show the undeflected clearance that goes with it."""
        if self.extrapolated:
            return self.extrapolated.load.severest_runs(CLEARANCE_RUNS)
        return self.group.runs if self.group else []

    @property
    def dlc_factor(self) -> float:
        """The DLC's load factor, whether or not this load carries it."""
        return self.extrapolated.factor if self.extrapolated else self.group.factor if self.group else 1.0

    @property
    def notes(self) -> list[str]:
        """How it was factored, and what the checks on an extrapolated value found."""
        flags = self.extrapolated.flags if self.extrapolated else []
        return [note for note in (self.factored.remark, self.remark, *flags) if note]

    def cells(self, driver: Driver, dlc: str) -> dict[str, Any]:
        """What every table of design loads says of it."""
        sign = SIGNS[driver.side]
        lower, upper = self.extrapolated.interval if self.extrapolated else (math.nan, math.nan)
        return {
            "component": driver.description.component,
            "channel": driver.name,
            "unit": driver.unit,
            "side": driver.side,
            "dlc": dlc,
            "basis": f"DLC {dlc}, {self.basis}",
            "load_factor": self.factored.factor,
            "characteristic": sign * self.value,
            "design": sign * self.design,
            "note": "; ".join(self.notes),
            "extrapolated": self.extrapolated is not None,
            "lower": lower,
            "upper": upper,
            "observed": sign * self.observed,
            "doubtful": bool(self.extrapolated and self.extrapolated.is_doubtful),
        } | ({} if self.observed_design is None else {"observed_design": sign * self.observed_design})


def rule_and_factor(case: Case) -> tuple[str, float]:
    """The case's own, or else the IEC's."""
    rule, factor = case.rule_and_factor()
    if rule is None or factor is None:
        raise ConfigError(
            f"DLC {case.dlc} is not among the IEC's ultimate load cases, so its [[case]] must state both rule "
            '("mean", "severe_half" or "worst") and load_factor. Or list the DLCs to use in contemporaneous.dlcs.'
        )
    return rule, factor


def is_for_fatigue(case: Case) -> bool:
    """Whether a case gives no design load, because its DLC is for fatigue and it states no rule of its own."""
    known = dlcs.rule_of(case.dlc)
    return bool(known and known.is_fatigue and not (case.rule or case.load_factor))


def find_groups(load_case: LoadCase, forced_rule: str | None = None) -> list[Group]:
    """The load case's groups, each with its rule and load factor."""
    groups = []
    for positions in load_case.groups():
        runs = [load_case.runs[position] for position in positions]
        rule, factor = rule_and_factor(runs[0].case)
        groups.append(Group(runs[0].group, runs[0].wind_bin, forced_rule or rule, factor, np.array(positions), runs))
    return groups


def extrapolated_choice(driver: Driver, found: Extrapolated, group: Group | None, turbine: Turbine) -> Choice:
    """The 50-year value as a DLC's choice."""
    runs, observed = found.load.severest_runs(CLEARANCE_RUNS), SIGNS[driver.side] * found.load.observed
    design, seen = (factored(driver, value, found.factor, turbine, runs) for value in (found.severity, observed))
    return Choice(found.severity, design, group, "extrapolated to 50y", observed, found, observed_design=seen.design)


def choose(
    groups: list[Group],
    severity: Array,
    drivers: Sequence[Driver],
    extrapolated: Sequence[Extrapolated | str | None],
    turbine: Turbine,
) -> list[Choice]:
    """For each column of `severity` [run, driver], its extrapolated value, or else that of the worst group.

    In place of an extrapolated value there may be a remark on why there is none.
    """
    values = np.array([companions.characteristic(severity[group.members], group.rule) for group in groups])
    factors = np.array([group.factor for group in groups])
    # Under one load factor the design value rises with the characteristic one, so few groups need factoring.
    worst_by_factor = [np.where((factors == each)[:, None], values, -np.inf).argmax(axis=0) for each in set(factors)]
    choices = []
    for column, (driver, found) in enumerate(zip(drivers, extrapolated, strict=True)):
        if isinstance(found, Extrapolated):
            run = companions.closest(severity[:, column], found.severity)
            group = next(group for group in groups if run in group.members)
            choices.append(extrapolated_choice(driver, found, group, turbine))
            continue
        every = driver.description.role == "clearance"
        candidates = range(len(groups)) if every else sorted(int(worst[column]) for worst in worst_by_factor)
        designs = {
            i: factored(driver, float(values[i, column]), groups[i].factor, turbine, groups[i].runs) for i in candidates
        }
        worst = max(designs, key=lambda i: (designs[i].design, values[i, column]))
        group, observed = groups[worst], float(severity[:, column].max())
        basis = f"{group.rule.replace('_', ' ')} of {len(group.members)}{'' if found is None else ', not extrapolated'}"
        choices.append(Choice(float(values[worst, column]), designs[worst], group, basis, observed, remark=found or ""))
    return choices


def seeds_behind(group: Group, severity: Array, side: str) -> list[dict[str, Any]]:
    """Each run of a group with its extreme, worst first, and whether the group's rule counts it."""
    own = severity[group.members]
    counted = set(companions.contributing(own, group.rule).tolist())
    return [
        {"file": group.runs[run].file, "value": SIGNS[side] * float(own[run]), "counted": run in counted}
        for run in np.argsort(-own, kind="stable")[:MOST_SEEDS].tolist()
    ]
