"""The runs and tables of a campaign, by design load case."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wtx_plugin.base.arrays import Array, Indices
from wtx_plugin.base.errors import ConfigError
from wtx_plugin.config.model import Case
from wtx_plugin.core.site.wind import Bins

Record = dict[str, Any]
"""What a step keeps of a run: a dict of numeric arrays, lists of them, and anything that JSON can hold.

Examples
--------
>>> import numpy as np
>>> import wtx_plugin as wtx
>>> record: wtx.Record = {"peaks": np.array([3.0, 4.5]), "stalled": False}
>>> sorted(record)
['peaks', 'stalled']
"""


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
    wind_bin: float = math.nan
    """The centre of its wind bin."""

    @property
    def group(self) -> str:
        """The label of its group: the runs of its DLC that differ from it only in their seed."""
        speed = [] if math.isnan(self.wind_bin) else [f"{self.wind_bin:g} m/s"]
        return ", ".join([*speed, *(f"{tag} {value}" for tag, value in sorted(self.tags.items()))])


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
            file = next(run.file for run in self.runs if math.isnan(run.wind_speed))
            raise ConfigError(
                f"the wind speed of {file} is unknown: it has no usable wind channel and none in its name. "
                "Give its case a wind_channel, wind_pattern, case_matrix or wind_speed."
            )
        return self.bins
