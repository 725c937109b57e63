"""The strength and the moment model of the load, from the config or from the runs."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import ConfigError, FitError, prefixed
from wtx_plugin.core import iec
from wtx_plugin.core.expression import Expression
from wtx_plugin.core.reliability.load_models import MomentLoad
from wtx_plugin.core.site.turbulence import TurbulenceModel
from wtx_plugin.core.site.wind import Climate
from wtx_plugin.core.stats.distributions import Family, Lognormal, Normal, Weibull
from wtx_plugin.interface.campaign import Campaign
from wtx_plugin.steps.reliability.options import Formula, GivenMoments, Strength, WeibullTurbulence

_EXPONENT_ERROR = 0.25
"""The standard error beyond which the runs do not show how the load follows the turbulence."""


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


def fitted_model(campaign: Campaign, dlc: str, turbulence: TurbulenceModel | None, lowest: float) -> MomentLoad:
    """Each bin's mean moments, interpolated in wind speed. The load's standard deviation is a power of the wind's."""
    load_case = campaign.load_cases[dlc]
    bins, runs = load_case.wind_bins(), load_case.runs
    if not runs or len(bins.centres) < 2 or min(run.duration for run in runs) < iec.SHORTEST_RUN_USED:
        raise FitError(
            f"fitting moments needs time series of {iec.SHORTEST_RUN:g} s or more at two wind speeds or more"
        )
    load_case.warn_if_pooled("the fitted moments", campaign.notes)
    table = np.array([[*campaign.record(run)["moments"], run.wind_std] for run in runs])
    if not (np.isfinite(table).all() and (table[:, -1] > 0).all()):
        raise FitError("fitting moments needs a load and a wind channel that vary in every run")
    logs = np.log(table[:, [1, 5]])
    means = np.array([table[members].mean(axis=0) for members in bins.members()])
    log_means = np.array([logs[members].mean(axis=0) for members in bins.members()])
    load, wind = (logs - log_means[bins.index]).T
    freedom = len(runs) - len(bins.centres)
    exponent, scatter = 1.0, math.sqrt(wind @ wind / max(freedom, 1))
    if freedom > 2 and scatter > 1e-6:
        slope = float(load @ wind / (wind @ wind))
        if math.sqrt(((load - slope * wind) ** 2).sum() / (freedom - 1) / (wind @ wind)) < _EXPONENT_ERROR:
            exponent = max(slope, 0.0)
    campaign.notes.inform(
        f"in the moment model the load's standard deviation follows the wind's to the power {exponent:.2f}"
    )

    ends = bins.centres[[0, -1]]
    reach = np.array([bins.lower[0], bins.upper[-1]])
    if reach[0] > lowest + 0.05 or reach[1] < campaign.climate().cut_out - 0.05:
        campaign.notes.warn(f"the runs cover {reach[0]:g} to {reach[1]:g} m/s; beyond that the moments are held")
    curve = scipy.interpolate.PchipInterpolator(bins.centres, np.column_stack([means[:, [0, 2, 3, 4]], log_means]))

    def at(speed: float) -> Array:
        """Mean and standard deviations go on linearly to the outer bins' edges; the shape is held."""
        inside = np.clip(speed, *ends)
        return np.asarray(curve(inside) + curve(inside, 1) * (np.clip(speed, *reach) - inside) * [1, 0, 0, 0, 1, 1])

    def shape(speed: float) -> tuple[float, float, float]:
        skewness, kurtosis, rate = at(speed)[1:4].tolist()
        return skewness, kurtosis, max(rate * iec.PERIOD, 1.5)

    return MomentLoad(
        campaign.climate(),
        turbulence
        or TurbulenceModel("simulated", lambda speed: Lognormal(0.0, math.exp(at(speed)[5]), max(scatter, 1e-4))),
        lambda speed, _: at(speed)[0],
        lambda speed, wind_std: np.exp(at(speed)[4] + exponent * (np.log(wind_std) - at(speed)[5])),
        shape,
        lowest,
    )
