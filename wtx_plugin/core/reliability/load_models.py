"""Models of the ten-minute maximum load that a reliability analysis can use."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import FitError
from wtx_plugin.core.extrapolation.long_term_sum import LongTerm, invert
from wtx_plugin.core.iec import PERIODS_PER_YEAR
from wtx_plugin.core.reliability.form import inverse_form
from wtx_plugin.core.site.turbulence import TurbulenceModel
from wtx_plugin.core.site.wind import Climate
from wtx_plugin.core.stats.distributions import normal_nodes
from wtx_plugin.core.stats.hermite import HermiteMaximum, leaves_the_paper


def tail(u: float) -> float:
    """The probability that a standard normal variable exceeds `u`, kept away from 0 and 1."""
    return float(np.clip(scipy.special.ndtr(-u), 1e-300, 1 - 1e-16))


def one_of(u: float, count: float) -> float:
    """One period's exceedance probability at the level that the largest of `count` reaches at `u`."""
    return max(-math.expm1(float(scipy.special.log_ndtr(u)) / count), 1e-300)


class LoadModel(Protocol):
    """States are values of `variables`, of which the load is the last."""

    @property
    def variables(self) -> tuple[str, ...]: ...

    @property
    def periods_per_year(self) -> float: ...

    def severest(self, u: Array, periods: float) -> Array:
        """The state, at standard normal `u`, in the windiest of so many periods."""

    def exceeded(self, probability: float) -> tuple[Array, Array]:
        """The most likely state whose load one period exceeds with `probability`, and its `u`."""

    def sf(self, loads: Array) -> Array:
        """The probability that an arbitrary period exceeds each load."""


@dataclass(frozen=True)
class FittedLoad:
    """The long-term distribution of the `extrapolation` step. It is one variable, so FORM is exact in it."""

    fit: LongTerm
    variables: tuple[str, ...] = ("load",)
    periods_per_year: float = PERIODS_PER_YEAR

    def severest(self, u: Array, periods: float) -> Array:
        if not self.fit.per_bin:
            raise FitError("the conventional analysis needs a method that fits each wind bin apart")
        top = max(sample.wind_speed for sample in self.fit.samples)
        chosen = [i for i, sample in enumerate(self.fit.samples) if sample.wind_speed == top]
        windiest = LongTerm([self.fit.samples[i] for i in chosen], [self.fit.parts[i] for i in chosen])
        probability = min(tail(u[0]), 1 - 1e-6) * sum(windiest.weights)
        return np.array([invert(windiest.sf, probability, self.fit.observed, self.fit.spread)])

    def exceeded(self, probability: float) -> tuple[Array, Array]:
        return np.array([self.fit.level(probability)]), np.array([-scipy.special.ndtri(probability)])

    def sf(self, loads: Array) -> Array:
        return self.fit.sf(loads)


@dataclass(frozen=True)
class MomentLoad:
    """Larsen et al. (1999), section 3.1: a Hermite process whose moments follow wind speed and turbulence.

    The wind is truncated at cut-out. Periods below `lowest` m/s count as operation without extreme loads.
    `mean` and `std` take the wind speed and its standard deviation; `shape` gives, from the wind speed, the skewness,
    the kurtosis and the mean-crossings in ten minutes.
    """

    climate: Climate
    turbulence: TurbulenceModel
    mean: Callable[[float, Array], Array]
    std: Callable[[float, Array], Array]
    shape: Callable[[float], tuple[float, float, float]]
    lowest: float
    variables: tuple[str, ...] = ("wind_speed", "wind_std", "load")

    @property
    def _stopped(self) -> float:
        return float(self.climate.wind.sf(self.climate.cut_out))

    @property
    def periods_per_year(self) -> float:
        return PERIODS_PER_YEAR * (1 - self._stopped)

    def beyond_the_paper(self) -> list[float]:
        """The wind speeds at which the Hermite transform is not the paper's."""
        speeds = np.linspace(self.lowest, self.climate.cut_out, 45).tolist()
        return [speed for speed in speeds if leaves_the_paper(*self.shape(speed)[:2])]

    def _state(self, wind_exceeded: float, u: Array) -> Array:
        speed = float(self.climate.wind.isf(self._stopped + wind_exceeded * (1 - self._stopped)))
        speed = min(max(speed, self.lowest), self.climate.cut_out)
        mean, std, wind_std = self._moments(speed, u[1])
        standard = HermiteMaximum(0.0, 1.0, *self.shape(speed)).isf(tail(u[2]))
        return np.array([speed, wind_std, mean + std * standard])

    def _moments(self, speed: float, u: Array) -> tuple[Array, Array, Array]:
        wind_std = np.maximum(self.turbulence.at(speed).from_normal(u), 1e-6)
        mean, std = self.mean(speed, wind_std), self.std(speed, wind_std)
        if not (np.isfinite(mean + std).all() and (std > 0).all()):
            raise FitError(
                f"the load model has no finite mean and positive standard deviation at {speed:.3g} m/s; raise min_wind"
            )
        return mean, std, wind_std

    def severest(self, u: Array, periods: float) -> Array:
        return self._state(one_of(u[0], periods), u)

    def exceeded(self, probability: float) -> tuple[Array, Array]:
        """By inverse FORM. The load can peak at rated wind or at cut-out, so starts are sought along it."""
        beta = -float(scipy.special.ndtri(probability))

        def load(u: Array) -> float:
            return float(self._state(tail(u[0]), u)[-1])

        exceeded = self.climate.wind.sf(np.linspace(self.lowest, self.climate.cut_out, 25)[:-1]) - self._stopped
        winds = np.append(-scipy.special.ndtri(np.clip(exceeded / (1 - self._stopped), 1e-12, 1 - 1e-12)), 0.8 * beta)
        starts = [np.array([w, *(math.sqrt((beta**2 - w * w) / 2),) * 2]) for w in winds if abs(w) < beta]
        if not starts:
            raise FitError(f"winds above {self.lowest:g} m/s are too rare at this site to load the section")
        loads = np.array([-np.inf, *map(load, starts), -np.inf])
        peaks = np.flatnonzero((loads[1:-1] >= loads[:-2]) & (loads[1:-1] >= loads[2:]))
        u = inverse_form(
            load, beta, [float(starts[i][0]) for i in peaks[np.argsort(-loads[1:-1][peaks])][:3]], float(winds[0])
        )
        return self._state(tail(u[0]), u), u

    def sf(self, loads: Array) -> Array:
        edges = np.linspace(self.lowest, self.climate.cut_out, 201)
        nodes, weights = normal_nodes(49, 8.0)
        total = np.zeros(len(loads))
        for speed, share in zip((edges[1:] + edges[:-1]) / 2, -np.diff(self.climate.wind.sf(edges)), strict=True):
            mean, std, _ = self._moments(float(speed), nodes)
            standard = (loads[:, None] - mean) / (std * np.ones_like(nodes))
            total += share * (HermiteMaximum(0.0, 1.0, *self.shape(float(speed))).sf(standard) @ weights)
        return total / (1 - self._stopped)
