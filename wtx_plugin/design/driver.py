"""One side of one load, as a row of a table of design loads."""

from dataclasses import dataclass

from wtx_plugin.longterm.loads import Load
from wtx_plugin.turbine.description import Description


@dataclass(frozen=True)
class Driver:
    """The load that a row is about."""

    load: Load
    unit: str
    side: str
    description: Description

    @property
    def name(self) -> str:
        return self.load.name

    def __str__(self) -> str:
        return f"{self.name} {self.side}"
