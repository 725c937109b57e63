"""The blades as one component: which loads to pool, and whether the blades are alike."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from wtx_plugin.base.arrays import Array, Indices
from wtx_plugin.base.errors import first_few
from wtx_plugin.base.notes import Notes
from wtx_plugin.core import dlcs
from wtx_plugin.core.stats.blades import odd_blade
from wtx_plugin.design.groups import Group
from wtx_plugin.turbine.model import Turbine

_PRODUCTION, _FAULTS = ("1.1", "1.2", "1.3", "1.6"), ("2.",)
"""Blades are compared only where the rotor turns throughout, or has a fault. At rest, each has its own azimuth."""
_SHORTEST = 30.0
"""Seconds. In a run of only a few revolutions, like blades have not yet met the same winds."""


def over_all_blades(loads: Sequence[str], turbine: Turbine) -> dict[str, str]:
    """For each load of one blade that the files have on others too, its pooled load, unless that is listed."""
    if not turbine.options.all_blades:
        return {}
    listed = set(map(turbine.key, loads))
    found = {}
    for name in loads:
        pooled = turbine.pooled_name(name)
        if pooled and turbine.describe(name).role != "operating" and len(turbine.twins(name)) > 1:
            first = turbine.pooled_name(next(iter(turbine.twins(name).values()))) or pooled
            found[name] = first
    return {name: pooled for name, pooled in found.items() if turbine.key(pooled) not in listed}


def remark(held: Collection[int], turbine: Turbine) -> str:
    """For the row of a load that does not cover the whole rotor. `held` are the blades that it does."""
    if 0 in held or len(held) >= turbine.blade_count:
        return ""
    return f"blade {' and '.join(map(str, held))} only"


def tell_of_odd_ones(
    dlc: str,
    groups: Sequence[Group],
    pooled: Mapping[str, Mapping[int, int]],
    severities: Array,
    moments: Array,
    turbine: Turbine,
    notes: Notes,
) -> None:
    """A pitch fault shifts a blade's mean load, and an imbalance of mass changes its swing.

    `pooled` gives each load's channels by blade, as positions in `severities` and `moments` [run, channel, 2].
    """
    is_fault = dlc.startswith(_FAULTS)
    if not (is_fault or dlcs.parent(dlc) in _PRODUCTION):
        return
    if not is_fault and min(run.duration for group in groups for run in group.runs) < _SHORTEST:
        return
    # A lasting fault shows best in all runs together, and one that differs from group to group in its own.
    parts = [("", np.concatenate([group.members for group in groups]))]
    parts += [(f" at {group.label}", group.members) for group in groups] if len(groups) > 1 else []
    found = []
    for load, channels in pooled.items():
        columns = list(channels.values())
        size = float(np.abs(severities[:, columns]).max(axis=(1, 2)).mean())
        for where, what, position, difference in _differences(moments[:, columns], parts, size):
            direction = "above" if difference > 0 else "below"
            found.append(
                f"in {load}{where}, the {what} of blade {list(channels)[position]} is {abs(difference):,.4g} "
                f"{turbine.unit(load)} {direction} the others'"
            )
            break
    if found and is_fault:
        notes.inform(f"DLC {dlc}: the blades differ, as a fault may make them: {first_few(found, 3)}")
    elif found:
        notes.warn(
            f"DLC {dlc}: the blades differ, as with a pitch error or an imbalance: {first_few(found, 3)}. "
            "The worst blade governs."
        )


def _differences(
    moments: Array, parts: Sequence[tuple[str, Indices]], size: float
) -> Iterator[tuple[str, str, int, float]]:
    for where, runs in parts:
        # A gravity cycle's amplitude is its standard deviation times the root of 2.
        for what, values in (("mean", moments[runs, :, 0]), ("swing", moments[runs, :, 1] * np.sqrt(2))):
            if odd := odd_blade(values, size):
                yield where, what, *odd
