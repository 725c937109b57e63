"""Refusals of a config that lacks what a step needs. They come before any file is read."""

from wtx_plugin.base.errors import ConfigError
from wtx_plugin.interface.step import Setup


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
