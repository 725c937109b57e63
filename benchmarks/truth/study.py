"""Every method on many campaigns of every shape: `python -m benchmarks.truth.study`.

Prints the Markdown tables of docs/accuracy.md.
"""

import argparse
import os
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.truth.shapes import SHAPES, Translation
from benchmarks.truth.site import DURATION, SEEDS, SPEEDS, TARGET, WEIGHTS
from benchmarks.truth.turbine import Turbine
from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import FitError
from wtx_plugin.core.extrapolation.estimator import Estimator, resampled_offsets
from wtx_plugin.core.extrapolation.extremes import Extremes, Series
from wtx_plugin.core.extrapolation.presets import PRESETS
from wtx_plugin.core.extrapolation.sample import Sample

WITH_INTERVAL = ("pooled", "pooled-maxima", "gumbel")


def simulate(shape: Translation | Turbine, rng: np.random.Generator) -> list[Array]:
    """One campaign: for each wind speed, a row per run."""
    return [shape.simulate(speed, seeds, rng) for speed, seeds in zip(SPEEDS.tolist(), SEEDS.tolist(), strict=True)]


def samples_of(campaign: Sequence[Array], kind: Extremes) -> list[Sample]:
    """What an estimator that works on `kind` is given."""
    time = np.linspace(0, DURATION, campaign[0].shape[1])
    return [
        Sample(
            speed,
            weight,
            runs.max(axis=1),
            np.full(len(runs), DURATION),
            [kind.extract(Series(time, run, 0.4 * np.pi * time)) for run in runs] if kind.needs_series else (),
            float(np.exp(-np.pi * (speed / 20) ** 2)),
        )
        for runs, speed, weight in zip(campaign, SPEEDS.tolist(), WEIGHTS.tolist(), strict=True)
    ]


def estimate(estimator: Estimator, samples: list[Sample]) -> Array:
    """The 50-year load and its interval; NaN for what the method refuses, or is not asked for."""
    found = np.full(3, np.nan)
    try:
        fit = estimator.fit(samples)
        found[0] = fit.level(TARGET)
        if estimator.name in WITH_INTERVAL:
            moved = resampled_offsets(estimator, fit, [TARGET], 200, np.random.default_rng(0))
            found[1:] = found[0] + np.quantile(moved, [0.05, 0.95])
    except FitError:
        pass
    return found


def _trial(shape: int, methods: list[str], seed: int, number: int) -> Array:
    campaign = simulate(SHAPES[shape], np.random.default_rng([seed, shape, number]))
    estimators = [each for each in PRESETS if each.name in methods]
    samples = {kind: samples_of(campaign, kind) for kind in {each.extremes for each in estimators}}
    return np.array([estimate(each, samples[each.extremes]) for each in estimators])


def _cell(errors: Array) -> str:
    given = errors[np.isfinite(errors)]
    if not len(given):
        return "refused"
    bias, rms = 100 * given.mean(), 100 * np.sqrt((given**2).mean())
    return (f"{bias:+.0f} / {rms:.0f}" if rms < 1000 else "> 1000") + "*" * (len(given) < len(errors))


def _row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=100)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--methods", nargs="+", default=[each.name for each in PRESETS])
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    methods = [each.name for each in PRESETS if each.name in options.methods]
    errors = []
    with ProcessPoolExecutor(options.jobs) as pool:
        for number, shape in enumerate(SHAPES):
            trials = pool.map(partial(_trial, number, methods, options.seed), range(options.campaigns))
            errors.append(np.array(list(trials)) / shape.truth() - 1)

    for i, method in enumerate(methods):
        if method in WITH_INTERVAL:
            print(f"\n`{method}`\n")
            _row("", "Shape", "Bias %", "RMS %", "Coverage %", "Width %", "Targets")
            _row(*["---"] * 7)
            for number, (shape, found) in enumerate(zip(SHAPES, errors, strict=True), start=1):
                error, lower, upper = 100 * found[:, i].T
                bias, rms, covered = error.mean(), np.sqrt((error**2).mean()), 100 * ((lower < 0) & (upper > 0)).mean()
                missed = ", ".join(
                    n for n, ok in (("bias", abs(bias) <= 5), ("RMS", rms <= 8), ("coverage", covered >= 80)) if not ok
                )
                width = (upper - lower).mean()
                _row(
                    number,
                    shape.name,
                    f"{bias:+.1f}",
                    f"{rms:.1f}",
                    f"{covered:.0f}",
                    f"{width:.0f}",
                    f"**missed: {missed}**" if missed else "met",
                )
    print()
    _row("Method", *range(1, len(SHAPES) + 1))
    _row(*["---"] * (len(SHAPES) + 1))
    for i, method in enumerate(methods):
        _row(f"`{method}`", *(_cell(found[:, i, 0]) for found in errors))


if __name__ == "__main__":
    main()
