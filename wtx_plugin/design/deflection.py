"""The critical deflection analysis of IEC 61400-1: no blade may reach the tower in any DLC.

The characteristic deflection is multiplied by the load factor and by a material factor, and taken from the
undeflected clearance.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from wtx_plugin.design.factors import undeflected
from wtx_plugin.interface.campaign import Campaign
from wtx_plugin.io import units
from wtx_plugin.turbine.model import Turbine

Row = dict[str, Any]


def loads_to_check(listed: Sequence[str], turbine: Turbine) -> list[str]:
    """The tip's deflection towards the tower and its clearance, on all blades, if the config shows an interest."""
    stated = turbine.options.undeflected_clearance is not None
    if not (stated or any(turbine.describe(name).is_at_tip for name in listed)):
        return []
    found = [turbine.tip_deflection(1), turbine.catalog.find("TipClrnc1")]
    usable = [name for name in found if name and units.kind(turbine.unit(name)) == "length"]
    pool = turbine.options.all_blades
    return [(pool and len(turbine.twins(name)) > 1 and turbine.pooled_name(name)) or name for name in usable]


def check(rows: Iterable[Row], tips: Sequence[str], turbine: Turbine, campaign: Campaign) -> list[Row]:
    """A row for each DLC, from the clearance where the files have it, and else from the deflection.

    Lengths are in m.
    """
    options = turbine.options
    if not tips:
        if options.undeflected_clearance is not None:
            campaign.notes.warn("the deflection cannot be checked: not every DLC has OoPDefl1, TipDxb1 or TipClrnc1")
        return []
    # A stated distance may be to the tower's wall, which OpenFAST's clearance is not. It goes with the deflection.
    load = tips[0] if options.undeflected_clearance is not None else tips[-1]
    is_clearance = turbine.describe(load).role == "clearance"
    to_metres, found = units.factor(turbine.unit(load), "m"), []
    for row in rows:
        if turbine.key(row["channel"]) != turbine.key(load) or row["side"] != ("min" if is_clearance else "max"):
            continue
        factor = row["load_factor"] * options.material_factor
        unloaded = options.undeflected_clearance or math.nan
        deflection = row["characteristic"] * to_metres
        left = unloaded - factor * deflection
        if is_clearance:
            unloaded = (undeflected(load, turbine, row["runs"]) or math.nan) * to_metres
            deflection, left = unloaded - deflection, row["design"] * to_metres
        found.append(
            {key: row.get(key, "") for key in ("dlc", "channel", "basis", "file", "time", "blade", "load_factor")}
            | {"material_factor": options.material_factor, "deflection": deflection}
            | {"design_deflection": factor * deflection, "undeflected": unloaded, "clearance": left}
            | {"passes": "" if math.isnan(left) else "yes" if left > options.least_clearance else "no"}
            | {"note": _note(row, math.isnan(left))}
        )
    return found


def _note(row: Row, is_open: bool) -> str:
    advice = "give turbine.undeflected_clearance for a verdict" if is_open else ""
    return "; ".join(filter(None, [advice, row["note"]]))


def failures(rows: Iterable[Mapping[Any, Any]], least: float) -> list[str]:
    """A sentence for each DLC that fails the check."""
    return [
        f"tip deflection: {row['basis']} leaves a clearance of {row['clearance']:.3g} m, and the least allowed "
        f"is {least:g} m"
        for row in rows
        if row["passes"] == "no"
    ]
