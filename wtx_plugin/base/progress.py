"""How far a job has come."""

from collections.abc import Callable

Phase = Callable[[str, int, int], None]
"""Called with what is being done, how many of its items are done, and their total; which is 0 if it has no items."""


def unseen(doing: str, done: int, total: int) -> None:
    """For a job that nobody watches."""
