"""Writers turn results into files."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from wtx_plugin.interface.results import Results


@dataclass(frozen=True)
class Writer:
    """`write` is given the results and an empty folder, whose files then move into the results folder."""

    name: str
    write: Callable[[Results, Path], None]
