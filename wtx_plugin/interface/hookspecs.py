"""Every hook. A plugin is a module with functions of these names, marked with `@hookimpl`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    from wtx_plugin.campaign.catalog import Catalog, DerivedChannel
    from wtx_plugin.campaign.run import Run
    from wtx_plugin.config.model import Case, Config
    from wtx_plugin.core.extrapolation.estimator import Estimator
    from wtx_plugin.core.extrapolation.extremes import Extremes
    from wtx_plugin.core.stats.distributions import Family
    from wtx_plugin.core.stats.fitting import Fitter
    from wtx_plugin.interface.step import Step
    from wtx_plugin.interface.writer import Writer
    from wtx_plugin.io.series.source import Reader

hookspec = pluggy.HookspecMarker("wtx")
hookimpl = pluggy.HookimplMarker("wtx")
"""Marks a plugin's function as the implementation of the hook of its name. It takes pluggy's options.

Examples
--------
>>> import wtx_plugin as wtx
>>> @wtx.hookimpl(tryfirst=True)
... def wtx_prepare_run(run):
...     run.skip(5)
>>> wtx_prepare_run.wtx_impl["tryfirst"]
True
"""


@hookspec
def wtx_register_steps() -> Iterable[type[Step[Any]]] | None:
    """Return `Step` subclasses."""


@hookspec
def wtx_register_readers() -> Iterable[Reader] | None:
    """Return readers. A plugin's are tried before the built-in ones."""


@hookspec
def wtx_register_channels(config: Config, catalog: Catalog) -> Iterable[DerivedChannel] | None:
    """Return derived channels, which the config can then name like any other."""


@hookspec
def wtx_describe_channels(catalog: Catalog) -> Iterable[Mapping[str, Any]] | None:
    """Return a dict for each channel or wildcard: its `name`, and any keys of `[turbine.channels.NAME]`."""


@hookspec
def wtx_prepare_run(run: Run, case: Case) -> None:
    """Change a run in place before any step sees it. Runs in the workers."""


@hookspec
def wtx_register_estimators() -> Iterable[Estimator] | None:
    """Return estimators, which `[extrapolation] method` can then name."""


@hookspec
def wtx_register_extremes() -> Iterable[Extremes] | None:
    """Return ways to pick extremes from a time series, for `method.extremes`."""


@hookspec
def wtx_register_families() -> Iterable[type[Family]] | None:
    """Return distribution families, for `method.family` and the marginals of contours."""


@hookspec
def wtx_register_fits() -> Iterable[Fitter] | None:
    """Return ways to fit a family to extremes, for `method.fit`."""


@hookspec
def wtx_register_writers() -> Iterable[Writer] | None:
    """Return writers, which add files to the results folder."""
