"""What is read off the contours: their reach along the axes, the critical direction, and load factors."""

import math
from typing import Any

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import first_few
from wtx_plugin.base.notes import Notes
from wtx_plugin.config.options import years
from wtx_plugin.core.combined import envelope
from wtx_plugin.core.combined.spliced import Spliced
from wtx_plugin.core.sides import SIGNS
from wtx_plugin.interface.results import StepResult
from wtx_plugin.steps.contours.options import Capacity
from wtx_plugin.steps.contours.pair import Contour, Pair

Row = dict[str, Any]
KEYS = ["x_channel", "y_channel", "method", "wind_speed", "return_period_years"]
_ENDS = [(axis, side) for axis in (0, 1) for side in SIGNS]


def keys(pair: Pair, contour: Contour) -> Row:
    return dict(zip(KEYS, (*pair.channels, contour.method, contour.wind_speed, years(contour.period)), strict=True))


def fit_rows(pair: Pair) -> list[Row]:
    """The model of each bin."""
    rows = []
    for each in pair.bins:
        if (model := pair.models.get(each.wind_speed)) is None:
            continue
        row: Row = dict(zip(KEYS, pair.channels, strict=False))
        row |= {
            "wind_speed": each.wind_speed,
            "peaks": len(each.peaks),
            "peaks_per_10_min": 600 * len(each.peaks) / each.duration,
        }
        for axis, marginal, shifts in zip("xy", model.marginals, model.shifts.T, strict=True):
            body = marginal.body if isinstance(marginal, Spliced) else marginal
            row |= {f"{axis}_amplitude": np.ptp(shifts) / 2, f"{axis}_family": body.name}
            row |= {f"{axis}_{name}": getattr(body, name) for name in ("loc", "scale", "shape")}
        row["raw_correlation"] = np.asarray(np.corrcoef(model.peaks.T))[0, 1]
        row["perturbation_correlation"] = np.asarray(np.corrcoef(model.perturbations.T))[0, 1]
        rows.append(row)
    return rows


def axis_rows(pair: Pair, extrapolation: StepResult, notes: Notes) -> list[Row]:
    """Long-term contours against the `extrapolation` step. Peak models speak only for their own side."""
    known = {(r["channel"], r["side"], r["return_period_years"]): r for r in extrapolation.table.to_dict("records")}
    rows = []
    for contour in [contour for contour in pair.contours if math.isnan(contour.wind_speed)]:
        for axis, side in _ENDS if contour.method == "directional" else [(0, pair.options.side)]:
            found = known.get((pair.channels[axis], side, years(contour.period)))
            if found and math.isfinite(found["lower"]):
                reach = SIGNS[side] * float((SIGNS[side] * contour.curve[:, axis]).max())
                slack = 1e-9 * abs(reach)
                rows.append(
                    keys(pair, contour)
                    | {key: found[key] for key in ("channel", "unit", "side")}
                    | {"contour": reach}
                    | {key: found[key] for key in ("characteristic", "lower", "upper")}
                    | {"agrees": "yes" if found["lower"] - slack <= reach <= found["upper"] + slack else "no"}
                )
    for method in pair.options.methods:
        if apart := [
            f"{row['channel']} {row['side']} at {row['return_period_years']:g}y "
            f"({row['contour']:,.6g}, against {row['lower']:,.6g} to {row['upper']:,.6g})"
            for row in rows
            if row["method"] == method and row["agrees"] == "no"
        ]:
            advice = "" if method == "directional" else "; size on the directional one"
            tell = notes.inform if method == "nataf" else notes.warn
            tell(
                f"{pair.name}: the long-term {method} contour is outside the extrapolation's interval "
                f"for {first_few(apart, 4)}{advice}"
            )
    return rows


def critical_rows(pair: Pair, capacity: Capacity, y_factor: float) -> list[Row]:
    """Where each contour uses most of the capacity."""
    rows = []
    for contour in pair.contours:
        point, angle, usage = envelope.critical_point(
            contour.curve * [1, y_factor], np.array(capacity.angles), np.array(capacity.radii)
        )
        rows.append(
            keys(pair, contour) | {"angle": angle, "x": point[0], "y": point[1] / y_factor, "utilisation": usage}
        )
    return rows


def contemporaneous_points(pair: Pair, wind_speed: float) -> Array:
    """The four mean rows of one bin, or for the long term the most severe of each over all bins."""
    every = np.array(
        [each.contemporaneous for each in pair.bins if math.isnan(wind_speed) or each.wind_speed == wind_speed]
    )
    return np.array([every[(SIGNS[side] * every[:, i, axis]).argmax(), i] for i, (axis, side) in enumerate(_ENDS)])


def factor_rows(pair: Pair) -> list[Row]:
    """The factors that bring the contemporaneous loads onto the 50-year, or else the longest, contours."""
    periods = pair.options.return_periods
    period = next((period for period in periods if years(period) == 50), periods[-1])
    rows = []
    for contour in [contour for contour in pair.contours if contour.period == period]:
        for (axis, side), point in zip(_ENDS, contemporaneous_points(pair, contour.wind_speed), strict=True):
            if contour.method != "directional" and axis == 0 and side != pair.options.side:
                continue  # a model of the peaks says nothing of the troughs
            factor = envelope.factor_onto(contour.curve, point)
            rows.append(
                keys(pair, contour)
                | {
                    "channel": pair.channels[axis],
                    "side": side,
                    "x": point[0],
                    "y": point[1],
                    "factor": factor,
                }
                | {"note": "no factor reaches the contour" if math.isnan(factor) else ""}
            )
    return rows
