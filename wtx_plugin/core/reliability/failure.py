"""Failure of a section over a design life, and partial safety factors (Larsen et al. 1999, 3.4 and 3.5)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import FitError
from wtx_plugin.core.extrapolation.long_term_sum import power_sf
from wtx_plugin.core.reliability.form import form
from wtx_plugin.core.reliability.load_models import LoadModel, one_of
from wtx_plugin.core.stats.distributions import Family, normal_nodes

_LIFE_LEVELS = np.concatenate([[-6, -4.5], np.arange(-3, 3.1, 0.75), [4, 5, 6.5, 8]])
"""Standard normal values of the life's largest load at which the inner FORM is solved."""


@dataclass(frozen=True)
class Outcome:
    """A reliability index, and for FORM each variable's value at the design point and its importance."""

    beta: float
    design_point: dict[str, float]
    importance: dict[str, float]

    @property
    def failure_probability(self) -> float:
        return float(scipy.special.ndtr(-self.beta))


@dataclass(frozen=True)
class Factors:
    """The section that meets a target index, and the partial factors that lead a designer to it."""

    section_modulus: float
    characteristic_load: float
    characteristic_strength: float
    design_strength: float

    @property
    def product(self) -> float:
        return self.characteristic_strength * self.section_modulus / self.characteristic_load

    @property
    def material(self) -> float:
        return self.characteristic_strength / self.design_strength

    @property
    def load(self) -> float:
        return self.product / self.material


