import numpy as np
import pytest

from tests.support import said, series, statistics


def speeds(runs):
    results = statistics(runs, "M")
    return results.tables["runs"]["wind_speed"].tolist(), results


def blowing(speed, degrees=0, channels=("Wind1VelX",), duration=600):
    along = speed + np.array([-1, 1, -1, 1])
    parts = {"X": along * np.cos(np.radians(degrees)), "Y": -along * np.sin(np.radians(degrees)), "XY": along}
    winds = {name: ("m/s", parts[name.removeprefix("Wind1Vel")]) for name in channels}
    return series(duration / 3, M=[5, 6, 5 + degrees / 1e3, 6 + speed / 1e3], **winds)


@pytest.mark.parametrize("degrees", [0, 30, 90, 180, 250])
@pytest.mark.parametrize("other", ["Wind1VelY", "Wind1VelXY"])
def test_the_measured_speed_is_horizontal(degrees, other):
    found, _ = speeds({f"run{i}": blowing(speed, degrees, ("Wind1VelX", other)) for i, speed in enumerate((8, 14))})
    assert found == pytest.approx([8, 14])


def test_the_x_component_alone_is_never_negative_and_does_not_overrule_a_name():
    assert speeds({"a": blowing(10, 180)})[0] == pytest.approx([10])
    found, results = speeds({f"10mps_{degrees:03}deg": blowing(10, degrees) for degrees in (0, 60, 90, 180)})
    assert found == [10] * 4 and not said(results, "bear out")
    found, results = speeds({f"ws{speed}": blowing(speed, 45) for speed in (10, 20)})
    assert found == [10, 20] and said(results, "taken to be turned")


@pytest.mark.parametrize("name", ["V11", "U11.0", "Vhub_11", "wind11", "11ms", "V110", "11", "uref=11"])
def test_a_number_that_the_wind_bears_out_is_the_nominal_speed(name):
    runs = {f"dlc51_{name}_S{i}": blowing(mean, duration=60) for i, mean in enumerate(np.linspace(10.1, 11.6, 6))}
    found, results = speeds(runs)
    assert found == [11] * 6 and len(results.tables["coverage"]) == 1


def test_a_version_or_a_rating_is_no_wind_speed():
    assert speeds({f"IEA15_v2_s{i}": blowing(14.8) for i in range(3)})[0] == pytest.approx([14.8] * 3)


def test_a_gust_case_is_known_by_the_wind_before_the_gust():
    wind = np.append(np.full(50, 12.0), np.full(150, 27.0))
    found, results = speeds({"dlc14_ws12": series(2, M=wind, Wind1VelX=("m/s", wind))})
    assert found == [12] and not results.warnings
