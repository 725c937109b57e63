"""A small pitch-controlled turbine, and its 50-year tower load by brute force.

The states are rotor speed, pitch, the controller's integral and the tower's first mode, all relative to
rated conditions. `python -m benchmarks.truth.turbine` simulates 300 years and rewrites turbine.json.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.truth.site import DURATION, SPEEDS, TARGET, WEIGHTS
from wtx_plugin.base.arrays import Array

STEP = 0.2
RATED = 11.4
YEARS = 300
_STORED = Path(__file__).with_suffix(".json")


def tower_moment(speed: float, runs: int, rng: np.random.Generator) -> Iterator[Array]:
    """The tower's base moment in all runs, step by step for ever, after 100 s of settling."""
    mean = speed / RATED
    sigma = 0.85 * 0.14 * (0.75 * speed + 5.6) / RATED
    memory = float(np.exp(-STEP * speed / 250))
    kick = sigma * (1 - memory**2) ** 0.5
    gust = sigma * rng.standard_normal(runs, dtype=np.float32)
    felt = gust.copy()
    rotor, pitch, tower, rate = (
        np.full(runs, value, np.float32)
        for value in (min(mean, 1), max(0, (mean - 1 / mean) / 2), min(mean**2, 1 / mean), 0)
    )
    integral = pitch.copy()
    step = -int(100 / STEP)
    while True:
        gust = memory * gust + kick * rng.standard_normal(runs, dtype=np.float32)
        felt += (gust - felt) * (STEP * speed / 30)
        wind = np.maximum(felt + mean - 0.035 * rate, 0.05)
        lift = wind - 2 * pitch * rotor
        rate += STEP * (4 * (rotor * lift - tower) - 0.04 * rate)
        tower = tower + STEP * rate
        rotor += (lift * wind - np.minimum(rotor * rotor, 1)) * (STEP / 13)
        error = (rotor - 1) / (1 + 1.35 * pitch)
        integral = np.maximum(integral + STEP * error, 0)
        pitch += np.clip(np.maximum(integral + 3.6 * error, 0) - pitch, -0.25 * STEP, 0.25 * STEP)
        if (step := step + 1) > 0:
            yield tower


@dataclass(frozen=True)
class Turbine:
    """The model as a shape of the benchmark."""

    name: str = "pitch-controlled model"
    step: float = STEP

    def simulate(self, speed: float, runs: int, rng: np.random.Generator) -> Array:
        steps = tower_moment(speed, runs, rng)
        return np.array([next(steps) for _ in range(round(DURATION / STEP) + 1)], float).T

    def truth(self) -> float:
        return float(json.loads(_STORED.read_text())["load"])


def brute_force(years: float, rng: np.random.Generator, width: int = 8192) -> dict[str, float]:
    """The load that ten-minute maxima exceed once in 50 years, and the range that counting leaves open."""
    maxima, shares = [], []
    for speed, weight in zip(SPEEDS.tolist(), WEIGHTS, strict=True):
        # Well below rated the loads stay far from the tail, so a twentieth of the time is enough.
        periods = int(np.ceil(years * 52560 * weight / width / (20 if speed < 7 else 1)))
        steps = tower_moment(speed, width, rng)
        for _ in range(periods):
            top = next(steps).copy()
            for _ in range(round(DURATION / STEP) - 1):
                np.maximum(top, next(steps), out=top)
            maxima.append(np.sort(top)[-100:])
            shares.append(np.full(100, weight / periods / width))
    order = np.argsort(np.concatenate(maxima))[::-1]
    levels, share = np.concatenate(maxima)[order], np.concatenate(shares)[order]
    scatter = np.exp(1.645 / np.sqrt(years / 50))
    low, load, high = np.interp(TARGET * np.array([scatter, 1, 1 / scatter]), np.cumsum(share) - share / 2, levels)
    return {"years": years, "load": round(load, 4), "lower": round(low, 4), "upper": round(high, 4)}


if __name__ == "__main__":
    _STORED.write_text(json.dumps(brute_force(YEARS, np.random.default_rng(1)), indent=2) + "\n")
