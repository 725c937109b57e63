"""One plugin manager per pipeline, and what its plugins offer by name."""

from __future__ import annotations

import errno
import re
import sys
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pluggy

from wtx_plugin.base.errors import PluginError, WtxError, did_you_mean
from wtx_plugin.base.workers import frames_of
from wtx_plugin.config.model import Config
from wtx_plugin.interface import hookspecs
from wtx_plugin.pipeline import builtin
from wtx_plugin.pipeline.loading import PluginSpec, code_stamp, load

if TYPE_CHECKING:
    from wtx_plugin.core.extrapolation.estimator import Estimator
    from wtx_plugin.core.extrapolation.extremes import Extremes
    from wtx_plugin.core.stats.distributions import Family
    from wtx_plugin.core.stats.fitting import Fitter
    from wtx_plugin.interface.step import Step
    from wtx_plugin.interface.writer import Writer
    from wtx_plugin.io.series.source import Reader

BUILT_IN = "built-in"
NAME = re.compile(r"[a-z][a-z0-9_-]{0,63}")


class Registry:
    """The plugins of one pipeline. `objects` are plugins that a Python caller passes ready-made."""

    def __init__(self, specs: Sequence[PluginSpec] = (), objects: Sequence[object] = ()) -> None:
        self.specs = list(specs)
        self.owners: dict[tuple[str, str], str] = {}
        self._loaded = [load(spec) for spec in specs]
        self._manager = pluggy.PluginManager("wtx")
        self._manager.add_hookspecs(hookspecs)
        self._plugins: dict[str, object] = {}
        named = [(spec.name, plugin) for spec, plugin in zip(specs, self._loaded, strict=True)]
        named += [(getattr(plugin, "__name__", type(plugin).__name__), plugin) for plugin in objects]
        for name, plugin in [(BUILT_IN, builtin), *named]:
            if not self._manager.is_registered(plugin):
                self._register(name, plugin)

    def _register(self, name: str, plugin: object) -> None:
        if name in self._plugins:
            raise PluginError(f"two plugins are named {name}")
        if not isinstance(plugin, Hashable):
            raise PluginError(f"plugin {name} must be a module or a hashable object")
        try:
            self._manager.register(plugin, name)
        except pluggy.PluginValidationError as error:
            raise PluginError(f"plugin {name} does not fit the hooks: {error}") from error
        callers = self._manager.get_hookcallers(plugin) or []
        for caller in callers:
            if not caller.has_spec():
                known = [hook for hook in vars(hookspecs) if hook.startswith("wtx_")]
                raise PluginError(f"plugin {name}: no hook {caller.name!r}.{did_you_mean(caller.name, known)}")
        if not callers:
            raise PluginError(f"plugin {name} has no hooks: mark its wtx_* functions with @hookimpl")
        self._plugins[name] = plugin

    @property
    def names(self) -> list[str]:
        """The plugins besides the built-in one."""
        versions = {spec.name: spec.version for spec in self.specs}
        return [f"{name} {versions.get(name, '')}".strip() for name in self._plugins if name != BUILT_IN]

    def stamp(self) -> list[object]:
        """Changes when any plugin's code does."""
        return [code_stamp(spec, plugin) for spec, plugin in zip(self.specs, self._loaded, strict=True)]

    def offers(self, hook: str, **arguments: object) -> Iterator[tuple[str, Any]]:
        """What each plugin returns from a hook, item by item, with the built-in plugin last."""
        for name in [*(name for name in self._plugins if name != BUILT_IN), BUILT_IN]:
            others = [plugin for other, plugin in self._plugins.items() if other != name]
            with self.blame(name, f"in {hook}"):
                for items in self._manager.subset_hook_caller(hook, others)(**arguments):
                    for item in items:
                        yield name, item

    def plugins_take(self, hook: str, argument: str) -> bool:
        """Whether any plugin but the built-in one is given this argument of a hook."""
        found = getattr(self._manager.hook, hook).get_hookimpls()
        return any(argument in each.argnames and each.plugin_name != BUILT_IN for each in found)

    def call(self, hook: str, **arguments: object) -> None:
        """Call a hook of all plugins."""
        getattr(self._manager.hook, hook)(**arguments)

    @contextmanager
    def blame(self, plugin: str, doing: str) -> Iterator[None]:
        """Turn an unexpected exception into a `PluginError` that names the plugin whose code raised it."""
        try:
            yield
        except (WtxError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            files = {_file_of(each): name for name, each in self._plugins.items() if name != BUILT_IN}
            frames = [(files[file], line) for file, line in frames_of(error) if file in files]
            if (not frames and plugin == BUILT_IN) or getattr(error, "errno", None) == errno.ENOSPC:
                raise
            name, line = frames[-1] if frames else (plugin, None)
            where = f" (line {line})" if line else ""
            raise PluginError(f"plugin {name} raised {type(error).__name__}{where} {doing}: {error}") from error

    def _collect(self, kind: str, hook: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for plugin, item in self.offers(hook):
            name = getattr(item, "name", None)
            if not (isinstance(name, str) and NAME.fullmatch(name)):
                raise PluginError(
                    f"plugin {plugin}: each {kind} needs a name of lower-case letters, digits, - and _, "
                    f"and {item!r} has {name!r}"
                )
            if name in found:
                first = self.owners[kind, name]
                newcomer, owner = (first, "wtx itself") if plugin == BUILT_IN else (plugin, f"plugin {first}")
                raise PluginError(f"plugin {newcomer} offers the {kind} {name!r}, a name in use by {owner}")
            if kind == "step" and name in Config.model_fields:
                raise PluginError(f"plugin {plugin} offers the step {name!r}, a name in use as a config key")
            found[name], self.owners[kind, name] = item, plugin
        return found

    @cached_property
    def steps(self) -> dict[str, type[Step[Any]]]:
        return self._collect("step", "wtx_register_steps")

    @cached_property
    def readers(self) -> dict[str, Reader]:
        return self._collect("reader", "wtx_register_readers")

    @cached_property
    def estimators(self) -> dict[str, Estimator]:
        return self._collect("estimator", "wtx_register_estimators")

    @cached_property
    def extremes(self) -> dict[str, Extremes]:
        return self._collect("kind of extremes", "wtx_register_extremes")

    @cached_property
    def families(self) -> dict[str, type[Family]]:
        return self._collect("family", "wtx_register_families")

    @cached_property
    def fits(self) -> dict[str, Fitter]:
        return self._collect("fit", "wtx_register_fits")

    @cached_property
    def writers(self) -> dict[str, Writer]:
        return self._collect("writer", "wtx_register_writers")


def _file_of(plugin: object) -> str | None:
    return getattr(plugin, "__file__", None) or getattr(
        sys.modules.get(getattr(plugin, "__module__", "")), "__file__", None
    )
