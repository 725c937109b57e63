from collections import Counter

import numpy as np
import pytest
import rainflow as reference
from hypothesis import given
from hypothesis import strategies as st

from wtx_plugin.core.fatigue import classes
from wtx_plugin.core.fatigue.rainflow import rainflow


def by_range(ranges, counts):
    found = Counter()
    for size, count in zip(ranges, counts, strict=True):
        found[float(size)] += count * (size > 0)
    return +found


def test_the_example_of_astm_e1049():
    cycles = rainflow([np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2.0])])
    assert by_range(cycles.ranges, cycles.counts) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}
    assert (cycles.ranges[0], cycles.means[0], cycles.counts[0]) == (4, 1, 1)


def assert_as_the_package_counts(series):
    found = rainflow(series)
    for number, values in enumerate(series):
        own, theirs = found.of(number), np.array(list(reference.extract_cycles(values))).reshape(-1, 5)
        assert by_range(own.ranges, own.counts) == by_range(theirs[:, 0], theirs[:, 2])
        assert own.counts @ (own.ranges * own.means) == pytest.approx(theirs[:, :3].prod(axis=1).sum())


@given(st.lists(st.lists(st.integers(-4, 4), min_size=3, max_size=40), min_size=1, max_size=3))
def test_ties_and_plateaus_against_the_rainflow_package(series):
    assert_as_the_package_counts([np.array(values, float) for values in series])


def test_noise_and_a_slow_beat_against_the_rainflow_package():
    steps = np.arange(3000)
    beat = (1 + np.abs(steps - 1500.25)) * (-1) ** steps
    assert_as_the_package_counts([np.random.default_rng(0).standard_normal(6001), beat, beat[::-1] / 3])


@pytest.mark.parametrize("residue", [0, 0.5, 1])
def test_only_the_residue_takes_its_factor(residue):
    assert rainflow([np.array([0, 9, 4, 6, -1.0])], residue).counts.tolist() == [1, residue, residue]


def test_classes_of_runs_of_different_size_add_up_exactly():
    rng = np.random.default_rng(0)
    runs = [scale * rng.standard_normal(500) + mean for scale, mean in ((1, 300), (40, -20), (700, 0))]
    parts = [classes.classed(classes.power_for(np.ptp(each), 1, 64), each, None, np.ones(500)) for each in runs]
    width, edges, sums = classes.added(parts, [1, 2, 3], 64)
    expected = [
        sum(n * ((each >= low) & (each < low + width)).sum() for n, each in enumerate(runs, 1)) for low in edges[:, 0]
    ]
    assert sums.tolist() == expected and sums.sum() == 3000
