"""A step: the least gap between blade tip and tower in each DLC.

steps   = ["tower_clearance"]
plugins = ["hooks/tower_clearance.py"]

[tower_clearance]
undeflected = 10.5  # m
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from pydantic import Field

from wtx_plugin import Campaign, Figure, Options, Record, Run, Step, StepResult, hookimpl


class ClearanceOptions(Options):
    undeflected: float = Field(gt=0, description="Gap between tip and tower at rest, m.")
    least_share: float = Field(default=0.3, ge=0, le=1, description="Warn if less than this share of it is left.")
    sector: float = Field(default=20, gt=0, le=180, description="Degrees of azimuth either side of the tower.")


class TowerClearance(Step[ClearanceOptions]):
    """The least gap between blade 1's tip and the tower."""

    name = "tower_clearance"
    options_model = ClearanceOptions

    def channels(self, dlc: str) -> Sequence[str]:
        return ["OoPDefl1", "Azimuth"]

    def reduce(self, run: Run) -> Record:
        passing = np.abs(run["Azimuth"] % 360 - 180) <= self.options.sector
        return {"deflection": float(run["OoPDefl1"][passing].max())} if passing.any() else {}

    def compute(self, campaign: Campaign) -> StepResult:
        rows = [
            (run.case.dlc, run.file, run.wind_speed, self.options.undeflected - record["deflection"])
            for run in campaign.runs
            if (record := campaign.record(run))
        ]
        runs = pd.DataFrame(rows, columns=["dlc", "file", "wind_speed", "clearance_[m]"])
        worst = runs.sort_values("clearance_[m]").drop_duplicates("dlc")
        for dlc, file, _, gap in worst.itertuples(index=False):
            if gap < self.options.least_share * self.options.undeflected:
                campaign.notes.warn(f"DLC {dlc}: only {gap:.2f} m is left in {file}")

        def draw(ax: Axes) -> None:
            ax.plot(runs["wind_speed"], runs["clearance_[m]"], ".")
            ax.set(xlabel="Mean wind speed [m/s]", ylabel="Least clearance [m]")

        return StepResult(worst, {"runs": runs}, [Figure("clearance", "Tower clearance", draw)])


@hookimpl
def wtx_register_steps() -> list[type[TowerClearance]]:
    return [TowerClearance]
