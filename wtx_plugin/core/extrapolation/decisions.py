"""What the scatter of a load estimate means for decisions and for planning runs (van Eijk 2016, ch. 5)."""

import numpy as np

from wtx_plugin.base.arrays import Array, Indices


def wrong_verdict(errors: Array, strength: float) -> float:
    """The chance that a sound part is rejected, or a weak one accepted.

    `errors` are estimates relative to the true load, less 1; `strength` is relative to it too.
    """
    rejected = float((1 + errors > strength).mean())
    return rejected if strength >= 1 else 1 - rejected


def wrong_ranking(errors: Array, difference: float) -> float:
    """The chance that the design whose true load is higher by `difference` gets the lower estimate."""
    lighter = np.sort(1 + errors)
    return float(1 - np.searchsorted(lighter, lighter * (1 + difference)).mean() / len(lighter))


def runs_for_precision(counts: Indices, variance_shares: Array, half_width: float, wanted: float) -> Indices:
    """The fewest runs per bin, none fewer than now, that shrink `half_width` to `wanted`.

    Each bin's share of the variance falls as 1 / runs, so the optimum (Neyman's) gives each bin runs in
    proportion to the root of its variance per run.
    """
    if half_width <= wanted or not wanted > 0:
        return counts
    per_run = variance_shares * counts
    low, high = 0.0, float(np.sqrt(per_run).sum()) * (half_width / wanted) ** 2
    for _ in range(60):
        middle = (low + high) / 2
        variance = (per_run / np.maximum(counts, middle * np.sqrt(per_run))).sum()
        low, high = (middle, high) if variance > (wanted / half_width) ** 2 else (low, middle)
    return np.asarray(np.ceil(np.maximum(counts, high * np.sqrt(per_run)) - 1e-6), np.int64)
