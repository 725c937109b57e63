import numpy as np
import pytest

from wtx_plugin.config.model import Site
from wtx_plugin.core import iec
from wtx_plugin.core.site.wind import make_bins


def bins(speeds, stated=True, width=None):
    return make_bins(np.array(speeds, float), stated=stated, width=width, start=3, stop=25)


def test_madsens_bin_shares():
    assert Site(mean_wind=9).climate().share([13, 19], [15, 21]) == pytest.approx([0.0814, 0.0163], abs=5e-5)


def test_weights_stop_at_cut_in_and_cut_out_and_are_renormalised_only_on_request():
    site = {"weibull_scale": 9.1, "weibull_shape": 1.9, "cut_in": 4}
    operating = np.exp(-((4 / 9.1) ** 1.9)) - np.exp(-((25 / 9.1) ** 1.9))
    assert Site(**site).climate().share(0, 99) == pytest.approx(operating)
    assert Site(**site, renormalise=True).climate().share(0, 99) == pytest.approx(1)


def test_a_probability_table_gives_its_own_values():
    speeds, shares = [3, 5, 7, 8, 25], [0.1, 0.3, 0.2, 0.15, 0.01]
    found = bins(speeds)
    assert Site(wind_speeds=speeds, probabilities=shares).climate().share(found.lower, found.upper) == pytest.approx(
        shares
    )


def test_nominal_speeds_meet_half_way_and_a_gap_stays_open():
    found = bins([4, 6, 10, 11, 12, 14, 16, 16])
    assert found.lower.tolist() == [3, 5, 9, 10.5, 11.5, 13, 15]
    assert found.upper.tolist() == [5, 7, 10.5, 11.5, 13, 15, 17]
    assert [gap[:2] for gap in Site(mean_wind=10).climate().gaps(found.lower, found.upper)] == [(7, 9), (17, 25)]


def test_measured_means_that_cluster_are_nominal_and_sampled_ones_are_cut():
    assert bins([4.98, 5.03, 5.0, 7.02, 6.99, 7.0], stated=False).centres.tolist() == [5, 7]
    sampled = np.append(np.random.default_rng(0).uniform(3, 25, 300), 25)
    assert bins(sampled, stated=False).centres.tolist() == list(range(4, 25, 2))
    assert bins(np.round(sampled, 1)).centres.tolist() == list(range(4, 25, 2))
    assert bins([4, 5, 6, 8], width=4).index.tolist() == [0, 0, 0, 1]


def test_classes_and_the_fifty_year_probability():
    assert [vars(iec.parse_class(name)) for name in ("IB", "iiia+", "2")] == [
        {"mean_wind": 10, "turbulence": 0.14},
        {"mean_wind": 7.5, "turbulence": 0.18},
        {"mean_wind": 8.5, "turbulence": None},
    ]
    assert iec.exceedance(50) == pytest.approx(3.805e-7, rel=1e-4)


@pytest.mark.parametrize(
    ("seeds", "ranks"),
    [(15, (9.50, 14.32)), (20, (13.35, 18.83)), (25, (17.25, 23.39)), (30, (21.18, 27.83)), (35, (25.13, 32.32))],
)
def test_convergence_ranks_of_annex_g(seeds, ranks):
    """The table prints 17.23 for 25 seeds, where the binomial law gives 17.25."""
    assert iec.convergence_ranks(seeds) == pytest.approx(ranks, abs=0.006)


def test_convergence_ratio():
    assert iec.convergence_ratio(100 + np.arange(1.0, 16)) == pytest.approx((14.32 - 9.50) / 113.44, rel=2e-3)
