import json

import numpy as np
import pytest

import wtx_plugin
from tests.support import said, series, small_campaign, statistics, write_outb
from wtx_plugin import BadFilesError, ConfigError, WtxError
from wtx_plugin.campaign.conditions.wind import wind_in_name


def windy(speed, name="Wind1VelX"):
    return series(200, M=[1, 2, speed, 1], **{name: ("m/s", speed + np.array([-1, 1, -1, 1]))})


def speeds(results):
    return [item["wind_speed"] for item in results.inputs if "dlc" in item]


@pytest.mark.parametrize(
    ("name", "speed"),
    [
        ("a_ws12_s3", 12),
        ("DLC13_wsp10_wdir000", 10),
        ("11.4mps_s1", 11.4),
        ("WS08p5", 8.5),
        ("ws6/s1.outb", 6),
        ("ws12.outb", 12),
    ],
)
def test_wind_speed_in_a_name(name, speed):
    assert wind_in_name(name) == speed


def test_a_name_is_used_only_if_the_wind_bears_it_out():
    assert np.isnan(wind_in_name("rows12_seed3"))
    results = statistics({"ws12_a": windy(12.3), "ws3_b": windy(20)}, "M")
    assert speeds(results) == [12, 20]
    assert said(results, "does not bear out", "ws3_b")


def test_wind_speed_from_a_pattern_a_channel_or_the_case():
    assert speeds(statistics({"U14_s1": windy(14.2)}, "M", case={"wind_pattern": r"U(\d+)"})) == [14]
    assert speeds(statistics({"a": windy(9.5, "uWind")}, "M")) == [9.5]
    assert speeds(statistics({"a": windy(9.5, "Mast")}, "M", case={"wind_channel": "mast"})) == [9.5]
    assert speeds(statistics({"a": series(M=[1, 2])}, case={"wind_speed": 50})) == [50]
    with pytest.raises(BadFilesError, match="finds no wind speed"):
        statistics({"a": windy(9)}, case={"wind_pattern": r"U(\d+)"})


def test_wind_speed_and_duration_from_a_case_matrix(tmp_path):
    for number, speed in enumerate((13.7, 16.2)):
        write_outb(tmp_path / f"DLC1.1_0_a_{number}.outb", windy(speed))
    matrix = tmp_path / "case_matrix_DLC1.1_0.yaml"
    matrix.write_text("[InflowWind, HWindSpeed]: [14, 16]\nCase_Name: [a_0, a_1]\n[Fst, TMax]: [600, 600]\n")
    assert speeds(statistics(tmp_path / "*.outb", "M")) == [14, 16]
    matrix.write_text(matrix.read_text().replace("600]", "720]"))
    with pytest.raises(BadFilesError, match=r"a_1\.outb: it lasts 600 s, but its case matrix says 720 s"):
        statistics(tmp_path / "*.outb", "M")


def test_derived_channels():
    run = series(B1=[3, -5, 1], B2=("N-m", [4000, 12000, -2000]), F=("kN", [1, 2, 4]))
    derived = {
        "Res": {"resultant": ["B1", "B2"]},
        "Along": {"projection": ["B1", "B2"], "angle": 30},
        "Mega": {"channel": "B1", "scale": 1e-3, "offset": 1, "unit": "MN-m"},
        "High": {"envelope": "B?"},
        "Low": {"envelope": "B?", "side": "min"},
        "Far": {"envelope": "B?", "side": "abs"},
        "Sum": "B1 + b2",
        "Arm": {"expression": "Res / F", "unit": "m"},
    }
    table = statistics({"a": run}, list(derived), derived=derived)["statistics"].table.set_index("channel")
    cos = np.sqrt(3) / 2
    expected = [
        (5**0.5, 13),
        (cos - 1, 3 * cos + 2),
        (0.995, 1.003),
        (1, 12),
        (-5, 3),
        (-2, 12),
        (-1, 7),
        (5**0.5 / 4, 6.5),
    ]
    assert table[["min", "max"]].to_numpy() == pytest.approx(np.array(expected))
    assert table["unit"].tolist() == ["kN-m", "kN-m", "MN-m", *["kN-m"] * 4, "m"]


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"resultant": ["M", "F"]}, "cannot be brought to one unit"),
        ("M + F", "combines kN with kN-m"),
        ("D + 1", "no channel 'D'"),
        ("__import__('os').getcwd()", "may hold only"),
        ("1 / (M - 1)", "channel D: it is Infinity at t = 0 s"),
        ({"projection": ["M", "M"]}, "projection and angle go together"),
    ],
)
def test_a_bad_derived_channel_is_refused(spec, words):
    with pytest.raises(WtxError, match=words):
        statistics({"a": series(M=[1, 2], F=("kN", [1, 2]))}, "D", derived={"D": spec})


