"""What a reader hands to the pipeline."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from wtx_plugin.base.arrays import Array


@dataclass(frozen=True)
class Samples:
    """The rows of a source. `column(i)` decodes channel `i`, or raises `ReadError` if it is unusable."""

    time: Array
    column: Callable[[int], Array]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Source:
    """An open time series: its channels after time, and `read`, which takes the indices of those wanted."""

    names: tuple[str, ...]
    units: tuple[str, ...]
    read: Callable[[Sequence[int]], Samples]
    close: Callable[[], None] = lambda: None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


@dataclass(frozen=True)
class Reader:
    """A file format. `open` should read no more than it needs to name the channels."""

    name: str
    accepts: Callable[[Path], bool]
    open: Callable[[Path], Source]
