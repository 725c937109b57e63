"""The base class of steps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from wtx_plugin.campaign.catalog import Catalog
from wtx_plugin.campaign.model import Campaign, Record
from wtx_plugin.campaign.run import Run
from wtx_plugin.config.model import Config
from wtx_plugin.config.options import Options

if TYPE_CHECKING:
    from wtx_plugin.interface.results import StepResult
    from wtx_plugin.pipeline.plugins import Registry

OptionsT = TypeVar("OptionsT", bound=Options)


@dataclass(frozen=True)
class Setup:
    """What a step may consult before any run is read."""

    config: Config
    catalog: Catalog
    channels: list[str]
    """The config's `channels`, with wildcards expanded."""
    steps: Mapping[str, Step[Any]]
    """The steps that run before this one."""
    registry: Registry

    @property
    def dlcs(self) -> list[str]:
        """The design load cases, in the config's order."""
        return list(dict.fromkeys(case.dlc for case in self.config.case))


class Step(Generic[OptionsT]):
    """A per-run reduction and a campaign computation. The docstring's first line shows in `wtx steps`.

    A step is built once in the main process and once in each worker, so `__init__` should be cheap
    and `reduce` must not rely on state left by other runs.
    """

    name: ClassVar[str]
    options_model: ClassVar[type[Options]] = Options
    after: ClassVar[tuple[str, ...]] = ()
    """Steps that come first if they run at all."""
    requires: ClassVar[tuple[str, ...]] = ()
    """Steps that come first and are run even if the config does not list them."""

    def __init__(self, options: OptionsT, setup: Setup) -> None:
        self.options, self.setup = options, setup

    def reads(self, dlc: str) -> bool:
        """Whether `reduce` wants the runs of this DLC."""
        return True

    def channels(self, dlc: str) -> Sequence[str]:
        """The channels that `reduce` needs. A file without one of them is a bad file."""
        return self.setup.channels

    def optional_channels(self, dlc: str) -> Sequence[str]:
        """The channels that `reduce` uses if `name in run`."""
        return ()

    def cache_key(self) -> object:
        """Everything besides channels that `reduce` depends on, as a value with a stable `repr`."""
        return self.options

    def reduce(self, run: Run) -> Record:
        """What to keep of one run."""
        return {}

    def compute(self, campaign: Campaign) -> StepResult:
        """Tables and figures from the records."""
        raise NotImplementedError(f"step {self.name!r} must define compute()")
