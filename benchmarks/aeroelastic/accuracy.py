"""The 50-year loads of the three turbines, by the default and by other methods, and how often each warning is right.

python -m benchmarks.aeroelastic.accuracy [--campaigns N] [--seed N] [TURBINE ...]

Prints the Markdown tables of docs/accuracy.md. An error is outward positive, over the larger of the channel's two true
magnitudes. It takes about a minute for each turbine.
"""

import argparse
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import wtx_plugin
from benchmarks.aeroelastic import model
from benchmarks.tables import markdown
from wtx_plugin.core.sides import SIGNS

METHODS = ("pooled", "pooled-maxima", "gumbel")
LARGE_ERROR = 0.08
"""Twice the target for the RMS error."""
FEW_SEEDS = 4


def scores(turbine: str, program: Path, seed: int, method: str, most_seeds: int = 15) -> Iterator[dict[str, Any]]:
    """Each tail of one campaign."""
    runs, truth = model.runs_of(program, seed), model.truth(turbine)
    for name, side in model.TAILS:
        own = {wind: each[:most_seeds, :, list(model.UNITS).index(name)] for wind, each in runs.items()}
        true, size = model.true_load(truth, name, side)
        row = {"turbine": turbine, "tail": f"{name} {side}", "method": method, "seeds": most_seeds}
        try:
            load = wtx_plugin.extrapolate(own, model.TIME_STEP, site="IB", side=side, method=method)  # type: ignore[arg-type]
        except wtx_plugin.FitError:
            yield row | {"flags": ["refused"]}
            continue
        (lower, upper), found = load.interval(), load.findings(load.tail.rarest)
        yield row | {
            "error": SIGNS[side] * (load.level() - true) / size,
            "covered": lower <= true <= upper,
            "width": (upper - lower) / size,
            "flags": [finding.flag or "84% check" for finding in found],
        }


def any_blade_errors(turbine: str, program: Path, seed: int) -> Iterator[float]:
    """Of the loads over all three blades."""
    config = {"steps": "extrapolation", "site": {"class": "IB"}, "extrapolation": {"bootstrap": 0}}
    loads = [f"{stem}_any" for stem in ("RootMyc", "RootMxc", "OoPDefl")]
    table = wtx_plugin.run(config | {"channels": loads}, data={"1.1": model.campaign(program, seed)})[
        "extrapolation"
    ].table
    for name, side, level in table[["channel", "side", "characteristic"]].to_numpy():
        true, size = model.true_load(model.truth(turbine), name, side)
        yield SIGNS[side] * (level - true) / size


def summary(rows: pd.DataFrame) -> dict[str, str]:
    """One line of the table, with its worst tails."""
    by_tail = rows.groupby("tail")[["error", "covered"]].mean()
    bias, covered = by_tail["error"], by_tail["covered"]
    return {
        "RMS error": f"{np.sqrt((rows['error'] ** 2).mean()):.1%}",
        "Lowest bias": f"{bias.min():+.1%} `{bias.idxmin()}`",
        "Highest bias": f"{bias.max():+.1%} `{bias.idxmax()}`",
        "Coverage": f"{rows['covered'].mean():.0%}",
        "Least of a tail": f"{covered.min():.0%}",
        "Width": f"{rows['width'].mean():.0%}",
    }


def by_warning(rows: pd.DataFrame) -> pd.DataFrame:
    """How often each flag is raised, and how often the error is then large."""
    rows = rows.assign(large=rows["error"].abs() > LARGE_ERROR)
    flagged = rows.explode("flags").fillna({"flags": "(none)"})
    table = flagged.groupby(["method", "seeds", "flags"])["large"].agg(["size", "mean"]).reset_index()
    return table.assign(mean=table["mean"].map("{:.0%}".format)).rename(
        columns={"size": "raised", "mean": "large error"}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("turbines", nargs="*", default=model.TURBINES)
    parser.add_argument("--campaigns", type=int, default=12)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--save", help="a CSV file for every estimate")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    rows: list[dict[str, Any]] = []
    for turbine in options.turbines:
        with tempfile.TemporaryDirectory() as scratch:
            program, blades = model.build(Path(scratch), turbine), list[float]()
            for number, seed in enumerate(range(options.seed, options.seed + options.campaigns)):
                for method in METHODS if number < 3 else METHODS[:2]:  # Gumbel is slow to resample, and plainly off
                    rows += scores(turbine, program, seed, method)
                rows += scores(turbine, program, seed, "pooled", FEW_SEEDS)
                blades += any_blade_errors(turbine, program, seed)
        print(f"{turbine}, any blade: bias {np.mean(blades):+.1%}, RMS {np.sqrt(np.mean(np.square(blades))):.1%}")
    table = pd.DataFrame(rows).astype({"covered": float})
    if options.save:
        table.to_csv(options.save, index=False)
    groups = table[table["seeds"] > FEW_SEEDS].groupby(["method", "turbine"], sort=False)
    print(markdown(pd.DataFrame([{"Method": f"`{key[0]}`", "Turbine": key[1], **summary(own)} for key, own in groups])))
    print(markdown(by_warning(table)))
    own = table[table["method"] == "pooled"].dropna(subset="error")
    large = (own["error"].abs() > LARGE_ERROR).groupby(
        pd.cut(own["width"], [0, 0.15, 0.25, 0.5, np.inf]), observed=True
    )
    print(markdown(large.agg(["size", "mean"]).round(2).reset_index()))


if __name__ == "__main__":
    main()
