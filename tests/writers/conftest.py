import numpy as np
import pytest

import wtx_plugin
from tests.support import series, smooth_noise

NAMES = ["-TwrBsMyt", "=x", "<b>", "$a$", "$\\bad{$", "../../up", 'q"1,2', "_x0041_"]


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """Results whose channels, files, section and DLC have names that could be taken for code or paths."""
    out, rng = tmp_path_factory.mktemp("names") / "deep" / "out", np.random.default_rng(0)
    runs = {f"=<script>ws12_{i}": series(0.2, **{name: smooth_noise(rng) for name in NAMES}) for i in range(4)}
    config = {
        "steps": ["statistics", "extrapolation", "contemporaneous"],
        "site": {"class": "I"},
        "case": [{"dlc": "@$<i>$", "rule": "mean", "load_factor": 1}],
        "extrapolation": {"dlc": "@$<i>$", "method": "gumbel", "sides": "max", "bootstrap": 0},
        "contemporaneous": {"sections": {"</h3>": NAMES[:3]}, "roses": NAMES[3:5]},
    }
    return wtx_plugin.run(config, data={"@$<i>$": runs}, out=out), out
