import numpy as np
import pytest
from scipy import stats

from tests.support import said, series, smooth_noise, statistics


def test_run_statistics_agree_with_scipy():
    values = 1e6 + np.exp(smooth_noise(np.random.default_rng(0)))
    row = statistics({"ws8": series(0.2, M=values)})["statistics"].table.iloc[0]
    expected = [
        values.min(),
        values.max(),
        values.mean(),
        values.std(),
        stats.skew(values),
        stats.kurtosis(values, fisher=False),
    ]
    assert row[["min", "max", "mean", "std", "skewness", "kurtosis"]].tolist() == pytest.approx(expected, rel=1e-8)
    assert row[["dlc", "file", "wind_speed", "channel", "unit"]].tolist() == ["1.1", "ws8", 8, "M", "kN-m"]


def test_the_crossing_rate_of_a_sinusoid_is_its_frequency():
    run = series(0.1, M=5 + np.sin(2 * np.pi * 0.3 * np.arange(6001) / 10 - 1))
    assert statistics({"a": run})["statistics"].table["crossing_rate"][0] == pytest.approx(0.3)


def test_mean_deviation_and_cov_of_each_bin():
    runs = {name: series(M=[0, top]) for name, top in {"ws8_a": 2, "ws8_b": 4, "ws8_c": 9, "ws10_a": 5}.items()}
    table = statistics(runs)["statistics"].tables["bins"].set_index(["wind_speed", "statistic"])
    assert table.loc[(8, "max"), ["runs", "mean", "std", "cov"]].tolist() == pytest.approx([3, 5, 13**0.5, 13**0.5 / 5])
    assert np.isnan(table.loc[(10, "max"), "std"])


def test_a_constant_has_no_spread_and_its_empty_moments_are_explained():
    results = statistics({"a": series(M=[12.1] * 999)})
    assert results["statistics"].table[["mean", "std"]].iloc[0].tolist() == [12.1, 0]
    assert said(results, "constant", "skewness")
