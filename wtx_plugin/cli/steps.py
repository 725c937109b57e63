"""`wtx steps`."""

import argparse
import inspect
import textwrap
from pathlib import Path

from wtx_plugin.base.errors import ConfigError, prefixed
from wtx_plugin.config.options import describe
from wtx_plugin.config.toml_file import read_toml
from wtx_plugin.pipeline.plugins.loading import find_plugins
from wtx_plugin.pipeline.plugins.registry import Registry
from wtx_plugin.pipeline.settings import listed_plugins


def main(options: argparse.Namespace) -> int:
    with prefixed(ConfigError, options.config):
        listed = listed_plugins(read_toml(options.config)) if options.config else []
    registry = Registry(find_plugins(listed, options.config.parent if options.config else Path()))
    for name, step in registry.steps.items():
        print(f"{name} ({registry.owners['step', name]})")
        print(_wrapped(inspect.cleandoc(step.__doc__ or "").partition("\n")[0], "  "))
        for key, default, description in describe(step.options_model):
            print(_wrapped(f"{key}{f' = {default}' if default else ''}  # {description}".rstrip(" #"), "    "))
        print()
    for title, offered in (
        ("methods", registry.estimators),
        ("extremes", registry.extremes),
        ("families", registry.families),
        ("fits", registry.fits),
    ):
        print(_wrapped(f"{title}: {', '.join(offered)}", ""))
    return 0


def _wrapped(text: str, indent: str) -> str:
    return textwrap.fill(text, 110, initial_indent=indent, subsequent_indent=indent + "    ", break_on_hyphens=False)
