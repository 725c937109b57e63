"""The cells of the long-term sum: wind bins, or wind and turbulence bins, with their probabilities."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wtx_plugin.base.arrays import Array, Indices
from wtx_plugin.base.errors import ConfigError, FitError, first_few
from wtx_plugin.base.notes import Notes
from wtx_plugin.campaign.model import LoadCase
from wtx_plugin.core import iec
from wtx_plugin.core.site.turbulence import TurbulenceModel
from wtx_plugin.core.site.wind import USUAL_WIDTH, Climate


@dataclass(frozen=True)
class Cell:
    """Runs under like conditions. `members` are their positions in the load case."""

    wind_speed: float
    weight: float
    wind_exceeded: float
    members: Indices
    wind_std: float = math.nan

    def __str__(self) -> str:
        return f"{self.wind_speed:g} m/s" + ("" if math.isnan(self.wind_std) else f" (sd {self.wind_std:.2g})")


def wind_cells(load_case: LoadCase, climate: Climate, notes: Notes) -> list[Cell]:
    """The bins in the operating range. What they leave uncovered is reported."""
    bins = load_case.wind_bins()
    weights, exceeded = climate.share(bins.lower, bins.upper), climate.wind.sf(bins.centres)
    cells = [
        Cell(speed, weight, above, members)
        for speed, weight, above, members in zip(
            bins.centres.tolist(), weights.tolist(), exceeded.tolist(), bins.members(), strict=True
        )
    ]
    if idle := [f"{cell} ({len(cell.members)})" for cell in cells if cell.weight <= 0]:
        notes.inform(f"the site gives no operating time to the runs at {first_few(idle)}, so they are not used")
    if gaps := climate.gaps(bins.lower, bins.upper):
        ranges = [f"{low:g} to {high:g} m/s ({percent(share)})" for low, high, share in gaps]
        notes.warn(
            f"a gap in the wind bins of DLC {load_case.dlc}: no runs cover {first_few(ranges, 8)}. This probability, "
            f"{percent(sum(gap[2] for gap in gaps))} of the time, is left out, so the loads may be too low."
        )
    if (widest := float((bins.upper - bins.lower).max())) > USUAL_WIDTH + 0.3:
        notes.warn(f"wind bins are up to {widest:g} m/s wide, where the IEC suggests 2; a peak may lie between them")
    return [cell for cell in cells if cell.weight > 0]


def split_by_turbulence(
    cells: list[Cell], load_case: LoadCase, model: TurbulenceModel, classes: int, notes: Notes
) -> list[Cell]:
    """Divide each wind bin among its turbulence levels, by the model's probabilities."""
    stated = all("turbulence" in run.tags for run in load_case.runs)
    try:
        stds = np.array(
            [float(r.tags["turbulence"]) * r.wind_speed / 100 if stated else r.wind_std for r in load_case.runs]
        )
    except ValueError:
        raise ConfigError("group_by.turbulence must give an intensity in percent") from None
    if not len(stds) or not np.isfinite(stds).all():
        raise ConfigError(
            "turbulence needs time series with a wind channel, or with `ti14` and the like in their names"
        )
    divided, beyond = [], 0.0
    for cell in cells:
        try:
            distribution = model.at(cell.wind_speed)
        except FitError as error:
            raise ConfigError(f"{error}; narrow cut_in and cut_out, or choose another") from None
        own = stds[cell.members]
        if stated:
            tags = np.array([float(load_case.runs[i].tags["turbulence"]) for i in cell.members])
            groups = [np.flatnonzero(tags == level) for level in np.unique(tags)]
        else:
            groups = np.array_split(np.argsort(own, kind="stable"), max(1, min(classes, len(own) // 3)))
        shares = _level_shares(np.array([own[group].mean() for group in groups]), distribution.sf)
        divided += [
            Cell(
                cell.wind_speed,
                cell.weight * share,
                cell.wind_exceeded,
                cell.members[group],
                float(own[group].mean()),
            )
            for group, share in zip(groups, shares.tolist(), strict=True)
            if share > 0
        ]
        beyond += cell.weight * float(distribution.sf(own.max()))
    if beyond > 0.01 * sum(cell.weight for cell in cells):
        notes.warn(
            f"the turbulence is above that of any run for {percent(beyond)} of the time. That time is counted at "
            "the highest simulated level, so the loads may be too low."
        )
    return divided


def _level_shares(levels: Array, sf: Callable[[Array], Array]) -> Array:
    return -np.diff(np.concatenate([[1.0], sf((levels[1:] + levels[:-1]) / 2), [0.0]]))


def warn_of_few_seeds(cells: list[Cell], periods: list[float], notes: Notes) -> None:
    """`periods` is each cell's length in ten-minute periods."""
    few = [cell for cell, length in zip(cells, periods, strict=True) if length < 0.99 * iec.MIN_SEEDS]
    if few:
        listed = [f"{cell} ({len(cell.members)})" for cell in few]
        notes.warn(
            f"too few seeds: the runs at {first_few(listed, 12)} amount to less than the IEC's {iec.MIN_SEEDS} "
            f"ten-minute seeds. These bins hold {percent(sum(cell.weight for cell in few))} of the time."
        )


def percent(share: float) -> str:
    """A probability for a sentence."""
    return f"{100 * share:.3g}%"
