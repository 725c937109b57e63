"""Figures as image files."""

import io
import warnings
from collections.abc import Sequence
from functools import partial

from wtx_plugin.base.forks import side_by_side
from wtx_plugin.base.workers import available_cores
from wtx_plugin.interface.results import Figure

_FIGURES_PER_PROCESS = 4

_STYLE = {
    "font.size": 9,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.useoffset": False,
    "grid.color": "#e3e6ea",
    "legend.framealpha": 0.85,
    "legend.edgecolor": "none",
    "svg.fonttype": "none",
    "svg.hashsalt": "wtx",
    "text.parse_math": False,
}


def render(figures: Sequence[Figure], kind: str) -> list[bytes]:
    """Each figure as SVG or PNG, drawn without pyplot so that the caller's figures are not touched."""
    import matplotlib
    from matplotlib.figure import Figure as Canvas

    images = []
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")
        for figure in figures:
            canvas = Canvas(figsize=(5.4, 3.7))
            # Fixed margins take half the time of a layout engine.
            figure.plot(canvas.add_axes((0.17, 0.13, 0.78, 0.79)))
            content = io.BytesIO()
            canvas.savefig(content, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None)
            images.append(content.getvalue())
    return images


def render_all(figures: Sequence[Figure], kind: str, jobs: int | None) -> list[bytes]:
    """Many figures are dealt out among processes."""
    if not figures:
        return []
    import matplotlib.figure  # noqa: F401 - once, before any fork

    hands = max(1, min(jobs or available_cores(), len(figures) // _FIGURES_PER_PROCESS))
    drawn = side_by_side([partial(render, figures[i::hands], kind) for i in range(hands)])
    return [drawn[i % hands][i // hands] for i in range(len(figures))]
