"""What must hold in any table of design loads, on random campaigns."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wtx_plugin
from tests.support import SHARED, needs_shared, series, smooth_noise

X, Y = "TwrBsMxt", "TwrBsMyt"
few = settings(max_examples=4)
seeds = st.integers(0, 10_000)


def campaign(seed, unit="kN-m", scale=1.0):
    """A tower of 90 m, whose shear follows its moment and whose weight is constant."""
    rng = np.random.default_rng(seed)
    mean, mixing = rng.normal(0, 30_000, 2), rng.normal(0, 6_000, (2, 2))

    def one(speed):
        x, y = mean[:, None] + speed / 12 * mixing @ [smooth_noise(rng, 1201) for _ in range(2)]
        loads = {X: (unit, scale * x), Y: (unit, scale * y), "TwrBsFxt": ("kN", y / 90)}
        return series(0.5, **loads, TwrBsFzt=("kN", np.full(1201, -7000)))

    return {dlc: {f"ws{v}_s{s}": one(v) for v in (12, 14) for s in range(6)} for dlc in ("1.1", "1.3")}


def tables(data, **options):
    config = {
        "steps": ["extrapolation", "contemporaneous"],
        "channels": "tower_base",
        "site": {"class": "IB", "cut_in": 11, "cut_out": 15},
        "case": [{"dlc": dlc} for dlc in data],
        "extrapolation": {"bootstrap": 0},
        "contemporaneous": {"components": "tower_base", "directions": 8, **options},
    }
    return wtx_plugin.run(config, data=data)


@few
@given(seeds)
def test_a_resultant_covers_its_components_and_every_row_or_the_row_says_so(seed):
    result = tables({"1.1": campaign(seed)["1.1"]})["contemporaneous"]
    table = result.table.set_index(["channel", "side"])
    resultant = table.loc[("tower_base_Mres", "max"), "design"] * (1 + 1e-9)
    assert (table["tower_base_Mres_[kN-m]"] <= resultant).all()
    assert (table.loc[[X, Y], "design"].abs() <= resultant).all()
    assert (result.tables["roses"].query(f"x_channel == '{X}'")["design"] <= resultant).all()


@few
@given(seeds)
def test_a_rose_agrees_with_the_table_on_its_axes_and_design_loads_with_both(seed):
    results = tables(campaign(seed))
    table = results["contemporaneous"].table.set_index(["channel", "side"])["design"]
    rose = results["contemporaneous"].tables["roses"].groupby("angle")["design"].max()
    along_axes = [table[X, "max"], table[Y, "max"], -table[X, "min"], -table[Y, "min"]]
    assert rose[[0, 90, 180, 270]].tolist() == pytest.approx(along_axes)
    pd.testing.assert_series_equal(results.design_loads.set_index(["channel", "side"])["design"][table.index], table)


@few
@given(seeds)
def test_units_and_the_order_of_files_do_not_matter(seed):
    plain = tables(campaign(seed)).design_loads
    turned = {dlc: dict(reversed(runs.items())) for dlc, runs in campaign(seed, "N-m", 1000).items()}
    other = tables(turned).design_loads
    assert (other["design"] / np.where(other["unit"] == "N-m", 1000, 1)).tolist() == pytest.approx(plain["design"])
    assert other["file"].tolist() == plain["file"].tolist()


def test_in_an_extrapolated_row_the_weight_stays_and_the_shear_follows_its_moment():
    data = {"1.1": campaign(1)["1.1"]}
    rows = tables(data)["contemporaneous"].table.query(f"channel == '{Y}'")
    assert rows["extrapolated"].all()
    assert (rows["TwrBsFzt_[kN]"] / rows["companion_factor"]).tolist() == pytest.approx([-7000, -7000])
    assert (rows[f"{Y}_[kN-m]"] / rows["TwrBsFxt_[kN]"]).tolist() == pytest.approx([90, 90])
    scaled = tables(data, companions="scale")["contemporaneous"].table.query(f"channel == '{Y}'")
    assert (scaled["TwrBsFzt_[kN]"] / scaled["companion_factor"]).tolist() == pytest.approx(-7000 * scaled["scale"])


def test_a_companion_beyond_its_own_design_value_is_flagged():
    runs = {"ws10_a": series(A=[0, 10, -1], B=[0, 9, -1]), "ws10_b": series(A=[0, 9.9, -1], B=[0, 1, -1])}
    config = {"steps": "contemporaneous", "channels": ["A", "B"], "case": [{"dlc": "1.3"}]}
    table = wtx_plugin.run(config, data={"1.3": runs})["contemporaneous"].table
    assert "B exceeds its own design value" in table["note"][0]


@needs_shared
def test_the_lever_of_the_real_tower_is_about_its_height():
    config = {
        "steps": ["extrapolation", "contemporaneous"],
        "channels": ["TwrBsFxt", X, Y],
        "site": {"class": "IB"},
        "case": [{"dlc": "1.1", "files": f"{SHARED}/nrel5mw/dlc11/*.outb"}],
        "extrapolation": {"bootstrap": 0},
        "contemporaneous": {"roses": []},
    }
    rows = wtx_plugin.run(config, jobs=1)["contemporaneous"].table.query(f"channel == '{Y}'")
    assert (rows[f"{Y}_[kN-m]"] / rows["TwrBsFxt_[kN]"]).tolist() == pytest.approx([85, 85], abs=10)
