"""The first-order reliability method, on scipy's SLSQP."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from wtx_plugin.arrays import Array
from wtx_plugin.errors import FitError

Function = Callable[[Array], float]
_BOUND = 37.0
_ALIGNED = 0.995
"""At a solution the point and the gradient are parallel; this is the least cosine between them."""


@dataclass(frozen=True)
class DesignPoint:
    """The most likely failure point, in standard normal space. `beta` is negative if the origin fails."""

    u: Array
    beta: float
    importance: Array


def _gradient(function: Function, u: Array) -> Array:
    return np.array([(function(u + step) - function(u - step)) / 2e-5 for step in 1e-5 * np.eye(len(u))])


def _optimise(
    cost: Function, constraint: Function, starts: Sequence[Array], smooth: Function, least: float = -_BOUND
) -> list[Array]:
    """The local optima that meet the constraint, and at which `smooth` is stationary on the sphere."""
    found = []
    for start in starts:
        equality: Any = {"type": "eq", "fun": constraint, "jac": lambda u: _gradient(constraint, u)}
        result = scipy.optimize.minimize(  # type: ignore[call-overload]
            cost,
            start,
            jac=lambda u: _gradient(cost, u),
            method="SLSQP",
            bounds=[(least, _BOUND)] + [(-_BOUND, _BOUND)] * (len(start) - 1),
            constraints=[equality],
            options={"ftol": 1e-10, "maxiter": 200},
        )
        u, slope = result.x, _gradient(smooth, result.x)
        free = slice(int(u[0] < least + 1e-4), None)
        aligned = abs(u[free] @ slope[free]) >= _ALIGNED * np.linalg.norm(u[free]) * np.linalg.norm(slope[free]) - 1e-6
        if abs(constraint(u)) < 1e-6 and np.linalg.norm(slope) > 0 and aligned:
            found.append(u)
    if not found:
        raise FitError("FORM did not converge: no design point was found")
    return found


def form(limit_state: Function, starts: Sequence[Array]) -> DesignPoint:
    """The nearest point at which `limit_state` is zero, of those reached from `starts`."""
    origin = np.zeros(len(starts[0]))
    size = float(np.linalg.norm(_gradient(limit_state, origin))) or abs(limit_state(origin)) or 1.0

    def scaled(u: Array) -> float:
        return limit_state(u) / size

    u = min(_optimise(lambda u: float(u @ u) / 2, scaled, starts, scaled), key=np.linalg.norm)
    slope = _gradient(scaled, u)
    return DesignPoint(u, float(np.sign(limit_state(origin)) * np.linalg.norm(u)), slope**2 / (slope @ slope))


def inverse_form(load: Function, beta: float, directions: Sequence[Array], least: float = -_BOUND) -> Array:
    """The point at distance `beta` where `load` is largest, of those reached from `directions`.

    Its first coordinate is at least `least`. A point on that bound is a corner of the failure domain, whose
    probability FORM overstates by far, so it is taken only if there is no other.
    """
    starts = [beta * direction / np.linalg.norm(direction) for direction in directions]
    size = max(float(np.linalg.norm(_gradient(load, start))) for start in starts) or 1.0

    def cost(u: Array) -> float:
        return -load(u) / size

    found = _optimise(cost, lambda u: float(u @ u - beta**2) / (2 * beta), starts, cost, least)
    return max(found, key=lambda u: (u[0] > least + 1e-4, load(u)))
