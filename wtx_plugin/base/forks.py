"""Overlap work that needs this process's objects, such as drawing and writing, where forking is safe."""

import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import BinaryIO, TypeVar

_T = TypeVar("_T")


def can_fork() -> bool:
    """Forking spares a worker its imports, but is safe only on Linux and with no other thread."""
    return sys.platform == "linux" and threading.active_count() == 1


def side_by_side(tasks: Sequence[Callable[[], _T]]) -> list[_T]:
    """The tasks' results. The first runs here and, if possible, each of the others in a forked process.

    A task that fails there is done again here, so that its error is raised as it would be without forking.
    """
    if len(tasks) < 2 or not can_fork():
        return [task() for task in tasks]
    children = []
    try:
        for task in tasks[1:]:
            children.append(_start(task))
        results = [tasks[0]()]
        for task, (_, pipe) in zip(tasks[1:], children, strict=True):
            try:
                results.append(pickle.load(pipe))
                continue
            except (EOFError, pickle.UnpicklingError):
                pass
            results.append(task())
        return results
    finally:
        for child, pipe in children:
            pipe.close()
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _start(task: Callable[[], object]) -> tuple[int, BinaryIO]:
    reading, writing = os.pipe()
    with warnings.catch_warnings(action="ignore"):  # Python counts the idle threads of BLAS
        child = os.fork()
    if child:
        os.close(writing)
        return child, open(reading, "rb")
    try:
        os.close(reading)
        with open(writing, "wb") as pipe:
            pickle.dump(task(), pipe)
    finally:
        os._exit(0)
