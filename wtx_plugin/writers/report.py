"""`report.html`, one offline page, and the figure files."""

from __future__ import annotations

import base64
import json
import numbers
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from wtx_plugin._version import __version__
from wtx_plugin.base.frames import frame
from wtx_plugin.base.text import file_stem, number, printable
from wtx_plugin.interface.results import Results, View
from wtx_plugin.writers.drawing import render_all

MAX_ROWS = 600
MAX_CELLS = 12_000
_OPEN_GROUPS = 8
"""With more groups of figures than this, they start folded."""

_HEADINGS = {
    "wind_speed": "wind speed [m/s]",
    "wind_std": "wind standard deviation [m/s]",
    "time": "time [s]",
    "duration": "duration [s]",
    "separation": "separation [s]",
    "size": "size [bytes]",
    "angle": "angle [deg]",
    "return_period_years": "return period [years]",
    "dlc": "DLC",
    "design_dlc11": "DLC 1.1",
    "design_dlc13": "DLC 1.3",
    "lower": "90% from",
    "upper": "90% to",
}


@dataclass(frozen=True)
class _Table:
    title: str
    caption: str
    headings: list[tuple[str, bool]]
    rows: list[list[tuple[str, str]]]
    """Each cell's text and class."""


def write_report(results: Results, folder: Path) -> None:
    """Every step gets a section, a plugin's too."""
    import jinja2

    kind = results.config.get("figure_format", "svg")
    every = [(step, figure) for step, result in results.items() for figure in result.figures]
    images = render_all([figure for _, figure in every], kind, results.jobs)
    groups: dict[str, dict[str, list[dict[str, str]]]] = {step: defaultdict(list) for step in results}
    taken: set[str] = set()
    for (step, figure), image in zip(every, images, strict=True):
        (folder / "figures").mkdir(exist_ok=True)
        (folder / "figures" / f"{file_stem(f'{step}_{figure.name}', taken)}.{kind}").write_bytes(image)
        source = f"data:image/{'svg+xml' if kind == 'svg' else 'png'};base64,{base64.b64encode(image).decode()}"
        groups[step][figure.group].append({"title": figure.title, "source": source})

    sections = [
        {
            "name": step,
            "summary": result.summary,
            "tables": [_table(view) for view in ([View("", result.table)] if result.views is None else result.views)],
            "groups": dict(groups[step]),
            "open": len(groups[step]) <= _OPEN_GROUPS,
            "files": [step, *(f"{step}_{what}" for what in result.tables)],
        }
        for step, result in results.items()
    ]
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    page = environment.from_string((Path(__file__).parent / "templates" / "report.html").read_text("utf-8")).render(
        version=__version__,
        created=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z"),
        results=results,
        runs=sum("dlc" in item for item in results.inputs),
        loads=[_table(view) for view in _design_views(results)],
        sections=sections,
        inputs=_table(View("", frame(list(results.inputs)))),
        config=json.dumps(results.config, indent=2, ensure_ascii=False),
    )
    (folder / "report.html").write_text(printable(page), "utf-8")


def _design_views(results: Results) -> list[View]:
    loads, views = results.design_loads, []
    if len(loads):
        wanted = ["component", "channel", "unit", "side", "basis", "characteristic", "lower", "upper", "load_factor"]
        wanted += ["design", "simulated", "note"]
        table = loads[[column for column in wanted if (loads[column].notna() & (loads[column] != "")).any()]]
        caption = "The governing value of each load over all DLCs."
        if "simulated" in table:
            caption += " Beside a doubtful fit, simulated is the most severe design load that needs no extrapolation."
        views.append(View("", table, caption, [(row, "design") for row in range(len(table))]))
    if "deflection" in results.overview:
        table = results.overview["deflection"].drop(columns=["dlc", "file", "time"])
        views.append(View("Tip deflection towards the tower", table, "Lengths are in m."))
    return views


def _table(view: View) -> _Table:
    table = view.table.iloc[: max(20, min(MAX_ROWS, MAX_CELLS // max(1, view.table.shape[1])))]
    caption = view.caption
    if len(table) < len(view.table):
        caption += f" The first {len(table):,} of {len(view.table):,} rows; the files beside this report hold all."
    marked = set(view.marked)
    columns, headings = [], []
    for name, column in table.items():
        heading = _HEADINGS.get(str(name)) or (
            str(name).replace("_[", "\n[") if "_[" in str(name) else str(name).replace("_", " ")
        )
        headings.append((heading, column.dtype.kind in "fiu"))
        columns.append(
            [
                (text, f"{style} marked" if (row, name) in marked else style)
                for row, (value, missing) in enumerate(zip(column.tolist(), column.isna().tolist(), strict=True))
                for text, style in [("", "") if missing else _cell(value, str(name))]
            ]
        )
    return _Table(view.title, caption.strip(), headings, [list(row) for row in zip(*columns, strict=True)])


def _cell(value: object, column: str) -> tuple[str, str]:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return number(float(value), 5 if column == "time" else 4), "n"
    return str(value), "long" if len(str(value)) > 45 else ""
