"""The `convergence` step, after van Eijk (2016), chapters 4 and 5."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.charts import style
from wtx_plugin.base.charts.chart import Chart, Series
from wtx_plugin.base.errors import ConfigError, FitError, first_few
from wtx_plugin.base.figures import Figure, axis_label
from wtx_plugin.base.frames import frame
from wtx_plugin.config.options import Names, Options, listed
from wtx_plugin.core.extrapolation import decisions
from wtx_plugin.core.extrapolation.estimator import Estimator, resampled_offsets
from wtx_plugin.core.extrapolation.long_term_sum import LongTerm
from wtx_plugin.core.sides import SIGNS
from wtx_plugin.interface.campaign import Campaign
from wtx_plugin.interface.results import StepResult, View
from wtx_plugin.interface.step import Setup, Step
from wtx_plugin.longterm.result import LongTermLoad

Row = dict[str, Any]
_Positive = Annotated[list[Annotated[float, Field(gt=0, le=100)]], listed, Field(min_length=1)]
_NEEDLESS_SHARE = 1e-3
_COLUMNS = [
    "channel",
    "unit",
    "side",
    "size",
    "runs",
    "characteristic",
    "std",
    "lower",
    "upper",
    "half_width",
]


class ConvergenceOptions(Options):
    """How the extrapolated load at the longest return period depends on the number of runs."""

    channels: Names | None = Field(
        default=None, min_length=1, description="The channels to study. Default: all that are extrapolated."
    )
    sizes: _Positive = Field(default=[0.25, 0.5, 1, 2, 4], description="Campaign sizes, as multiples of this one.")
    precision: float = Field(default=0.05, gt=0, description="Wanted half-width of the 90% range, as a fraction.")
    strengths: _Positive = Field(
        default=[0.9, 0.95, 1.05, 1.1], description="The strengths of the parts to judge, as multiples of the load."
    )
    differences: _Positive = Field(
        default=[0.02, 0.05, 0.1], description="The differences between two designs' loads to judge, as fractions."
    )
    resamples: int = Field(
        default=200, ge=20, le=100_000, description="The number of campaigns that are redrawn for each size."
    )


@dataclass(frozen=True)
class _Study:
    """The fit of one side of a load, ready to be resampled."""

    load: LongTermLoad
    estimator: Estimator
    fit: LongTerm
    probability: float
    level: float
    size: float
    """The larger of the load and the channel's largest magnitude, which precision is relative to."""
    resamples: int
    seed: int

    @classmethod
    def of(cls, load: LongTermLoad, resamples: int) -> _Study:
        """At the longest return period."""
        tail, probability = load.tail, load.tail.wanted[-1]
        tail.level(probability)  # refuses a load that is not plausible
        level = tail.fit.level(probability)
        estimator = tail.estimator
        return cls(
            load, estimator, tail.resampleable, probability, level, tail.size(level), resamples, tail.options.seed
        )

    def moved(self, sizes: Sequence[int | None]) -> Array:
        rng = np.random.default_rng(self.seed)
        return resampled_offsets(
            self.estimator, self.fit, [self.probability], self.resamples, rng, sizes=sizes, model_error=False
        )[:, 0]


