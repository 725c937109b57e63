"""Draw the figures of a run, many of them side by side."""

from collections.abc import Sequence
from functools import partial

from wtx_plugin.base.figures import Figure
from wtx_plugin.base.workers import available_cores, side_by_side

_FIGURES_PER_PROCESS = 4


def processes_for(figures: int, jobs: int | None) -> int:
    """How many processes it pays to share so many figures among."""
    return max(1, min(jobs or available_cores(), figures // _FIGURES_PER_PROCESS))


def render_all(figures: Sequence[Figure], kind: str, jobs: int | None) -> list[bytes]:
    """Each figure as SVG or PNG."""
    if not figures:
        return []
    import matplotlib.figure  # noqa: F401 - once, before any fork

    count = processes_for(len(figures), jobs)
    shares = side_by_side([partial(_render, figures[first::count], kind) for first in range(count)])
    images = [b""] * len(figures)
    for first, share in enumerate(shares):
        images[first::count] = share
    return images


def _render(figures: Sequence[Figure], kind: str) -> list[bytes]:
    return [figure.image(kind) for figure in figures]
