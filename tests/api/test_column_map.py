"""`ColMap` gives what the toolbox's `remap_df` gives. The expected values are worked out here with numpy."""

import numpy as np
import pandas as pd
import pytest

import wtx_plugin
from tests.support import series, write_outb

TIME = np.arange(0, 60, 0.5)
TOWER, HYDRO, RPM = 50_000 + 1000 * np.sin(TIME), 2e7 + 1e6 * np.sin(TIME), 12 + np.sin(TIME)
RUN = series(0.5, TwrBsMyt=TOWER, HydroMyi=("N-m", HYDRO), RotSpeed=("rpm", RPM))
FORMULAS = [
    ("Sum_[kN-m]", "{TwrBsMyt_[kN-m]} + {HydroMyi_[N-m]}/1000", TOWER + HYDRO / 1000),
    ("Sum_[kN-m]", "{HydroMyi_[N-m]}/1000 + {TwrBsMyt_[kN-m]}", TOWER + HYDRO / 1000),
    ("RotSpeed_[rad/s]", "{RotSpeed_[rpm]} * 2*np.pi/60 ", RPM * np.pi / 30),
    ("TwrBsMyt_[kN-m]", "{TwrBsMyt_[kN-m]} * 2", 2 * TOWER),
    ("Q_[-]", "np.arctan2({TwrBsMyt_[kN-m]}, 5e4)", np.arctan2(TOWER, 5e4)),
    ("Q_[-]", "np.maximum(np.square({RotSpeed_[rpm]}), 150)", np.maximum(RPM**2, 150)),
    ("Q_[kN-m]", "{TwrBsMyt_[kN-m]} - np.mean({TwrBsMyt_[kN-m]})", TOWER - TOWER.mean()),
    ("Q_[s]", "{Time_[s]} + 1", TIME + 1),
    ("Q_[kN-m]", ["{TwrBsMyt_[kN-m]} * 2", "{Nope_[kN]} * 3", "{TwrBsMyt_[kN-m]} * 4"], 4 * TOWER),
]
OTHERS = [
    ("R_[m]", "{ones} * 15", [15]),
    ("M_[kN-m]", ["Nope_[kN-m]", "TwrBsMyt_[kN-m]", "HydroMyi_[N-m]"], TOWER),
    ("TwrBsMyt_[kN-m]", "", TOWER),
    ("M_[MN-m]", "{TwrBsMyt} / 1000", TOWER / 1000),
]


def largest(runs, mapping, channels=None):
    table = wtx_plugin.contemporaneousPostPro(runs, channels, dlc="1.4", ColMap=mapping)
    return table.query("side == 'max'").iloc[0]


@pytest.mark.parametrize(("new", "old", "expected"), FORMULAS + OTHERS)
def test_an_entry(new, old, expected):
    row = largest([RUN], {"Time_[s]": "Time_[s]", new: old})
    assert f"{row['channel']}_[{row['unit']}]" == new
    assert row["characteristic"] == pytest.approx(max(expected))


@pytest.mark.parametrize(("new", "old", "expected"), FORMULAS)
def test_welib_reads_the_formulas_alike(new, old, expected):
    from welib.fast.postpro import remap_df

    assert remap_df(RUN, {new: old})[new].to_numpy() == pytest.approx(expected)


def test_formulas_see_those_above_them_and_the_old_names():
    mapping = {"Base_[kN-m]": "TwrBsMyt_[kN-m]", "A_[kN-m]": "2 * {TwrBsMyt_[kN-m]}", "B_[kN-m]": "{A_[kN-m]} + {Base}"}
    assert largest([RUN], mapping, ["B"])["characteristic"] == pytest.approx(3 * TOWER.max())


def test_each_file_takes_the_alternative_that_it_has(tmp_path):
    files = [
        write_outb(tmp_path / "s1.outb", series(0.5, Old=TOWER)),
        write_outb(tmp_path / "s2.outb", series(0.5, New=("N-m", 2000 * TOWER))),
    ]
    row = largest(files, {"M_[kN-m]": ["Old_[kN-m]", "{New_[N-m]} / 1000"]})
    assert row["characteristic"] == pytest.approx(2 * TOWER.max())


def test_a_name_without_a_unit_means_the_same_in_every_run():
    runs = [series(0.5, M=TOWER), series(0.5, M=("N-m", 1001 * TOWER))]
    assert largest(runs, {"Mega_[MN-m]": "{M} / 1000"})["characteristic"] == pytest.approx(1.001e-3 * TOWER.max())


def test_a_column_that_cannot_be_made_is_never_replaced_by_the_old_one():
    with pytest.raises(wtx_plugin.ConfigError, match=r"no column 'TwrBsMy_\[kN-m\]'. Did you mean 'TwrBsMyt"):
        largest([RUN], {"M": "TwrBsMy_[kN-m]"})
    with pytest.raises(wtx_plugin.BadFilesError, match="ColMap cannot make"):
        largest([RUN], {"TwrBsMyt_[kN-m]": "{TwrBsMyt_[kN-m]} + {Nope_[kN-m]}"}, ["TwrBsMyt"])
    assert isinstance(largest([RUN], {"Unused": "Nope"}, ["TwrBsMyt"]), pd.Series)


@pytest.mark.parametrize("text", ["np.load({M})", "{M}.__class__", "__import__('os') + {M}", "np.matmul({M}, {M})"])
def test_no_text_is_executed(text):
    with pytest.raises(wtx_plugin.ConfigError):
        largest([RUN], {"X": text})
