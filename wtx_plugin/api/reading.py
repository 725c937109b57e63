"""One file as a DataFrame."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from wtx_plugin.base.errors import ConfigError, ReadError, prefixed
from wtx_plugin.base.frames import frame
from wtx_plugin.campaign.catalog import Catalog
from wtx_plugin.io import names, units
from wtx_plugin.io.series.source import Source
from wtx_plugin.pipeline.inputs.opening import open_lone_file

if TYPE_CHECKING:
    import pandas as pd


def read(path: str | os.PathLike[str], channels: str | Sequence[str] | None = None) -> pd.DataFrame:
    """Read an ``.outb`` or ``.out`` file, or any other that an installed reader accepts.

    What the reader finds amiss is issued as a Python warning. A channel whose values are lost, as one that held NaN
    when OpenFAST packed it, is NaN throughout and is named in a warning.

    Parameters
    ----------
    path : str or path-like
        The file.
    channels : str or list of str, optional
        Names, aliases or wildcards. By default all channels. Only these are decoded.

    Returns
    -------
    pandas.DataFrame
        In the style of openfast_toolbox: ``Time_[s]``, then a column ``Name_[unit]`` for each channel. It carries
        the file's path in ``attrs["name"]``, so that `run` treats it as it would the file.

    Raises
    ------
    ReadError
        If the file cannot be used, or has no such channel.

    Examples
    --------
    >>> import wtx_plugin
    >>> run = wtx_plugin.read("fixtures/nrel5mw/dlc11/dlc11_ws12_s01.outb", ["RootMyb1", "TwrBsM*"])
    >>> sorted(run.columns)
    ['RootMyb1_[kN-m]', 'Time_[s]', 'TwrBsMxt_[kN-m]', 'TwrBsMyt_[kN-m]']
    >>> len(run)
    6001
    """
    with prefixed(ReadError, path), open_lone_file(Path(path)) as source:
        indices = _chosen(source, [channels] if isinstance(channels, str) else channels)
        samples = source.read(indices)
        table, said = np.empty((len(samples.time), 1 + len(indices)), order="F"), list(samples.warnings)
        table[:, 0] = samples.time
        for place, index in enumerate(indices, start=1):
            try:
                table[:, place] = samples.column(index)
            except ReadError as error:
                table[:, place] = np.nan
                said.append(f"channel {source.names[index]} is given as NaN: {error}")
    for message in said:
        warnings.warn(f"{path}: {message}", stacklevel=2)
    result = frame(table, ["Time_[s]", *(units.label(source.names[i], source.units[i]) for i in indices)])
    result.attrs["name"] = Path(path).as_posix()
    return result


def _chosen(source: Source, channels: Sequence[str] | None) -> list[int]:
    """The positions of the channels, in the order in which they were asked for."""
    if channels is None:
        return list(range(len(source.names)))
    try:
        wanted = Catalog({"": list(zip(source.names, source.units, strict=True))}).select(channels)
    except ConfigError as error:
        raise ReadError(str(error).replace("the files have", "it has")) from None
    keys = [names.key(name) for name in source.names]
    return [index for name in wanted for index, key in enumerate(keys) if key == names.key(name)]
