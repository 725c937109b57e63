"""Tables that set the result in context: other methods, Madsen's values and Toft's study."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wtx_plugin.base.errors import FitError
from wtx_plugin.config.options import years
from wtx_plugin.core import iec
from wtx_plugin.core.extrapolation import characteristic, presets
from wtx_plugin.core.extrapolation.estimator import Estimator
from wtx_plugin.core.extrapolation.extremes import Peaks
from wtx_plugin.core.stats.distributions import Gumbel
from wtx_plugin.core.stats.fitting import LMoments
from wtx_plugin.longterm.data import LongTermData
from wtx_plugin.longterm.options import LoadCaseValues, ToftStudy
from wtx_plugin.longterm.result import Tail

Row = dict[str, Any]


def method_rows(data: LongTermData, tail: Tail, estimators: Sequence[Estimator]) -> list[Row]:
    """Each method's characteristic load, or why it has none."""
    rows = []
    for estimator in estimators:
        fit, note = None, ""
        try:
            fit = data.estimate(tail.number, estimator).fit
            note = f"{len(fit.skipped)} bin(s) left out" if fit.skipped else ""
        except FitError as error:
            note = str(error)
        for period in map(years, data.options.return_periods):
            row = {**tail.keys, "method": estimator.name, "return_period_years": period}
            try:
                level = tail.sign * fit.level(iec.exceedance(period)) if fit else math.nan
                rows.append(row | {"characteristic": level, "note": note})
            except FitError as error:
                rows.append(row | {"characteristic": math.nan, "note": str(error)})
    return rows


def load_case_rows(data: LongTermData, tail: Tail, options: LoadCaseValues) -> list[Row]:
    """Madsen's three definitions for each bin that has a Gumbel fit, with the runs that each needs."""
    rows = []
    for sample in data.samples(tail.number, presets.GUMBEL):
        if len(sample) < 2 or sample.constant:
            continue
        fitted = LMoments()(Gumbel, sample.maxima)
        fitted = replace(fitted, loc=fitted.loc + fitted.scale * math.log(iec.PERIOD / sample.duration))
        mean, std = characteristic.gumbel_moments(fitted)
        values = [
            ("mean", math.nan, mean),
            (f"{options.quantile:g} quantile", math.nan, float(fitted.ppf(options.quantile))),
        ]
        for period in data.options.return_periods:
            if (hours := years(period) * 8760 * sample.weight) > 1 / 6:
                values.append((f"recurrence {period}", hours, characteristic.recurrence_value(fitted, hours)))
        rows += [
            {
                **tail.keys,
                "wind_speed": sample.wind_speed,
                "runs": len(sample),
                "definition": definition,
                "hours": hours,
                "characteristic": tail.sign * value,
                "runs_needed": np.ceil(characteristic.runs_needed(mean, std, value, options.precision)),
            }
            for definition, hours, value in values
        ]
    return rows


def toft_peaks(options: ToftStudy) -> list[Peaks]:
    """The kinds of peaks that the study needs."""
    return [Peaks(threshold=t, separation=s) for t, s in itertools.product(options.thresholds, options.separations)]


def toft_rows(data: LongTermData, tail: Tail, options: ToftStudy) -> list[Row]:
    """The load at the longest return period, from the first `runs` of each bin."""
    period = years(data.options.return_periods[-1])
    most = max(map(len, data.members), default=0)
    rows = []
    for peaks, runs in itertools.product(toft_peaks(options), options.runs or [most]):
        plain = replace(presets.TOFT, extremes=peaks)
        loads, note = [math.nan, math.nan], ""
        try:
            if runs > most:
                raise FitError(f"no bin has {runs} runs")
            samples = [s.take(np.arange(min(runs, len(s)))) for s in data.samples(tail.number, plain) if len(s)]
            for i, estimator in enumerate((plain, replace(plain, uncertainty=True))):
                fit = estimator.fit(samples)
                loads[i] = tail.sign * fit.level(iec.exceedance(period))
                note = f"{len(fit.skipped)} bin(s) left out" if fit.skipped else note
        except FitError as error:
            note = str(error)
        rows.append(
            {
                **tail.keys,
                "return_period_years": period,
                "runs": runs,
                "threshold": peaks.threshold,
                "separation": peaks.separation,
                "without_uncertainty": loads[0],
                "with_uncertainty": loads[1],
                "ratio": loads[1] / loads[0],
                "note": note,
            }
        )
    return rows
