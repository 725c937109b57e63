"""DataFrames with `Name_[unit]` columns as sources."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import ReadError
from wtx_plugin.io import units
from wtx_plugin.io.series.source import Samples, Source
from wtx_plugin.io.series.time_column import in_order

if TYPE_CHECKING:
    import pandas as pd


def frame_source(frame: pd.DataFrame) -> Source:
    """A source over `frame`, whose time, in seconds, is a column or the index named `Time`."""
    if _is_time(str(frame.index.name)) and not any(_is_time(str(column)) for column in frame.columns):
        frame = frame.reset_index()
    labels = [units.split_label(str(column)) for column in frame.columns]
    time_place = next((i for i, column in enumerate(frame.columns) if _is_time(str(column))), None)
    if time_place is None:
        raise ReadError("it has no column named Time or Time_[s]")
    if labels[time_place][1] not in ("s", units.NO_UNIT):
        raise ReadError(f"its time is in {labels[time_place][1]!r}, not in seconds")
    places = [i for i in range(len(labels)) if i != time_place]

    def values(place: int) -> Array:
        series = frame.iloc[:, place]
        try:
            if series.dtype.kind not in "mMc":
                return series.to_numpy(dtype=float, na_value=np.nan, copy=True)
        except (TypeError, ValueError):
            pass
        raise ReadError(f"column {frame.columns[place]!r} does not hold real numbers")

    def read(_: Sequence[int]) -> Samples:
        return in_order(Samples(values(time_place), lambda index: values(places[index])))

    return Source(tuple(labels[i][0] for i in places), tuple(labels[i][1] for i in places), read)


def _is_time(column: str) -> bool:
    return units.split_label(column)[0].casefold() in ("time", "t")
