"""The one table of design loads: of all that the steps give for a load and side, the most severe."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from wtx_plugin.base.frames import frame
from wtx_plugin.core.sides import SIGNS
from wtx_plugin.io import names, units

if TYPE_CHECKING:
    import pandas as pd

NAME, SEEDS = "design_loads", "design_seeds"
DESIGN_COLUMNS = ("channel", "unit", "side", "characteristic", "load_factor", "design")
"""A step's main table gives design loads if it has these."""
COLUMNS = [
    "component", "channel", "unit", "side", "dlc", "basis", "characteristic", "load_factor", "design", "file", "time",
    "blade", "lower", "upper", "observed", "simulated", "simulated_dlc", "note", "step",
]  # fmt: skip
IMPLAUSIBLE = "not plausible"
"""In the note of a row that holds the mean of seeds because its method's load was ruled out."""
_TEXTS = ("component", "dlc", "file", "blade", "simulated_dlc", "note")
Row = dict[str, Any]


def rows_of_steps(tables: Mapping[str, pd.DataFrame]) -> Iterator[Row]:
    """The rows of the steps' main tables that give design values. Of several return periods, that nearest 50 years."""
    for step, table in tables.items():
        if not set(DESIGN_COLUMNS) <= set(table.columns):
            continue
        rows: list[Any] = table.to_dict("records")
        if "return_period_years" in table.columns and rows:
            period = min(table["return_period_years"], key=lambda years: (years < 50, abs(years - 50)))
            rows = [row for row in rows if row["return_period_years"] == period]
        for row in rows:
            yield {"basis": step} | row | {"step": step, "component": row.get("component") or row.get("section", "")}


def governing(rows: Iterable[Row]) -> pd.DataFrame:
    """One row for each load and side. Of equal values the first counts, and components keep their loads together."""
    by_load: dict[tuple[str, str, str], list[Row]] = defaultdict(list)
    for row in rows:
        if row["side"] in SIGNS and math.isfinite(row["design"]):
            by_load[names.key(str(row["channel"])), units.kind(row["unit"]) or row["unit"], row["side"]].append(row)
    by_component: dict[str, list[Row]] = defaultdict(list)
    for candidates in by_load.values():
        sizing = [row for row in candidates if IMPLAUSIBLE not in str(row.get("note", ""))]
        empty = candidates[0] | {"characteristic": math.nan, "design": math.nan, "basis": "no plausible load"}
        worst = max(sizing, key=lambda row: _severity(row, candidates[0]["unit"]), default=empty)
        component = next((row["component"] for row in candidates if row.get("component")), "")
        found = dict.fromkeys(_TEXTS, "") | worst | {"component": component} | _simulated(worst, candidates)
        failed = [row["failure"] for row in candidates if row.get("failure") and sizing and row is not worst]
        found["note"] = "; ".join(filter(None, [str(found["note"]), *dict.fromkeys(failed)]))
        by_component[component].append(found)
    return frame([row for own in by_component.values() for row in own], COLUMNS)


def _severity(row: Row, unit: str, column: str = "design") -> float:
    return float(SIGNS[row["side"]] * row[column] * units.factor(row["unit"], unit))


def _simulated(worst: Row, candidates: list[Row]) -> Row:
    """Beside a doubtful fit: the most severe design value that needs no extrapolation.

    That is another DLC's, or the extrapolated DLC's largest load with the factor that the fit has.
    """
    if not worst.get("doubtful"):
        return {}
    unit, sign = worst["unit"], SIGNS[worst["side"]]
    values = [(_severity(row, unit), row.get("dlc", "")) for row in candidates if not row.get("extrapolated")]
    values += [(_severity(row, unit, "observed_design"), row["dlc"]) for row in candidates if "observed_design" in row]
    severity, dlc = max(values, default=(math.nan, ""))
    return {"simulated": sign * severity, "simulated_dlc": dlc}
