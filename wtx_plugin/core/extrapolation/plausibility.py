"""The one test that every estimate must pass before it may size anything."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wtx_plugin.core import iec
from wtx_plugin.core.extrapolation.sample import Sample

_BEYOND_GUMBEL = 1.5
_CHANCE = 0.002
_GUMBEL_SCALE = math.sqrt(6) / math.pi


@dataclass(frozen=True)
class Limits:
    """The least and the most severe load that the runs allow at one probability."""

    least: float
    most: float


def limits(samples: Sequence[Sample], probability: float, lowest: float) -> Limits:
    """`lowest` is the least severity in any run, or NaN if only maxima are known.

    A load is too low if the runs have already exceeded it, when that had a chance under 1 in 500. Rare winds are
    simulated far more often than they blow, so a record in such a bin can be older than it looks.

    It is too high if it lies beyond the largest load by more than the whole range that the runs show, and also by more
    than 1.5 times what Gumbel's law gives. That law errs on the high side for all but the heaviest tails.
    """
    observed = max(float(sample.maxima.max()) for sample in samples)
    least, by_gumbel = -math.inf, observed
    for sample in (sample for sample in samples if sample.weight > 0):
        if probability * float(sample.durations.sum()) / iec.PERIOD / sample.weight < _CHANCE:
            least = max(least, float(sample.maxima.max()))
        scale = _GUMBEL_SCALE * float(sample.maxima.std(ddof=min(1, len(sample) - 1)))
        periods = sample.weight / probability * iec.PERIOD / sample.duration
        by_gumbel = max(by_gumbel, float(sample.maxima.mean()) + scale * (math.log(periods) - np.euler_gamma))
    span = abs(observed) if math.isnan(lowest) else observed - lowest
    return Limits(least, observed + max(span, _BEYOND_GUMBEL * (by_gumbel - observed)))
