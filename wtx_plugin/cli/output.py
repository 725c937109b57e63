"""Plain tables and messages for the terminal."""

from __future__ import annotations

import csv
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from wtx_plugin.base.text import guard, number, printable
from wtx_plugin.cli import WARNED

if TYPE_CHECKING:
    from wtx_plugin.interface.results import Results


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """On standard output."""
    print(*table_lines(headings, rows), sep="\n")


def table_lines(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """Aligned columns, numbers to the right."""
    rows = list(rows)
    numeric = [any(isinstance(row[i], float) for row in rows) for i in range(len(headings))]
    lines = [
        headings,
        *([number(v) if isinstance(v, float) else printable(str(v)) for v in row] for row in rows),
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, widths, numeric, strict=True)
        yield "  ".join(text.rjust(width) if right else text.ljust(width) for text, width, right in cells).rstrip()


def print_csv(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """CSV for scripts. A negated channel keeps its exact name; anything that could be a formula is guarded."""

    def cell(value: object) -> object:
        if isinstance(value, str):
            return value if value.removeprefix("-").isidentifier() else guard(printable(value))
        return "" if isinstance(value, float) and math.isnan(value) else value

    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(headings)
    writer.writerows([cell(value) for value in row] for row in rows)


def tell(kind: str, message: str) -> None:
    """A line on standard error."""
    print(f"{kind}: {printable(message)}", file=sys.stderr)


def config_file(given: Path) -> Path:
    """A folder stands for the `wtx.toml` in it."""
    return given / "wtx.toml" if given.is_dir() else given


def notes_of(results: Results) -> list[tuple[str, str]]:
    """Each as `warning` or `note`, and its text."""
    return [
        ("warning" if note.level == "warning" else "note", f"{note.source}: {note.message}") for note in results.notes
    ]


def tell_notes(notes: Iterable[tuple[str, str]], *, quiet: bool) -> None:
    """The warnings, and unless `quiet` the other notes."""
    for kind, text in notes:
        if kind == "warning" or not quiet:
            tell(kind, text)


def status_of_warnings(notes: Iterable[tuple[str, str]], strict: bool) -> int:
    """The exit status: in strict mode, a warning is a failure."""
    if (count := sum(kind == "warning" for kind, _ in notes)) and strict:
        tell("wtx", f"{count} warning(s) in strict mode")
        return WARNED
    return 0
