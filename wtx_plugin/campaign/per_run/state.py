"""What a run's own channels tell of its conditions: the wind, and what stands still."""

import math
from dataclasses import dataclass

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.errors import ReadError
from wtx_plugin.campaign.run import Run
from wtx_plugin.core.stats.moments import mean_and_std, mean_of
from wtx_plugin.io import names, units

_ACROSS = {"Wind1VelX": "Wind1VelY", "WindHubVelX": "WindHubVelY", "WindVxi": "WindVyi", "WindDiskVelX": "WindDiskVelY"}
"""These are components along the ground's x axis, not along the wind, and each has a partner along y."""
_MAGNITUDES = ("Wind1VelXY", "Wind1VelMag", "HorWindV", "TotWindV")
_LATERAL_LENGTH = 113.0
"""The integral length of the lateral turbulence in the IEC's Kaimal model, in m."""

_ANGLES = {"NacYaw": 1.0, "Azimuth": 2.0, "BldPitch1": 0.2, "BldPitch2": 0.2, "BldPitch3": 0.2}
"""Angles that count as set if they move by less than so many degrees. A yaw spring or a shaft gives a little."""
_LOCKED_RPM = 1e-3

CHANNELS = (*names.WIND, *_ACROSS.values(), *_MAGNITUDES, *_ANGLES, "RotSpeed")
"""All that are looked at, if a run has them."""


@dataclass(frozen=True)
class Wind:
    """A run's wind. `mean` is never negative. All are NaN without a wind channel."""

    mean: float = math.nan
    std: float = math.nan
    steady_start: float = math.nan
    """The speed before a gust, if the run starts in steady wind."""
    direction: float = math.nan
    """Degrees, counted like OpenFAST's `PropagationDir`. From the x component alone it is 0 or 180."""
    direction_error: float = 0.0
    """The standard error that turbulence leaves in that."""
    along_x_only: bool = False
    """Whether the run has only the x component, so that `mean` is too low if the wind is turned."""


def wind_of(run: Run, asked: str | None) -> Wind:
    """From the channel that the case has `asked` for, or else from the first usual one that the run has."""
    usable = (name for name in (*names.WIND, *_MAGNITUDES) if name in run and (run[name].any() or _across(run, name)))
    name = asked or next(usable, None)
    if name is None:
        return Wind()
    if asked and run.unit(name) not in ("m/s", units.NO_UNIT):
        raise ReadError(f"its wind_channel {name} is in {run.unit(name)}, not m/s")
    x = run[name]
    if across := _across(run, name):
        y = run[across]
        angle = math.atan2(mean_of(y), mean_of(x))
        along, lateral = x * math.cos(angle) + y * math.sin(angle), y * math.cos(angle) - x * math.sin(angle)
        speed = max(mean_of(along), 0.1)
        error = _std(lateral) / speed * math.sqrt(2 * _LATERAL_LENGTH / speed / max(run.duration, 1))
        return _described(along, -math.degrees(angle), math.degrees(error))
    if names.key(name) not in map(names.key, _ACROSS):
        return _described(x if mean_of(x) >= 0 else -x)
    magnitude = next((run[each] for each in _MAGNITUDES if each in run and not asked), None)
    if magnitude is not None and abs(mean_of(x)) < 0.95 * mean_of(magnitude):
        return _described(magnitude, math.degrees(math.acos(mean_of(x) / mean_of(magnitude))), 3.0)
    return (
        _described(x, 0.0, 0.0, magnitude is None) if mean_of(x) >= 0 else _described(-x, 180.0, 0.0, magnitude is None)
    )


def _across(run: Run, name: str) -> str | None:
    partner = next((y for x, y in _ACROSS.items() if names.key(x) == names.key(name)), None)
    return partner if partner and partner in run else None


def _std(values: Array) -> float:
    return mean_and_std(values)[1]


def _described(speed: Array, direction: float = math.nan, error: float = 0.0, along_x_only: bool = False) -> Wind:
    start = speed[:10]
    is_steady = len(speed) > 20 and start.max() - start.min() <= 1e-3 * abs(start[0])
    return Wind(mean_of(speed), _std(speed), float(start[0]) if is_steady else math.nan, direction, error, along_x_only)


def held_settings(run: Run) -> dict[str, float | None]:
    """By channel, the value at which an angle stands or a rotor is locked; None for one that moves."""
    held: dict[str, float | None] = {}
    for name, slack in _ANGLES.items():
        if name in run:
            to_degrees = 180 / math.pi if run.unit(name) == "rad" else 1.0
            high, low = (float(run[name][row]) * to_degrees for row in run.extreme_rows(name))
            if name == "Azimuth" and high - low > 360 - slack:  # it may stand at 0, and wrap round
                turned = (run[name] * to_degrees + 180) % 360 - 180
                high, low = float(turned.max()), float(turned.min())
            held[name] = (high + low) / 2 if high - low < slack else None
    if "RotSpeed" in run:
        fastest = max(abs(float(run["RotSpeed"][row])) for row in run.extreme_rows("RotSpeed"))
        held["RotSpeed"] = 0.0 if fastest < _LOCKED_RPM else None
    return held
