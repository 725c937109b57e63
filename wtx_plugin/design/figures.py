"""The figure that sets all DLCs side by side."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.charts import style
from wtx_plugin.base.charts.chart import Chart, Series
from wtx_plugin.base.figures import WIND_LABEL, Figure, axis_label
from wtx_plugin.design.groups import Group


def worst_by_wind(groups: Sequence[Group], severity: Array) -> tuple[Array, Array]:
    """The wind speeds of a DLC, and [speed, driver] the greatest severity in any run there."""
    known = [group for group in groups if not math.isnan(group.wind_speed)]
    speeds = sorted({group.wind_speed for group in known})
    runs = [np.concatenate([group.members for group in known if group.wind_speed == speed]) for speed in speeds]
    return np.array(speeds), np.array([severity[each].max(axis=0) for each in runs]).reshape(
        len(runs), severity.shape[1]
    )


def against_wind(load: str, rows: Sequence[Mapping[str, Any]], dlcs: Sequence[str]) -> Figure | None:
    """From the rows of one load, for each DLC and side. None if no run has a wind speed."""
    series = []
    for number, dlc in enumerate(dlcs):
        if points := [row["by_wind"] for row in rows if row["dlc"] == dlc and "by_wind" in row]:
            x, y = np.hstack(points)
            series += [Series("points", x, y, f"DLC {dlc}", **style.numbered(number))] if len(x) else []
    chart = Chart(WIND_LABEL, axis_label(load, rows[0]["unit"]), series)
    return Figure(f"wind_{load}", f"{load}: simulated extremes, without factors", chart, load) if series else None
