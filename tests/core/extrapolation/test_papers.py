"""Madsen et al. (1999), Toft & Sorensen (2008) and van Eijk (2016)."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.support import FIFTY_YEARS
from wtx_plugin.core.extrapolation import characteristic, decisions, presets
from wtx_plugin.core.extrapolation.process import asymptotic_maximum
from wtx_plugin.core.extrapolation.sample import Sample
from wtx_plugin.core.stats.distributions import Gumbel
from wtx_plugin.core.stats.fitting import LeastSquares
from wtx_plugin.core.stats.hermite import HermiteMaximum, hermite, leaves_the_paper

NAMED = {estimator.name: estimator for estimator in presets.PRESETS}


@pytest.mark.parametrize(
    ("alpha", "beta", "hours", "printed"),
    [
        (3.69, 3.87, (1, 713, 35653), (4.02, 4.67, 4.33, 6.13, 7.19)),
        (2.70, 4.93, (1, 143, 7139), (5.14, 6.03, 5.56, 7.43, 8.87)),
    ],
)
def test_madsen_table_6(alpha, beta, hours, printed):
    maximum = Gumbel(beta, 1 / alpha)
    found = [
        characteristic.gumbel_moments(maximum)[0],
        maximum.ppf(0.95),
        *(characteristic.recurrence_value(maximum, h) for h in hours),
    ]
    assert found == pytest.approx(printed, abs=0.015)


def test_madsen_table_7():
    runs = [
        characteristic.runs_for(characteristic.quantile_error(4.02, 0.35, value), value, 0.1)
        for value in (4.02, 4.67, 6.13, 7.19)
    ]
    assert runs == pytest.approx([3, 15, 60, 92], abs=2)


@pytest.mark.parametrize(
    ("mean", "std", "rate", "skewness", "davenport", "corrected"),
    [
        (45.31, 6.99, 0.77, 0.13, 70.96, 72.23),
        (7.90, 2.61, 1.78, 0.32, 18.03, 19.99),
        (1.40, 0.65, 4.48, 0.17, 4.07, 4.37),
        (8.36, 3.89, 1.67, 0.22, 23.42, 25.40),
        (0.07, 0.69, 2.24, 0.02, 2.77, 2.80),
        (7.86, 3.82, 2.21, 0.20, 22.92, 24.73),
        (5.39, 1.59, 1.18, 0.40, 11.40, 12.80),
    ],
)
def test_madsen_table_8(mean, std, rate, skewness, davenport, corrected):
    found = [
        characteristic.gumbel_moments(asymptotic_maximum(mean, std, 600 * rate, skew))[0] for skew in (0, skewness)
    ]
    assert found == pytest.approx([davenport, corrected], rel=0.015)


def test_madsen_equations_11_and_13():
    assert characteristic.scale_turbulence(4.02, 1.29, 1.11) == pytest.approx(4.32, abs=0.005)
    assert characteristic.scale_wind(10, 4, 1, 2, 3) == 1 + 3 * 2 + 6 * 3


@pytest.mark.parametrize(("skewness", "kurtosis"), [(0, 3), (0.3, 3.4), (-0.2, 3.2)])
def test_the_softening_hermite_branch_gives_back_its_moments(skewness, kurtosis):
    """The model is of first order: it leaves out the 4/3 skewness^2 that skewness adds to the kurtosis."""
    values = hermite(stats.norm.ppf((np.arange(400_000) + 0.5) / 400_000), skewness, kurtosis)
    found = values.mean(), values.std(), stats.skew(values), stats.kurtosis(values, fisher=False)
    assert found == pytest.approx((0, 1, skewness, kurtosis), abs=0.12 * abs(kurtosis - 3) + 4 / 3 * skewness**2 + 0.01)


@pytest.mark.parametrize(("skewness", "kurtosis"), [(0.1, 2.8), (-0.0066, 2.8174), (0, 1.6)])
def test_the_hardening_hermite_branch_inverts_wintersteins_cubic(skewness, kurtosis):
    x = np.linspace(-3, 6, 10)
    u = x - skewness / 6 * (x * x - 1) - (kurtosis - 3) / 24 * (x**3 - 3 * x)
    assert hermite(u, skewness, kurtosis) == pytest.approx(x, abs=1e-9)


@pytest.mark.parametrize("skewness", [-1.2, -0.4, 0, 0.02, 0.4, 1.2])
def test_the_hermite_transform_rises_and_is_continuous_over_all_moments(skewness):
    u = np.linspace(-6, 8, 57)
    loads = np.array([hermite(u, skewness, kurtosis) for kurtosis in np.arange(1.1 + skewness**2, 30, 0.002)[:2500]])
    assert (np.diff(loads, axis=1) > 0).all()
    assert np.abs(np.diff(loads[:, u <= 6], axis=0)).max() < 0.2


def test_hermite_says_where_it_leaves_the_paper():
    assert leaves_the_paper(0.4, 2.96) and leaves_the_paper(-0.6, 3.0)
    assert not (leaves_the_paper(0.4, 3.2) or leaves_the_paper(-0.0066, 2.8174))


@pytest.mark.parametrize(
    ("mean", "error", "runs", "percent"),
    [(19.99, 0.57, 1, 5.6), (19.99, 0.57, 2, 4.0), (72.23, 1.33, 2, 2.6), (20.10, 1.63, 15, 4.1)],
)
def test_madsen_table_9(mean, error, runs, percent):
    assert 100 * characteristic.half_width(error, runs) / mean == pytest.approx(percent, abs=0.06)


def test_the_gaussian_hermite_maximum_is_rices():
    maximum = HermiteMaximum(10, 2, 0, 3, 300)
    assert maximum.sf(22) == pytest.approx(300 * np.exp(-18), rel=1e-4)
    assert maximum.isf(300 * np.exp(-18)) == pytest.approx(22)


def test_toft_statistical_uncertainty_fades_with_the_number_of_runs():
    """Toft has +30%, +4.5% and +1% for 5, 25 and 100 runs, on data that is not published."""
    added = []
    for runs in (5, 25, 100):
        peaks = 1.4 + stats.weibull_min(1.5).ppf((np.arange(12 * runs) + 0.5) / (12 * runs)).reshape(12, runs).T
        sample = Sample(12, 0.15, peaks.max(axis=1), np.full(runs, 600.0), [np.append([0, 1], row) for row in peaks])
        plain, uncertain = (NAMED[name].fit([sample]).level(FIFTY_YEARS) for name in ("toft", "toft-uncertain"))
        assert plain == pytest.approx(1.4 + np.log(12 * 0.15 / FIFTY_YEARS) ** (1 / 1.5), rel=0.025)
        added.append(uncertain / plain - 1)
    assert added == pytest.approx([0.30, 0.045, 0.01], rel=0.4)


def test_van_eijk_small_samples_are_biased_upwards_and_spread_as_the_root_of_n():
    rng, truth = np.random.default_rng(0), stats.gumbel_r.isf(FIFTY_YEARS)
    found = {
        n: np.array([LeastSquares("weibull")(Gumbel, rng.gumbel(size=n)).isf(FIFTY_YEARS) for _ in range(400)])
        for n in (10, 256, 1024)
    }
    assert found[10].mean() > 1.1 * truth
    assert found[1024].mean() == pytest.approx(truth, rel=0.015)
    assert found[256].std() / found[1024].std() == pytest.approx(2, rel=0.15)


def test_van_eijk_a_knee_causes_an_overshoot_that_the_top_15_percent_cures():
    def load(reduced):
        return 10 + np.where(reduced < 1, reduced, 1 + 0.3 * (reduced - 1))

    sample = Sample(12, 1.0, load(stats.gumbel_r.ppf(np.arange(1, 4097) / 4097)), np.full(4096, 600.0))
    truth = load(stats.gumbel_r.isf(FIFTY_YEARS))
    assert replace(presets.GUMBEL, fitter=LeastSquares()).fit([sample]).level(FIFTY_YEARS) > 1.25 * truth
    assert NAMED["van-eijk"].fit([sample]).level(FIFTY_YEARS) == pytest.approx(truth, rel=0.02)


def test_van_eijk_wrong_decisions_for_normal_errors():
    errors = stats.norm(0, 0.05).ppf((np.arange(4000) + 0.5) / 4000)
    assert decisions.wrong_verdict(errors, 1.05) == pytest.approx(stats.norm.sf(1), abs=1e-3)
    assert decisions.wrong_verdict(errors, 0.9) == pytest.approx(stats.norm.sf(2), abs=1e-3)
    assert decisions.wrong_ranking(errors, 0.1) == pytest.approx(stats.norm.sf(0.1 / 0.05 / np.hypot(1, 1.1)), abs=1e-3)


def test_runs_go_where_the_variance_is():
    counts = np.array([10, 10, 10])
    assert decisions.runs_for_precision(counts, np.array([0, 0.2, 0.8]), 2, 1).tolist() == [10, 24, 48]
    assert decisions.runs_for_precision(counts, np.array([0, 0.2, 0.8]), 1, 2).tolist() == [10, 10, 10]
