"""The rotor's azimuth in a run."""

from collections.abc import Sequence

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.campaign.run import Run
from wtx_plugin.core.stats import periodic
from wtx_plugin.io import units

ROTOR_CHANNELS = ("Azimuth", "RotSpeed")


def azimuth_of(run: Run, sources: Sequence[str] = ROTOR_CHANNELS) -> tuple[Array | None, bool]:
    """The azimuth in radians, and whether it was measured; else it is the integral of the rotor speed."""
    if "Azimuth" in sources and "Azimuth" in run:
        return run["Azimuth"] * (1.0 if run.unit("Azimuth") == "rad" else np.pi / 180), True
    if "RotSpeed" in sources and "RotSpeed" in run:
        to_rpm = units.factor(run.unit("RotSpeed"), "rpm") if units.kind(run.unit("RotSpeed")) == "rotation" else 1
        return periodic.integrate_speed(run.time, run["RotSpeed"] * to_rpm), False
    return None, False
