"""Whether one blade differs from the others by more than chance."""

import math

import numpy as np
import scipy

from wtx_plugin.base.arrays import Array

MATERIAL = 0.03
"""A difference matters from this share of the load's size on."""
_CHANCE = 1e-4
_PLAIN = 0.15
"""With one or two runs there is no scatter to judge by, and only a difference of this share counts."""


def odd_blade(values: Array, size: float) -> tuple[int, float] | None:
    """The column of `values` [run, blade] that stands out, and its mean difference from the other columns.

    The blades of one run see the same wind, so this is Student's test on paired differences.
    """
    runs, blades = values.shape
    differences = (values - values.mean(axis=1, keepdims=True)) * blades / (blades - 1)
    blade = int(np.abs(differences.mean(axis=0)).argmax())
    mean = float(differences[:, blade].mean())
    if abs(mean) <= (MATERIAL if runs > 2 else _PLAIN) * size:
        return None
    error = float(differences[:, blade].std(ddof=1)) / math.sqrt(runs) if runs > 2 else 0.0
    limit = -float(scipy.special.stdtrit(runs - 1, _CHANCE)) if runs > 2 else 0.0
    is_plain = abs(mean) > _PLAIN * size and abs(mean) > 4 * error
    return (blade, mean) if is_plain or abs(mean) > limit * error else None
