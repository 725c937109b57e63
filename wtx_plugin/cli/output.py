"""Plain tables and messages for the terminal."""

import csv
import math
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from wtx_plugin.base.text import guard, number, printable
from wtx_plugin.cli import WARNED
from wtx_plugin.interface.results import Results


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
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
        print("  ".join(text.rjust(width) if right else text.ljust(width) for text, width, right in cells).rstrip())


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


def tell_notes(results: Results, *, quiet: bool) -> None:
    """The warnings, and unless `quiet` the other notes."""
    for note in results.notes:
        if note.level == "warning" or not quiet:
            tell("warning" if note.level == "warning" else "note", f"{note.source}: {note.message}")


def status_of_warnings(results: Results, strict: bool) -> int:
    """The exit status: in strict mode, a warning is a failure."""
    if results.warnings and (strict or results.config["strict"]):
        tell("wtx", f"{len(results.warnings)} warning(s) in strict mode")
        return WARNED
    return 0
