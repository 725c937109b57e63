import glob

import numpy as np
import pandas as pd
import pytest

import wtx_plugin
from tests.support import EXAMPLE, FORMATS, SPEEDS, example_config, series, write_outb
from wtx_plugin import ConfigError, FitError, ReadError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def arrays(channel):
    files = {speed: sorted(glob.glob(f"{EXAMPLE}/dlc11/*ws{speed:02}*")) for speed in SPEEDS}
    return {speed: np.array([wtx_plugin.read(f, channel).iloc[:, 1] for f in own]) for speed, own in files.items()}


@pytest.mark.parametrize("side", ["max", "min"])
@pytest.mark.parametrize("method", ["pooled", "pooled-maxima"])
def test_extrapolate_agrees_with_the_step(side, method):
    row = wtx_plugin.run(example_config("extrapolation", extrapolation={"sides": side, "method": method}))
    row, runs = row["extrapolation"].table.iloc[0], arrays("RootMyb1")
    with pytest.warns(UserWarning, match="too few seeds"):
        if method == "pooled":
            load = wtx_plugin.extrapolate(runs, 0.1, site="IB", side=side)
        else:
            extremes = {speed: getattr(own, side)(axis=1) for speed, own in runs.items()}
            load = wtx_plugin.extrapolate_maxima(extremes, site="IB", side=side)
    found = [load.observed, load.level("50y"), *load.interval("50y")]
    assert found == pytest.approx(row[["observed", "characteristic", "lower", "upper"]].tolist(), rel=1e-9)
    assert load.method == method and any("too few seeds" in message for message in load.warnings)


def test_contours_agree_with_the_step():
    options = {"return_periods": "1y", "directions": 8, "points": 16}
    step = wtx_plugin.run(example_config("contours", contours=options))["contours"].table
    names, runs = ("RootMyb1", "RootMxb1"), map(arrays, ["RootMyb1", "RootMxb1", "Azimuth"])
    found = wtx_plugin.contours(
        next(runs), next(runs), 0.1, azimuth=next(runs), site="IB", names=names, unit="kN-m", **options
    )
    pd.testing.assert_frame_equal(found.table, step, rtol=1e-6)


@pytest.mark.parametrize(
    ("runs", "step", "error", "words"),
    [
        ({12: np.ones(601)}, 1, ReadError, r"runs\[12\] must be an array \[run, sample\]"),
        ({12: np.ones((601, 6))}, 1, ReadError, r"is it \[sample, run\]"),
        ({12: [[1, 2, 3], [1, np.nan, 3]]}, 300, ReadError, r"runs\[12\]\[1\]\[1\] is nan"),
        ({12: np.ma.masked_equal([[1, 2, 3], [1, -9, 3]], -9)}, 300, ReadError, "is nan"),
        ({"rated": np.ones((6, 601))}, 1, ConfigError, "wind speeds in m/s"),
        (np.ones((6, 601)), 1, ConfigError, "must map each wind speed"),
        ({12: np.ones((6, 601))}, 0, ConfigError, "time_step must be a positive"),
        ({12: np.ones((6, 601))}, 1, FitError, "constant"),
        ({12: np.eye(6, 30)}, 1, FitError, "too short"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause(runs, step, error, words):
    with pytest.raises(error, match=words):
        wtx_plugin.extrapolate(runs, step, site="IB")


def test_the_callers_arrays_are_left_alone():
    runs = {12: np.random.default_rng(0).standard_normal((6, 601))}
    before = runs[12].copy()
    wtx_plugin.extrapolate(runs, 1, site="IB", side="min")
    assert runs[12].flags.writeable and (runs[12] == before).all()


@pytest.mark.parametrize("file", [EXAMPLE / "dlc11/dlc11_ws12_s01.outb", FORMATS / "uncompressed.out"])
def test_read_gives_what_welib_does(file):
    from welib.weio.fast_output_file import FASTOutputFile

    pd.testing.assert_frame_equal(wtx_plugin.read(file), FASTOutputFile(str(file)).toDataFrame(), rtol=1e-5, atol=1e-4)


def test_read_names_a_lost_channel_and_a_missing_one(tmp_path):
    file = write_outb(tmp_path / "a.outb", series(RootMyb1=[1, 2, 3], Lost=[np.nan, 1, 2]), file_id=4)
    with pytest.warns(UserWarning, match="channel Lost is given as NaN"):
        assert wtx_plugin.read(file)["Lost_[kN-m]"].isna().all()
    assert list(wtx_plugin.read(file, "rootmflp1")) == ["Time_[s]", "RootMyb1_[kN-m]"]
    with pytest.raises(ReadError, match=r"a\.outb: it has no channel 'RootMyb2'"):
        wtx_plugin.read(file, "RootMyb2")


def test_results_show_themselves_and_keep_text_as_text(example):
    runs = {12: np.random.default_rng(0).standard_normal((6, 601))}
    load = wtx_plugin.extrapolate(runs, 1, site="IB", name="<b>M$1$")
    page = load._repr_html_()
    assert "&lt;b&gt;M$1$" in page and "<b>M" not in page and "data:image/png" in page and "no runs cover" in page
    assert f"{load.level():.6g}" in page and f"{load.level():.6g}" in repr(load)
    assert "TwrBsMyt" in example[0]._repr_html_() and "What governs" in example[0]["extrapolation"]._repr_html_()
