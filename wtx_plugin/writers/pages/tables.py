"""A table as a page shows it. One that is too wide for the page is split, and its notes go below their rows."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

from markupsafe import Markup

from wtx_plugin.base.text import heading, number
from wtx_plugin.interface.results import View

MAX_ROWS, MAX_CELLS = 600, 12_000
_PAGE_LETTERS, _ROOMY_LETTERS = 168, 135
"""How many fit across a page of 1280 pixels in the small type, and in the usual one."""
_LONG, _PADDING = 34, 1.5
_KEYS = ("channel", "side", "dlc", "load", "file", "analysis", "method", "wind_speed")
"""Leading columns of these names are repeated in each block of a table that is split."""
_BELOW = ("note", "reason")

Links = Mapping[tuple[str, str], int]
"""By channel and side, the number of the trace that a click shows."""


@dataclass(frozen=True)
class _Column:
    name: str
    head: str
    cells: list[str]
    width: float


def html_of(view: View, links: Links | None = None) -> Markup:
    """With its title and caption. All text is escaped here."""
    table = view.table.iloc[: max(20, min(MAX_ROWS, MAX_CELLS // max(1, view.table.shape[1])))]
    caption = view.caption
    if len(table) < len(view.table):
        caption += f" The first {len(table):,} of {len(view.table):,} rows; the files beside this report hold all."
    values = {
        str(name): [None if gap else each for each, gap in zip(own.tolist(), own.isna().tolist(), strict=True)]
        for name, own in table.items()
    }
    rows: list[Any] = list(zip(values.get("channel", ()), values.get("side", ()), strict=False))
    traces = [(links or {}).get(row) for row in rows] or [None] * len(table)
    marked = set(view.marked) or {(row, "design") for row in range(len(table)) if links}
    below = next((values.pop(name) for name in _BELOW if name in values and len(values) > 4), [None] * len(table))
    columns = [_column(name, own, marked, traces) for name, own in values.items()]
    parts = [
        f"<h3>{escape(view.title)}</h3>" * bool(view.title),
        f'<p class="caption">{escape(caption.strip())}</p>' * bool(caption),
    ]
    blocks = _blocks(columns)
    for block in blocks:
        notes = below if block is blocks[-1] else [None] * len(table)
        size = "small" if sum(column.width for column in block) > _ROOMY_LETTERS else ""
        body = "".join(
            f"<tbody><tr>{''.join(cells)}</tr>"
            + (f'<tr class="note"><td colspan="{len(block)}">{escape(str(note))}</td></tr>' if note else "")
            + "</tbody>"
            for note, *cells in zip(notes, *(column.cells for column in block), strict=True)
        )
        parts.append(
            f'<table class="{size}"><thead><tr>{"".join(each.head for each in block)}</tr></thead>{body}</table>'
        )
    return Markup("\n".join(parts))


def _column(name: str, values: list[object], marked: set[tuple[int, str]], traces: list[int | None]) -> _Column:
    cells, widest, is_numeric = [], 0, False
    for row, value in enumerate(values):
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            text = inner = number(float(value), 5 if name == "time" else 4)
            kind, is_numeric = "n", True
        else:
            text = "" if value is None else str(value)
            inner, kind = escape(text), "long" if len(text) > _LONG else ""
        if (row, name) in marked:
            kind += " marked"
            inner = inner if traces[row] is None else f'<button data-trace="{traces[row]}">{inner}</button>'
        widest = max(widest, min(len(text), _LONG))
        cells.append(f'<td class="{kind}">{inner}</td>' if kind else f"<td>{inner}</td>")
    title = heading(name)
    width = max(widest, *(min(len(word), _LONG) * 1.1 for word in title.split() or [""])) + _PADDING
    return _Column(name, f'<th class="{"n" * is_numeric}">{escape(title)}</th>', cells, width)


def _blocks(columns: list[_Column]) -> list[list[_Column]]:
    count = next((i for i, column in enumerate(columns[:3]) if column.name not in _KEYS), 3) or 1
    keys, rest = columns[:count], columns[count:]
    room = _PAGE_LETTERS - sum(column.width for column in keys)
    blocks, used = [list(keys)], 0.0
    for column in rest:
        if used and used + column.width > room:
            blocks.append(list(keys))
            used = 0.0
        blocks[-1].append(column)
        used += column.width
    return blocks
