"""From every DLC's rows to the governing table, the ranking, the roses and their figures."""

import math
from collections import defaultdict
from typing import Any

from wtx_plugin.base.errors import first_few
from wtx_plugin.base.figures import Figure
from wtx_plugin.base.frames import frame
from wtx_plugin.base.notes import Notes
from wtx_plugin.core.sides import SIGNS
from wtx_plugin.interface.results import StepResult, View
from wtx_plugin.io import units
from wtx_plugin.steps.contemporaneous import figures
from wtx_plugin.steps.contemporaneous.roses import Rose
from wtx_plugin.steps.contemporaneous.rows import COLUMNS, FAVOURABLE_WEIGHT
from wtx_plugin.steps.contemporaneous.sections import Section

Row = dict[str, Any]
EXCEEDS = "exceeds its own design value"
_KEYS = ("section", "channel", "unit", "side")


class Tables:
    """All rows, ranked within each load."""

    def __init__(self, sections: list[Section], rows: list[Row], roses: list[Rose], dlcs: list[str]) -> None:
        self._dlcs = dlcs
        self._sections, self._rows, self._roses = sections, rows, roses
        by_load = defaultdict(list)
        for row in rows:
            by_load[tuple(row[key] for key in _KEYS)].append(row)
        self._ranked = [
            sorted(own, key=lambda r: (-SIGNS[r["side"]] * r["design"], r["dlc"])) for own in by_load.values()
        ]
        self._governing = [ranked[0] for ranked in self._ranked]

    def result(self, notes: Notes) -> StepResult:
        if count := self._flag_companions():
            notes.inform(
                f"in {count} row(s) a companion or a resultant {EXCEEDS}, because each row follows its driving load "
                "alone. The note of each such row names it."
            )
        cells = dict.fromkeys(key for row in self._governing for key in _cells(row))
        columns = [*COLUMNS, *cells]
        ranking = self._ranking()
        tables = {"dlc": frame(self._rows, columns), "ranking": frame(ranking)}
        views = [self._view(section) for section in self._sections]
        if comparison := self._against_extreme_turbulence(notes):
            tables["dlc13"] = frame(comparison)
            caption = "Design loads. If DLC 1.3 covers root moments and tip deflection, DLC 1.1 may stop at those."
            views.append(View("DLC 1.3 against the extrapolated DLC 1.1", tables["dlc13"], caption))
        if self._roses:
            tables["roses"] = frame([row for rose in self._roses for row in rose.rows()])
        drawn = [rose.figure(self._governing, self._dlcs) for rose in self._roses]
        for section in self._sections if len(self._ranked[0]) > 1 else []:
            own = [row for row in ranking if row["section"] == section.name]
            first = f" (first {figures.MOST_RANKED} rows)" if len(section.drivers) > figures.MOST_RANKED else ""
            title = f"{section.name}: which DLC governs{first}"
            drawn.append(
                Figure(f"ranking_{section.name}", title, figures.ranking(own, self._dlcs), section.channels[0])
            )
        return StepResult(frame(self._governing, columns), tables, drawn, views, model=self._governing)

    def _ranking(self) -> list[Row]:
        return [
            {key: row[key] for key in _KEYS}
            | {
                "rank": rank,
                "dlc": row["dlc"],
                "group": row["group"],
                "basis": row["basis"],
                "design": row["design"],
            }
            | {"margin_percent": _margin(row["design"], ranked[0]["design"])}
            for ranked in self._ranked
            for rank, row in enumerate(ranked, start=1)
        ]

    def _against_extreme_turbulence(self, notes: Notes) -> list[Row]:
        rows = []
        for ranked in self._ranked:
            normal = next((row for row in ranked if row["extrapolated"]), None)
            extreme = next((row for row in ranked if row["dlc"] == "1.3"), None)
            if normal and extreme:
                covered = SIGNS[normal["side"]] * (extreme["design"] - normal["design"]) >= 0
                ratio = extreme["design"] / normal["design"] if normal["design"] else math.nan
                rows.append(
                    {key: normal[key] for key in _KEYS}
                    | {"design_dlc11": normal["design"], "design_dlc13": extreme["design"], "ratio": ratio}
                    | {"covered": "yes" if covered else "no"}
                )
        if open_loads := [f"{row['channel']} {row['side']}" for row in rows if row["covered"] == "no"]:
            notes.inform(f"DLC 1.3 does not cover the extrapolated DLC 1.1 for {first_few(open_loads)}")
        return rows

    def _view(self, section: Section) -> View:
        rows = [row for row in self._governing if row["section"] == section.name]
        cells = _cells(rows[0])
        blade = ["blade"] if any(row["blade"] for row in rows) else []
        table = frame(rows, ["channel", "side", "dlc", "load_factor", *cells, "scale", *blade, "file", "time", "note"])
        table["file"] = [file.rpartition("/")[2] for file in table["file"]]
        own = [name for each in section.resultants for name in (each.name, each.angle_name)]
        short = {
            key: key.removeprefix(f"{section.name}_") if units.split_label(key)[0] in own else key for key in cells
        }
        marked = [(i, short[units.label(row["channel"], row["unit"])]) for i, row in enumerate(rows)]
        return View(
            section.name,
            table.rename(columns=short),
            "Design loads, factored; the driving load of each row is marked.",
            marked,
        )

    def _flag_companions(self) -> int:
        """Note in each row the loads that exceed their own design values. Returns how many governing rows have any."""
        limits: dict[str, list[tuple[str, str, float, float]]] = defaultdict(list)
        for row in self._governing:
            if row["role"] != "operating":
                sign = SIGNS[row["side"]]
                limit = sign * row["design"] + 1e-6 * abs(row["design"])
                limits[row["section"]].append((row["channel"], units.label(row["channel"], row["unit"]), sign, limit))
        for row in self._rows:
            beyond = [name for name, label, sign, limit in limits[row["section"]] if sign * row[label] > limit]
            if beyond:
                row["note"] = "; ".join(filter(None, [row["note"], f"{first_few(beyond, 6)} {EXCEEDS}"]))
        return sum(EXCEEDS in row["note"] for row in self._governing)


def _cells(row: Row) -> list[str]:
    """The columns of a row that hold its section's loads."""
    return [key for key in row if key.endswith("]") or key == FAVOURABLE_WEIGHT]


def _margin(design: float, governing: float) -> float:
    """How far a load falls short of the governing one, in percent of it."""
    if design == governing:
        return 0.0
    return 100 * abs(design - governing) / (abs(governing) or abs(design))
