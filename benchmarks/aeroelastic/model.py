"""Build and run turbine.c."""

import json
import subprocess
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wtx_plugin.base.arrays import Array

UNITS = {
    "Wind1VelX": "m/s",
    "RootMyc1": "kN-m",
    "RootMxc1": "kN-m",
    "RootMres": "kN-m",
    "OoPDefl1": "m",
    "YawBrMyp": "kN-m",
    "YawBrMzp": "kN-m",
    "RotThrust": "kN",
    "TwrBsMyt": "kN-m",
    "TwrBsMxt": "kN-m",
    "RotSpeed": "rpm",
    "BldPitch1": "deg",
    "Azimuth": "deg",
    **{
        f"{name}{blade}": unit
        for blade in (2, 3)
        for name, unit in (("RootMyc", "kN-m"), ("RootMxc", "kN-m"), ("OoPDefl", "m"))
    },
}
TURBINES = ("onshore", "floating", "large")
"""The first is turbine.c as it stands. Each of the others has a header with its macros."""
TAILS = [(name, side) for name in list(UNITS)[1:10] for side in ("max", "min") if (name, side) != ("RootMres", "min")]
SPEEDS = range(4, 25, 2)
ROWS, TIME_STEP = 6001, 0.1
HERE = Path(__file__).parent


def build(folder: Path, turbine: str = "onshore") -> Path:
    """Compile a turbine into a folder."""
    program = folder / turbine
    variant = [] if turbine == "onshore" else [f'-DVARIANT="{turbine}.h"']
    flags = ["-O2", "-ftree-vectorize", "-fpeel-loops", "-march=native", "-ffast-math", "-Wno-psabi"]
    command = ["gcc", *flags, *variant, str(HERE / "turbine.c")]
    subprocess.run([*command, "-o", str(program), "-lm"], check=True)
    return program


def rows_at_extremes(program: Path, wind: float, runs: int, seed: int) -> Array:
    """An array [run, side, driving channel, channel]: all channels at the maximum and the minimum of each."""
    raw = subprocess.check_output([program, "rows", str(wind), str(runs), str(seed)])
    return np.frombuffer(raw, "f4").reshape(-1, 2, len(UNITS), len(UNITS))[:runs]


def series(program: Path, wind: float, runs: int, seed: int) -> Array:
    """An array [run, row, channel], with the channels in the order of `UNITS`."""
    raw = subprocess.check_output([program, "series", str(wind), str(runs), str(seed)])
    return np.frombuffer(raw, "f4").reshape(-1, ROWS, len(UNITS))[:runs]


def truth(turbine: str) -> dict[str, Any]:
    """What `brute_force` has stored, by load and side."""
    return dict(json.loads((HERE / f"{turbine}.json").read_text()))


def true_load(known: dict[str, Any], name: str, side: str) -> tuple[float, float]:
    """The 50-year load, and the larger of the channel's two magnitudes, which errors are shares of."""
    return known[f"{name} {side}"]["50y"][0], max(abs(known[f"{name} {each}"]["50y"][0]) for each in ("max", "min"))


def seeds_at(wind: float) -> int:
    """The IEC's seed counts: 6 a bin below 10 m/s, and 15 from there on."""
    return 6 if wind < 10 else 15


@lru_cache(1)
def runs_of(program: Path, seed: int) -> dict[float, Array]:
    """By wind speed, an array [run, row, channel] at the IEC's seed counts."""
    return {wind: series(program, wind, seeds_at(wind), seed) for wind in SPEEDS}


def campaign(program: Path, seed: int) -> dict[str, pd.DataFrame]:
    """DLC 1.1 at the IEC's seed counts."""
    columns = [f"{name}_[{unit}]" for name, unit in UNITS.items()]
    return {
        f"dlc11_ws{wind:02}_s{number:03}": pd.DataFrame(
            rows, pd.Index(TIME_STEP * np.arange(ROWS), name="Time"), columns
        )
        for wind, runs in runs_of(program, seed).items()
        for number, rows in enumerate(runs, start=1)
    }
