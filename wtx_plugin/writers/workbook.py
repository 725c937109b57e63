"""`results.xlsx`: a formatted sheet per table.

The XML is written here, a column at a time, because XlsxWriter takes ten times as long: on a campaign of
1,000 files that was longer than reading them. Text is stored as inline strings, so it is never a formula.
"""

from __future__ import annotations

import math
import re
import zipfile
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.frames import frame
from wtx_plugin.base.text import printable
from wtx_plugin.interface.results import Results
from wtx_plugin.writers.csv_files import cells

if TYPE_CHECKING:
    import pandas as pd

MAX_ROWS = 20_000
"""A longer table is cut here, with a line that points to its CSV file."""

_MAX_COLUMNS, _MAX_TEXT = 16_000, 32_000
_FORMATS = ["#,##0", "#,##0.0", "#,##0.00", "#,##0.000", "#,##0.0000", "0.00E+00"]
_HEADING, _FIRST_FORMAT = 1, 2
"""Numbers of cell styles."""

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _RELATION = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"


def write_workbook(results: Results, folder: Path) -> None:
    """All tables, then the notes."""
    notes = frame([(note.level, note.source, note.message) for note in results.notes], ["level", "source", "message"])
    tables = [*results.tables.items(), ("notes", notes)]
    titles: list[str] = []
    for name, _ in tables:
        titles.append(name[:31] if name[:31] not in titles else f"{name[:26]}~{len(titles)}")
    with zipfile.ZipFile(folder / "results.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        sheets = ((f"xl/worksheets/sheet{i}.xml", _sheet(*table)) for i, table in enumerate(tables, start=1))
        for parts in (_frame_parts(titles), sheets):
            for path, xml in parts:
                book.writestr(path, '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n' + xml)


def _frame_parts(titles: list[str]) -> Iterator[tuple[str, str]]:
    numbers = range(1, len(titles) + 1)
    parts = [
        ("workbook", "sheet.main"),
        ("styles", "styles"),
        *((f"worksheets/sheet{i}", "worksheet") for i in numbers),
    ]
    yield (
        "[Content_Types].xml",
        (
            f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
            '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            '<Default Extension="xml" ContentType="application/xml"/>'
            + "".join(f'<Override PartName="/xl/{part}.xml" ContentType="{_TYPE}.{kind}+xml"/>' for part, kind in parts)
            + "</Types>"
        ),
    )
    yield "_rels/.rels", _relations([("officeDocument", "xl/workbook")])
    yield "xl/_rels/workbook.xml.rels", _relations([(kind, part) for part, kind in [*parts[2:], parts[1]]])
    sheets = "".join(
        f'<sheet name="{title}" sheetId="{i}" r:id="rId{i}"/>' for i, title in zip(numbers, titles, strict=True)
    )
    yield (
        "xl/workbook.xml",
        (
            f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATION}"><bookViews><workbookView/></bookViews>'
            f"<sheets>{sheets}</sheets></workbook>"
        ),
    )
    font = '<sz val="11"/><name val="Calibri"/></font>'
    yield (
        "xl/styles.xml",
        (
            f'<styleSheet xmlns="{_MAIN}"><numFmts count="{len(_FORMATS)}">'
            + "".join(f'<numFmt numFmtId="{164 + i}" formatCode="{code}"/>' for i, code in enumerate(_FORMATS))
            + f'</numFmts><fonts count="2"><font>{font}<font><b/>{font}</fonts>'
            '<fills count="3"><fill><patternFill patternType="none"/></fill>'
            '<fill><patternFill patternType="gray125"/></fill>'
            '<fill><patternFill patternType="solid"><fgColor rgb="FFE5ECF3"/></patternFill></fill></fills>'
            '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
            f'<cellStyleXfs count="1">{_style(0)}</cellStyleXfs><cellXfs count="{_FIRST_FORMAT + len(_FORMATS)}">'
            + "".join([_style(0), _style(0, font=1, fill=2), *(_style(164 + i) for i in range(len(_FORMATS)))])
            + '</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
            + "</styleSheet>"
        ),
    )


def _relations(targets: list[tuple[str, str]]) -> str:
    listed = (
        f'<Relationship Id="rId{i}" Type="{_RELATION}/{kind}" Target="{part}.xml"/>'
        for i, (kind, part) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(listed)}</Relationships>'


def _style(number_format: int, font: int = 0, fill: int = 0) -> str:
    applied = 'applyNumberFormat="1" applyFont="1" applyFill="1"'
    return f'<xf numFmtId="{number_format}" fontId="{font}" fillId="{fill}" borderId="0" {applied}/>'


def _sheet(name: str, table: pd.DataFrame) -> str:
    shown = table.iloc[:MAX_ROWS, :_MAX_COLUMNS]
    headings = [str(column) for column in shown.columns]
    columns = [_column(column) for _, column in shown.items()]
    widths = [max(len(heading) + 4, width) for heading, (_, width) in zip(headings, columns, strict=True)]
    if shown.shape != table.shape:
        headings += ["", f"Only the first {len(shown):,} of {len(table):,} rows: see {name}.csv"]
        widths += [2, 60]
    rows = [
        "".join(_text(heading, _HEADING) for heading in headings),
        *map("".join, zip(*(xml for xml, _ in columns), strict=True)),
    ]
    area = f"A1:{_letters(max(1, len(columns)))}{len(rows)}"
    sized = "".join(f'<col min="{i}" max="{i}" width="{width}" customWidth="1"/>' for i, width in enumerate(widths, 1))
    return (
        f'<worksheet xmlns="{_MAIN}"><dimension ref="A1:{_letters(max(1, len(headings)))}{len(rows)}"/>'
        '<sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        + (f"<cols>{sized}</cols>" if sized else "")
        + "<sheetData>"
        + "".join([f'<row r="{number}">{row}</row>' for number, row in enumerate(rows, 1)])
        + "</sheetData>"
        + (f'<autoFilter ref="{area}"/>' if shown.size else "")
        + "</worksheet>"
    )


def _column(column: pd.Series) -> tuple[list[str], int]:
    """The XML of each cell, and the width that they need."""
    if column.dtype.kind in "fiu":
        style = _FIRST_FORMAT + _number_format(column.to_numpy(float, na_value=np.nan))
        numbers = cells(column, str)
        return [f'<c s="{style}"><v>{n}</v></c>' if n and n[-1] != "f" else _text(n) for n in numbers], 13
    texts = cells(column, str)
    xml = {text: _text(text) for text in set(texts)}
    return [xml[text] for text in texts], min(max(map(len, xml), default=0) + 2, 100)


def _text(text: str, style: int = 0) -> str:
    if not text:
        return "<c/>"
    # Excel would read _x0041_ as the letter A.
    safe = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", escape(printable(text[:_MAX_TEXT]), quote=False))
    return f'<c s="{style}" t="inlineStr"><is><t xml:space="preserve">{safe}</t></is></c>'


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(ord("A") + (column - 1) % 26) if column else ""


def _number_format(values: Array) -> int:
    """Enough decimals for the column's smaller values; the cells keep their full precision."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if (sizes == np.round(sizes)).all():
        return 0
    return 5 if sizes.max() < 0.01 else int(np.clip(2 - math.floor(math.log10(np.quantile(sizes, 0.1))), 1, 4))
