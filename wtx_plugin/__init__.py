"""Extreme-load post-processing for OpenFAST. The names in `__all__` are the public interface.

They are imported on first use, so that `import wtx_plugin` and `wtx --help` are instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wtx_plugin._version import __version__

_HOMES = {
    "api.job": "run",
    "campaign.catalog": "DerivedChannel",
    "campaign.model": "Campaign Record",
    "campaign.run": "Run",
    "core.stats.distributions": "Family",
    "core.extrapolation.estimator": "BinEstimator Estimator",
    "core.extrapolation.sample": "Sample",
    "core.extrapolation.extremes": "Extremes Series",
    "core.stats.fitting": "Fitter",
    "base.errors": "BadFilesError ConfigError FitError OutputError PluginError ReadError WtxError",
    "interface.hookspecs": "hookimpl",
    "io.series.source": "Reader Samples Source",
    "config.options": "Options",
    "interface.results": "Figure Results StepResult View",
    "interface.step": "Setup Step",
    "api.postpro": "contemporaneousPostPro contoursPostPro extrapolationPostPro register_postpro",
    "writers": "Writer",
    "writers.stored": "load_results",
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names.split()}

if TYPE_CHECKING:
    from wtx_plugin.api.job import run
    from wtx_plugin.api.postpro import (
        contemporaneousPostPro,
        contoursPostPro,
        extrapolationPostPro,
        register_postpro,
    )
    from wtx_plugin.base.errors import (
        BadFilesError,
        ConfigError,
        FitError,
        OutputError,
        PluginError,
        ReadError,
        WtxError,
    )
    from wtx_plugin.campaign.catalog import DerivedChannel
    from wtx_plugin.campaign.model import Campaign, Record
    from wtx_plugin.campaign.run import Run
    from wtx_plugin.config.options import Options
    from wtx_plugin.core.extrapolation.estimator import BinEstimator, Estimator
    from wtx_plugin.core.extrapolation.extremes import Extremes, Series
    from wtx_plugin.core.extrapolation.sample import Sample
    from wtx_plugin.core.stats.distributions import Family
    from wtx_plugin.core.stats.fitting import Fitter
    from wtx_plugin.interface.hookspecs import hookimpl
    from wtx_plugin.interface.results import Figure, Results, StepResult, View
    from wtx_plugin.interface.step import Setup, Step
    from wtx_plugin.io.series.source import Reader, Samples, Source
    from wtx_plugin.writers import Writer
    from wtx_plugin.writers.stored import load_results
else:

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return list(__all__)


__all__ = [
    "BadFilesError",
    "BinEstimator",
    "Campaign",
    "ConfigError",
    "DerivedChannel",
    "Estimator",
    "Extremes",
    "Family",
    "Figure",
    "FitError",
    "Fitter",
    "Options",
    "OutputError",
    "PluginError",
    "ReadError",
    "Reader",
    "Record",
    "Results",
    "Run",
    "Sample",
    "Samples",
    "Series",
    "Setup",
    "Source",
    "Step",
    "StepResult",
    "View",
    "Writer",
    "WtxError",
    "__version__",
    "contemporaneousPostPro",
    "contoursPostPro",
    "extrapolationPostPro",
    "hookimpl",
    "load_results",
    "register_postpro",
    "run",
]
