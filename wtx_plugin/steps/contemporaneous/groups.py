"""Groups of like runs, and which of them gives a DLC its design value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wtx_plugin.base.arrays import Array, Indices
from wtx_plugin.base.errors import ConfigError
from wtx_plugin.campaign.model import LoadCase
from wtx_plugin.config.model import Case
from wtx_plugin.core.combined import companions
from wtx_plugin.steps.contemporaneous.extrapolated import Extrapolated


@dataclass(frozen=True)
class Group:
    """Runs of one DLC that differ only in their seed. `members` are positions in the load case."""

    label: str
    wind_speed: float
    rule: str
    factor: float
    members: Indices


@dataclass(frozen=True)
class Choice:
    """A DLC's characteristic value of one load, negated for a minimum, and the runs that it stands for."""

    value: float
    factor: float
    group: Group
    basis: str
    extrapolated: Extrapolated | None = None

    @property
    def design(self) -> float:
        return self.factor * self.value

    @property
    def interval(self) -> dict[str, float]:
        """The 90% interval of an extrapolated characteristic value, as cells of a table."""
        lower, upper = self.extrapolated.interval if self.extrapolated else (math.nan, math.nan)
        return {"lower": lower, "upper": upper}

    @property
    def flags(self) -> list[str]:
        """What the checks on an extrapolated value found."""
        return self.extrapolated.flags if self.extrapolated else []


def rule_and_factor(case: Case) -> tuple[str, float]:
    """The case's own, or else the IEC's."""
    rule, factor = case.rule_and_factor()
    if rule is None or factor is None:
        raise ConfigError(
            f"DLC {case.dlc} is not among the IEC's ultimate load cases, so its [[case]] must state both rule "
            '("mean", "severe_half" or "worst") and load_factor. Or list the DLCs to use in contemporaneous.dlcs.'
        )
    return rule, factor


def find_groups(load_case: LoadCase, forced_rule: str | None) -> list[Group]:
    """The load case's groups, each with its rule and load factor."""
    groups = []
    for positions in load_case.groups():
        first = load_case.runs[positions[0]]
        rule, factor = rule_and_factor(first.case)
        groups.append(Group(first.group, first.wind_bin, forced_rule or rule, factor, np.array(positions)))
    return groups


def choose(
    groups: list[Group],
    severity: Array,
    factored: list[bool],
    extrapolated: Sequence[Extrapolated | None] | None,
    remark: str,
) -> list[Choice]:
    """For each column of `severity`, the worst group's value; or the `extrapolated` value and its factor."""
    values = np.array([companions.characteristic(severity[group.members], group.rule) for group in groups])
    factors = np.where(factored, np.array([group.factor for group in groups])[:, None], 1.0)
    choices = []
    for column, worst in enumerate((values * factors).argmax(axis=0).tolist()):
        if extrapolated and (found := extrapolated[column]):
            run = companions.closest(severity[:, column], found.severity)
            group = next(group for group in groups if run in group.members)
            choices.append(Choice(found.severity, found.factor, group, "extrapolated to 50y", found))
        else:
            group = groups[worst]
            basis = f"{group.rule.replace('_', ' ')} of {len(group.members)}{remark}"
            choices.append(Choice(float(values[worst, column]), float(factors[worst, column]), group, basis))
    return choices
