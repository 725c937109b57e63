"""Every option that the `averages` and `fatigue` steps pass on, and pCrunch objects that have been edited."""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pCrunch
import pytest

import wtx_plugin
from tests.api.test_ecosystem import packages
from tests.support import out_text, said, series, write_outb

TIME = np.arange(0, 120.01, 0.05)


def turning(rpm, **channels):
    return series(0.05, Azimuth=("deg", (10 + 6 * rpm * TIME) % 360), RotSpeed=("rpm", rpm + 0 * TIME), **channels)


def run(step, runs, **options):
    return wtx_plugin.run({"steps": step, "channels": "M", step: options}, data={"6.4": runs}, jobs=1)


@packages("welib", "openfast_toolbox")
@pytest.mark.parametrize(
    ("method", "window", "seconds"),
    [("constantwindow", None, 120), ("constantwindow", 30, 30), ("periods", 2, 60 / 11 * 2), ("periods", None, 114.5),
     ("periods_omega", 2, 60 / 11 * 2), ("periods_omega", None, 120)],
)  # fmt: skip
def test_each_average_of_a_ramp_is_the_middle_of_its_window(package, method, window, seconds):
    results = run("averages", [turning(11, M=TIME)], package=package, method=method, window=window)
    assert results["averages"].table["average"].item() == pytest.approx(120 - seconds / 2, abs=0.15)


@packages("welib", "openfast_toolbox")
@pytest.mark.parametrize("method", ["periods", "periods_omega"])
def test_a_parked_rotor_is_averaged_whole_with_a_warning(package, method):
    results = run("averages", {"parked": turning(0, M=TIME), "on": turning(12, M=TIME)}, package=package, method=method)
    assert results["averages"].table.set_index("file")["average"]["parked"] == pytest.approx(60, abs=0.1)
    assert [warning.split(": ")[1] for warning in results.warnings] == ["parked"]


@packages("welib", "openfast_toolbox")
@pytest.mark.parametrize("method", ["rainflow_windap", "rainflow_astm", "fatpack"])
def test_each_counting_gives_the_range_of_a_sinusoid_or_the_cause(package, method):
    """One cycle a second and one equivalent cycle in 16 s: for m = 4 that doubles the range."""
    sine = series(0.05, M=100 * np.sin(2 * np.pi * TIME))
    results = run("fatigue", [sine], package=package, method=method, woehler=4, period=16, bins=50)
    found = results["fatigue"].table["equivalent_load"].item()
    if method == "fatpack" and np.isnan(found):
        assert said(results, "fails with ValueError", "read-only", "pandas 3")
    else:
        assert found == pytest.approx(400, rel=0.01) and not results.warnings


def test_threads_keep_their_warnings_and_leave_standard_output_alone(monkeypatch):
    from welib.fast import postpro

    seen, mean = set(), postpro._zero_crossings
    monkeypatch.setattr(postpro, "_zero_crossings", lambda *a, **k: seen.add(sys.stdout) or mean(*a, **k))
    with ThreadPoolExecutor(4) as pool:
        jobs = [
            pool.submit(run, "averages", [turning(rpm, M=TIME)], package="welib", method="periods")
            for rpm in [0, 12] * 4
        ]
    assert [len(job.result().warnings) for job in jobs] == [1, 0] * 4
    assert seen == {sys.stdout}


@pytest.fixture(params=[".out", ".outb"])
def file(request, tmp_path):
    wave = np.sin(np.pi * TIME[:200])
    table = series(
        0.05, Wind1VelY=("m/s", wave), BldPitch1=("deg", 5 + wave), RootMyb1=9000 + 1000 * wave, RootFxb1=("kN", wave)
    )
    path = tmp_path / f"a{request.param}"
    write_outb(path, table) if request.param == ".outb" else path.write_text(out_text(table))
    return path


def design_load(output):
    row = wtx_plugin.contemporaneousPostPro([output], ["RootMyb1"], dlc="1.4").iloc[0]
    return row["unit"], round(row["design"])


@pytest.mark.parametrize("added", [0, 1, 2])
def test_units_follow_their_channels_when_pcrunch_drops_and_adds(file, added):
    output = pCrunch.read(str(file))
    output.drop_channel("Wind1VelY")
    output.add_channel({f"More{i}": np.zeros(200) for i in range(added)})
    assert design_load(output) == ("kN-m", 13_500)


def test_without_its_file_a_shifted_list_of_units_is_refused(file):
    output = pCrunch.read(str(file))
    file.unlink()
    assert design_load(output) == ("kN-m", 13_500)
    output.drop_channel("Wind1VelY")
    with pytest.raises(wtx_plugin.WtxError, match="more units than channels"):
        design_load(output)
