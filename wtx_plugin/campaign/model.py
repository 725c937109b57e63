"""What a step's campaign computation is given."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wtx_plugin.base.arrays import Array, Indices
from wtx_plugin.base.errors import ConfigError
from wtx_plugin.base.notes import Notes
from wtx_plugin.config.model import Case, Config
from wtx_plugin.core.site.wind import Bins, Climate

if TYPE_CHECKING:
    from wtx_plugin.interface.results import StepResult

Record = dict[str, Any]
"""What a step keeps of a run: numeric arrays, and anything that JSON can hold."""


@dataclass(frozen=True)
class RunInfo:
    """A usable run. `wind_speed` is nominal where one is known, else measured, else NaN."""

    file: str
    case: Case
    duration: float
    wind_speed: float
    wind_mean: float
    wind_std: float
    tags: Mapping[str, str]
    """What sets it apart from other runs at its wind speed, such as its yaw error."""
    number: int


@dataclass(frozen=True)
class MaximaTable:
    """Ten-minute records. `values[kind][channel]` has one entry a record; kinds are max, min and mean."""

    files: list[str]
    file_index: Indices
    lines: Indices
    wind_speed: Array
    durations: Array
    values: dict[str, dict[str, Array]]


@dataclass(frozen=True)
class LoadCase:
    """All runs of one DLC, or its table of records. `bins` is None if a wind speed is unknown."""

    dlc: str
    runs: list[RunInfo]
    table: MaximaTable | None
    bins: Bins | None

    def origin(self, position: int) -> str:
        """The file, and for a table the line, that a run or record comes from."""
        if self.table is None:
            return self.runs[position].file
        return f"the record at {self.table.files[self.table.file_index[position]]} line {self.table.lines[position]}"

    def wind_bins(self) -> Bins:
        """The bins, or a `ConfigError` that says how to give the wind speeds."""
        if self.bins is None:
            file = next(run.file for run in self.runs if run.wind_speed != run.wind_speed)
            raise ConfigError(
                f"the wind speed of {file} is unknown: it has no usable wind channel and none in its name. "
                "Give its case a wind_channel, wind_pattern, case_matrix or wind_speed."
            )
        return self.bins


@dataclass(frozen=True)
class Campaign:
    """The load cases by DLC, this step's record of each run, and the results of earlier steps."""

    load_cases: Mapping[str, LoadCase]
    record: Callable[[RunInfo], Record]
    notes: Notes
    results: Mapping[str, StepResult]
    config: Config
    base: Path
    """The folder that paths in the config are relative to."""
    further_inputs: list[str] = field(default_factory=list)
    """A step that reads a file of its own adds its path here, for the record."""

    @property
    def runs(self) -> list[RunInfo]:
        """The time series of all DLCs."""
        return [run for load_case in self.load_cases.values() for run in load_case.runs]

    def climate(self) -> Climate:
        """The site's wind climate."""
        if self.config.site is None:
            raise ConfigError('it needs a [site] table, for example with class = "IB"')
        return self.config.site.climate()
