import numpy as np
import pytest

import wtx_plugin
from tests.support import out_text, said, series, statistics, write_outb
from wtx_plugin import BadFilesError, ConfigError, ReadError
from wtx_plugin.io import names
from wtx_plugin.io.series.modules import is_module_file


@pytest.mark.parametrize(
    "suffix", "SEA FarmMD MD MD.Line2 SD HD ExtPtfm SlD BD.R1.B2 AD.R2 AD.UA SrvD.TStC1 IceD2".split()
)
def test_the_suffixes_of_modules(suffix):
    assert is_module_file(f"run.{suffix}.out") and is_module_file(f"farm.T1.{suffix}.outb")


def test_names_that_only_look_like_them():
    assert not any(map(is_module_file, ["farm.T1.outb", "run.SFunc.out", "ws12.sd3.outb", "run_MD.out", "DLC1.1.out"]))


@pytest.mark.parametrize(
    "group",
    [
        "PtfmPitch PtfmRDyi",
        "LSShftFys LSSGagFys",
        "YawBrFzn YawBrFzp",
        "TwstDefl2 TipRDzb2 TipRDzc2",
        "RtFldFxg RtAeroFxi RtFldFxi",
        "B2FldMy B2AeroMy",
        "B1N003_Myb B1N003_Myr",
        "B1N003MLy B1N003My",
        "AB1N010Fbn AB1N010Fbxa",
        "R2YawMom R2YawMomCom",
    ],
)
def test_aliases_of_the_openfast_source(group):
    assert len(set(map(names.key, group.split()))) == 1


def test_channels_that_are_no_aliases():
    different = "LSShftFya LSShftFys YawBrMyn YawBrMyp B1N003MLy B1N004MLy B1N003MLyNT LSSGagMya LSSTipMya".split()
    assert len(set(map(names.key, different))) == len(different)


@pytest.fixture
def moored(tmp_path):
    """MoorDyn writes ten times as often and starts earlier. Its snap load lies between two of the run's steps."""
    for seed in (0, 1):
        run = series(1, TwrBsMyt=np.arange(11.0) + seed)
        write_outb(tmp_path / f"s{seed}.outb", run.assign(**{"Time_[s]": run["Time_[s]"] + 5}))
        tension = 1000 + np.arange(151.0)
        tension[83] = 5000 + 1000 * seed
        (tmp_path / f"s{seed}.MD.out").write_text(out_text(series(0.1, FAIRTEN1=("N", tension))))
    return tmp_path


def test_a_run_uses_the_channels_of_its_module_files_and_keeps_their_peaks(moored):
    config = {"steps": "contemporaneous", "channels": ["FAIRTEN*", "TwrBsMyt"], "cache": str(moored / "cache")}
    config["case"] = {"dlc": "1.4", "files": f"{moored}/*.out*"}
    row = wtx_plugin.run(config)["contemporaneous"].table.iloc[0]
    assert (row["characteristic"], row["time"], row["TwrBsMyt_[kN-m]"]) == (6000, 8, pytest.approx(4 * 1.35))
    assert statistics(moored / "*.outb")["statistics"].table["channel"].unique().tolist() == ["TwrBsMyt"]

    (moored / "s1.MD.out").write_text(out_text(series(0.1, FAIRTEN1=("N", np.arange(90.0)))))
    with pytest.raises(BadFilesError, match=r"s1\.MD\.out: it covers 0 to 8\.9 s, and its run 5 to 15 s"):
        wtx_plugin.run(config)


def test_a_glob_that_names_the_module_takes_its_files_as_runs(moored):
    assert statistics(moored / "*.MD.out")["statistics"].table["max"].tolist() == [5000, 6000]
    with pytest.raises(ConfigError, match=r"matches no runs, only .*module's output"):
        statistics(moored / "*.out")


def test_subdyn_writes_a_bare_unit_of_time(tmp_path):
    (tmp_path / "a.SD.out").write_text(out_text(series(ReactMYss=("N*m", [1, 9, 4]))).replace("(s)", "       s"))
    assert wtx_plugin.read(tmp_path / "a.SD.out")["ReactMYss_[N-m]"].tolist() == [1, 9, 4]


def test_names_that_collide_when_cut_are_numbered(tmp_path):
    file = write_outb(tmp_path / "a.outb", series(BStC1_B2_ZQ=[1, 2], BStC1_B2_ZQD=[3, 4], M=[5, 6]))
    assert statistics(file, "BStC1_B2_Z#2")["statistics"].table["max"].tolist() == [4]
    table = statistics(file)["statistics"].table
    assert dict(zip(table["channel"], table["max"], strict=True)) == {"M": 6, "BStC1_B2_Z#1": 2, "BStC1_B2_Z#2": 4}


def test_logs_sound_levels_and_the_farms_own_file_are_no_runs(tmp_path):
    for name in ("farm.T1.out", "farm.T2.out"):
        (tmp_path / name).write_text(out_text(series(M=[1, 2])))
    (tmp_path / "farm.out").write_text(out_text(series(RtVAmbT1=("m/s", [1, 2]))))
    (tmp_path / "farm.T1_1.out").write_text(out_text(series(Obs1=("OASPL", [1, 2]))))
    (tmp_path / "slurm-17.out").write_text("job started\n")
    results = statistics(tmp_path / "*.out")
    assert results.tables["runs"]["used"].tolist() == [True] * 2 + [False] * 3 and not results.warnings
    (tmp_path / "farm.T3.out").write_text("forrtl: severe (174): SIGSEGV\n")
    with pytest.raises(BadFilesError, match=r"farm\.T3\.out: not an OpenFAST"):
        statistics(tmp_path / "*.out")


def test_a_seed_that_left_only_its_text_file(tmp_path):
    for seed in range(3):
        write_outb(tmp_path / f"a_s{seed}.outb", series(M=[1, 2]))
        (tmp_path / f"a_s{seed}.out").write_text(out_text(series(M=[1, 2])))
    (tmp_path / "slurm-17.out").write_text("job started\n")
    assert not statistics(tmp_path / "*.outb").warnings
    (tmp_path / "a_s3.out").write_text("")
    assert said(statistics(tmp_path / "*.outb"), "a_s3.out: not used", "killed")
    assert not statistics(tmp_path / "*.outb", case={"exclude": f"{tmp_path}/a_s3.out"}).warnings


def test_a_refusal_at_a_limit_names_it(tmp_path):
    (tmp_path / "long.out").write_text("remark\n" * 1000 + out_text(series(M=[1, 2])))
    with pytest.raises(ReadError, match="limit of 1,000 lines"):
        wtx_plugin.read(tmp_path / "long.out")
    (tmp_path / "m.csv").write_text("title,,\n" * 200 + "U,M,N\n10,2,3\n")
    with pytest.raises(ReadError, match="limit of 200 rows"):
        wtx_plugin.run({"steps": "statistics", "case": {"dlc": "1.1", "maxima": tmp_path / "m.csv"}})


def test_columns_that_are_named_by_channel_numbers(tmp_path):
    (tmp_path / "m.csv").write_text("File,15,19\nr0.dat,10,1000\nr1.dat,12,1037\n")
    case = {"dlc": "1.1", "maxima": tmp_path / "m.csv", "wind_channel": "15"}
    table = wtx_plugin.run({"steps": "statistics", "channels": "19", "case": case})["statistics"].table
    assert table[["wind_speed", "max"]].to_numpy().tolist() == [[10, 1000], [12, 1037]]
