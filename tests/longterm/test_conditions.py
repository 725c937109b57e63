"""Gumbel maxima of scale 1 have a closed form: a part with the mode m and the weight w adds w exp(m - x)."""

import numpy as np
import pandas as pd
import pytest

import wtx_plugin
from tests.steps.test_extrapolation import gumbel_runs
from tests.support import FIFTY_YEARS, rayleigh_share, said, write_outb
from wtx_plugin import ConfigError

SHARE = rayleigh_share(11, 15)


def runs_of(prefix, shift, count=100, speeds=(12, 14)):
    return {f"{prefix}_{name}": run + np.array([0, shift]) for name, run in gumbel_runs(speeds, count).items()}


def fifty_years(runs, /, **case):
    config = {"steps": "extrapolation", "site": {"class": "IB", "cut_in": 11, "cut_out": 15}}
    config |= {"case": {"dlc": "1.1", **case}, "extrapolation": {"method": "gumbel", "sides": "max", "bootstrap": 0}}
    results = wtx_plugin.run(config, data=runs and {"1.1": runs})
    return results["extrapolation"].table["characteristic"][0], results


def expected(*parts):
    return pytest.approx(20 + np.log(SHARE * sum(w * np.exp(shift) for w, shift in parts) / FIFTY_YEARS), abs=0.15)


@pytest.mark.parametrize("mild_seeds", [100, 400])
def test_yaw_errors_mix_equally_whatever_their_numbers_of_seeds(mild_seeds):
    load, results = fifty_years(runs_of("yaw0", 0, mild_seeds) | runs_of("yaw8", 5))
    assert load == expected((0.5, 0), (0.5, 5)) and not results.warnings and said(results, "one mixture over yaw")
    assert results["extrapolation"].table["governing_bins"][0].startswith("12 m/s yaw 8")


def test_stated_weights(tmp_path):
    runs = runs_of("hs2", 0) | runs_of("hs6", 5)
    assert fifty_years(runs, weights={"wave height": {"2": 9, "6.0": 1}})[0] == expected((0.9, 0), (0.1, 5))
    with pytest.raises(ConfigError, match="has no weight for '6'"):
        fifty_years(runs, weights={"wave height": {"2": 9}})
    files = [write_outb(tmp_path / f"{name}.outb", run) for name, run in runs.items()]
    groups = ["rough" if "hs6" in name else "calm" for name in runs]
    table = pd.DataFrame({"file": files, "group": groups, "weight": ["10%" if g == "rough" else "90%" for g in groups]})
    table.to_csv(tmp_path / "runs.csv", index=False)
    assert fifty_years(None, runs=tmp_path / "runs.csv")[0] == expected((0.9, 0), (0.1, 5))


@pytest.mark.parametrize(
    ("mild", "severe", "field"),
    [
        ("NTM", "ETM", "wind model"),
        ("turbine1", "turbine2", "turbine"),
        ("rank_0/a", "rank_1/a", "rank"),
        ("ti10", "ti14", "turbulence"),
    ],
)
def test_turbines_designs_and_turbulence_do_not_mix_and_the_most_severe_governs(mild, severe, field):
    runs = runs_of(mild, 0) | runs_of(severe, 5)
    load, results = fifty_years(runs)
    assert load == fifty_years(runs_of(severe, 5))[0] == expected((1, 5))
    assert any(f"differ in {field!r}" in each and "not mixed" in each for each in results.warnings)
    assert results["extrapolation"].table["note"][0].startswith(f"from {field}")
    assert not fifty_years(runs, fields={field: "condition"})[1].warnings
    assert fifty_years(runs, fields={field: "mixture"})[0] == expected((0.5, 0), (0.5, 5))


def test_a_variant_that_lacks_a_wind_speed_does_not_lose_its_time():
    load, _ = fifty_years(runs_of("NTM", 4) | runs_of("ETM", 5, speeds=[14]))
    assert load == expected((rayleigh_share(11, 13) / SHARE, 4), (rayleigh_share(13, 15) / SHARE, 5))


def test_weights_that_cannot_be_kept_draw_a_warning():
    assert said(fifty_years(runs_of("yaw0", 0, 9) | runs_of("yaw8", 1, 1))[1], "by their numbers of runs")
