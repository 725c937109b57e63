import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wtx_plugin
from tests.support import EXAMPLE, SHARED, example_config, needs_shared, read, said, series
from wtx_plugin import ConfigError

ALL_DLCS = ("1.1", "1.3", "5.1", "6.1")
ROOT = [f"Root{kind}{axis}b1" for kind in "FM" for axis in "xyz"]


def tables(data, *, case=None, channels=("A", "B"), **options):
    cases = [{"dlc": dlc, **(case or {})} for dlc in data]
    config = {"steps": "contemporaneous", "channels": list(channels), "case": cases, "contemporaneous": options}
    return wtx_plugin.run(config, data=data)


def row(results, channel="A", side="max"):
    return results["contemporaneous"].table.set_index(["channel", "side"]).loc[channel, side]


def seed(peak, companion, azimuth=0):
    """A is `peak` at t = 1 s and minus `peak` at t = 2 s."""
    return series(
        A=[0, peak, -peak],
        B=[0, companion, 1],
        Azimuth=("deg", [0, azimuth, 0]),
        Wind1VelX=("m/s", [10, 10 + peak / 10, 10]),
    )


FOUR = {"ws10_a": seed(4, -3, 350), "ws10_b": seed(6, 1, 10), "ws10_c": seed(7, 2, 30), "ws10_d": seed(11, 2, 10)}


@pytest.mark.parametrize(
    ("dlc", "value", "factor"),
    [
        ("1.1", 7, 1.25),
        ("1.3", 7, 1.35),
        ("6.2", 7, 1.1),
        ("8.1", 7, 1.5),
        ("5.1", 9, 1.35),
        ("2.2", 9, 1.1),
        ("1.4", 11, 1.35),
        ("2.5", 11, 1.2),
    ],
)
def test_each_dlc_has_its_rule_and_factor_and_severe_means_lowest_for_minima(dlc, value, factor):
    results = tables({dlc: FOUR})
    for side, sign in (("max", 1), ("min", -1)):
        found = row(results, side=side)[["characteristic", "load_factor", "design", "A_[kN-m]"]].tolist()
        assert found == pytest.approx([sign * value, factor, sign * value * factor, sign * value * factor])
    assert ("not extrapolated" in row(results)["basis"]) == (dlc == "1.1")


def test_half_of_an_odd_count_rounds_up():
    assert row(tables({"5.1": {name: FOUR[name] for name in list(FOUR)[:3]}}))["characteristic"] == 6.5
    assert row(tables({"5.1": {"ws10": seed(3, 1)}}))["characteristic"] == 3


def test_an_unknown_dlc_must_state_its_own_rule_and_factor():
    with pytest.raises(ConfigError, match="must state both"):
        tables({"9.9": FOUR}, case={"load_factor": 2})
    assert row(tables({"9.9": FOUR}, case={"load_factor": 2, "rule": "worst"}))["design"] == 22


def test_scaling_takes_the_closest_run_and_leaves_angles_times_and_wind_alone():
    found = row(tables({"5.1": FOUR}))
    assert found[["file", "time", "Azimuth_[deg]", "Wind1VelX_[m/s]"]].tolist() == ["ws10_d", 1, 10, 11.1]
    assert found[["scale", "B_[kN-m]"]].tolist() == pytest.approx([9 / 11, 2 * 9 / 11 * 1.35])


@pytest.mark.parametrize(
    ("method", "a", "b"), [("mean", 7, 0.5), ("signed_mean", 7, -2), ("simultaneous", 11, 2), ("all_extremes", 7, 1.5)]
)
def test_the_other_companion_methods(method, a, b):
    found = row(tables({"1.3": FOUR}, companions=method))
    assert found[["A_[kN-m]", "B_[kN-m]"]].tolist() == pytest.approx([1.35 * a, 1.35 * b])
    assert found["file"] == ("ws10_d" if method == "simultaneous" else "")
    if "mean" in method:
        assert found[["Azimuth_[deg]", "Wind1VelX_[m/s]"]].tolist() == pytest.approx([10, 10.7])


