import numpy as np
import pytest
from scipy import stats

import wtx_plugin
from tests.support import FIFTY_YEARS, HOOKS, rayleigh_share, said, series, spike


def run(hook, runs, out=None, **config):
    return wtx_plugin.run({"plugins": [HOOKS / f"{hook}.py"], **config}, data={"1.1": runs}, out=out)


def test_tower_clearance(tmp_path):
    runs = {f"ws{v}": series(OoPDefl1=("m", [9, v, 1]), Azimuth=("deg", [0, 175, 190])) for v in (4, 8)}
    results = run("tower_clearance", runs, tmp_path, steps="tower_clearance", tower_clearance={"undeflected": 10})
    assert results["tower_clearance"].table[["file", "clearance_[m]"]].to_numpy().tolist() == [["ws8", 2]]
    assert said(results, "only 2.00 m")
    assert 'id="step-tower_clearance"' in (tmp_path / "report.html").read_text()


def test_tower_stress():
    runs = series(TwrBsMxt=[0, 30_000], TwrBsMyt=[0, 40_000])
    row = run("tower_stress", runs, steps="statistics", channels="TwrBsStress")["statistics"].table.iloc[0]
    thin_tube = np.pi * 2.9865**2 * 0.027
    assert (row["unit"], row["max"]) == ("MPa", pytest.approx(50 / thin_tube, rel=0.01))


def test_gumbel_moments():
    runs = {f"ws12_{i}": spike(stats.gumbel_r(20).ppf((i + 0.5) / 300), 300) for i in range(300)}
    options = {"method": "gumbel-moments", "sides": "max", "bootstrap": 20}
    (row,) = run("gumbel_moments", runs, steps="extrapolation", site={"class": "I"}, extrapolation=options)[
        "extrapolation"
    ].table.itertuples()
    assert (
        row.lower
        < row.characteristic
        == pytest.approx(20 + np.log(2 * rayleigh_share(11, 13) / FIFTY_YEARS), rel=0.005)
    )
