"""A plugin's own files: it can import them, and neither a run nor the cache ever uses an old version."""

import importlib
import subprocess
import sys

import pytest

import wtx_plugin
from tests.pipeline.test_cache import edit, run
from tests.support import series, write_outb

PLUGIN = """
import wtx_plugin as wtx
{top}

def stress(moment):
    {inside}
    return moment / {modulus}

@wtx.hookimpl
def wtx_register_channels():
    return [wtx.DerivedChannel("S", "MPa", ["M"], stress)]
"""
WAYS = {
    "a number": ("from geom import W", "", "W"),
    "a dict": ("from geom import SECTION", "", "SECTION['W']"),
    "a helper's helper": ("import middle", "", "middle.modulus()"),
    "in a function": ("", "import os, geom as g", "g.W"),
    "a package": ("from parts.tower import W", "", "W"),
    "by name": ("import importlib", "", "importlib.import_module('ge' + 'om').W"),
}


def project(folder, way="a number", modulus="2.0"):
    (folder / "parts").mkdir(parents=True)
    (folder / "parts/__init__.py").touch()
    (folder / "parts/tower.py").write_text("from geom import W\n")
    (folder / "middle.py").write_text("def modulus():\n    import geom\n    return geom.W\n")
    (folder / "geom.py").write_text(f"W = {modulus}\nSECTION = dict(W=W)\n")
    (folder / "plug.py").write_text(PLUGIN.format(**dict(zip(("top", "inside", "modulus"), WAYS[way], strict=True))))
    write_outb(folder / "ws12.outb", series(300, M=[1, 120, 3]))
    (folder / "wtx.toml").write_text(
        'steps = "statistics"\nchannels = "S"\nplugins = "plug.py"\n[[case]]\ndlc = "1.1"\nfiles = "*.outb"\n'
    )
    return folder / "wtx.toml"


def outcome(config, **options):
    results = run(config, **options)
    return results["statistics"].table["max"].item(), results.cached


@pytest.mark.parametrize("way", WAYS)
def test_an_edited_helper_is_imported_and_read_afresh(tmp_path, way, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    config = project(tmp_path, way)
    assert [outcome(config), outcome(config)] == [(60, 0), (60, 1)]
    edit(tmp_path / "geom.py", "2.0", "3.0")
    assert [outcome(config), outcome(config)] == [(40, 0), (40, 1)]


def test_a_fresh_process_shares_the_cache(tmp_path):
    config = project(tmp_path)
    outcome(config)
    script = f"import wtx_plugin; print(wtx_plugin.run({str(config)!r}).cached)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "1\n"


def test_projects_do_not_get_each_others_helpers(tmp_path):
    first, second = project(tmp_path / "a", "in a function"), project(tmp_path / "b", "in a function", "4.0")
    assert [outcome(each, cache=False)[0] for each in (first, second, first)] == [60, 30, 60]
    edit(first, '"plug.py"', '["plug.py", "../b/plug.py"]')
    with pytest.raises(wtx_plugin.PluginError, match=r"has geom\.py beside it, but Python finds"):
        run(first)


def test_a_helper_that_the_caller_has_imported_turns_the_cache_off(tmp_path, monkeypatch):
    config = project(tmp_path)
    for file in ("plug.py", "geom.py"):
        (tmp_path / file.replace("geom", "mine")).write_text((tmp_path / file).read_text().replace("geom", "mine"))
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("mine").W = 6
    assert [outcome(config), outcome(config)] == [(20, 0), (20, 0)]
    del sys.modules["mine"]


def test_spawned_workers_find_the_helpers(tmp_path, monkeypatch):
    monkeypatch.setattr("wtx_plugin.base.workers.can_fork", lambda: False)
    assert wtx_plugin.run(project(tmp_path, "in a function"), jobs=2)["statistics"].table["max"].item() == 60
