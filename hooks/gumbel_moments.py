"""An estimator: a Gumbel distribution from the mean and standard deviation of each bin's maxima.

plugins = ["hooks/gumbel_moments.py"]

[extrapolation]
method = "gumbel-moments"
"""

import math
from typing import Any

import numpy as np
from scipy import stats

from wtx_plugin import BinEstimator, Sample, hookimpl


class GumbelMoments(BinEstimator):
    def fit_bin(self, sample: Sample) -> Any:
        scale = float(sample.maxima.std(ddof=1)) * math.sqrt(6) / math.pi
        mode = float(sample.maxima.mean()) - np.euler_gamma * scale
        # Anything with an `sf` method will do. It must describe ten minutes, whatever the runs' length.
        return stats.gumbel_r(mode + scale * math.log(600 / sample.duration), scale)


@hookimpl
def wtx_register_estimators() -> list[GumbelMoments]:
    return [GumbelMoments("gumbel-moments")]
