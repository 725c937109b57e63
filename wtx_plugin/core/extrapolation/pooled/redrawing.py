"""Step 5: how the bins' curves move when their runs are redrawn."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from wtx_plugin.base.arrays import Array, Indices
from wtx_plugin.core.extrapolation.estimator import Draws
from wtx_plugin.core.extrapolation.pooled.constants import Constants
from wtx_plugin.core.extrapolation.pooled.curves import Curves, continued
from wtx_plugin.core.extrapolation.pooled.layers import OBSERVED_POINTS
from wtx_plugin.core.extrapolation.pooled.rice_tail import RiceTails
from wtx_plugin.core.extrapolation.pooled.run_scatter import RunScatter


@dataclass(frozen=True)
class Redrawing:
    """The fitted curves, and their first-order response to each run. None of it depends on the site.

    `kinds` and `influences` are those of each bin's `Layers`. The other arrays are those of `Curves`.
    """

    constants: Constants
    tails: RiceTails
    scatter: RunScatter
    kinds: list[Indices]
    influences: list[Array]
    measured_trends: Array
    to_trends: Array
    to_logs: Array
    beyond: Array
    lifts: Array
    irregularity: float

    @classmethod
    def of(cls, curves: Curves) -> "Redrawing":
        return cls(
            curves.constants,
            curves.tails,
            curves.scatter,
            [each.counts.kinds for each in curves.layers],
            [np.ascontiguousarray(each.influence()) for each in curves.layers],
            curves.measured_trends,
            curves.to_trends,
            curves.to_logs,
            curves.beyond,
            curves.lifts,
            curves.surface.irregularity,
        )

    def record(self) -> dict[str, Any]:
        """As plain data, without the constants."""
        own = {key: value for key, value in vars(self).items() if key not in ("constants", "scatter")}
        scatter = {"logs": self.scatter.logs, "share": self.scatter.share, "variance": self.scatter.variance}
        return own | scatter | {"tails": list(vars(self.tails).values())}

    @classmethod
    def from_record(cls, record: dict[str, Any], constants: Constants) -> "Redrawing":
        own = {key: _copied(value) for key, value in record.items()}
        scatter = RunScatter(own.pop("logs"), own.pop("share"), own.pop("variance"))
        return cls(constants, RiceTails(*own.pop("tails")), scatter, **own)

    def redrawn(self, draws: Draws, count: int, rng: np.random.Generator | None) -> tuple[Array, Array]:
        """The `loads` of the tails as [bin, resample, point], and their `scatter` in each resample of runs.

        With `rng`, the model's own error is drawn too (eq. 8).
        """
        constants, moved = self.constants, [self._moved(i, rows, count) for i, rows in enumerate(draws)]
        change, anchors = np.hstack([each[:, :-1] for each in moved]), np.array([each[:, -1] for each in moved])
        change = np.clip(change, -constants.widest_change, constants.widest_change).T
        trends = continued(self.measured_trends[:, None] + self.to_trends @ change, self.irregularity, constants)
        trends -= continued(self.measured_trends[:, None], self.irregularity, constants)
        logs = (self.to_logs.reshape(-1, len(change)) @ change).reshape(*self.beyond.shape, count)
        if rng is not None:
            level, trend = rng.standard_normal((2, count))
            logs += math.hypot(constants.level_error, constants.bend_error * min(self.irregularity, 1)) * level
            trends += constants.trend_error * trend

        # From here on, arrays are [bin, point, resample].
        observed, continuation = self.tails.loads[:, :OBSERVED_POINTS], self.tails.loads[:, OBSERVED_POINTS:]
        steps = np.diff(continuation - self.lifts, prepend=observed[:, -1:])[:, :, None]
        gains = np.cumsum(steps * np.exp(logs + trends[:, None] * self.beyond[:, :, None]), axis=1)
        observed = observed[:, :, None] + anchors[:, None]
        loads = np.concatenate([observed, observed[:, -1:] + self.lifts[:, :, None] + gains], axis=1)
        return loads.swapaxes(1, 2), self.scatter.resampled(draws, count)

    def _moved(self, number: int, rows: Indices | None, count: int) -> Array:
        """How far a bin's log slopes, and then its anchor's load, move in each resample of runs in `rows`."""
        kinds, influence = self.kinds[number], self.influences[number]
        if rows is None:
            return np.zeros((count, influence.shape[1]))
        width = len(influence)
        slots = kinds[rows] + width * np.arange(len(rows))[:, None]
        times = np.bincount(slots.ravel(), minlength=len(rows) * width).reshape(len(rows), width)
        return np.asarray((times * (len(kinds) / rows.shape[1]) - np.bincount(kinds, minlength=width)) @ influence)


def _copied(value: Any) -> Any:
    """Copies. A view would keep its whole record in memory, and at an odd address numpy sums in another order."""
    if isinstance(value, list):
        return list(map(_copied, value))
    return value.copy() if isinstance(value, np.ndarray) else value
