"""Figures and tables go through the same pool as the reading. Each case has a process of its own, with no threads."""

import subprocess
import sys
import textwrap

import pytest

from tests.pipeline.test_plugins import with_plugin
from tests.support import wtx
from wtx_plugin.base.workers import shared_out

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only forked workers draw figures")
DRAWING = """
import os, pathlib
import pandas as pd
import wtx_plugin as wtx

def drawing(number):
    def draw(ax):
        with open(pathlib.Path(__file__).with_name("drawn"), "a") as log:
            print(number, os.getpid(), file=log)
        ax.plot([0, 1 / (number - FAILING)])
    return draw

class Where(wtx.Step):
    name = "where"
    def compute(self, campaign):
        return wtx.StepResult(pd.DataFrame({"a": [1]}), figures=[wtx.Figure(f"f{i}", "", drawing(i)) for i in range(8)])

@wtx.hookimpl
def wtx_register_steps():
    return [Where]
"""


def drawn(folder):
    return [line.split() for line in (folder / "drawn").read_text().splitlines()]


@pytest.mark.parametrize(
    ("start", "processes"),
    [
        ("job()", 2),
        ("signal.signal(signal.SIGCHLD, signal.SIG_IGN); job()", 2),
        ("import io, sys; sys.stderr = io.StringIO(); job()", 2),
        ("multiprocessing.get_context('fork').Pool(1).apply(job)", 1),
    ],
    ids=["plain", "SIGCHLD ignored", "stderr redirected", "in a daemon"],
)
def test_each_figure_is_drawn_once(tmp_path, start, processes):
    config = with_plugin(tmp_path, DRAWING.replace("FAILING", "-1"))
    script = f"""
        import multiprocessing, signal, wtx_plugin
        def job():
            wtx_plugin.run({str(config)!r}, out={str(tmp_path / "out")!r}, jobs=2)
        {start}
    """
    done = subprocess.run([sys.executable, "-c", textwrap.dedent(script)], capture_output=True, text=True, timeout=100)
    assert (done.returncode, done.stderr) == (0, "")
    assert sorted(number for number, _ in drawn(tmp_path)) == list("01234567")
    assert len({process for _, process in drawn(tmp_path)}) == processes
    assert len(list(tmp_path.glob("out/figures/*"))) == 8


def test_a_figure_that_fails_in_a_worker_names_its_plugin_and_is_not_drawn_again(tmp_path):
    done = wtx("run", with_plugin(tmp_path, DRAWING.replace("FAILING", "3")), "--jobs", 2)
    assert done.returncode == 1 and "plugin team.py raised ZeroDivisionError (line 10)" in done.stderr
    assert [number for number, _ in drawn(tmp_path)].count("3") == 1


@pytest.mark.parametrize(("count", "processes"), [(0, 2), (1, 2), (7, 3), (7, 1)])
def test_tasks_that_are_shared_out_come_back_in_their_order(count, processes):
    tasks = [lambda number=number: number**2 for number in range(count)]
    assert shared_out(tasks, processes) == [number**2 for number in range(count)]
