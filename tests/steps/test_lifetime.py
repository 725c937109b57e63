"""A sinusoid of range R and frequency f does the damage f T R^m in a time T."""

import io

import numpy as np
import pandas as pd
import pytest
import rainflow
from scipy import stats

import wtx_plugin
from tests.support import (
    EXAMPLE,
    SPEEDS,
    example_config,
    rayleigh_share,
    said,
    series,
    small_campaign,
    smooth_noise,
    write_outb,
)
from wtx_plugin import ConfigError
from wtx_plugin.cli import main

LIFE = 20 * 365 * 86400
WAVE = np.cos(np.pi / 2 * np.arange(241))
"""60 cycles in 120 s at a step of 0.5 s, with a sample at every peak."""
ALWAYS = {"wind_speeds": [12], "probabilities": [1.0], "cut_in": 11, "cut_out": 13}


def wave(size, mean=0.0, **others):
    return series(0.5, M=mean + size / 2 * WAVE, **others)


def lifetime(data, site=ALWAYS, config=None, **options):
    base = {"steps": "lifetime", "site": site, "lifetime": options, "case": [{"dlc": dlc} for dlc in data]}
    return wtx_plugin.run(base | (config or {}), data=data)


def load(results, channel="M"):
    return results["lifetime"].table.set_index("channel").loc[channel, "equivalent_load"]


def test_a_sinusoid_in_closed_form():
    results = lifetime({"1.2": {"ws12": wave(100, 30)}}, woehler=[4, 10])
    assert load(results).tolist() == pytest.approx([100 * (0.5 * LIFE / 1e7) ** (1 / m) for m in (4, 10)])
    assert load(lifetime({"1.2": {"ws12": wave(100)}}, frequency=0.5, life="25y")) == pytest.approx(100)
    assert results["lifetime"].tables["short_term"]["equivalent_load"][0] == pytest.approx(100 * 0.5**0.25)
    assert not results.warnings


def test_production_idling_and_events_share_the_life_as_in_mlife():
    data = {
        "1.1": {"ws12": wave(1e4)},
        "1.2": {f"ws{speed}": wave(10 * speed) for speed in SPEEDS},
        "6.4": {f"ws{speed}": wave(60) for speed in range(2, 41, 2)},
        "3.1": {"ws4": wave(900), "ws12": wave(700)},
    }
    results = lifetime(data, {"class": "I"}, availability=0.9, occurrences={"3.1": {4: 1000, 12: 50}})
    production = 0.9 * sum(rayleigh_share(v - 1, v + 1) * (10 * v) ** 4 for v in SPEEDS)
    idling = (1 - 0.9 * rayleigh_share(3, 25)) * 60**4
    events = 60 * (1000 * 900**4 + 50 * 700**4)
    total = 0.5 * LIFE * (production + idling) + events
    assert load(results) == pytest.approx((total / 1e7) ** 0.25, rel=1e-6)
    tables = results["lifetime"].tables
    assert tables["shares"].groupby("dlc")["share"].sum()["3.1"] == pytest.approx(events / total, rel=1e-5)
    assert tables["hours"]["hours"].sum() == pytest.approx(20 * 8760)
    assert not said(results, "no run covers")


def test_hours_without_runs_are_a_warning_and_are_not_renormalised():
    data = {"1.2": {"ws10": wave(100), "ws12": wave(100)}}
    results = lifetime(data, {"class": "I"})
    assert load(results) == pytest.approx(100 * (0.5 * LIFE * rayleigh_share(9, 13) / 1e7) ** 0.25)
    assert said(results, "no run covers", f"{1 - rayleigh_share(9, 13):.1%}")
    assert results["lifetime"].tables["hours"]["share_of_life"].sum() == pytest.approx(1)
    whole = lifetime(data, {"class": "I", "cut_in": 9, "cut_out": 13, "renormalise": True}, frequency=0.5)
    assert load(whole) == pytest.approx(100) and not whole.warnings


YAWED = {"ws12_yaw0_s1": wave(100), "ws12_yaw0_s2": wave(100), "ws12_yaw8_s1": wave(200)}


def test_yaw_angles_count_by_their_probabilities_and_not_by_their_runs():
    assert load(lifetime({"1.2": YAWED}, frequency=0.5)) == pytest.approx((0.5 * 100**4 + 0.5 * 200**4) ** 0.25)
    case = {"case": [{"dlc": "1.2", "weights": {"yaw": {"0": 0.9, "8": 0.1}}}]}
    assert load(lifetime({"1.2": YAWED}, config=case, frequency=0.5)) == pytest.approx(
        (0.9 * 100**4 + 0.1 * 200**4) ** 0.25
    )
    with pytest.raises(ConfigError, match="no weight for '8'"):
        lifetime({"1.2": YAWED}, config={"case": [{"dlc": "1.2", "weights": {"yaw": {"0": 1}}}]})


