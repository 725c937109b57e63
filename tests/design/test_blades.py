import numpy as np
import pytest

import wtx_plugin
from tests.support import FIFTY_YEARS, SHARED, example_config, needs_shared, rayleigh_share, said, series, smooth_noise
from wtx_plugin.core.extrapolation.blades import independent_blades
from wtx_plugin.core.extrapolation.sample import Sample

SITE = {"class": "IB", "cut_in": 11, "cut_out": 13}


def test_the_extreme_is_over_all_blades_and_its_companions_are_that_blades():
    flap, edge = {1: [5, 0, 0], 2: [0, 9, 0], 3: [0, 0, -7]}, {1: [1, 2, 3], 2: [4, -5, 6], 3: [7, 8, 2]}
    frame = series(**{f"RootMyb{n}": flap[n] for n in flap}, **{f"RootMxb{n}": edge[n] for n in edge})
    config = {"steps": "contemporaneous", "case": [{"dlc": "1.4"}], "contemporaneous": {"components": "blade_root"}}
    table = wtx_plugin.run(config, data={"1.4": {"ws12": frame}})["contemporaneous"].table
    table = table.set_index(["channel", "side"])[["blade", "design", "RootMxb_any_[kN-m]"]]
    assert table.loc["RootMyb_any", "max"].tolist() == ["2", pytest.approx(1.35 * 9), pytest.approx(1.35 * -5)]
    assert table.loc["RootMyb_any", "min"].tolist() == ["3", pytest.approx(1.35 * -7), pytest.approx(1.35 * 2)]
    assert table.loc["blade_root_Mres", "max"]["design"] == pytest.approx(1.35 * np.hypot(9, 5))


def test_a_limit_on_blade_one_holds_for_any_blade():
    frame = series(RootMyb1=[5, 0, 0], RootMyb2=[0, 9, 0])
    config = {"steps": "contemporaneous", "channels": "RootMyb1", "case": [{"dlc": "1.4"}]}
    results = wtx_plugin.run(config | {"allowable": {"RootMyb1": {"max": 10}}}, data={"1.4": {"ws12": frame}})
    assert "blade 2" in results.exceeded[0]


@pytest.mark.parametrize(("shared", "expected"), [(True, 1), (False, 3)])
def test_the_number_of_independent_blades_is_found(shared, expected):
    maxima = np.random.default_rng(0).gumbel(size=(1 if shared else 3, 5000)) + np.zeros((3, 1))
    blades = [Sample(12, 1, each, np.full(5000, 600.0)) for each in maxima]
    rotor = Sample(12, 1, maxima.max(axis=0), np.full(5000, 600.0), blades=blades)
    assert independent_blades([rotor]) == pytest.approx(expected, rel=0.04)


def rotor(seeds=15, offset=0.0, **config):
    rng = np.random.default_rng(3)
    runs = {
        f"ws12_s{seed}": series(
            0.2, **{f"RootMyb{n}": 1000 + offset * (n == 2) + 100 * smooth_noise(rng) for n in (1, 2, 3)}
        )
        for seed in range(seeds)
    }
    config = {"steps": "extrapolation", "channels": "RootMyb_any", "site": SITE, "case": [{"dlc": "1.1"}], **config}
    return wtx_plugin.run(config, data={"1.1": runs})


def test_any_of_three_independent_blades_follows_rices_formula():
    window = np.hanning(12)
    crossings = 3000 * np.arccos(window[1:] @ window[:-1] / (window @ window)) / (2 * np.pi)
    rise = 100 * np.sqrt(2 * np.log(3 * crossings * rayleigh_share(11, 13) / FIFTY_YEARS))
    results = rotor(60)
    assert results["extrapolation"].table["characteristic"].tolist() == pytest.approx(
        [1000 + rise, 1000 - rise], abs=45
    )
    assert not said(results, "blades differ")


def test_a_blade_that_differs_is_noticed_and_governs():
    results = rotor(offset=200, channels=["RootMyb_any", "RootMyb2"])
    found = results["extrapolation"].table.set_index(["channel", "side"])["characteristic"]
    assert said(results, "the blades differ", "the mean of blade 2")
    assert found["RootMyb_any", "max"] >= found["RootMyb2", "max"]


def test_an_envelope_covers_its_members():
    derived = {"Top": {"envelope": "RootMyb?", "side": "max"}}
    table = rotor(6, channels=["Top", "RootMyb?"], derived=derived)["extrapolation"].table
    found = table.query("side == 'max'").set_index("channel")["characteristic"]
    assert found["Top"] == found.max()
    assert len(table.query("channel == 'Top'")) == 1


@needs_shared
def test_the_edgewise_load_of_the_full_campaign_is_that_of_any_blade():
    config = example_config("contemporaneous", dlcs=("1.3", "5.1", "6.1"), folder=SHARED / "nrel5mw")
    results = wtx_plugin.run(config | {"channels": "RootMxb1"}, jobs=1)
    found = results.design_loads["design"].abs().groupby(results.design_loads["channel"]).max()
    assert found.to_dict() == pytest.approx({"RootMxb1": 8979, "RootMxb_any": 9952}, abs=1)
    assert not said(results, "blades differ, as with")


def test_like_blades_are_not_told_apart_by_runs_of_two_revolutions():
    time = np.arange(0, 10, 0.1)
    gust = 1000 + 2000 * np.exp(-((time - 5) ** 2) * 4) * np.sin(2 * np.pi * time / 5 + np.array([[1.5], [3.6], [5.7]]))
    run = series(0.1, **{f"RootMyb{blade}": own for blade, own in enumerate(gust, start=1)})
    assert not said(
        wtx_plugin.run({"steps": "contemporaneous", "channels": "RootMyb_any"}, data={"1.3": run}), "differ"
    )
