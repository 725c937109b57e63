"""Fit on some real seeds and score the rest: `python -m benchmarks.held_out FOLDER`.

FOLDER holds DLC 1.1 runs named `*ws12_s01.outb`. Prints the Markdown tables of docs/accuracy.md.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from matplotlib.path import Path as Outline
from scipy import stats

from benchmarks.truth.site import SPEEDS, TARGET
from benchmarks.truth.study import samples_of
from wtx_plugin.base.arrays import Array
from wtx_plugin.campaign.conditions.wind import wind_in_name
from wtx_plugin.core.combined.iform import iform_contour
from wtx_plugin.core.combined.joint import PeakModel
from wtx_plugin.core.extrapolation import presets
from wtx_plugin.core.extrapolation.long_term_sum import invert
from wtx_plugin.core.stats import peaks
from wtx_plugin.core.stats.distributions import GEV, Normal
from wtx_plugin.io.series.outb import open_outb

LOADS = ["RootMyb1", "RootMxb1", "RootMzb1", "RootFxb1", "OoPDefl1", "YawBrMyp", "TwrBsMyt", "TwrBsMxt", "TwrBsMzt"]
Campaign = dict[str, list[Array]]
"""By channel and wind speed, a row per run."""


def load(folder: Path) -> Campaign:
    found: dict[str, dict[float, list[Array]]] = defaultdict(lambda: defaultdict(list))
    for file in sorted(folder.glob("*.outb")):
        with open_outb(file) as source:
            samples = source.read(range(len(source.names)))
            for index, name in enumerate(source.names):
                found[name][wind_in_name(file.name)].append(samples.column(index))
    return {name: [np.array(runs[speed]) for speed in SPEEDS.tolist()] for name, runs in found.items()}


def extrapolation_scores(campaign: Campaign, fitted: int = 6, splits: int = 10) -> None:
    """Each method sees `fitted` seeds a bin, drawn anew for each split."""
    print("| Method | Over the 90% level | Over the 99% level | Pinball loss | 50 years, 6 / all seeds | Scatter |")
    print("| --- " * 6 + "|")
    for estimator in [
        each for each in presets.PRESETS if each.name in ("pooled", "pooled-maxima", "gumbel", "toft", "acer")
    ]:
        rng, exceeded, losses, ratios = np.random.default_rng(0), list[float](), list[float](), list[list[float]]()
        for name, sign in [(name, sign) for name in LOADS for sign in (1, -1)]:
            samples = samples_of([sign * runs for runs in campaign[name]], estimator.extremes)
            ratios.append([])
            whole = estimator.fit(samples).level(TARGET)
            for _ in range(splits):
                orders = {sample.wind_speed: (sample, rng.permutation(len(sample))) for sample in samples}
                fit = estimator.fit([sample.take(order[:fitted]) for sample, order in orders.values()])
                ratios[-1].append(fit.level(TARGET) / whole)
                for used, part in zip(fit.samples, fit.parts, strict=True):
                    sample, order = orders[used.wind_speed]
                    rest, spread = sample.maxima[order[fitted:]], float(sample.maxima.std())
                    exceeded += part.sf(rest).tolist()
                    misses = (rest - invert(part.sf, 0.01, float(sample.maxima.mean()), spread)) / spread
                    losses += np.maximum(0.99 * misses, -0.01 * misses).tolist()
        over = [f"{100 * (np.array(exceeded) < p).mean():.1f}%" for p in (0.1, 0.01)]
        scatter = np.median(np.std(ratios, axis=1))
        print(
            f"| `{estimator.name}` | {over[0]} | {over[1]} | {np.mean(losses):.4f} "
            f"| {np.median(ratios):.2f} | {scatter:.1%} |"
        )


def contour_scores(campaign: Campaign, fitted: int = 6, probability: float = 1e-3) -> dict[str, dict[str, float]]:
    """Each bin's joint models, on the peaks of the seeds that they have not seen."""
    totals: dict[str, Array] = {"azimuth": np.zeros(4), "nataf": np.zeros(4)}
    for flap, edge, azimuth in zip(*(campaign[name] for name in ("RootMyb1", "RootMxb1", "Azimuth")), strict=True):
        if len(flap) <= fitted:
            continue
        time = np.linspace(0, 600, flap.shape[1])
        runs = [
            np.column_stack(run)[peaks.separated_peaks(time, run[0], 1)]
            for run in zip(flap, edge, azimuth, strict=True)
        ]
        seen, unseen = np.vstack(runs[:fitted]), np.vstack(runs[fitted:])[:, :2]
        model = PeakModel.fit(seen[:, :2], np.radians(seen[:, 2]), (GEV, Normal))
        for name, joint in (("azimuth", model.with_azimuth()), ("nataf", model.plain())):
            curve, logs = iform_contour([(1, joint)], probability, 240), joint.logpdf(unseen)
            # A peak beyond a marginal's end point has no density, so it gets that of the least likely other one.
            logs = np.maximum(logs, logs[np.isfinite(logs)].min())
            outside, beyond = ~Outline(curve).contains_points(unseen), unseen[:, 0] > curve[:, 0].max()
            totals[name] += [len(unseen), logs.sum(), outside.sum(), beyond.sum()]
    return {
        name: {
            "peaks": count,
            "log likelihood": logs / count,
            "outside": outside,
            "expected outside": count * np.exp(-(stats.norm.isf(probability) ** 2) / 2),
            "beyond the tip": beyond,
            "expected beyond": count * probability,
        }
        for name, (count, logs, outside, beyond) in totals.items()
    }


if __name__ == "__main__":
    real = load(Path(sys.argv[1]))
    extrapolation_scores(real)
    scores = contour_scores(real)
    print("\n| Model | " + " | ".join(scores["nataf"]) + " |\n" + "| --- " * 7 + "|")
    for kind, row in scores.items():
        print(f"| `{kind}` | " + " | ".join(f"{value:.{3 if value < 0 else 0}f}" for value in row.values()) + " |")