@pytest.mark.parametrize("peaks", [(-3, 1e-9, 9), (-9, -1, 13)])
def test_scaling_by_a_tiny_or_opposite_extreme_does_not_blow_up(peaks):
    results = tables({"1.3": {f"ws10_{i}": series(A=[-20, peak], B=[0, 5]) for i, peak in enumerate(peaks)}})
    assert row(results)[["A_[kN-m]", "B_[kN-m]"]].tolist() == pytest.approx([1.35 * np.mean(peaks), 1.35 * 5])
    assert said(results, "A max", "unscaled")


def test_the_worst_group_governs():
    runs = {
        "ws10_yaw-8_a": seed(2, 0),
        "ws10_yaw-8_b": seed(12, 0),
        "ws10_yaw+8_a": seed(8, 0),
        "ws10_yaw+08_b": seed(9, 0),
    }
    assert row(tables({"6.1": runs}))[["characteristic", "group"]].tolist() == [8.5, "10 m/s, yaw 8"]
    assert row(tables({"6.1": runs}, case={"group_by": {}}))["characteristic"] == 7.75
    assert row(tables({"6.1": runs}, case={"group_by": {"letter": "_([ab])$"}}))["characteristic"] == 10.5


def test_dlcs_are_ranked_by_design_value():
    step = tables({"6.2": {"ws10": seed(11, 0)}, "1.4": {"ws10": seed(10, 0)}})["contemporaneous"]
    ranking = step.tables["ranking"].query("channel == 'A' and side == 'min'")
    assert ranking["dlc"].tolist() == ["1.4", "6.2"]
    assert ranking["margin_percent"].tolist() == pytest.approx([0, 100 * (1 - 12.1 / 13.5)])
    assert len(step.tables["dlc"]) == 2 * len(step.table) == 8


@pytest.mark.parametrize("names", [ROOT, ["a", "b", "c", "d", "e", "g"]])
def test_a_six_component_section_has_the_14_by_10_layout(names):
    def run(fx, fy):
        columns = [
            ("kN", [0, fx, 1]),
            ("kN", [0, fy, 0]),
            ("kN", [1, 2, 3]),
            ("kN-m", [0, 0, -5]),
            ("N-m", [0, 0, 12e3]),
            ("kN-m", [3, 2, 1]),
        ]
        return series(**dict(zip(names, columns, strict=True)))

    results = tables(
        {"6.2": {"ws10_a": run(-4, 3), "ws10_b": run(-4, -3)}}, channels=names, sections={"s": names}, companions="mean"
    )
    table = results["contemporaneous"].table
    assert (len(table), sum("_[" in column for column in table)) == (14, 10)
    force, moment = row(results, "s_Fres"), row(results, "s_Mres")
    assert (force["design"], force[f"{names[0]}_[kN]"], abs(force["s_Fangle_[deg]"])) == pytest.approx((5.5, -5.5, 180))
    assert (moment["s_Mres_[kN-m]"], moment["s_Mangle_[deg]"]) == pytest.approx((14.3, np.degrees(np.arctan2(12, -5))))


def test_the_rose_of_a_circle():
    angle = np.radians(np.arange(360))
    rose = tables({"1.4": {"a": series(A=1 + 2 * np.cos(angle), B=2 * np.sin(angle))}}, roses=["A", "B"])[
        "contemporaneous"
    ].tables["roses"]
    assert rose["design"].tolist() == pytest.approx(1.35 * (2 + np.cos(np.radians(np.arange(0, 360, 15)))))


@settings(max_examples=25)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["scale", "mean", "signed_mean", "simultaneous", "all_extremes"]),
    st.sampled_from(["1.3", "5.1", "1.4"]),
)
def test_negating_a_channel_swaps_its_rows_and_the_order_of_files_changes_nothing(number, method, dlc):
    rng = np.random.default_rng(number)
    runs = {
        f"ws{10 + 2 * (i % 2)}_{i}": series(A=rng.normal(1, 2, 9), B=rng.normal(size=9))
        for i in range(rng.integers(1, 9))
    }
    plain = tables({dlc: runs}, companions=method)
    shuffled = tables({dlc: {name: runs[name] for name in rng.permutation(list(runs))}}, companions=method)
    pd.testing.assert_frame_equal(plain["contemporaneous"].table, shuffled["contemporaneous"].table, check_exact=True)
    negated = tables(
        {dlc: {name: run.assign(**{"A_[kN-m]": -run["A_[kN-m]"]}) for name, run in runs.items()}}, companions=method
    )
    for side, other in (("max", "min"), ("min", "max")):
        before, after = row(plain, side=side), row(negated, side=other)
        assert (after["design"], after["B_[kN-m]"], after["file"]) == (
            -before["design"],
            before["B_[kN-m]"],
            before["file"],
        )


