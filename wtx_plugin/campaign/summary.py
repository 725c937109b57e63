"""What is noted of every run whatever the steps, and the faults that show when runs are compared."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wtx_plugin.base.errors import ReadError, first_few
from wtx_plugin.base.notes import Notes
from wtx_plugin.campaign.run import Run
from wtx_plugin.core.stats.moments import dot
from wtx_plugin.io import names, units

_EARLY_SECONDS = 10.0
_SUSPECT, _PLAIN = 0.02, 0.25
"""An early extreme that overshoots the rest of its run by this share of the range is a transient:
the first figure if it is also its DLC's extreme, the second in any run."""


@dataclass(frozen=True)
class RunSummary:
    """Plain data on one run. `extremes` holds each channel's maximum and negated minimum."""

    full_duration: float
    duration: float
    wind_mean: float
    wind_std: float
    extremes: Any
    early: list[tuple[int, int, float, float]] = field(default_factory=list)
    """Channel, side, seconds from the start and overshoot of extremes in the first seconds."""
    warnings: list[str] = field(default_factory=list)


def summarise(run: Run, channels: Sequence[str], wind_channel: str | None, full_duration: float) -> RunSummary:
    """Check all of `channels`, so that one `ReadError` tells of them all, and note the run's wind."""
    if len(run.time) < 2:
        run.warnings.append("it has a single row")
    extremes = np.empty((len(channels), 2))
    faults, early = [], []
    window = int(np.searchsorted(run.time, run.time[0] + min(_EARLY_SECONDS, run.duration / 20)))
    for i, name in enumerate(channels):
        try:
            values, rows = run[name], run.extreme_rows(name)
        except ReadError as error:
            faults.append(str(error))
            continue
        extremes[i] = values[rows[0]], -values[rows[1]]
        if min(rows) < window and run.duration >= 2 * _EARLY_SECONDS:
            rest = values[window:].max(), -values[window:].min()
            for side in (0, 1):
                if (beyond := extremes[i, side] - rest[side]) > _SUSPECT * sum(rest):
                    overshoot = float(beyond / max(sum(rest), beyond * 1e-3))
                    early.append((i, side, float(run.time[rows[side]] - run.time[0]), overshoot))
    if faults:
        more = f"; and {len(faults) - 3} more channels" if len(faults) > 3 else ""
        raise ReadError("; ".join(faults[:3]) + more)
    return RunSummary(full_duration, run.duration, *_wind(run, wind_channel), extremes, early, run.warnings)


def _wind(run: Run, asked: str | None) -> tuple[float, float]:
    for name in [asked] if asked else names.WIND:
        if asked or (name in run and run[name].any()):
            if asked and run.unit(name) not in ("m/s", units.NO_UNIT):
                raise ReadError(f"its wind_channel {name} is in {run.unit(name)}, not m/s")
            mean = float(np.add.reduce(run[name])) / len(run.time)
            fluctuation = run[name] - mean
            return mean, math.sqrt(dot(fluctuation, fluctuation) / len(run.time))
    return math.nan, math.nan


def usual_duration(summaries: Sequence[RunSummary]) -> float:
    """The commonest duration; of equally common ones, the longest."""
    counts = Counter(float(f"{each.full_duration:.4g}") for each in summaries)
    return max(counts, key=lambda duration: (counts[duration], duration), default=0.0)


def report_findings(files: list[str], summaries: list[RunSummary], channels: Sequence[str], notes: Notes) -> None:
    """Warn of what the readers met, of start-up transients and of copied runs, within one DLC."""
    by_message = defaultdict(list)
    for file, each in zip(files, summaries, strict=True):
        for message in each.warnings:
            by_message[message].append(file)
    for message, concerned in by_message.items():
        notes.warn(f"{first_few(concerned)}: {message}")

    worst = np.max([each.extremes for each in summaries], axis=0)
    transients = [
        f"the {('maximum', 'minimum')[side]} of {channels[i]} in {file} ({seconds:.3g} s in)"
        for file, each in zip(files, summaries, strict=True)
        for i, side, seconds, overshoot in each.early
        if overshoot > _PLAIN or each.extremes[i, side] == worst[i, side]
    ]
    if transients:
        notes.warn(
            f"extremes lie in the first seconds and may be start-up transients: {first_few(transients, 3)}. "
            "If so, set skip to the number of seconds to drop."
        )

    twins = defaultdict(list)
    for file, each in zip(files, summaries, strict=True):
        if each.wind_std > 0 and each.extremes.sum(axis=1).any():
            twins[each.extremes.tobytes(), each.wind_mean, each.wind_std].append(file)
    if copies := [" = ".join(group[:3]) for group in twins.values() if len(group) > 1]:
        notes.warn(f"these runs look identical but count as separate seeds: {first_few(copies, 3)}")
