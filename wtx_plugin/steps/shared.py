"""What several steps have in common: sides, the rotor's azimuth, and the look of figures."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import ConfigError, FitError
from wtx_plugin.campaign.run import Run
from wtx_plugin.config.model import Config
from wtx_plugin.config.options import lower
from wtx_plugin.core.site import turbulence
from wtx_plugin.core.stats import periodic
from wtx_plugin.interface.step import Setup
from wtx_plugin.io import units

Side = Annotated[Literal["max", "min"], lower]
Pairs = Annotated[
    list[tuple[str, str]],
    BeforeValidator(lambda v: [v] if isinstance(v, list | tuple) and v and isinstance(v[0], str) else v),
]
"""Pairs of channels; a single pair needs no outer brackets."""
SIGNS = {"max": 1.0, "min": -1.0}
"""Multiplying a load by its side's sign makes the severe values the large ones."""

ROTOR_CHANNELS = ("Azimuth", "RotSpeed")
BLUE, ORANGE, GREEN, RED, GREY = "#0b62a4", "#d9730d", "#1b8a5a", "#b3261e", "#6b7280"
COLOURS = (BLUE, ORANGE, GREEN, RED, "#7a4fb3", "#8c6d31", "#c2529b", GREY)
WIND_LABEL = "Mean wind speed [m/s]"


def axis_label(channel: str, unit: str) -> str:
    """A channel with its unit."""
    return f"{channel} [{unit}]"


def azimuth_of(run: Run, sources: Sequence[str] = ROTOR_CHANNELS) -> tuple[Array | None, bool]:
    """The azimuth in radians, and whether it was measured; else it is the integral of the rotor speed."""
    if "Azimuth" in sources and "Azimuth" in run:
        return run["Azimuth"] * (1.0 if run.unit("Azimuth") == "rad" else np.pi / 180), True
    if "RotSpeed" in sources and "RotSpeed" in run:
        to_rpm = units.factor(run.unit("RotSpeed"), "rpm") if units.kind(run.unit("RotSpeed")) == "rotation" else 1
        return periodic.integrate_speed(run.time, run["RotSpeed"] * to_rpm), False
    return None, False


def has_tables(dlc: str, setup: Setup) -> bool:
    """Whether a DLC is given as tables of maxima, and so has no time series."""
    return any(case.dlc == dlc and case.maxima for case in setup.config.case)


def require_dlc(dlc: str, setup: Setup) -> None:
    """Refuse a step whose DLC the config does not have."""
    if dlc not in setup.dlcs:
        known = f"the config has {', '.join(setup.dlcs)}" if setup.dlcs else "the config has no [[case]]"
        raise ConfigError(f"it works on DLC {dlc}, but {known}. Add that case, or set dlc in this step's table.")


def require_site(setup: Setup) -> None:
    """Refuse, before any file is read, a step that needs a site."""
    if setup.config.site is None:
        raise ConfigError('it needs a [site] table, for example with class = "IB", cut_in = 3 and cut_out = 25')


def require_turbulence_step(model: str | None, setup: Setup) -> None:
    """Refuse the `fitted` turbulence model if no step fits it."""
    if model == "fitted" and "turbulence" not in setup.steps:
        raise ConfigError('turbulence = "fitted" needs the turbulence step in steps')


def turbulence_preset(name: turbulence.Preset, config: Config) -> turbulence.TurbulenceModel:
    """A published turbulence model, for the site's class where it needs one."""
    try:
        return turbulence.preset(name, config.site.reference_turbulence() if config.site else None)
    except FitError as error:
        raise ConfigError(str(error)) from None