@pytest.mark.parametrize(
    "folder", [EXAMPLE, pytest.param(SHARED / "nrel5mw", marks=needs_shared)], ids=["example", "full"]
)
def test_every_row_is_a_real_time_step_times_its_scale_and_factor(folder):
    step = wtx_plugin.run(example_config("contemporaneous", dlcs=ALL_DLCS, folder=folder, channels=ROOT))[
        "contemporaneous"
    ]
    assert len(step.tables["dlc"]) == 4 * 14
    for found in step.tables["dlc"].to_dict("records"):
        time, azimuth, *loads, _ = read(found["file"], "Azimuth", *ROOT)
        (at,) = np.flatnonzero(time == found["time"])
        assert found["Azimuth_[deg]"] == azimuth[at]
        cells = {key.partition("_[")[0]: value for key, value in found.items() if "_[" in key}
        for name, values in zip(ROOT, loads, strict=True):
            if not (found["note"] and name == found["channel"]):
                assert cells[name] == pytest.approx(values[at] * found["scale"] * found["load_factor"])


def test_simultaneous_extremes_agree_with_pcrunch():
    import pCrunch

    options = {"companions": "simultaneous"}
    table = wtx_plugin.run(example_config("contemporaneous", dlcs=["5.1"], channels=ROOT[3:], contemporaneous=options))[
        "contemporaneous"
    ].table
    outputs = [pCrunch.OpenFASTBinary(str(file)) for file in EXAMPLE.glob("dlc51/*")]
    for found in table[table["channel"].isin(ROOT)].to_dict("records"):
        name, worst = found["channel"], max if found["side"] == "max" else min
        theirs = worst(
            (output.extremes(ROOT[3:], found["side"])[name] for output in outputs), key=lambda event, n=name: event[n]
        )
        assert found["time"] == pytest.approx(theirs["Time"])
        assert [found[f"{each}_[kN-m]"] / 1.35 for each in ROOT[3:]] == pytest.approx(
            [theirs[each] for each in ROOT[3:]], rel=1e-4
        )


def test_dlc_11_enters_with_its_extrapolated_values(example):
    results, _ = example
    extrapolated = results["extrapolation"].table.set_index(["channel", "side"])["design"]
    by_dlc = results["contemporaneous"].tables["dlc"].set_index(["dlc", "channel", "side"]).sort_index()
    assert by_dlc.loc["1.1"]["extrapolated"].all()
    assert by_dlc.loc["1.1"]["design"][extrapolated.index].tolist() == pytest.approx(extrapolated.tolist())
    compared = results["contemporaneous"].tables["dlc13"].set_index(["channel", "side"]).loc["RootMyb1", "max"]
    assert compared["ratio"] == pytest.approx(
        by_dlc.loc[("1.3", "RootMyb1", "max"), "design"] / extrapolated["RootMyb1", "max"]
    )
    assert compared["covered"] == ("yes" if compared["ratio"] >= 1 else "no")
    rose = results["contemporaneous"].tables["roses"].query("dlc == '1.1' and y_channel == 'RootMyb1' and angle == 270")
    assert rose["design"].item() == pytest.approx(-extrapolated["RootMyb1", "min"])


def test_channels_that_the_extrapolation_was_told_to_leave_are_labelled():
    config = example_config(
        "contemporaneous",
        "extrapolation",
        channels=["RootMyb1", "OoPDefl1"],
        extrapolation={"channels": "RootMyb1", "bootstrap": 0},
    )
    assert wtx_plugin.run(config)["contemporaneous"].table["basis"].str.contains("not extrapolated").tolist() == [
        False,
        False,
        True,
        True,
    ]
