"""The long-term 50-year contours of the blade root, against the true extremes of both moments and their resultant.

python -m benchmarks.aeroelastic.contours [--campaigns N] [TURBINE ...]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import wtx_plugin
from benchmarks.aeroelastic import model
from benchmarks.tables import markdown
from wtx_plugin.core.sides import SIGNS

PAIR = ("RootMyc1", "RootMxc1")
OPTIONS = {"pairs": [PAIR], "return_periods": "50y", "wind_speeds": [], "points": 40}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("turbines", nargs="*", default=model.TURBINES)
    parser.add_argument("--campaigns", type=int, default=3)
    options = parser.parse_args()
    config = {"steps": "contours", "site": {"class": "IB"}, "contours": OPTIONS}
    rows = []
    for turbine in options.turbines:
        with tempfile.TemporaryDirectory() as scratch:
            program, truth = model.build(Path(scratch), turbine), model.truth(turbine)
            for seed in range(2026, 2026 + options.campaigns):
                table = wtx_plugin.run(config, data={"1.1": model.campaign(program, seed)})["contours"].table
                for method, curve in table.groupby("method"):
                    along = {PAIR[0]: curve["x"], PAIR[1]: curve["y"], "RootMres": np.hypot(curve["x"], curve["y"])}
                    for name, side in [tail for tail in model.TAILS if tail[0] in along]:
                        true, size = model.true_load(truth, name, side)
                        error = ((SIGNS[side] * along[name]).max() - SIGNS[side] * true) / size
                        rows.append({"Contour": f"`{method}`", "reach": f"`{name} {side}`", "error": error})
    errors = pd.DataFrame(rows).pivot_table("error", "Contour", "reach", sort=False)
    print(markdown(errors.map("{:+.0%}".format).reset_index()))


if __name__ == "__main__":
    main()
