"""The methods that have names."""

from wtx_plugin.core.extrapolation.acer import Acer
from wtx_plugin.core.extrapolation.composed import Composed
from wtx_plugin.core.extrapolation.estimator import Estimator
from wtx_plugin.core.extrapolation.extremes import BlockMaxima, Excursions, GlobalMaxima, Peaks
from wtx_plugin.core.extrapolation.pooled.estimator import Pooled
from wtx_plugin.core.extrapolation.process import Asymptotic, Hermite, PeriodicAsymptotic
from wtx_plugin.core.extrapolation.shortcuts import InverseForm, Shortcut
from wtx_plugin.core.stats.distributions import GEV, Lognormal, Pareto, Weibull
from wtx_plugin.core.stats.fitting import LeastSquares, Likelihood

DEFAULT = Pooled("pooled")
DEFAULT_FOR_MAXIMA = Pooled("pooled-maxima", GlobalMaxima())
GUMBEL = Composed("gumbel")
MADSEN = Asymptotic("madsen", skewed=True)
TOFT = Composed("toft", Peaks(), Weibull, Likelihood())

PRESETS: tuple[Estimator, ...] = (
    DEFAULT,
    DEFAULT_FOR_MAXIMA,
    GUMBEL,
    Composed("gev", family=GEV),
    Composed("weibull", family=Weibull),
    Composed("lognormal", family=Lognormal),
    Composed("block-gumbel", BlockMaxima(), fitter=LeastSquares("gringorten", tail=0.25)),
    Composed("block-weibull", BlockMaxima(), Weibull, LeastSquares("gringorten", tail=0.5)),
    Composed("iec-annex-f", Excursions(), Weibull, location="free"),
    Composed("pot-gpd", Peaks(), Pareto, Likelihood()),
    TOFT,
    Composed("toft-uncertain", Peaks(), Weibull, Likelihood(), uncertainty=True),
    Composed("van-eijk", family=Weibull, fitter=LeastSquares(tail=0.15, points=100), order="aggregate-first"),
    Asymptotic("davenport"),
    MADSEN,
    PeriodicAsymptotic("madsen-periodic"),
    Hermite("hermite"),
    Acer("acer"),
    InverseForm("iform"),
    Shortcut("ed4-mean"),
    Shortcut("ed4-percentile", statistic="percentile", factor=1.2),
)
