import glob

import numpy as np
import pandas as pd
import pytest

import wtx_plugin
from tests.support import EXAMPLE, SHARED, needs_shared, said, series, smooth_noise, statistics, write_outb
from wtx_plugin import BadFilesError, ConfigError

FLAP = "RootMyb1_[kN-m]"


@pytest.fixture
def seeds():
    files = sorted(glob.glob(f"{EXAMPLE}/dlc11/*ws12*"))
    return {f"ws12_s{i}": wtx_plugin.read(file, ["Wind1VelX", "RootMyb1", "TwrBsMyt"]) for i, file in enumerate(files)}


def note_on(results, name):
    return results.tables["runs"].set_index("file").loc[name, "note"]


@pytest.mark.parametrize("factor", [0.2, 0.45, 2.2, 3, 1e3, 1e-3])
def test_a_run_far_from_its_group_is_named(seeds, factor):
    assert not statistics(seeds).warnings
    seeds["ws12_s3"][[FLAP, "TwrBsMyt_[kN-m]"]] *= factor
    results = statistics(seeds)
    assert said(results, "1 run(s) lie far above or below", "ws12_s3") and "times that of" in note_on(
        results, "ws12_s3"
    )


def test_half_a_group_far_from_the_other_half(seeds):
    for name in list(seeds)[::2]:
        seeds[name][FLAP] *= 3
    assert said(statistics(seeds), "3 run(s) lie far above or below")


def test_a_whole_group_in_other_units(seeds):
    others = {name.replace("ws12", "ws12_yaw8"): run * [1, 1, 1000, 1000] for name, run in seeds.items()}
    assert said(statistics(seeds | others), "other units", "ws12_yaw8_s0")


def test_a_lone_run_that_diverges(seeds):
    run = seeds["ws12_s0"]
    run.loc[5900:, FLAP] *= np.geomspace(1, 100, 101)
    assert said(statistics({"ws12": run}), "ws12: it seems to diverge", "RootMyb1")


def test_a_load_that_freezes_and_a_wind_that_is_steady(seeds):
    seeds["ws12_s1"].loc[3000:4500, FLAP] = 7000
    seeds["ws12_s2"]["Wind1VelX_[m/s]"] = 12
    results = statistics(seeds)
    assert said(results, "ws12_s1 (RootMyb1 is frozen from") and said(results, "ws12_s2 (its wind is nearly steady")


@pytest.mark.parametrize(("value", "words"), [(0, "RootMyb1 is 0 throughout"), (1e30, "beyond the limit of 1e\\+18")])
def test_a_dead_or_absurd_load_is_a_bad_file(seeds, value, words):
    seeds["ws12_s3"][FLAP] = float(value)
    with pytest.raises(BadFilesError, match=f"ws12_s3: .*{words}"):
        statistics(seeds)
    row = statistics(seeds, bad_files="leave_out").tables["runs"].set_index("file").loc["ws12_s3"]
    assert not row["used"] and "RootMyb1" in row["note"]


def test_loads_that_are_constant_by_nature_are_not(seeds):
    for number, run in enumerate(seeds.values()):
        run["TwrBsFzt_[kN]"] = -6000.0
        run["GenTq_[kN-m]"] = 43.1 if number else run[FLAP] / 300
        run["FAIRTEN1_[N]"] = 0.0 if number == 2 else 100 * run[FLAP]
    assert not statistics(seeds).warnings


def test_other_time_steps_and_durations_even_in_the_majority(seeds):
    changed = list(seeds)[2:]
    results = statistics(seeds | {name: seeds[name].iloc[::10] for name in changed})
    assert said(results, "mixes time steps", "ws12_s5 (time step 1 s)", "0.1 s in ws12_s0")
    assert results.tables["runs"]["time_step"].tolist() == [0.1] * 2 + [1] * 4
    aborted = seeds | {name: seeds[name].iloc[:3001] for name in changed}
    assert said(statistics(aborted), "mixes durations", "ws12_s5 (lasts 300 s)", "ws12_s0 (600 s)")
    assert not statistics(aborted, case={"min_duration": 300}).warnings


def test_one_file_in_another_unit_does_not_change_what_an_allowable_means(seeds):
    first = seeds["ws12_s0"]
    first["RootMyb1_[MN-m]"] = first.pop(FLAP) / 1000
    config = {"steps": "contemporaneous", "channels": "RootMyb1"}
    for limit, exceeded in ((14_000, 1), ({"max": 14, "unit": "MN-m"}, 1), ({"max": 25, "unit": "MN m"}, 0)):
        results = wtx_plugin.run(config | {"allowable": {"RootMyb1": limit}}, data={"1.3": seeds})
        assert len(results.exceeded) == exceeded and said(results, "disagree on units", "ws12_s0 (RootMyb1 in MN-m")
    with pytest.raises(ConfigError, match="allowable: RootMyb1: its unit 'kN' cannot be converted"):
        wtx_plugin.run(config | {"allowable": {"RootMyb1": {"max": 1, "unit": "kN"}}}, data={"1.3": seeds})


