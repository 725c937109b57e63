"""The strength and the moment model of the load, as the config states them."""

import math
from collections.abc import Callable

import scipy

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import ConfigError, FitError, prefixed
from wtx_plugin.core.expression import Expression
from wtx_plugin.core.reliability.load_models import MomentLoad
from wtx_plugin.core.site.turbulence import TurbulenceModel
from wtx_plugin.core.site.wind import Climate
from wtx_plugin.core.stats.distributions import Family, Lognormal, Normal, Weibull
from wtx_plugin.steps.reliability.options import Formula, GivenMoments, Strength, WeibullTurbulence


def strength_distribution(strength: Strength) -> Family:
    """The family with this mean and coefficient of variation."""
    if strength.distribution == "normal":
        return Normal(strength.mean, strength.mean * strength.cov)
    if strength.distribution == "lognormal":
        return Lognormal.from_moments(strength.mean, strength.mean * strength.cov)

    def excess(shape: float) -> float:
        return math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) - math.log1p(strength.cov**2)

    shape = scipy.optimize.brentq(excess, 1, 2 / strength.cov)
    return Weibull(0.0, strength.mean / math.gamma(1 + 1 / shape), shape)


def _function(key: str, formula: Formula, *allowed: str) -> Callable[..., Array]:
    with prefixed(ConfigError, key):
        expression = Expression.parse(str(formula))
    if unknown := set(expression.names) - set(allowed):
        raise ConfigError(f"{key} may use {' and '.join(allowed)}, not {', '.join(sorted(unknown))}")
    return lambda *values: expression(dict(zip(allowed, values, strict=True)))


def weibull_turbulence(given: WeibullTurbulence) -> TurbulenceModel:
    """Larsen's model of the upper tail."""
    b0, b1 = (
        _function("turbulence_weibull.b0", given.b0, "U"),
        _function("turbulence_weibull.b1", given.b1, "U"),
    )

    def at(speed: float) -> Family:
        shape, log_factor = float(b1(speed)), float(b0(speed))
        if not (shape > 0.2 and abs(log_factor / shape) < 50):
            raise FitError(f"the turbulence model has the shape b1 = {shape:.3g} at {speed:.3g} m/s; raise min_wind")
        return Weibull(0.0, math.exp(-log_factor / shape), shape)

    return TurbulenceModel("given", at)


def given_model(given: GivenMoments, climate: Climate, turbulence: TurbulenceModel, lowest: float) -> MomentLoad:
    """The model that the config states."""
    mean, std = (_function(f"moments.{key}", getattr(given, key), "U", "sigma") for key in ("mean", "std"))
    others = [_function(f"moments.{key}", getattr(given, key), "U") for key in ("skewness", "kurtosis", "crossings")]

    def shape(speed: float) -> tuple[float, float, float]:
        skewness, kurtosis, crossings = (float(function(speed)) for function in others)
        if not (kurtosis > 1 + skewness**2 and 1 < crossings < math.inf):
            raise FitError(f"the skewness, kurtosis or crossings are impossible at {speed:.3g} m/s")
        return skewness, kurtosis, crossings

    return MomentLoad(climate, turbulence, mean, std, shape, lowest)