def test_bad_files_are_listed_together_or_left_out_on_record(tmp_path):
    config = small_campaign(tmp_path)
    (tmp_path / "ws10_empty.outb").write_bytes(b"")
    write_outb(tmp_path / "ws12_nan.outb", series(300, M=[1, np.nan, 2]))
    write_outb(tmp_path / "ws14_other.outb", series(300, N=[1, 2, 3]))
    with pytest.raises(BadFilesError) as caught:
        wtx_plugin.run(config, out=tmp_path / "out")
    assert list(caught.value.reasons) == ["ws10_empty.outb", "ws12_nan.outb", "ws14_other.outb"]
    assert not (tmp_path / "out").exists()

    results = wtx_plugin.run(small_campaign(tmp_path, 'bad_files = "leave_out"'), out=tmp_path / "out")
    stored = json.loads((tmp_path / "out/results.json").read_text())
    assert {item["file"]: item["reason"] for item in stored["left_out"]} == caught.value.reasons
    assert len(results["statistics"].table) == 9
    assert "ws12_nan.outb" in (tmp_path / "out/report.html").read_text()


def test_a_flaw_in_the_wind_channel_does_not_stop_a_run_that_has_its_speed_in_its_name():
    assert speeds(statistics({"ws8": series(M=[1, 2], Wind1VelX=("m/s", [8, np.nan]))}, "M")) == [8]


def test_copied_runs_draw_a_warning():
    assert said(statistics({"a": windy(8), "b": windy(8), "c": windy(9)}, "M"), "identical", "a = b")


def test_tables_of_records(tmp_path):
    for name, rows in {"max": "20,9\n21,\n22,7", "min": "1,-3\n2,-4\n3,-5", "mean": "8,1\n9,2\n10,3"}.items():
        (tmp_path / f"{name}.csv").write_text(f"wind,M\n{rows}\n")
    case = {
        "dlc": "1.1",
        **{
            f"{key}": str(tmp_path / f"{name}.csv")
            for key, name in (("maxima", "max"), ("minima", "min"), ("means", "mean"))
        },
    }
    config = {
        "steps": "statistics",
        "channels": ["M", "Neg"],
        "derived": {"Neg": {"channel": "M", "scale": -2}},
        "case": [case],
    }
    with pytest.raises(BadFilesError, match=r"max\.csv line 3: M is empty"):
        wtx_plugin.run(config)
    table = wtx_plugin.run(config | {"bad_files": "leave_out"})["statistics"].table
    assert table[["wind_speed", "min", "max", "mean"]].to_numpy().tolist() == [
        [8, -3, 9, 1],
        [8, -18, 6, -2],
        [10, -5, 7, 3],
        [10, -14, 10, -6],
    ]
    (tmp_path / "min.csv").write_text("wind,M\n1,-3\n")
    with pytest.raises(WtxError, match="row by row"):
        wtx_plugin.run(config)


def test_a_glob_that_matches_nothing_is_an_error(tmp_path):
    with pytest.raises(ConfigError, match="matches nothing"):
        statistics(tmp_path / "*.outb")
