"""The figures of the `reliability` step."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.figures import COLOURS, GREY, RED
from wtx_plugin.core.reliability.failure import Outcome

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_indices(moduli: Array, curves: Mapping[str, Array], modulus: float, target: float | None, ax: Axes) -> None:
    """The reliability index against the section modulus."""
    for (name, betas), colour, style in zip(curves.items(), COLOURS, ("-", "-", "--"), strict=False):
        ax.plot(moduli, betas, color=colour, ls=style, label=name)
    ax.axvline(modulus, color=GREY, lw=0.8, label="this section")
    if target is not None:
        ax.axhline(target, color=RED, lw=0.8, ls="--", label=f"target {target:g}")
    ax.locator_params("x", nbins=6)
    ax.set(xlabel="Section modulus [load per unit stress]", ylabel="Reliability index over the life [-]")
    ax.legend(fontsize="small")


def draw_importance(outcomes: Mapping[str, Outcome], ax: Axes) -> None:
    """Each variable's share of the uncertainty."""
    names = list(next(iter(outcomes.values())).importance)
    for i, (analysis, outcome) in enumerate(outcomes.items()):
        places = np.arange(len(names)) + 0.38 * (i - (len(outcomes) - 1) / 2)
        bars = ax.bar(
            places, [100 * outcome.importance[name] for name in names], 0.38, color=COLOURS[i], label=analysis
        )
        ax.bar_label(bars, fmt="%.1f", size="small")
    ax.set_xticks(range(len(names)), [name.replace("_", " ") for name in names])
    ax.set(ylabel="Importance factor [%]", ylim=(0, 110))
    ax.legend(fontsize="small", loc="upper left")
