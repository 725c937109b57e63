"""Plain tables and messages for the terminal."""

import csv
import math
import sys
from collections.abc import Iterable, Sequence

from wtx_plugin.writers.text import guard, number, printable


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