@pytest.mark.parametrize("source", ["table", "matrix"])
def test_probabilities_from_a_table_of_runs_or_a_case_matrix(source, tmp_path):
    for name, size in (("wt_0", 100), ("wt_1", 200)):
        write_outb(tmp_path / f"{name}.outb", wave(size))
    case = {"dlc": "1.2", "files": f"{tmp_path}/*.outb"}
    if source == "table":
        (tmp_path / "runs.csv").write_text(
            "file,wind_speed,group,probability\nwt_0.outb,12,a,0.3\nwt_1.outb,12,b,0.1\n"
        )
        case = {"dlc": "1.2", "runs": tmp_path / "runs.csv"}
    else:
        columns = "case_name: [wt_0, wt_1]\nHWindSpeed: [12, 12]\nWaveHs: [1, 3]\nprobability: [0.3, 0.1]\n"
        (tmp_path / "case_matrix.yaml").write_text(columns)
    config = {"steps": "lifetime", "site": ALWAYS, "case": [case], "lifetime": {"frequency": 0.5}}
    assert load(wtx_plugin.run(config)) == pytest.approx((0.75 * 100**4 + 0.25 * 200**4) ** 0.25)


def test_turbines_are_not_averaged():
    data = {"1.2": {f"ws12_turbine{n}_s{s}": wave(100 * n) for n in (1, 2) for s in (1, 2)}}
    assert load(lifetime(data, frequency=0.5)) == pytest.approx(200)


def test_events_without_occurrences_and_a_constant_channel_get_a_statement():
    results = lifetime({"1.2": {"ws12": wave(100, Still=np.ones(241))}, "4.1": {"ws12": wave(900, Still=np.ones(241))}})
    assert said(results, "DLC 4.1", "not counted", "occurrences")
    assert load(results, "Still") == 0 and said(results, "Still", "constant")


def test_a_section_gets_its_worst_direction_and_never_the_count_of_its_resultant():
    run = series(0.5, TwrBsMxt=50 * np.cos(np.pi / 6) * WAVE, TwrBsMyt=50 * np.sin(np.pi / 6) * WAVE)
    table = lifetime({"1.2": {"ws12": run}}, frequency=0.5)["lifetime"].table.set_index("channel")
    assert table.loc["tower_base_Mworst", ["equivalent_load", "angle", "woehler"]].tolist() == pytest.approx(
        [100, 30, 4]
    )
    config = {"channels": "R", "derived": {"R": {"resultant": ["TwrBsMxt", "TwrBsMyt"]}}}
    assert load(lifetime({"1.2": {"ws12": run}}, config=config, frequency=0.5), "R") == pytest.approx(100)


@pytest.mark.parametrize(
    ("sizes", "expected"), [((100, 101, 99), np.mean([100**10, 101.0**10, 99.0**10]) ** 0.1), ((100, 130, 100), 130)]
)
def test_blades_are_pooled_unless_they_differ(sizes, expected):
    run = series(0.5, **{f"RootMyb{n}": size / 2 * WAVE for n, size in enumerate(sizes, 1)})
    results = lifetime({"1.2": {"ws12": run}}, config={"channels": "RootMyb1"}, frequency=0.5)
    assert (load(results, "RootMyb1"), load(results, "RootMyb_any")) == pytest.approx((100, expected))


@pytest.mark.parametrize(
    ("material", "cycles"),
    [
        ({"woehler": 4, "ultimate": 5000}, ((5000 - 1000) / 50) ** 4),  # MLife's form
        ({"woehler": [3, 5], "range": 40, "cycles": 1e7, "section_modulus": 2}, 1e7 * (40 / 50) ** 3),
        ({"woehler": [3, 5], "range": 80, "cycles": 1e7, "section_modulus": 2}, 1e7 * (80 / 50) ** 5),
        ({"woehler": 3, "range": 80, "cycles": 1e7, "ultimate": 4000, "factor": 2}, 1e7 * (80 / (200 * 2)) ** 3),
    ],
)
def test_miners_sum_with_goodmans_correction(material, cycles):
    (row,) = (
        lifetime({"1.2": {"ws12": wave(100, -1000)}}, materials={"M": material})["lifetime"]
        .tables["damage"]
        .itertuples()
    )
    assert (row.damage, row.years_to_failure) == pytest.approx((0.5 * LIFE / cycles, 20 * cycles / (0.5 * LIFE)))


