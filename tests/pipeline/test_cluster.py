"""A real scheduler and workers on loopback."""

import os
import socket
import threading

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import wtx_plugin
from tests.pipeline.test_cache import assert_same
from tests.pipeline.test_faults import hooked, wait_for
from tests.pipeline.test_fitting import GUMBEL, fitted_in, with_many_loads
from tests.pipeline.test_plugins import WHERE, with_plugin
from tests.support import example_config, small_campaign, wtx


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "silence_logs": 60}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster) as connected:
        yield connected


def test_results_equal_the_local_ones(client):
    config = example_config("statistics", "extrapolation", "contemporaneous", dlcs=["1.1", "5.1"])
    assert_same(wtx_plugin.run(config, client=client), wtx_plugin.run(config, jobs=1))


def test_the_command_runs_a_config_listed_plugin_on_the_workers(client, tmp_path):
    assert wtx("run", with_plugin(tmp_path, WHERE), "--scheduler", client.scheduler.address).returncode == 0
    assert set(pd.read_csv(tmp_path / "results/where.csv")["pid"]) <= set(client.run(os.getpid).values())


def test_a_plugins_error_comes_back_with_its_name(client, tmp_path):
    with pytest.raises(wtx_plugin.PluginError, match=r"team\.py raised ZeroDivisionError"):
        wtx_plugin.run(hooked(tmp_path, "1 / 0"), client=client)


def test_results_survive_a_worker_that_is_killed_mid_run(client, tmp_path):
    stall = 'if run.name == "ws12_s1.outb" and not (HERE / "pid").exists(): '
    stall += '(HERE / "pid").write_text(str(os.getpid())); time.sleep(100)'
    config, pid = hooked(tmp_path, stall), tmp_path / "pid"

    def kill():
        wait_for(lambda: pid.exists() and pid.read_text())
        os.kill(int(pid.read_text()), 9)

    killer = threading.Thread(target=kill)
    killer.start()
    remote = wtx_plugin.run(config, client=client, cache=False)
    killer.join()
    assert_same(remote, wtx_plugin.run(config, jobs=1, cache=False))


def test_a_scheduler_that_does_not_answer_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr("wtx_plugin.pipeline.cluster.CONNECT_SECONDS", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(wtx_plugin.WtxError, match="cannot reach a Dask scheduler"):
            wtx_plugin.run(small_campaign(tmp_path), client=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_the_fits_are_made_on_the_cluster(client, tmp_path):
    wtx_plugin.run(with_many_loads(tmp_path, GUMBEL), client=client)
    assert len(fitted_in(tmp_path)) == 6 * 3 and set(fitted_in(tmp_path)) <= set(client.run(os.getpid).values())
