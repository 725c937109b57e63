"""Figures as image files."""

import io
import warnings
from collections.abc import Sequence

from wtx_plugin import workers
from wtx_plugin.results import Figure

_FIGURES_PER_WORKER = 4
_inherited: dict[int, Sequence[Figure]] = {}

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
    """Many figures are shared among forked workers, which inherit them and so need no pickling."""
    jobs = min(jobs or workers.available_cores(), len(figures) // _FIGURES_PER_WORKER)
    if jobs < 2 or not workers.can_fork():
        return render(figures, kind) if figures else []
    import matplotlib.figure  # noqa: F401 - once, before the fork

    token = id(figures)
    _inherited[token] = figures
    try:
        calls = {start: (token, start, kind) for start in range(0, len(figures), _FIGURES_PER_WORKER)}
        with workers.in_workers(_render_inherited, calls, jobs) as finished:
            done = dict(finished)
    except Exception:  # drawing again here gives the error its traceback, and so its plugin's name
        return render(figures, kind)
    finally:
        del _inherited[token]
    return [image for start in sorted(done) for image in done[start]]


def _render_inherited(token: int, start: int, kind: str) -> list[bytes]:
    return render(_inherited[token][start : start + _FIGURES_PER_WORKER], kind)
