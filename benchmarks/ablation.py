"""What each part of the default estimator earns: its errors with that part taken out.

python -m benchmarks.ablation [--campaigns N]

Prints the Markdown table of docs/default-method.md, in a few minutes.
"""

import argparse
import math
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.aeroelastic import model
from benchmarks.tables import markdown
from benchmarks.truth.shapes import SHAPES
from benchmarks.truth.site import TARGET
from benchmarks.truth.study import samples_of, simulate
from wtx_plugin.core.extrapolation.crossings import Crossings
from wtx_plugin.core.extrapolation.pooled.constants import FOR_SERIES
from wtx_plugin.core.extrapolation.pooled.estimator import Pooled
from wtx_plugin.core.extrapolation.sample import Sample
from wtx_plugin.core.sides import SIGNS

PARTS = ("the level by wind speed", "the shared trend", "the local trend", "the bends in u", "the bends in load")
WITHOUT: dict[str, dict[str, Any]] = {
    "nothing": {},
    **{
        part: {"sizes": tuple(0.0 if i == number else size for i, size in enumerate(FOR_SERIES.sizes))}
        for number, part in enumerate(PARTS)
    },
    "estimating the sizes": {"rounds": 0},
    "continuing the trend": {"steepest_trend": 0.0},
    "the trend's gain": {"trend_gain": 1.0},
    "less trend among bends": {"irregular": math.inf},
    "clumps": {"allows_for_clumps": False},
    "scatter between runs": {"allows_for_run_scatter": False},
}


def cases(campaigns: int) -> Iterator[tuple[str, str, list[Sample], float, float]]:
    """The set, the tail, its samples, its true severity, and the size that errors are shares of."""
    for turbine in model.TURBINES:
        with tempfile.TemporaryDirectory() as scratch:
            program = model.build(Path(scratch), turbine)
            for seed in range(2026, 2026 + campaigns):
                for name, side in model.TAILS:
                    column, sign = list(model.UNITS).index(name), SIGNS[side]
                    runs = [sign * each[:, :, column].astype(float) for each in model.runs_of(program, seed).values()]
                    true, size = model.true_load(model.truth(turbine), name, side)
                    yield "turbines", f"{turbine} `{name} {side}`", samples_of(runs, Crossings()), sign * true, size
    for number, shape in enumerate(SHAPES):
        true = shape.truth()
        for campaign in range(campaigns):
            runs = simulate(shape, np.random.default_rng([2026, number, campaign]))
            yield "shapes", shape.name, samples_of(runs, Crossings()), true, true


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=8)
    estimators = {
        part: type("Without", (Pooled,), {"for_series": replace(FOR_SERIES, **changes)})("pooled")
        for part, changes in WITHOUT.items()
    }
    rows = [
        {"set": group, "tail": tail}
        | {part: ((each.fit(samples).level(TARGET) - true) / size) ** 2 for part, each in estimators.items()}
        for group, tail, samples, true, size in cases(parser.parse_args().campaigns)
    ]
    by_set, by_tail = (pd.DataFrame(rows).groupby(key)[list(WITHOUT)].mean() ** 0.5 for key in ("set", "tail"))
    table = []
    for part in WITHOUT:
        worst = str((by_tail[part] - by_tail["nothing"]).idxmax())
        loss = f"{worst}: {by_tail['nothing'][worst]:.1%} to {by_tail[part][worst]:.1%}" if part != "nothing" else ""
        errors = {group.title(): f"{by_set[part][group]:.1%}" for group in ("turbines", "shapes")}
        table.append({"Without": part, **errors, "Greatest loss": loss})
    print(markdown(pd.DataFrame(table)))


if __name__ == "__main__":
    main()
