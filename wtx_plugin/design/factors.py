"""How a characteristic value becomes a design value. The load's role decides (IEC 61400-1, edition 3, Table 3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wtx_plugin.campaign.model import RunInfo
from wtx_plugin.design.driver import Driver
from wtx_plugin.io import units
from wtx_plugin.turbine.model import Turbine

UNDEFLECTED_ASSUMED = "undeflected clearance assumed"


@dataclass(frozen=True)
class Factored:
    """A design value as a severity, the factor in it, and what a table should say of that."""

    design: float
    factor: float
    remark: str = ""


def factored(driver: Driver, severity: float, factor: float, turbine: Turbine, runs: Sequence[RunInfo]) -> Factored:
    """Apply a DLC's load `factor` to a characteristic `severity`, which comes from `runs`."""
    known = driver.description
    if known.role == "operating":
        return Factored(severity, 1.0)
    if known.role == "clearance":
        if driver.side == "max":
            return Factored(severity, 1.0)
        unloaded = undeflected(driver.name, turbine, runs)
        design = shrunk(-severity, unloaded, factor * turbine.options.material_factor)
        remark = (
            UNDEFLECTED_ASSUMED if unloaded is None else f"{unloaded:.4g} {driver.unit} less the factored deflection"
        )
        return Factored(-design, factor, remark)
    # A negative severity is a load that never reaches zero on this side: more of it would help.
    helps = severity < 0 if known.favourable is None else driver.side in known.favourable
    if helps and factor > 1:
        factor = known.favourable_factor or turbine.options.favourable_factor
        return Factored(factor * severity, factor, "favourable")
    return Factored(factor * severity, factor)


def shrunk(clearance: float, unloaded: float | None, factor: float) -> float:
    """c0 - factor (c0 - c), and never more than c. Without c0, the deflection is taken to be as large as c."""
    deflection = abs(clearance) if unloaded is None else unloaded - clearance
    return clearance - max(factor - 1, 0.0) * max(deflection, 0.0)


def undeflected(clearance: str, turbine: Turbine, runs: Sequence[RunInfo]) -> float | None:
    """A clearance without load, in its own unit: as the config states it, or else as the runs show it."""
    known, unit = turbine.describe(clearance), turbine.unit(clearance)
    if known.undeflected is not None:
        return known.undeflected
    if (stated := turbine.options.undeflected_clearance) and known.is_at_tip and units.kind(unit) == "length":
        return stated * units.factor("m", unit)
    members = turbine.deflections_at([clearance])
    seen = [max(own) for run in runs if (own := [run.undeflected[name] for name in members if name in run.undeflected])]
    return float(np.mean(seen)) if seen else None


def assumed_clearance_warning(loads: str) -> str:
    """What to say where `undeflected` found nothing."""
    return (
        f"{loads}: the undeflected clearance is unknown, so the deflection is taken to be as large as the clearance "
        "that is left. Give turbine.undeflected_clearance, or undeflected for the channel, or write OoPDefl "
        "to the files."
    )
