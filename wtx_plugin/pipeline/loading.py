"""Find plugins and import them: entry points, modules and single files."""

from __future__ import annotations

import hashlib
import importlib
import linecache
import os
import sys
import sysconfig
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from types import ModuleType

from wtx_plugin.base.errors import PluginError
from wtx_plugin.base.stamps import package_stamp


@dataclass(frozen=True)
class PluginSpec:
    """How to load a plugin in any process. A file travels as its source, so workers run the same code."""

    name: str
    target: str
    source: bytes | None = None
    version: str = ""


def find_plugins(listed: Iterable[str], base: Path) -> list[PluginSpec]:
    """The installed entry points, then the config's `plugins`."""
    from importlib.metadata import entry_points

    found = {
        entry.value: PluginSpec(entry.name, entry.value, version=entry.dist.version if entry.dist else "")
        for entry in sorted(entry_points(group="wtx"), key=lambda entry: entry.name)
    }
    for name in listed:
        path = base / name
        if not (name.casefold().endswith(".py") or "/" in name):
            path = base / f"{name}.py"
            if not os.path.isfile(path):
                found.setdefault(name, PluginSpec(name, name))
                continue
        try:
            found.setdefault(str(path.resolve()), PluginSpec(name, str(path), path.read_bytes()))
        except OSError as error:
            raise PluginError(f"plugin {name} cannot be read: {error.strerror} ({path})") from None
    return list(found.values())


def load(spec: PluginSpec) -> object:
    """Import a plugin."""
    try:
        if spec.source is None:
            module, _, attribute = spec.target.partition(":")
            return reduce(getattr, filter(None, attribute.split(".")), importlib.import_module(module))
        digest = hashlib.sha256(spec.target.encode(errors="replace") + spec.source).hexdigest()[:16]
        plugin = ModuleType(f"wtx_file_plugin_{digest}")
        plugin.__file__ = spec.target
        linecache.checkcache(spec.target)
        # Dataclasses and pydantic look their module up by name.
        sys.modules[plugin.__name__] = plugin
        exec(compile(spec.source, spec.target, "exec"), plugin.__dict__)
        return plugin
    except (Exception, SystemExit) as error:
        raise PluginError(f"plugin {spec.name} failed to load: {type(error).__name__}: {error}") from error


def code_stamp(spec: PluginSpec, plugin: object) -> list[object]:
    """Changes when the plugin's code changes, or that of a module that it imports at its top."""
    modules = {getattr(plugin, "__name__", ""), spec.target.partition(":")[0] if spec.source is None else ""}
    for value in getattr(plugin, "__dict__", {}).values():
        modules.add(value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", ""))
    tops = sorted({name.partition(".")[0] for name in modules if isinstance(name, str)})
    own = spec.target.partition(":")[0].partition(".")[0]
    stamps: list[object] = [spec]
    for top in tops:
        module = sys.modules.get(top)
        if module is None or top in sys.stdlib_module_names or top.startswith("wtx_file_plugin_"):
            continue
        installed = str(getattr(module, "__file__", "")).startswith(sysconfig.get_path("purelib"))
        stamps.append(package_stamp(module, whole=top == own or not installed))
    return stamps
