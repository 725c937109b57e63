"""Tables as the sheets of a workbook, written with XlsxWriter. Text is always written as text, never as a formula."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Collection, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from wtx_plugin.base.text import heading, printable
from wtx_plugin.interface.results import View

if TYPE_CHECKING:
    import pandas as pd

_MOST_COLUMNS, _LONGEST_TEXT, _LONGEST_NAME, _WIDEST = 16_000, 32_000, 31, 60
_HEAD = {"bold": True, "bg_color": "#E5ECF3", "bottom": 1}


class Book:
    """The `reserved` names are kept for the raw sheets."""

    def __init__(self, path: Path, reserved: Collection[str]) -> None:
        import xlsxwriter

        self._book = xlsxwriter.Workbook(path, {"in_memory": True})
        self._reserved, self._taken = {name.casefold() for name in reserved}, {"history"}  # Excel keeps that name
        self._format = cache(lambda **look: self._book.add_format({"valign": "top", **look}))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        from xlsxwriter.exceptions import FileCreateError

        try:
            self._book.close()
        except FileCreateError as error:
            raise error.args[0] from None

    def _sheet(self, wanted: str, avoid: Collection[str] = ()) -> Any:
        plain = re.sub(r"[\[\]:*?/\\]", "_", printable(wanted))[:_LONGEST_NAME].strip("'") or "_"
        names = [plain, *(f"{plain[: _LONGEST_NAME - 5]}~{number}" for number in range(1, len(self._taken) + 200))]
        name = next(name for name in names if name.casefold() not in self._taken and name.casefold() not in avoid)
        self._taken.add(name.casefold())
        sheet = self._book.add_worksheet(name)
        sheet.set_landscape()
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        return sheet

    def raw(self, name: str, table: pd.DataFrame) -> None:
        """One table from the first cell on, with a filter."""
        sheet, shown = self._sheet(name), table.iloc[:, :_MOST_COLUMNS]
        for column, (title, values) in enumerate(shown.items()):
            sheet.write_string(0, column, _text(title), self._format(**_HEAD))
            look = self._format(num_format=_number_format(_typical(values)))
            widest = self._fill(sheet, 1, column, values, [look] * len(values))
            sheet.set_column(column, column, min(max(widest, len(str(title)) + 2) + 2, _WIDEST + 20))
        sheet.freeze_panes(1, 0)
        if shown.size:
            sheet.autofilter(0, 0, len(shown), shown.shape[1] - 1)

    def formatted(self, name: str, title: str, views: Sequence[View], frozen_columns: int = 0) -> None:
        """Tables one below the other. The heading of the first stays in sight."""
        sheet, row, widths = self._sheet(name, self._reserved), 1, dict[int, int]()
        sheet.hide_gridlines(2)
        sheet.write_string(0, 0, _text(title), self._format(bold=True, font_size=14))
        for view in views:
            if words := ". ".join(filter(None, [view.title, view.caption])):
                sheet.write_string(row, 0, _text(words), self._format(italic=True))
                row += 1
            if view is views[0] and name != "Cover":
                sheet.freeze_panes(row + 1, frozen_columns)
            marked = set(view.marked)
            for column, (label, values) in enumerate(view.table.iloc[:, :_MOST_COLUMNS].items()):
                side = "right" if values.dtype.kind in "fiu" else "left"
                sheet.write_string(
                    row,
                    column,
                    _text(heading(str(label))),
                    self._format(**_HEAD, text_wrap=True, align=side, indent=int(side == "left")),
                )
                looks = [self._look(value, str(label), (i, label) in marked) for i, value in enumerate(values.tolist())]
                longest_word = max(map(len, heading(str(label)).split()), default=0)
                widths[column] = max(
                    widths.get(column, 0), longest_word, self._fill(sheet, row + 1, column, values, looks)
                )
            row += len(view.table) + 2
        for column, width in widths.items():
            sheet.set_column(column, column, min(width + 4, _WIDEST + 70 * (name == "Cover")))

    def _look(self, value: object, column: str, is_marked: bool) -> Any:
        look: dict[str, Any] = {"bold": True, "bg_color": "#FFF3CD"} if is_marked else {}
        if isinstance(value, str):
            return self._format(**look, align="left", indent=1, text_wrap=len(value) > 2 * _WIDEST)
        if column in ("load_factor", "scale", "time"):
            return self._format(**look, num_format="0.00")
        is_whole = not isinstance(value, float) or value.is_integer()
        return self._format(**look, num_format=_number_format(None if is_whole else abs(value)))  # type: ignore[arg-type]

    def _fill(self, sheet: Any, top: int, column: int, values: pd.Series, looks: Sequence[Any]) -> int:
        """Returns the letters that the widest cell needs."""
        widest, cells = 6, values.tolist()
        for row in np.flatnonzero(values.notna().to_numpy()).tolist():
            value = cells[row]
            if isinstance(value, float | numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
                sheet.write_number(top + row, column, value, looks[row])
                widest = max(widest, 12 if abs(float(value)) >= 1e5 else 9 if value % 1 else 6)
            elif text := _text(value):
                sheet.write_string(top + row, column, text, looks[row])
                widest = max(widest, len(text))
        return widest


def _text(value: object) -> str:
    text = printable(str(value))[:_LONGEST_TEXT]
    return f"{text} " if text.startswith("<r>") else text  # XlsxWriter would take <r>...</r> for its own markup


def _typical(values: pd.Series) -> float | None:
    """The size of a column's smaller numbers; None if all are whole, or it holds none."""
    sizes = np.abs(values.to_numpy(float, na_value=np.nan)) if values.dtype.kind == "f" else np.empty(0)
    sizes = np.sort(sizes[np.isfinite(sizes) & (sizes != 0)])
    return None if (sizes == np.round(sizes)).all() else float(sizes[len(sizes) // 10])


def _number_format(size: float | None) -> str:
    """Four significant digits or more. The cell keeps its full precision."""
    if size is None or not math.isfinite(size) or size >= 1000:
        return "#,##0"
    return "0.00E+00" if size < 1e-3 else "#,##0." + "0" * min(3 - math.floor(math.log10(size)), 5)
