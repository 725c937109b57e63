"""`wtx compare`."""

import argparse
import math
from collections.abc import Iterator, Mapping
from typing import Any

from wtx_plugin.base.errors import OutputError, ReadError
from wtx_plugin.cli import WARNED
from wtx_plugin.cli.output import print_csv, print_table, tell
from wtx_plugin.config.turbine import TurbineOptions
from wtx_plugin.interface.results import Results
from wtx_plugin.io import names, units
from wtx_plugin.writers.stored import load_results

_HEADINGS = ("step", "channel", "unit", "side", "where", "before", "after", "change_percent", "remark")
Row = dict[Any, Any]


def main(options: argparse.Namespace) -> int:
    before, after = load_results(options.before), load_results(options.after)
    old, new = _loads(before), _loads(after)
    if not old and not new:
        raise OutputError("neither folder has design loads or statistics to compare")
    rows = [_compare(old.get(key), new.get(key)) for key in old | new]
    (print_csv if options.csv else print_table)(_HEADINGS, rows)
    turbine = {"turbine": TurbineOptions().model_dump()}  # results of an earlier release lack this table
    for line in _differences({**turbine, **before.config}, {**turbine, **after.config}):
        tell("setting", line)
    if len(before.inputs) != len(after.inputs):
        tell("inputs", f"{len(before.inputs)} -> {len(after.inputs)} files")
    if options.tolerance is not None:
        moved = [row for row in rows if not abs(row[7]) <= options.tolerance]
        if moved:
            tell("wtx", f"{len(moved)} load(s) changed by more than {options.tolerance:g}%, or lack a partner")
            return WARNED
    return 0


def _loads(results: Results) -> dict[tuple[str, ...], Row]:
    """The governing design loads; if there are none, the observed extremes of each DLC."""
    found: dict[tuple[str, ...], Row] = {}
    for row in results.design_loads.to_dict("records"):
        found[names.key(row["channel"]), row["side"], ""] = row | {"where": row["component"]}
    if not found and "statistics" in results:
        for (dlc, channel, unit), rows in results["statistics"].table.groupby(["dlc", "channel", "unit"], sort=False):
            for side, value in (("max", rows["max"].max()), ("min", rows["min"].min())):
                row = {"step": "statistics", "channel": channel, "unit": unit, "side": side, "design": float(value)}
                found[names.key(str(channel)), side, str(dlc)] = row | {"where": f"DLC {dlc}"}
    return found


def _compare(old: Row | None, new: Row | None) -> tuple[Any, ...]:
    """The change is that of the magnitude, so a more severe minimum shows as an increase."""
    either = old or new or {}
    first, second = (float(row["design"]) if row else math.nan for row in (old, new))
    remark = "only after" if old is None else "only before" if new is None else ""
    if old and new:
        try:
            factor = units.factor(new["unit"], old["unit"])
        except ReadError:
            factor, remark = math.nan, f"now in {new['unit']}"
        second *= factor
        if old.get("dlc") and new.get("dlc") and old["dlc"] != new["dlc"]:
            remark = f"DLC {old['dlc']} -> {new['dlc']}"
        elif first != second and old.get("lower", math.nan) <= new.get("characteristic", 0) * factor <= old["upper"]:
            remark = "within the earlier 90% interval"
    change = 0.0 if first == second else 100 * (second - first) / first if first else math.nan
    step, where = ((new or either)[key] for key in ("step", "where"))
    return step, either["channel"], either["unit"], either["side"], where, first, second, change, remark


def _differences(old: Any, new: Any, key: str = "") -> Iterator[str]:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for name in {**old, **new}:
            yield from _differences(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))
    elif old != new:
        yield f"{key}: {old!r:.60} -> {new!r:.60}"
