"""From every DLC's rows to the governing table, the ranking, the roses and their figures."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from wtx_plugin.base.errors import first_few
from wtx_plugin.base.figures import Figure, axis_label
from wtx_plugin.base.frames import frame
from wtx_plugin.base.notes import Notes
from wtx_plugin.core.sides import SIGNS
from wtx_plugin.interface.results import StepResult, View
from wtx_plugin.io import units
from wtx_plugin.steps.contemporaneous import figures
from wtx_plugin.steps.contemporaneous.groups import Choice
from wtx_plugin.steps.contemporaneous.rows import COLUMNS
from wtx_plugin.steps.contemporaneous.sections import Section

Row = dict[str, Any]
_KEYS = ("section", "channel", "unit", "side")


@dataclass(frozen=True)
class Rose:
    """A pair of loads, and by DLC the choice for each direction."""

    x: str
    y: str
    unit: str
    choices: dict[str, list[Choice]]


class Tables:
    """All rows, ranked within each load."""

    def __init__(self, sections: list[Section], rows: list[Row], roses: list[Rose]) -> None:
        self._sections, self._rows, self._roses = sections, rows, roses
        by_load = defaultdict(list)
        for row in rows:
            by_load[tuple(row[key] for key in _KEYS)].append(row)
        self._ranked = [
            sorted(own, key=lambda r: (-SIGNS[r["side"]] * r["design"], r["dlc"])) for own in by_load.values()
        ]
        self._governing = [ranked[0] for ranked in self._ranked]

    def result(self, notes: Notes) -> StepResult:
        cells = dict.fromkeys(key for row in self._governing for key in row if key not in COLUMNS)
        columns = [*COLUMNS, *cells]
        ranking = self._ranking()
        tables = {"dlc": frame(self._rows, columns), "ranking": frame(ranking)}
        views = [self._view(section) for section in self._sections]
        if comparison := self._against_extreme_turbulence(notes):
            tables["dlc13"] = frame(comparison)
            caption = "Design loads. If DLC 1.3 covers root moments and tip deflection, DLC 1.1 may stop at those."
            views.append(View("DLC 1.3 against the extrapolated DLC 1.1", tables["dlc13"], caption))
        if self._roses:
            tables["roses"] = frame([row for rose in self._roses for row in self._rose_rows(rose)])
        drawn = [self._rose_figure(rose) for rose in self._roses]
        for section in self._sections if len(self._ranked[0]) > 1 else []:
            own = [row for row in ranking if row["section"] == section.name]
            first = f" (first {figures.MOST_RANKED} rows)" if len(section.drivers) > figures.MOST_RANKED else ""
            drawn.append(
                Figure(
                    f"ranking_{section.name}",
                    f"{section.name}: which DLC governs{first}",
                    partial(figures.draw_ranking, own),
                )
            )
        return StepResult(frame(self._governing, columns), tables, drawn, views)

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
        cells = [key for key in rows[0] if key not in COLUMNS]
        table = frame(rows, ["channel", "side", "dlc", "load_factor", *cells, "file", "time"])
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

    def _rose_rows(self, rose: Rose) -> list[Row]:
        return [
            {
                "x_channel": rose.x,
                "y_channel": rose.y,
                "unit": rose.unit,
                "angle": 360 * i / len(choices),
                "dlc": dlc,
                "basis": choice.basis,
                "characteristic": choice.value,
                "load_factor": choice.factor,
                "design": choice.design,
                "governing": choice.design == max(other[i].design for other in rose.choices.values()),
                **choice.interval,
                "note": "; ".join(choice.flags),
            }
            for dlc, choices in rose.choices.items()
            for i, choice in enumerate(choices)
        ]

    def _rose_figure(self, rose: Rose) -> Figure:
        x, y = units.label(rose.x, rose.unit), units.label(rose.y, rose.unit)
        points = np.array([(row[x], row[y]) for row in self._governing if x in row and y in row])
        reaches = {dlc: np.array([choice.design for choice in choices]) for dlc, choices in rose.choices.items()}
        draw = partial(
            figures.draw_rose, (axis_label(rose.x, rose.unit), axis_label(rose.y, rose.unit)), reaches, points
        )
        return Figure(f"rose_{rose.x}_{rose.y}", f"{rose.x} and {rose.y}: design envelopes", draw)


def _margin(design: float, governing: float) -> float:
    """How far a load falls short of the governing one, in percent of it."""
    if design == governing:
        return 0.0
    return 100 * abs(design - governing) / (abs(governing) or abs(design))
