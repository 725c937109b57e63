"""`wtx run` does no work if nothing has changed, and only then."""

import time

import pytest

from tests.pipeline.test_cache import edit
from tests.support import contents, out_text, series, small_campaign, write_outb
from wtx_plugin.cli import main

SKIPPED = "nothing has changed"
CHANGES = {
    "the config": lambda folder: edit(folder / "wtx.toml", "IB", "IA"),
    "a run": lambda folder: write_outb(folder / "ws10_s0.outb", series(300, M=[1, 2, 3])),
    "a new run": lambda folder: write_outb(folder / "new/ws10_s7.outb", series(300, M=[1, 2, 3])),
    "a run less": lambda folder: (folder / "ws10_s0.outb").unlink(),
    "a killed run": lambda folder: (folder / "ws10_s7.out").write_text(out_text(series(M=[1, 2]))),
    "a case matrix": lambda folder: (folder / "case_matrix.yaml").write_text("?"),
    "an output less": lambda folder: (folder / "results/runs.csv").unlink(),
    "an edited output": lambda folder: edit(folder / "results/runs.csv", "1.1", "1.2"),
    "a damaged note of it": lambda folder: edit(next(folder.glob(".wtx-cache/*.json")), '"1.1": 9', '"1.1": 8'),
}


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    config = small_campaign(tmp_path, 'allowable.M = 1\nwriters = "csv"', '["extrapolation"]')
    edit(config, '"*.outb"', '"**/*.outb"')

    def command(*flags):
        time.sleep(0.02)  # a file written this instant could change again unseen
        return main(["run", str(config), "--jobs", "1", *flags]), *capsys.readouterr()

    return command


def test_it_says_the_same_and_ends_alike(run, tmp_path):
    (status, out, err), files = run(), contents(tmp_path / "results")
    again = run()
    assert (again[0], again[2]) == (status, err) and status == 4 and "too few seeds" in err
    assert "0 read, 9 from the cache" in again[1] and SKIPPED in again[1]
    assert again[1].splitlines()[1:-1] == out.splitlines()[1:-1]
    assert contents(tmp_path / "results") == files
    assert SKIPPED not in run("--no-cache")[1] + run("--out", str(tmp_path / "other"))[1]


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_is_seen(run, tmp_path, change):
    run()
    CHANGES[change](tmp_path)
    status, out, _ = run()
    assert status == 4 and SKIPPED not in out


def test_a_job_with_a_plugin_always_runs(run, tmp_path):
    (tmp_path / "team.py").write_text("import wtx_plugin\n@wtx_plugin.hookimpl\ndef wtx_prepare_run(): pass\n")
    edit(tmp_path / "wtx.toml", "writers", 'plugins = "team.py"\nwriters')
    assert SKIPPED not in run()[1] + run()[1]
