"""Which wind bins need more seeds, as a table that a batch script can run from."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from wtx_plugin.core import iec
from wtx_plugin.longterm.checks import WIDE_INTERVAL
from wtx_plugin.longterm.result import LongTermLoad

_MOST_GROWTH = 4
"""No bin is asked to grow more than this many times at once: a few runs show the need only roughly."""


def seed_rows(loads: Iterable[LongTermLoad], dlc: str) -> list[dict[str, Any]]:
    """One row for each wind speed, with the most that any of the fitted `loads` asks for."""
    rows: dict[float, dict[str, Any]] = {}
    for load in loads:
        for speed, runs, wanted, reason in _requests(load):
            row = rows.setdefault(speed, {"dlc": dlc, "wind_speed": speed, "runs": runs, "more_runs": 0, "reason": ""})
            if (more := math.ceil(wanted - 1e-9) - runs) > row["more_runs"]:
                row |= {"more_runs": more, "reason": reason}
    return [rows[speed] for speed in sorted(rows)]


def _requests(load: LongTermLoad) -> Iterator[tuple[float, int, float, str]]:
    """A wind speed, its runs, the runs that it should have, and why. Scatter falls as the root of their number."""
    tail = load.tail
    runs: dict[float, int] = {}
    for each in tail.bins:
        runs[each.wind_speed] = runs.get(each.wind_speed, 0) + len(each.members)
    for speed, count in runs.items():
        yield speed, count, iec.MIN_SEEDS, "the IEC's least number of seeds"
    lower, upper = tail.interval(tail.rarest)
    width = (upper - lower) / (WIDE_INTERVAL * tail.size(tail.level(tail.rarest)))
    for position in tail.governing(tail.rarest):
        speed, ratio = tail.fit.samples[position].wind_speed, tail.quality(position).convergence_ratio
        for excess, reason in ((ratio / iec.CONVERGENCE_LIMIT, "the IEC's 84% check"), (width, "the wide interval")):
            if excess > 1:
                yield speed, runs[speed], runs[speed] * min(excess**2, _MOST_GROWTH), f"{reason} of {load}"
