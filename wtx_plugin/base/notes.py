"""What a run has to tell the engineer besides numbers."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Note:
    """A warning, which needs attention, or a piece of information."""

    level: Literal["warning", "info"]
    source: str
    message: str


@dataclass
class Notes:
    """Collects notes; `source` is the step, or `files`, that they come from."""

    source: str
    items: list[Note] = field(default_factory=list)

    def warn(self, message: str) -> None:
        self.items.append(Note("warning", self.source, message))

    def inform(self, message: str) -> None:
        self.items.append(Note("info", self.source, message))
