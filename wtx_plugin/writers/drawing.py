"""Draw the figures of a run, many of them side by side."""

from collections.abc import Sequence
from functools import partial

from wtx_plugin.base.figures import Figure
from wtx_plugin.base.workers import available_cores, shared_out

_SECONDS_A_PROCESS = 0.4
_BY_MATPLOTLIB, _DIRECT = 0.1, 0.002
"""About how many seconds a figure takes."""


def _by_matplotlib(figure: Figure, kind: str) -> bool:
    return not (figure.chart and kind == "svg")


def _processes_for(figures: Sequence[Figure], kind: str, jobs: int | None) -> int:
    """How many processes it pays to share these figures among."""
    seconds = sum(_BY_MATPLOTLIB if _by_matplotlib(figure, kind) else _DIRECT for figure in figures)
    return max(1, min(jobs or available_cores(), round(seconds / _SECONDS_A_PROCESS)))


def needs_the_pool(figures: Sequence[Figure], kind: str, jobs: int | None) -> bool:
    """Whether the figures that matplotlib draws are worth several processes."""
    return _processes_for([figure for figure in figures if _by_matplotlib(figure, kind)], kind, jobs) > 1


def render_all(figures: Sequence[Figure], kind: str, jobs: int | None) -> list[bytes]:
    """Each figure as SVG or PNG."""
    if any(_by_matplotlib(figure, kind) for figure in figures):
        import matplotlib.figure  # noqa: F401 - once, before any fork

    return shared_out([partial(figure.image, kind) for figure in figures], _processes_for(figures, kind, jobs))
