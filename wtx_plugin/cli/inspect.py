"""`wtx inspect`."""

import argparse
import math

import numpy as np

from wtx_plugin.base.errors import ReadError, prefixed
from wtx_plugin.cli.output import print_csv, print_table, tell
from wtx_plugin.io.series.source import Samples
from wtx_plugin.pipeline.inputs.opening import open_lone_file

_HEADINGS = ("channel", "unit", "min", "max", "mean", "std")


def main(options: argparse.Namespace) -> int:
    with prefixed(ReadError, options.file), open_lone_file(options.file) as source:
        samples = source.read(range(len(source.names)))
        labels = enumerate(zip(source.names, source.units, strict=True))
        rows = [(name, unit, *_statistics(samples, index, name)) for index, (name, unit) in labels]
    for warning in samples.warnings:
        tell("warning", f"{options.file}: {warning}")
    if options.csv:
        print_csv(_HEADINGS, rows)
    else:
        print(f"{len(samples.time):,} rows from {samples.time[0]:g} s to {samples.time[-1]:g} s\n")
        print_table(_HEADINGS, rows)
    return 0


def _statistics(samples: Samples, index: int, name: str) -> list[float]:
    """A flawed channel gets empty cells and a warning, and the others are still shown."""
    try:
        values = samples.column(index)
        low, high = float(values.min()), float(values.max())
        if not -1e150 < low <= high < 1e150:
            row = int(np.argmin(np.abs(values) < 1e150))
            raise ReadError(f"it is {values[row]:g} at t = {samples.time[row]:g} s".replace("nan", "NaN"))
    except ReadError as error:
        tell("warning", f"channel {name}: {error}")
        return [math.nan] * 4
    return [low, high, low, 0.0] if low == high else [low, high, float(values.mean()), float(values.std())]
