"""No method may hand over a wild number. The figures of the full campaign come from scipy and a plain bootstrap."""

import numpy as np
import pytest
from scipy import stats

import wtx_plugin
from tests.support import SHARED, example_config, needs_shared, said, series, smooth_noise, spike
from wtx_plugin.core.stats.distributions import Pareto
from wtx_plugin.core.stats.fitting import Likelihood

SITE = {"class": "IB", "cut_in": 11, "cut_out": 13}


def run(runs, steps="extrapolation", config=None, **options):
    options = {"sides": "max", "bootstrap": 0, **options}
    base = {"steps": steps, "channels": "M", "site": SITE, "extrapolation": options}
    return wtx_plugin.run(base | (config or {}), data={"1.1": runs})


def spikes(heights):
    return {f"ws12_s{i}": spike(height) for i, height in enumerate(heights)}


def test_an_absurd_load_keeps_its_figure_and_sizes_nothing():
    steps, limit = ["extrapolation", "contemporaneous"], {"allowable": {"M": {"max": 1000}}}
    results = run(spikes([10, 10.1, 10.2, 10.4, 11, 15]), steps, limit, method="gev")
    (figure,) = results["extrapolation"].tables["methods"].itertuples()
    assert figure.characteristic > 100 and "not plausible" in figure.note
    assert np.isnan(results["extrapolation"].table["design"][0]) and np.isnan(results.design_loads["design"][0])
    assert said(results, "gev is not plausible") and results.exceeded


def test_a_load_that_the_runs_have_exceeded_sizes_nothing():
    results = run(spikes([10] * 20 + [10.5] * 20 + [16]), method="ed4-mean")
    assert np.isnan(results.design_loads["design"][0])
    assert said(results, "the runs have already exceeded it")


def test_a_fit_that_would_end_below_the_data_is_made_by_likelihood():
    heights = [3, 8, 9.6, 9.7, 9.8, 9.9, 10, 10.1, 10.2, 11]
    assert run(spikes(heights), method="gev")["extrapolation"].table["characteristic"][0] >= 11


def test_a_method_with_fewer_runs_than_its_author_asks_for_is_reported():
    def of(count):
        return run(spikes(stats.weibull_min(2, 20).ppf((np.arange(count) + 0.5) / count)), method="van-eijk")

    assert said(of(100), "100 runs", "asks for 256") and not said(of(256), "asks for")


@pytest.mark.parametrize("shape", [-0.4, 0, 0.3])
def test_the_pareto_likelihood_against_scipy(shape):
    values = stats.genpareto(shape, 5, 2).rvs(300, np.random.default_rng(0))
    fitted = Likelihood()(Pareto, values, loc=5)
    assert (fitted.shape, 5, fitted.scale) == pytest.approx(stats.genpareto.fit(values, floc=5), abs=2e-3)


def test_the_semi_analytical_interval_is_narrower_than_the_direct_one_and_holds_the_true_mean():
    rng = np.random.default_rng(0)
    runs = {f"ws12_s{i}": series(0.2, M=50 + smooth_noise(rng)) for i in range(30)}
    table = run(runs, load_cases={})["extrapolation"].tables["load_cases"].set_index("definition")
    width = table["upper"] - table["lower"]
    assert width["semi-analytical mean"] < width["mean"] / 1.5
    true = np.mean([smooth_noise(rng).max() for _ in range(500)])
    assert table.loc["semi-analytical mean", "characteristic"] - 50 == pytest.approx(true, rel=0.04)


def test_the_seeds_to_add_are_a_table():
    table = run(spikes([10, 11, 10.4, 10.2]), method="gumbel")["extrapolation"].tables["seeds"]
    assert table[["dlc", "wind_speed", "runs", "more_runs"]].to_numpy().tolist() == [["1.1", 12, 4, 2]]


def full_campaign(channel, **options):
    config = example_config("extrapolation", folder=SHARED / "nrel5mw", channels=channel, turbine={"all_blades": False})
    return wtx_plugin.run(config | {"extrapolation": {"sides": "max", "bootstrap": 0, **options}}, jobs=1)[
        "extrapolation"
    ]


@needs_shared
def test_peaks_over_a_threshold_in_the_full_campaign():
    step = full_campaign("RootMyb1", method="pot-gpd", toft={"thresholds": [2.5], "separations": [10]})
    assert step.table["characteristic"][0] == pytest.approx(13_496, rel=1e-3)
    assert step.tables["toft"]["with_uncertainty"][0] == pytest.approx(23_049, rel=2e-3)


@needs_shared
def test_the_interval_of_an_absurd_fit_is_the_plain_bootstraps():
    (figure,) = full_campaign("TwrBsMyt", method="gev", bootstrap=200).tables["methods"].itertuples()
    assert 0.2e6 < figure.lower < 0.8e6 and 15e6 < figure.upper < 20e6
