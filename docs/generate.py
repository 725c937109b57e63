"""Rewrite config.md from the option models, and the README's figure from the example: `python docs/generate.py`."""

from pathlib import Path

from pydantic import BaseModel

import wtx_plugin
from wtx_plugin.config.model import Allowable, Case, Config, DerivedSpec, Site
from wtx_plugin.config.options import describe
from wtx_plugin.config.turbine import TurbineOptions
from wtx_plugin.pipeline.plugins.registry import Registry

DOCS = Path(__file__).parent
_INTRODUCTION = """# Config reference

<!-- Written by docs/generate.py from the option models. -->

A config is a TOML file, and paths in it are relative to it. Keys may be in any letter case, and a single value may
stand for a list of one. An unknown key is an error. Every step's table is optional unless it has required keys.
`wtx steps` prints the steps' options too, with those of installed plugins.
"""


def _section(title: str, model: type[BaseModel], *, inner: bool = True) -> str:
    rows = [
        f"| `{key}` | {f'`{default}`' if default else ''} | {description} |"
        for key, default, description in describe(model)
        if inner or "." not in key
    ]
    summary = (model.__doc__ or "").strip() if rows else "It has no options."
    table = ["", "| Key | Default | Meaning |", "|---|---|---|", *rows] if rows else []
    return "\n".join(["", f"## {title}", "", summary, *table, ""])


def reference() -> str:
    """The text of config.md."""
    tables: dict[str, type[BaseModel]] = {
        "[site]": Site,
        "[[case]]": Case,
        "[turbine]": TurbineOptions,
        "[derived]": DerivedSpec,
        "[allowable]": Allowable,
    }
    tables |= {f"[{name}]": step.options_model for name, step in Registry().steps.items()}
    return (
        _INTRODUCTION
        + _section("Top level", Config, inner=False)
        + "".join(_section(f"`{t}`", m) for t, m in tables.items())
    )


def draw_example() -> None:
    from matplotlib import pyplot

    results = wtx_plugin.run(DOCS.parent / "fixtures/nrel5mw/wtx.toml", cache=False)
    pyplot.rc("font", size=9)
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(10.5, 3.7), layout="constrained")
    results["extrapolation"].figure("exceedance_RootMyb1_max").plot(left)
    results["contours"].figure("directional_long_term_RootMyb1_RootMxb1").plot(right)
    figure.savefig(DOCS / "example.png", dpi=110)


if __name__ == "__main__":
    (DOCS / "config.md").write_text(reference(), "utf-8")
    draw_example()
