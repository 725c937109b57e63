"""The figures of the `contemporaneous` step."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.base.figures import COLOURS
from wtx_plugin.core.combined import envelope

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_RANKED = 16


def _style(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "ls": ("-", "--", ":")[number // len(COLOURS) % 3]}


def draw_rose(labels: tuple[str, str], reaches: Mapping[str, Array], points: Array, ax: Axes) -> None:
    """Each DLC's envelope of design loads, and the rows of the governing table."""
    for i, (dlc, reach) in enumerate(reaches.items()):
        ax.plot(*envelope.outline(envelope.consistent_reach(reach)).T, label=f"DLC {dlc}", **_style(i))
    if len(points):
        ax.plot(*points.T, "kx", ms=5, label="table rows")
    ax.locator_params("x", nbins=6)
    ax.set_aspect("equal", "datalim")
    ax.set(xlabel=labels[0], ylabel=labels[1])
    ax.legend(fontsize="small", loc="upper right")


def draw_ranking(ranking: Sequence[Mapping[str, Any]], ax: Axes) -> None:
    """Each DLC's design load as a share of the governing one."""
    prefix = ranking[0]["section"] + "_"
    rows = list(dict.fromkeys((row["channel"], row["side"]) for row in ranking))[:MOST_RANKED]
    for i, dlc in enumerate(sorted({row["dlc"] for row in ranking})):
        own = [row for row in ranking if row["dlc"] == dlc and (row["channel"], row["side"]) in rows]
        places = [rows.index((row["channel"], row["side"])) for row in own]
        shares = np.clip([100 - row["margin_percent"] for row in own], 0, None)
        ax.plot(
            shares,
            places,
            "osD^v<>p"[i % 8],
            ms=5,
            color=_style(i)["color"],
            label=f"DLC {dlc}",
            clip_on=False,
        )
    ax.set_yticks(
        range(len(rows)),
        [f"{channel.removeprefix(prefix)[-12:]} {side}" for channel, side in rows],
        size="x-small",
        parse_math=False,
    )
    ax.set(xlabel="Design load, of the governing one [%]", xlim=(0, 104), ylim=(len(rows) - 0.4, -2.2))
    ax.legend(fontsize="small", loc="upper center", ncols=5, columnspacing=0.6, handletextpad=0)
