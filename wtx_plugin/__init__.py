"""Extreme-load post-processing for OpenFAST. The names in `__all__` are the public interface.

They are imported on first use, so that `import wtx_plugin` and `wtx --help` are instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wtx_plugin._version import __version__

_HOMES = {
    "api": "run",
    "campaign.catalog": "DerivedChannel",
    "campaign.model": "Campaign Record",
    "campaign.run": "Run",
    "core.distributions": "Family",
    "core.estimator": "BinEstimator Estimator",
    "core.sample": "Sample",
    "core.extremes": "Extremes Series",
    "core.fitting": "Fitter",
    "errors": "BadFilesError ConfigError FitError OutputError PluginError ReadError WtxError",
    "hookspecs": "hookimpl",
    "io.source": "Reader Samples Source",
    "options": "Options",
    "results": "Figure Results StepResult View",
    "step": "Setup Step",
    "toolchain.postpro": "contemporaneousPostPro contoursPostPro extrapolationPostPro register_postpro",
    "writers": "Writer",
    "writers.stored": "load_results",
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names.split()}

if TYPE_CHECKING:
    from wtx_plugin.api import run
    from wtx_plugin.campaign.catalog import DerivedChannel
    from wtx_plugin.campaign.model import Campaign, Record
    from wtx_plugin.campaign.run import Run
    from wtx_plugin.core.distributions import Family
    from wtx_plugin.core.estimator import BinEstimator, Estimator
    from wtx_plugin.core.extremes import Extremes, Series
    from wtx_plugin.core.fitting import Fitter
    from wtx_plugin.core.sample import Sample
    from wtx_plugin.errors import (
        BadFilesError,
        ConfigError,
        FitError,
        OutputError,
        PluginError,
        ReadError,
        WtxError,
    )
    from wtx_plugin.hookspecs import hookimpl
    from wtx_plugin.io.source import Reader, Samples, Source
    from wtx_plugin.options import Options
    from wtx_plugin.results import Figure, Results, StepResult, View
    from wtx_plugin.step import Setup, Step
    from wtx_plugin.toolchain.postpro import (
        contemporaneousPostPro,
        contoursPostPro,
        extrapolationPostPro,
        register_postpro,
    )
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