def test_a_skipped_spike_that_took_the_resolution(tmp_path):
    file = write_outb(tmp_path / "a.outb", series(5, RootMyb1=[1e9, 0, 100, 200, 300, 400]), file_id=4)
    assert said(statistics(file, skip=10), "a.outb: RootMyb1 is packed in steps of 15259 kN-m")
    assert not said(statistics(file), "packed")


def test_early_extremes_are_transients_only_if_chance_does_not_explain_them():
    rng = np.random.default_rng(0)
    loads = [smooth_noise(rng) for _ in range(6)]
    loads[0][5] = max(load.max() for load in loads) + 0.3
    assert not statistics({f"s{i}": series(0.2, M=load) for i, load in enumerate(loads)}).warnings
    for load in loads:
        load[5] = load[50:].max() + 0.5
    assert said(statistics({f"s{i}": series(0.2, M=load) for i, load in enumerate(loads)}), "start-up transients")


@pytest.mark.parametrize("folder", [EXAMPLE, pytest.param(SHARED / "nrel5mw", marks=needs_shared)])
def test_a_sound_campaign_is_quiet(folder):
    cases = [{"dlc": f"dlc{dlc}", "files": f"{folder}/dlc{dlc}/*.outb"} for dlc in (11, 13, 51, 61)]
    assert not wtx_plugin.run({"steps": "statistics", "channels": ["Root*", "TwrBs*"], "case": cases}).warnings


def records(tmp_path, change=lambda table: table, **config):
    rng = np.random.default_rng(0)
    wind = rng.uniform(3, 25, 120).round(2)
    table = pd.DataFrame({"record": [f"run {i}" for i in range(120)], "U": wind})
    table["M"] = (6000 + 150 * wind + rng.gumbel(0, 400, 120)).round(1)
    change(table).to_csv(tmp_path / "m.csv", index=False)
    case = {"dlc": "1.1", "maxima": tmp_path / "m.csv"}
    return wtx_plugin.run({"steps": "statistics", "channels": "M", "case": case, **config})


def with_summary(table, label):
    foot = table[["U", "M"]].agg(["mean", "max", "min", "std"]).round(1)
    return pd.concat([table, foot.assign(record=["Average", "Max", "Min", "StDev"] if label else "")])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda table: with_summary(table, True), r"line 122: it is a summary \(Average\)(.|\n)*line 125"),
        (lambda table: with_summary(table, False), r"line 122: it holds the mean(.|\n)*line 125"),
        (lambda table: table.assign(M=table["M"].mask(table.index == 5, -9999)), "line 7: M is -9999, which stands"),
        (lambda table: table.assign(M=table["M"].mask(table.index == 5, 1e30)), r"line 7: M is 1e\+30, beyond"),
    ],
)
def test_lines_that_are_no_records_are_bad(tmp_path, change, words):
    with pytest.raises(BadFilesError, match=words):
        records(tmp_path, change)
    assert len(records(tmp_path, change, bad_files="leave_out")["statistics"].table) in (119, 120)


def test_duplicate_and_far_lines_are_named_and_sound_ones_are_not(tmp_path):
    assert not records(tmp_path).warnings
    assert not records(tmp_path, lambda table: table.assign(M=table["M"].mask(table.index == 5, 9999))).warnings
    assert not records(tmp_path, lambda table: table[["U", "M"]].round({"U": 0, "M": -2})).warnings
    assert said(records(tmp_path, lambda table: pd.concat([table, table.iloc[[4]]])), "line 122 = line 6")
    assert said(records(tmp_path, lambda table: pd.concat([table[["U", "M"]]] * 2)), "120 line(s) are duplicates")
    low = records(tmp_path, lambda table: table.assign(M=table["M"].mask(table.index == 5, 0)))
    assert said(low, "far above or below their wind bin", "m.csv line 7")


@pytest.mark.parametrize(
    ("speeds", "share", "words"),
    [
        (range(4, 25, 2), 0.009, "sum to only 0.099"),
        (range(4, 17, 2), 0.12, "stops at 17 m/s"),
        (range(4, 25, 2), 0.08, ""),
    ],
)
def test_a_site_table_that_leaves_out_too_much(tmp_path, speeds, share, words):
    site = {"wind_speeds": list(speeds), "probabilities": [share] * len(speeds)}
    about_site = [each for each in records(tmp_path, steps="extrapolation", site=site).warnings if "site" in each]
    assert len(about_site) == bool(words) and all(words in each for each in about_site)