def test_a_mean_beyond_the_ultimate_load_is_named_and_fails_its_limit():
    options = {"materials": {"M": {"woehler": 4, "ultimate": 900}}, "config": {"allowable": {"M": {"damage": 1}}}}
    results = lifetime({"1.2": {"ws12": wave(100, 1000)}}, **options)
    assert said(results, "ws12", "beyond the ultimate load of 900") and results.exceeded


def test_the_distributions_hold_every_cycle_hour_and_revolution():
    tables = lifetime({"1.2": {"ws12": wave(100, 30.5, RotSpeed=("rpm", np.full(241, 12)))}})["lifetime"].tables
    (cell,) = tables["markov"].itertuples()
    assert (cell.range, cell.mean) == pytest.approx((100, 30), abs=cell.width / 2)
    assert cell.cycles == tables["spectrum"]["cumulative_cycles"][0] == pytest.approx(0.5 * LIFE)
    assert tables["durations"]["hours"].tolist() == pytest.approx(np.array([0.25, 0.5, 0.25]) * LIFE / 3600)
    assert tables["durations"]["revolutions"].sum() == pytest.approx(12 * LIFE / 60)


def test_the_interval_is_that_of_a_mean_of_seeds():
    sizes = 100 + 5 * np.random.default_rng(0).standard_normal(40)
    data = {"1.2": {f"ws12_s{i}": wave(size) for i, size in enumerate(sizes)}}
    (row,) = lifetime(data, frequency=0.5, bootstrap=4000)["lifetime"].table.itertuples()
    expected = np.array(stats.norm.interval(0.9, np.mean(sizes**4), stats.sem(sizes**4))) ** 0.25
    assert [row.lower, row.upper] == pytest.approx(expected, abs=0.1)


def test_real_runs_against_the_rainflow_package_and_pcrunch():
    from pCrunch import FatigueParams

    found = load(wtx_plugin.run(example_config("lifetime"), jobs=1), "RootMyb1")
    exact = binned = 0
    for speed in SPEEDS:
        runs = [wtx_plugin.read(file)["RootMyb1_[kN-m]"].to_numpy() for file in EXAMPLE.glob(f"dlc11/*ws{speed:02}*")]
        repeats = LIFE * rayleigh_share(speed - 1, speed + 1) / (600 * len(runs))
        exact += repeats * sum(count * size**10 for run in runs for size, count in rainflow.count_cycles(run))
        binned += repeats * sum(600 * FatigueParams(slope=10).compute_del(run, 600) ** 10 for run in runs)
    assert found == pytest.approx((exact / 1e7) ** 0.1, rel=1e-9)
    assert found == pytest.approx((binned / 1e7) ** 0.1, rel=0.02)


def test_another_site_or_life_reads_no_file_and_compares(tmp_path, capsys):
    config = small_campaign(tmp_path, 'lifetime.life = "20y"\nallowable.M = { equivalent_load = 1 }', '["lifetime"]')
    assert "the lifetime equivalent load" in wtx_plugin.run(config, out=tmp_path / "a").exceeded[0]
    wtx_plugin.run(config)  # files that are only just written are not cached
    config.write_text(config.read_text().replace("20y", "40y"))
    assert wtx_plugin.run(config, out=tmp_path / "b").cached == 9
    assert main(["compare", str(tmp_path / "a"), str(tmp_path / "b"), "--csv", "--html", str(tmp_path / "c.html")]) == 0
    assert pd.read_csv(io.StringIO(capsys.readouterr().out))["change_percent"].item() == pytest.approx(
        100 * (2**0.25 - 1)
    )
    config.write_text(config.read_text().replace("IB", "IIIA"))
    assert wtx_plugin.run(config).cached == 9
    assert "Fatigue" in pd.ExcelFile(tmp_path / "b/results.xlsx").sheet_names


def test_init_proposes_the_step_where_there_is_a_fatigue_dlc(tmp_path):
    rng = np.random.default_rng(0)
    for name in ("dlc12_ws10_yaw0", "dlc12_ws10_yaw8", "dlc31_ws10"):
        for seed in (1, 2):
            write_outb(tmp_path / f"{name}_s{seed}.outb", series(0.2, TwrBsMyt=smooth_noise(rng)))
    assert main(["init", str(tmp_path)]) == 0
    results = wtx_plugin.run(tmp_path / "wtx.toml")
    assert len(results["lifetime"].tables["hours"].query("dlc == '1.2'")) == 2 and said(
        results, "DLC 3.1", "not counted"
    )