@dataclass(frozen=True)
class Problem:
    """The section fails if the load ever exceeds the section modulus times the strength."""

    load: LoadModel
    strength: Family
    years: float

    @property
    def periods(self) -> float:
        return self.years * self.load.periods_per_year

    def conventional(self, modulus: float) -> Outcome:
        """FORM on the largest load of the single most severe ten minutes."""

        def margin(u: Array) -> float:
            return float(modulus * self.strength.from_normal(u[-1]) - self.load.severest(u[:-1], self.periods)[-1])

        size = len(self.load.variables)
        point = form(margin, [np.append(np.full(size, 0.5), -2.0), np.append(np.full(size, 2.0), -1.0)])
        names = (*self.load.variables, "strength")
        values = [
            *self.load.severest(point.u[:-1], self.periods),
            float(self.strength.from_normal(point.u[-1])),
        ]
        return Outcome(
            point.beta,
            dict(zip(names, values, strict=True)),
            dict(zip(names, point.importance.tolist(), strict=True)),
        )

    @cached_property
    def _life_load(self) -> Callable[[Array], Array]:
        """The life's largest load against its standard normal value. It does not depend on the section."""
        loads = [self.load.exceeded(one_of(level, self.periods))[0][-1] for level in _LIFE_LEVELS]
        return scipy.interpolate.PchipInterpolator(_LIFE_LEVELS, loads)

    def nested(self, modulus: float) -> Outcome:
        """Nested FORM over all periods (eq. 3.24-3.26).

        The inner problem is solved inversely, for the load at each short-term index. That leaves a search
        along the outer limit state, whose auxiliary variable is minus the life's standard normal load.
        """

        def strength_u(level: Array) -> Array:
            return self.strength.to_normal(self._life_load(level) / modulus)

        def distance(level: Array) -> Array:
            return np.asarray(np.hypot(level, strength_u(level)))

        grid = np.linspace(_LIFE_LEVELS[0], _LIFE_LEVELS[-1], 281)
        best = int(distance(grid).argmin())
        if best in (0, len(grid) - 1) or distance(grid)[best] > 30:
            raise FitError("FORM did not converge: the design point lies beyond any probability that it resolves")
        level = scipy.optimize.minimize_scalar(
            lambda v: float(distance(np.array(v))),
            bounds=(grid[best - 1], grid[best + 1]),
            method="bounded",
            options={"xatol": 1e-8},
        ).x
        state, inner = self.load.exceeded(one_of(level, self.periods))
        beta = float(distance(np.array(level)) * -np.sign(strength_u(np.array(0.0))))
        slope = float(np.diff(strength_u(level + np.array([-1e-4, 1e-4])))[0]) / 2e-4
        share = slope**2 / (1 + slope**2)
        return Outcome(
            beta,
            dict(zip(self.load.variables, state.tolist(), strict=True))
            | {"strength": float(state[-1]) / modulus, "auxiliary": -float(level)},
            dict(zip(self.load.variables, (share * inner**2 / (inner @ inner)).tolist(), strict=True))
            | {"strength": 1 - share},
        )

    @cached_property
    def _exceedance_table(self) -> tuple[Array, Array]:
        """The probability of exceeding each load in a life, on loads that span all that matter."""
        loads = np.sinh(np.linspace(-25, 25, 101))
        for _ in range(3):  # find the scale, then close in on the range
            expected = self.periods * self.load.sf(loads)
            low = loads[max(int((expected > min(50, expected[0] / 2)).sum()) - 1, 0)]
            high = loads[min(int((expected > 1e-18).sum()), len(loads) - 1)]
            loads = np.linspace(low, high, 101)
        loads = np.linspace(low, high, 300)
        return loads, np.log(np.maximum(power_sf(self.load.sf(loads), self.periods), 1e-300))

    def _failures_by_strength(self, modulus: float) -> tuple[Array, Array]:
        nodes, weights = normal_nodes(4001, 12.0)
        strengths = self.strength.from_normal(nodes)
        return strengths, weights * np.exp(np.interp(modulus * strengths, *self._exceedance_table, right=-700))

    def direct(self, modulus: float) -> Outcome:
        """Numerical integration of eq. 3.22, with no first-order approximation."""
        probability = float(self._failures_by_strength(modulus)[1].sum())
        if not 1e-17 < probability < 1 - 1e-12:
            raise FitError(f"the failure probability is too near {round(probability)} for the integration to resolve")
        return Outcome(-float(scipy.special.ndtri(probability)), {}, {})

    def annual_quantile(self, quantile: float) -> float:
        """A quantile of the year's largest load (eq. 3.27), by FORM."""
        return float(self.load.exceeded(-math.expm1(math.log(quantile) / self.load.periods_per_year))[0][-1])

    def calibrate(
        self, target: float, characteristic_load: float, strength_quantile: float, analysis: str = "nested"
    ) -> Factors:
        """The section modulus at which an analysis gives the `target` index, and its factors."""
        modulus, strength = self._nested_section(target)
        if not (modulus > 0 and characteristic_load > 0):
            raise FitError("the load is not positive on this side, so it sizes no section")
        if analysis != "nested":
            analyse = self.direct if analysis == "direct" else self.conventional
            modulus = _section_for(target, analyse, modulus)
            strength = analyse(modulus).design_point.get("strength") or self._likeliest_strength(modulus)
        return Factors(modulus, characteristic_load, float(self.strength.ppf(strength_quantile)), strength)

    def _nested_section(self, target: float) -> tuple[float, float]:
        """The modulus, and the strength at its design point."""
        angles = np.linspace(0, np.pi / 2, 2001)
        strengths = self.strength.from_normal(-target * np.cos(angles))
        if target > _LIFE_LEVELS[-1] or strengths.min() <= 0:
            raise FitError(f"no section reaches an index of {target:g} with this scatter in strength")
        # The limit state touches the circle of that radius where the circle asks for the largest section.
        needed = self._life_load(target * np.sin(angles)) / strengths
        return float(needed.max()), float(strengths[needed.argmax()])

    def _likeliest_strength(self, modulus: float) -> float:
        """Integration has no design point. In its place stands the strength at which most failures occur."""
        strengths, failures = self._failures_by_strength(modulus)
        return float(strengths[failures.argmax()])


def _section_for(target: float, analyse: Callable[[float], Outcome], start: float) -> float:
    """Steps of a tenth from `start` until the index passes the target, and then Brent's method."""

    def excess(modulus: float) -> float:
        return analyse(modulus).beta - target

    is_enough = excess(start) > 0
    for _ in range(40):
        following = start / 1.1 if is_enough else start * 1.1
        if (excess(following) > 0) != is_enough:
            return float(scipy.optimize.brentq(excess, start, following, xtol=1e-6 * start))
        start = following
    raise FitError(f"no section reaches an index of {target:g}")
