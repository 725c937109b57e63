"""A run's nominal conditions, from its name or a case matrix, checked against its wind channel."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from wtx_plugin.base.errors import ConfigError, ReadError
from wtx_plugin.campaign.files import Input
from wtx_plugin.config.model import Case
from wtx_plugin.io import case_matrix

_NUMBER = r"\d+(?:[.p]\d+)?"
_WIND = re.compile(rf"(?<![a-z])wsp?[_=]?({_NUMBER})|(?<![\d.])({_NUMBER})_?mps", re.IGNORECASE)
_SIGNED = rf"[_=]?([+mp-]?{_NUMBER})"
_NAME_TAGS = {
    "yaw": re.compile(rf"(?<![a-z])yaw{_SIGNED}", re.IGNORECASE),
    "wind direction": re.compile(rf"(?<![a-z])w(?:ind)?_?dir{_SIGNED}", re.IGNORECASE),
    "wave direction": re.compile(rf"(?<![a-z])(?:wave_?(?:dir)?|wvdir|wadir){_SIGNED}", re.IGNORECASE),
    "event": re.compile(r"(?<![a-z])(?:event|evt)[_=]?([a-z0-9+-]+)", re.IGNORECASE),
    "turbulence": re.compile(rf"(?<![a-z])ti[_=]?({_NUMBER})", re.IGNORECASE),
}
_MATRIX_TAGS = {"yaw": "nacyaw", "wind direction": "propagationdir", "wave direction": "wavedir"}


@dataclass(frozen=True)
class Conditions:
    """What is stated of a run. A `guessed` wind speed was found in its name without being asked for."""

    wind_speed: float
    guessed: bool
    tags: dict[str, str]
    duration: float


def wind_in_name(name: str) -> float:
    """The speed in `ws12`, `wsp12` or `12mps`, in the file's name or else the nearest folder's; or NaN."""
    for part in reversed(name.split("/")):
        if match := _WIND.search(part):
            return _number(match[1] or match[2])
    return math.nan


def bears_out(nominal: float, measured: float, duration: float) -> bool:
    """Whether a run's mean wind is near its nominal speed. Short records stray further."""
    margin = max(0.9, 0.1 * nominal) if duration >= 300 else max(2.5, 0.3 * nominal)
    return abs(measured - nominal) <= margin


class ConditionFinder:
    """Looks up runs' conditions, reading each case matrix once."""

    def __init__(self, base: Path) -> None:
        self._base = base
        self._matrices: dict[Path, case_matrix.Matrix] = {}
        self._folders: dict[str, list[Path]] = {}
        self.unreadable: dict[Path, str] = {}
        self.used: set[Path] = set()

    def of(self, item: Input, case: Case) -> Conditions:
        """The conditions of one run; a `ReadError` if its case asks for something that it lacks."""
        settings = self.settings(item, case)
        speed, guessed = _number(settings.get("hwindspeed", "")), False
        if case.wind_speed is not None:
            speed = case.wind_speed
        elif case.wind_pattern:
            speed = _number(_search(case.wind_pattern, item.name) or "")
            if not speed >= 0:
                raise ReadError(f"wind_pattern {case.wind_pattern!r} finds no wind speed in its name")
        elif math.isnan(speed):
            speed, guessed = wind_in_name(item.name), True
        duration = _number(settings.get("tmax", "")) - _number(settings.get("tstart", "0"))
        return Conditions(speed, guessed, _tags(item.name, case, settings), duration)

    def settings(self, item: Input, case: Case) -> dict[str, str]:
        """The run's row of its case matrix; empty if it has none."""
        if case.case_matrix:
            paths = [self._base / case.case_matrix]
        elif item.path:
            folder = item.name.rpartition("/")[0]
            if folder not in self._folders:
                self._folders[folder] = case_matrix.find_matrices(item.path.parent)
            paths = self._folders[folder]
        else:
            paths = []
        settings: dict[str, str] = {}
        for path in paths:
            if row := case_matrix.settings_of(Path(item.name), self._matrix(path, case), path):
                self.used.add(path)
                settings = row | settings
        if case.case_matrix and not settings:
            raise ReadError(f"it is not listed in {case.case_matrix}")
        return settings

    def _matrix(self, path: Path, case: Case) -> case_matrix.Matrix:
        if path not in self._matrices:
            try:
                self._matrices[path] = case_matrix.read_matrix(path)
            except ReadError as error:
                if case.case_matrix:
                    raise ConfigError(f"case_matrix {case.case_matrix}: {error}") from None
                self._matrices[path], self.unreadable[path] = {}, str(error)
        return self._matrices[path]


def _tags(name: str, case: Case, settings: dict[str, str]) -> dict[str, str]:
    if case.group_by is None:
        found = {tag: settings[key] for tag, key in _MATRIX_TAGS.items() if key in settings}
        found |= {tag: match[1] for tag, pattern in _NAME_TAGS.items() if (match := pattern.search(name))}
    else:
        found = {}
        for tag, source in case.group_by.items():
            value = _search(source, name) if "(" in source else settings.get(source.casefold())
            if value is None:
                raise ReadError(f"group_by.{tag} = {source!r} is neither in its name nor in a case matrix")
            found[tag] = value
    return {tag: text if math.isnan(_number(text)) else f"{_number(text) + 0:.12g}" for tag, text in found.items()}


def _search(pattern: str, name: str) -> str | None:
    match = re.search(pattern, name.rpartition("/")[2]) or re.search(pattern, name)
    return match[1] if match else None


def _number(text: str) -> float:
    """Reads `11.4`, and `11p4` and `m08` as file names have them; NaN for anything else."""
    text = re.sub(r"(?<=\d)[p_,](?=\d)", ".", text.casefold())
    try:
        value = float(re.sub(r"^m", "-", text.removeprefix("p")))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan
