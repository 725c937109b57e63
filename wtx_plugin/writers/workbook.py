"""`results.xlsx`: a formatted sheet per table."""

from __future__ import annotations

import io
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wtx_plugin.results import Results, frame
from wtx_plugin.writers.text import printable

if TYPE_CHECKING:
    import pandas as pd

MAX_ROWS = 5000
"""A longer table is cut here, with a line that points to its CSV file: cells are slow to write."""

_MAX_COLUMNS = 16_384


def write_workbook(results: Results, folder: Path) -> None:
    """Text is always written as text, never as a formula or link."""
    import xlsxwriter

    notes = frame([(note.level, note.source, note.message) for note in results.notes], ["level", "source", "message"])
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        taken: set[str] = set()
        for name, table in [*results.tables.items(), ("notes", notes)]:
            title = name[:31] if name[:31] not in taken else f"{name[:26]}~{len(taken)}"
            taken.add(title)
            _fill(book, book.add_worksheet(title), name, table)
    (folder / "results.xlsx").write_bytes(content.getvalue())


def _fill(book: Any, sheet: Any, name: str, table: pd.DataFrame) -> None:
    shown = table.iloc[:MAX_ROWS, :_MAX_COLUMNS]
    heading = book.add_format({"bold": True, "bg_color": "#e5ecf3", "bottom": 1})
    for place, (title, column) in enumerate(shown.items()):
        sheet.write_string(0, place, printable(str(title)), heading)
        width, style = 11, None
        if column.dtype.kind == "f":
            style = book.add_format({"num_format": _number_format(column.to_numpy(float, na_value=np.nan))})
        for row, (value, missing) in enumerate(zip(column.tolist(), column.isna().tolist(), strict=True), start=1):
            if missing:
                continue
            if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
                sheet.write_number(row, place, value, style)
            elif value != "":
                sheet.write_string(row, place, printable(str(value)))
                width = max(width, len(str(value)))
        sheet.set_column(place, place, min(max(width, len(str(title)) + 2) + 2, 100))
    sheet.freeze_panes(1, 0)
    if shown.size:
        sheet.autofilter(0, 0, len(shown), len(shown.columns) - 1)
    if shown.shape != table.shape:
        message = f"Only the first {len(shown):,} of {len(table):,} rows: see {name}.csv"
        sheet.write_string(
            0,
            min(len(shown.columns) + 1, _MAX_COLUMNS - 1),
            message,
            book.add_format({"bold": True, "font_color": "#b3261e"}),
        )


def _number_format(values: Any) -> str:
    """Enough decimals for the column's smaller values; the cells keep their full precision."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes) or (sizes == np.round(sizes)).all():
        return "#,##0"
    small = float(np.quantile(sizes, 0.1))
    return "0.00E+00" if sizes.max() < 0.01 else "#,##0." + "0" * int(np.clip(2 - math.floor(math.log10(small)), 1, 4))
