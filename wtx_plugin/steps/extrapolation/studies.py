"""Tables that set the result in context: other methods, Madsen's values and Toft's study."""

import itertools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from wtx_plugin.base.errors import FitError
from wtx_plugin.config.options import years
from wtx_plugin.core import iec
from wtx_plugin.core.extrapolation import characteristic, presets
from wtx_plugin.core.sides import SIGNS
from wtx_plugin.core.stats.distributions import Gumbel
from wtx_plugin.core.stats.fitting import LMoments
from wtx_plugin.longterm.options import LoadCaseValues, ToftStudy
from wtx_plugin.longterm.result import LongTermLoad

Row = dict[str, Any]


def method_rows(load: LongTermLoad) -> list[Row]:
    """The characteristic load by the main method and by each in `compare`, or why it has none."""
    tail, plan, rows = load.tail, load.tail.data.plan, []
    compared = plan.compared_with(tail.tail.load)
    for estimator in [plan.estimator, *compared] if compared else []:
        found = tail.by_other_method(estimator, tail.wanted)
        left_out = f"{found.skipped} bin(s) left out" if found.skipped else ""
        rows += [
            {
                **load.keys,
                "method": estimator.name,
                "return_period_years": years(period),
                "characteristic": SIGNS[load.side] * found.levels.get(probability, math.nan),
                "note": found.failures.get(probability, left_out),
            }
            for period, probability in zip(plan.options.return_periods, tail.wanted, strict=True)
        ]
    return rows


def load_case_rows(load: LongTermLoad, options: LoadCaseValues) -> list[Row]:
    """Madsen's three definitions for each bin that has a Gumbel fit, with the runs that each needs."""
    data, rows = load.tail.data, []
    for sample in data.samples(load.tail.tail, presets.GUMBEL):
        if len(sample) < 2 or sample.constant:
            continue
        fitted = LMoments()(Gumbel, sample.maxima)
        fitted = replace(fitted, loc=fitted.loc + fitted.scale * math.log(iec.PERIOD / sample.duration))
        mean, std = characteristic.gumbel_moments(fitted)
        values = [
            ("mean", math.nan, mean),
            (f"{options.quantile:g} quantile", math.nan, float(fitted.ppf(options.quantile))),
        ]
        for period in data.plan.options.return_periods:
            if (hours := years(period) * 8760 * sample.weight) > 1 / 6:
                values.append((f"recurrence {period}", hours, characteristic.recurrence_value(fitted, hours)))
        rows += [
            {
                **load.keys,
                "wind_speed": sample.wind_speed,
                "runs": len(sample),
                "definition": definition,
                "hours": hours,
                "characteristic": SIGNS[load.side] * value,
                "runs_needed": np.ceil(characteristic.runs_needed(mean, std, value, options.precision)),
            }
            for definition, hours, value in values
        ]
    return rows


def toft_rows(load: LongTermLoad, options: ToftStudy) -> list[Row]:
    """The load at the longest return period, from the first `runs` of each bin."""
    data = load.tail.data
    period = years(data.plan.options.return_periods[-1])
    most = max((len(each.members) for each in load.tail.bins), default=0)
    rows = []
    for peaks, runs in itertools.product(options.peaks(), options.runs or [most]):
        plain = replace(presets.TOFT, extremes=peaks)
        loads, note = [math.nan, math.nan], ""
        try:
            if runs > most:
                raise FitError(f"no bin has {runs} runs")
            samples = [s.take(np.arange(min(runs, len(s)))) for s in data.samples(load.tail.tail, plain) if len(s)]
            for i, estimator in enumerate((plain, replace(plain, uncertainty=True))):
                fit = data.for_tail(load.tail.tail, estimator).fit(samples)
                loads[i] = SIGNS[load.side] * fit.level(iec.exceedance(period))
                note = f"{len(fit.skipped)} bin(s) left out" if fit.skipped else note
        except FitError as error:
            note = str(error)
        rows.append(
            {
                **load.keys,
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
