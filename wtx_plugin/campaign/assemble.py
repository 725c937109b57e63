"""Put the runs that were read and tables together as load cases."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import ReadError, first_few
from wtx_plugin.base.notes import Notes
from wtx_plugin.campaign import maxima
from wtx_plugin.campaign.conditions import ConditionFinder, Conditions, bears_out
from wtx_plugin.campaign.files import Input
from wtx_plugin.campaign.model import LoadCase, MaximaTable, RunInfo
from wtx_plugin.campaign.summary import RunSummary, usual_duration
from wtx_plugin.config.model import Case, Config, Site
from wtx_plugin.core.site.wind import Bins, make_bins

_FULL = 0.99


def describe_runs(
    config: Config,
    base: Path,
    inputs: Sequence[Input],
    summaries: Mapping[int, RunSummary],
    bad: dict[str, str],
    notes: Notes,
) -> tuple[list[RunInfo], list[Path]]:
    """The usable runs, and the case matrices that describe them. Aborted runs are added to `bad`."""
    finder = ConditionFinder(base)
    runs = []
    for index, case in enumerate(config.case):
        numbers = [number for number in sorted(summaries) if inputs[number].case == index]
        usual = usual_duration([summaries[number] for number in numbers])
        wrong_names, wrong_speeds = list[str](), list[str]()
        for number in numbers:
            item, seen = inputs[number], summaries[number]
            try:
                stated = finder.of(item, case)
                _check_duration(seen.full_duration, usual, stated, case)
            except ReadError as error:
                bad[item.name] = str(error)
                continue
            speed = stated.wind_speed
            if math.isnan(speed):
                speed = seen.wind_mean
            elif math.isfinite(seen.wind_mean) and not bears_out(speed, seen.wind_mean, seen.duration):
                (wrong_names if stated.guessed else wrong_speeds).append(
                    f"{item.name} ({speed:g} against {seen.wind_mean:.1f} m/s)"
                )
                speed = seen.wind_mean if stated.guessed else speed
            runs.append(
                RunInfo(item.name, case, seen.duration, speed, seen.wind_mean, seen.wind_std, stated.tags, number)
            )
        if wrong_names:
            notes.warn(
                f"the wind channel does not bear out the speed in the name of {first_few(wrong_names, 3)}, so its "
                "mean is used. To trust the names, give the case a wind_pattern such as 'ws(\\d+)'."
            )
        if wrong_speeds:
            notes.warn(f"the stated wind speed is used, but the mean differs in {first_few(wrong_speeds, 3)}")
    for path, reason in finder.unreadable.items():
        notes.warn(f"{path.name} was not used: {reason}")
    return runs, sorted(finder.used)


def _check_duration(duration: float, usual: float, stated: Conditions, case: Case) -> None:
    if case.min_duration is not None:
        if duration < case.min_duration - 1e-6:
            raise ReadError(f"it lasts {duration:g} s, less than min_duration = {case.min_duration:g} s")
        return
    by_matrix = math.isfinite(stated.duration)
    expected = stated.duration if by_matrix else usual
    if duration < _FULL * expected:
        raise ReadError(
            f"it lasts {duration:g} s, but {'its case matrix says' if by_matrix else 'its siblings last'} "
            f"{expected:g} s: the simulation was aborted (if not, set min_duration in its case)"
        )


def nothing_left(dlc: str, bad: Mapping[str, str]) -> ReadError:
    """The error for a DLC whose files are all bad."""
    faults = [f"  {file}: {reason}" for file, reason in bad.items()]
    return ReadError("\n".join([f"DLC {dlc} has no usable run:", *faults]))


def load_cases(
    config: Config, runs: list[RunInfo], tables: Mapping[str, list[MaximaTable]], bad: Mapping[str, str]
) -> dict[str, LoadCase]:
    """The load cases, in the config's order, with their wind bins."""
    found = {}
    for dlc in dict.fromkeys(case.dlc for case in config.case):
        own = sorted((run for run in runs if run.case.dlc == dlc), key=lambda run: run.file)
        table = maxima.join(tables[dlc]) if dlc in tables else None
        speeds = table.wind_speed if table else np.array([run.wind_speed for run in own])
        if not len(speeds):
            raise nothing_left(dlc, bad)
        stated = bool(own) and sum(run.wind_speed != run.wind_mean for run in own) > len(own) / 2
        bins = make_wind_bins(speeds, stated, config)
        if own:
            centres = bins.centres[bins.index] if bins else np.round(speeds)
            own = [replace(run, wind_bin=centre) for run, centre in zip(own, centres.tolist(), strict=True)]
        found[dlc] = LoadCase(dlc, own, table, bins)
    return found


def make_wind_bins(speeds: Array, stated: bool, config: Config) -> Bins | None:
    """The bins of these wind speeds, which are `stated` or else measured; None if one is unknown."""
    if np.isnan(speeds).any():
        return None
    site = config.site or Site(mean_wind=10)
    return make_bins(speeds, stated=stated, width=config.bin_width, start=site.cut_in, stop=site.cut_out)
