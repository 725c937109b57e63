import pytest

import wtx_plugin
from tests.support import example_config, small_campaign
from wtx_plugin import ConfigError
from wtx_plugin.config.options import normal_dlc, years


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"chanels": ["x"]}, "unknown key 'chanels'. Did you mean 'channels'"),
        ({"steps": ["extrapolaton"]}, "Did you mean 'extrapolation'"),
        ({"channels": ["RootMyb"]}, "no channel 'RootMyb'. Did you mean 'RootMyb1'"),
        ({"channels": ["Nac*"]}, "matches no usable channel"),
        ({"site": {"class": "IB", "cutout": 25}}, "site: unknown key 'cutout'. Did you mean 'cut_out'"),
        ({"site": {"class": "IV"}}, "not I, II or III"),
        ({"site": {"class": "IB", "mean_wind": 9}}, "exactly one of"),
        ({"site": {"mean_wind": 9, "cut_in": 30}}, "must be below cut_out"),
        ({"site": {"wind_speeds": [4, 6], "probabilities": [40, 60]}}, "sum to at most 1"),
        ({"site": None}, r"needs a \[site\]"),
        ({"skip": -1}, "skip: Input should be greater"),
        ({"skip": True}, "cannot be true or false"),
        ({"skip": float("nan")}, "finite"),
        ({"case": [{"files": "x"}]}, r"case\[1\].dlc: this key is required"),
        ({"case": [{"dlc": "1.1", "files": "a\tb"}]}, "forward slashes"),
        ({"extrapolation": {"return_periods": [50]}}, 'such as "50y"'),
        ({"extrapolation": {"return_periods": ["0.1h"]}}, "between ten minutes"),
        ({"extrapolation": {"method": "gumble"}}, "Did you mean 'gumbel'"),
        ({"extrapolation": {"method": {"extremes": "peaks", "treshold": 2}}}, "Did you mean 'threshold'"),
        ({"extrapolation": {"method": {"fit": "lsq", "tail": 2}}}, "tail must be"),
        ({"extrapolation": {"method": {"fit": "lsq", "positions": "x"}}}, "method.positions"),
        ({"extrapolation": {"method": {"uncertainty": True}}}, "needs fit"),
        ({"extrapolation": {"method": {"preset": "pooled", "family": "gev"}}}, "no family to swap"),
        ({"extrapolation": {"dlc": "1.2"}}, "the config has 1.1"),
        ({"contours": {"pears": []}}, "contours: unknown key 'pears'"),
        ({"allowable": {"Nothing": 1}}, "allowable: the files have no channel"),
        ({"writers": ["cvs"]}, "Did you mean 'csv'"),
    ],
)
def test_a_fault_names_its_key_and_remedy(change, words):
    with pytest.raises(ConfigError, match=words):
        wtx_plugin.run(example_config("extrapolation") | change)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_from_windows(tmp_path, encoding):
    small_campaign(tmp_path / "b\u00f6e [1]")
    text = "Steps = 'Statistics'\r\n[[Case]]\r\nDLC = 1.1\r\nfiles = '.\\b\u00f6e [[]1]\\*.OUTB'\r\n"
    (tmp_path / "w.toml").write_bytes(text.encode(encoding))
    assert len(wtx_plugin.run(tmp_path / "w.toml").inputs) == 9


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('a = "dlc11\\*.outb"', "line 1.*forward slashes"),
        ("\nskip = 1,5", "line 2.*with a point"),
        ("a = \u201cx\u201d", "curly"),
        ("a = " + "[" * 5000, "nested too deeply"),
    ],
    ids=range(4),
)
def test_bad_toml_names_the_file_and_line(tmp_path, text, words):
    (tmp_path / "w.toml").write_text(text, "utf-8")
    with pytest.raises(ConfigError, match=rf"w\.toml: .*{words}"):
        wtx_plugin.run(tmp_path / "w.toml")


def test_periods_and_dlc_names():
    assert [years(text) for text in ("50y", "73 D", "876h")] == [50, 0.2, 0.1]
    assert [normal_dlc(name) for name in (1.1, "DLC 6.2", "dlc13", "storm")] == ["1.1", "6.2", "1.3", "storm"]
