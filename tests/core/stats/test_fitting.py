import numpy as np
import pytest
from scipy import stats

from wtx_plugin import FitError
from wtx_plugin.core.stats import fitting
from wtx_plugin.core.stats.distributions import GEV, Gumbel, Lognormal, Normal, Pareto, Weibull
from wtx_plugin.core.stats.fitting import LeastSquares, Likelihood, LMoments

PAIRS = [
    (Gumbel(5, 2), stats.gumbel_r(5, 2)),
    (GEV(5, 2, -0.2), stats.genextreme(0.2, 5, 2)),
    (GEV(5, 2, 0.15), stats.genextreme(-0.15, 5, 2)),
    (Weibull(5, 2, 2.5), stats.weibull_min(2.5, 5, 2)),
    (Lognormal(0, 5, 0.3), stats.lognorm(0.3, 0, 5)),
    (Pareto(5, 2, -0.1), stats.genpareto(-0.1, 5, 2)),
    (Normal(5, 2), stats.norm(5, 2)),
]
each_family = pytest.mark.parametrize(("ours", "theirs"), PAIRS, ids=[ours.name for ours, _ in PAIRS])


@each_family
def test_families_agree_with_scipy_far_into_the_tail(ours, theirs):
    p = np.array([0.99, 0.5, 1e-3, 3.8e-7, 1e-15])
    x = theirs.isf(p)
    assert ours.isf(p) == pytest.approx(x, rel=1e-9)
    assert ours.sf(x) == pytest.approx(p, rel=1e-6, abs=0)
    assert ours.logpdf(x) == pytest.approx(theirs.logpdf(x), rel=1e-7)
    assert ours.to_normal(x) == pytest.approx(stats.norm.isf(p), abs=1e-7)


@each_family
@pytest.mark.parametrize(
    "fitter", [LMoments(), Likelihood(), LeastSquares("gringorten"), LeastSquares("hazen", 0.15, 100)], ids=str
)
def test_every_fit_recovers_every_family(ours, theirs, fitter):
    fitted = fitter(type(ours), theirs.ppf((np.arange(4000) + 0.5) / 4000))
    assert fitted.isf([0.1, 1e-3]) == pytest.approx(theirs.isf([0.1, 1e-3]), rel=0.01)


def test_gumbel_by_probability_weighted_moments_in_closed_form():
    b0, b1 = 4.0, (0 * 1 + 2 / 3 + 4 * 2 / 3 + 9) / 4
    scale = (2 * b1 - b0) / np.log(2)
    fitted = LMoments()(Gumbel, np.array([9.0, 1, 4, 2]))
    assert (fitted.loc, fitted.scale) == pytest.approx((b0 - np.euler_gamma * scale, scale), rel=1e-9)


def test_l_moments_agree_with_scipy():
    values = np.sort(np.random.default_rng(0).gumbel(size=17))
    assert fitting.sample_lmoments(values) == pytest.approx(stats.lmoment(values, [1, 2, 3], standardize=False))


def test_likelihood_agrees_with_scipy():
    values = stats.weibull_min(2.5, 5, 2).rvs(300, random_state=1)
    shape, _, scale = stats.weibull_min.fit(values, floc=5)
    assert vars(Likelihood()(Weibull, values, loc=5)) == pytest.approx(
        {"loc": 5, "scale": scale, "shape": shape}, rel=1e-3
    )
    shape, loc, scale = stats.genextreme.fit(values)
    assert vars(Likelihood()(GEV, values)) == pytest.approx({"loc": loc, "scale": scale, "shape": -shape}, rel=2e-3)


def test_a_free_weibull_location_stays_below_the_data_where_the_likelihood_is_unbounded():
    values = stats.weibull_min(0.7, 5, 2).rvs(200, random_state=1)
    fitted = Likelihood()(Weibull, values)
    assert 4.8 < fitted.loc < values.min()
    assert fitted.shape == pytest.approx(0.7, abs=0.2)


@pytest.mark.parametrize("fitter", [LMoments(), Likelihood(), LeastSquares("hazen")], ids=str)
def test_weights_act_like_repeats(fitter):
    low, high = (stats.gumbel_r(loc).ppf((np.arange(500) + 0.5) / 500) for loc in (0, 2))
    weighted = fitter(Gumbel, np.append(low, high), np.repeat([3.0, 1], 500))
    assert vars(weighted) == pytest.approx(vars(fitter(Gumbel, np.concatenate([low, low, low, high]))), rel=3e-3)


def test_van_eijks_eleven_plotting_positions():
    j, n = np.arange(1, 8), 7
    printed = {
        "beard": (j - 0.31) / (n + 0.38),
        "benard": (j - 0.3) / (n + 0.4),
        "blom": (j - 3 / 8) / (n + 1 / 4),
        "garcia": (j - 0.4) / (n + 0.2),
        "gringorten": (j - 0.44) / (n + 0.12),
        "hazen": (j - 0.5) / n,
        "landwehr": (j - 0.35) / n,
        "mcclung": (j - 0.4) / n,
        "tukey": (3 * j - 1) / (3 * n + 1),
        "weibull": j / (n + 1),
        "yu": (j - 0.326) / (n + 0.348),
    }
    assert set(printed) == set(fitting.POSITIONS)
    for name, positions in printed.items():
        assert 1 - fitting.plotting_exceedance(np.ones(n), name) == pytest.approx(positions)


def test_the_hessian_gives_the_known_covariance_of_a_weibull_fit():
    values = stats.weibull_min(2).ppf((np.arange(400) + 0.5) / 400)
    members, weights = fitting.parameter_cloud(Likelihood()(Weibull, values, loc=0), values, free_loc=False)
    logs = np.log([(member.scale, member.shape) for member in members])
    assert np.diag(np.cov(logs.T, aweights=weights, ddof=0)) == pytest.approx([1.109 / 4 / 400, 0.608 / 400], rel=0.02)


@pytest.mark.parametrize(
    ("family", "values", "words"),
    [(GEV, [1, 2, 3], "too few"), (Gumbel, [2, 2, 2], "equal"), (Lognormal, [-1, 2, 3], "above 0")],
)
def test_data_that_cannot_be_fitted_is_refused(family, values, words):
    with pytest.raises(FitError, match=words):
        LMoments()(family, np.array(values, float))