class Convergence(Step[ConvergenceOptions]):
    """The estimate's spread against the number of runs, the seeds to add, and the risk of wrong decisions."""

    name = "convergence"
    options_model = ConvergenceOptions
    requires = ("extrapolation",)

    def __init__(self, options: ConvergenceOptions, setup: Setup) -> None:
        super().__init__(options, setup)
        extrapolated = setup.extrapolated_channels
        self.loads = setup.turbine.select(options.channels) if options.channels else extrapolated
        if missing := [name for name in self.loads if name not in extrapolated]:
            raise ConfigError(f"{first_few(missing)} must be among the extrapolated channels")

    def reads(self, dlc: str) -> bool:
        return False

    def long_term_loads(self) -> Sequence[str]:
        return self.loads

    def compute(self, campaign: Campaign) -> StepResult:
        listed = campaign.results["extrapolation"].table[["channel", "side"]].drop_duplicates().itertuples(index=False)
        loads = [campaign.long_term(channel, side) for channel, side in listed if channel in self.loads]
        tables: dict[str, list[Row]] = {"": [], "seeds": [], "decisions": [], "ranking": []}
        figures, failures = [], dict[str, list[str]]()
        for load in loads:
            try:
                study = _Study.of(load, self.options.resamples)
                own = self._by_size(study, failures)
                own["seeds"] = self._seeds(study)
            except FitError as error:
                failures.setdefault(str(error), []).append(str(load))
                continue
            for what, rows in own.items():
                tables[what] += rows
            figures.append(
                Figure(
                    f"spread_{load.name}_{load.side}",
                    f"{load}: spread against runs",
                    _spread(axis_label(load.name, load.unit), own[""]),
                    load.name,
                )
            )
            figures.append(
                Figure(
                    f"decisions_{load.name}_{load.side}",
                    f"{load}: wrong decisions",
                    _decisions(own["decisions"]),
                    load.name,
                )
            )
        for reason, names in failures.items():
            campaign.notes.warn(f"{first_few(names, 12)}: no convergence study: {reason}")

        table = frame(tables.pop(""), _COLUMNS)
        further = {what: frame(rows) for what, rows in tables.items() if rows}
        views = [
            View(
                "Spread against the number of runs",
                table,
                "Sampling scatter only: the method's own error does not shrink.",
            )
        ]
        summary = []
        if tables["seeds"]:
            plan = (
                further["seeds"]
                .groupby("wind_speed")
                .agg(runs=("runs", "max"), more_runs=("more_runs", "max"), needless=("needless", "all"))
                .reset_index()
            )
            views.append(
                View(
                    f"Seeds to add for a precision of {self.options.precision:.1%}",
                    plan,
                    "The most that any channel asks for.",
                )
            )
            further["plan"] = plan
            summary = _advice(plan.to_dict("records"), self.options.precision)
        return StepResult(table, further, figures, views, summary)

    def _by_size(self, study: _Study, failures: dict[str, list[str]]) -> dict[str, list[Row]]:
        rows: dict[str, list[Row]] = {"": [], "decisions": [], "ranking": []}
        load, size_of_load = study.load, abs(study.level)
        sign = SIGNS[load.side]
        for size in sorted(set(self.options.sizes)):
            counts = [max(min(3, len(sample)), round(size * len(sample))) for sample in study.fit.samples]
            try:
                moved = study.moved(counts)
            except FitError:
                failures.setdefault(f"the fit fails too often at {size:g} times the runs", []).append(str(load))
                continue
            keys = {**load.keys, "size": size, "runs": sum(counts)}
            ends = sign * (study.level + np.quantile(moved, [0.05, 0.95]))
            rows[""].append(
                keys
                | {"characteristic": sign * study.level, "std": float(moved.std(ddof=1))}
                | {"lower": ends.min(), "upper": ends.max(), "half_width": np.ptp(ends) / 2 / study.size}
            )
            for strength in self.options.strengths:
                outcome = "sound part rejected" if strength >= 1 else "weak part accepted"
                chance = decisions.wrong_verdict(moved / size_of_load, strength)
                rows["decisions"].append(keys | {"strength": strength, "outcome": outcome, "probability": chance})
            for difference in self.options.differences:
                chance = decisions.wrong_ranking(moved / size_of_load, difference)
                rows["ranking"].append(keys | {"difference": difference, "probability": chance})
        if not rows[""]:
            raise FitError("the fit fails too often on resamples")
        return rows

    def _seeds(self, study: _Study) -> list[Row]:
        samples = study.fit.samples
        counts = np.array([len(sample) for sample in samples])
        alone = [[len(s) if i == j else None for j, s in enumerate(samples)] for i in range(len(samples))]
        variances = np.array([study.moved(sizes).var() for sizes in alone])
        variances /= variances.sum() or 1
        low, high = np.quantile(study.moved(counts.tolist()), [0.05, 0.95])
        wanted = decisions.runs_for_precision(counts, variances, (high - low) / 2, self.options.precision * study.size)
        shares = study.fit.shares(study.level)
        needless = (np.cumsum(shares) < _NEEDLESS_SHARE) & (wanted == counts)
        return [
            {
                **study.load.keys,
                "wind_speed": sample.wind_speed,
                "runs": len(sample),
                "exceedance_share": shares[i],
                "variance_share": variances[i],
                "more_runs": int(wanted[i] - counts[i]),
                "needless": bool(needless[i]),
            }
            for i, sample in enumerate(samples)
        ]


def _advice(plan: list[Any], precision: float) -> list[str]:
    more = [f"{row['more_runs']} at {row['wind_speed']:g} m/s" for row in plan if row["more_runs"]]
    lines = [
        f"For +-{precision:.1%} on every channel, add seeds: {', '.join(more)}."
        if more
        else f"The runs suffice for +-{precision:.1%}."
    ]
    if needless := [f"{row['wind_speed']:g}" for row in plan if row["needless"]]:
        lines.append(f"The runs at {', '.join(needless)} m/s add nothing to any of these loads.")
    return lines


def _against_runs(label: str, series: list[Series], rows: list[Row], low: float | None = None) -> Chart:
    ticks = [(math.log(runs), str(runs)) for runs in dict.fromkeys(row["runs"] for row in rows)]
    return Chart("Runs", label, series, ylim=(low, None), xticks=ticks)


def _spread(label: str, rows: list[Row]) -> Chart:
    runs, lower, upper, level = ([row[key] for row in rows] for key in ("runs", "lower", "upper", "characteristic"))
    band = Series("area", np.log(runs + runs[::-1]), lower + upper[::-1], "90% of resamples", opacity=0.15)
    return _against_runs(label, [band, Series("line", np.log(runs), level, "estimate", marker=style.CIRCLE)], rows)


def _decisions(rows: list[Row]) -> Chart:
    series = []
    for number, strength in enumerate(dict.fromkeys(row["strength"] for row in rows)):
        own = [row for row in rows if row["strength"] == strength]
        x, y = np.log([row["runs"] for row in own]), [100 * row["probability"] for row in own]
        label = f"{own[0]['outcome']}, strength {strength:g}"
        series.append(Series("line", x, y, label, dash="-" if strength >= 1 else "--", **style.numbered(number)))
    return _against_runs("Probability [%]", series, rows, 0)
