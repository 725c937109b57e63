"""The objects that other tools hold time series in, as runs."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wtx_plugin.base.errors import ConfigError
from wtx_plugin.campaign.files import MemoryRun
from wtx_plugin.io import units
from wtx_plugin.io.series.frames import frame_source
from wtx_plugin.io.series.source import Source

if TYPE_CHECKING:
    import pandas as pd


def named_runs(runs: Any) -> list[tuple[str | None, Any]]:
    """One run, a list or dict of them, or a `Crunch`, as pairs of the given name, if any, and the run."""
    if hasattr(runs, "outputs") and hasattr(runs, "process_outputs"):
        if not runs.outputs:
            raise ConfigError("the Crunch holds no time series; with lean=True it drops them")
        runs = runs.outputs
    if isinstance(runs, Mapping) and not hasattr(runs, "toDataFrame"):
        found: list[tuple[str | None, Any]] = [(str(name), run) for name, run in runs.items()]
    elif isinstance(runs, str | os.PathLike) or any(hasattr(runs, a) for a in ("iloc", "toDataFrame", "channels")):
        found = [(None, runs)]
    else:
        found = [(None, run) for run in runs]
    if not found:
        raise ConfigError("no runs were given")
    return found


def sort_inputs(runs: Any) -> tuple[list[str], dict[str, MemoryRun]]:
    """The paths among `runs`, and how to open each of the others, by a name of its own."""
    paths, memory = [], dict[str, MemoryRun]()
    for number, (name, run) in enumerate(named_runs(runs), start=1):
        if isinstance(run, str | os.PathLike):
            paths.append(os.path.abspath(run))
            continue
        own = getattr(run, "attrs", {}).get("name") if hasattr(run, "iloc") else None
        own = own or (
            None if hasattr(run, "iloc") else getattr(run, "filepath", None) or getattr(run, "filename", None)
        )
        name = name or (Path(own).as_posix() if own else f"run {number:05}")
        memory[f"{name} #{number}" if name in memory else name] = MemoryRun(
            partial(_open, run), Path(own).absolute() if own else None
        )
    return paths, memory


def _open(run: Any) -> Source:
    return frame_source(_as_frame(run))


def _as_frame(run: Any) -> pd.DataFrame:
    import pandas as pd

    if isinstance(run, pd.DataFrame):
        return run
    if hasattr(run, "toDataFrame"):
        return pd.DataFrame(run.toDataFrame())
    if hasattr(run, "channels") and hasattr(run, "data"):  # pCrunch, whose added channels may lack units
        given = [*([] if run.units is None else run.units), *[""] * len(run.channels)]
        # pCrunch chops the ends off a unit, and with them the newline after the last one of a text file.
        labels = [units.label(n, str(u).strip().strip("()")) for n, u in zip(run.channels, given, strict=False)]
        return pd.DataFrame(run.data, columns=labels, copy=False)
    raise ConfigError(f"a run must be a path, DataFrame, FASTOutputFile or pCrunch output, not {type(run).__name__}")
