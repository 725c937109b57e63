"""Worker processes on this machine."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from wtx_plugin.base.errors import WtxError
from wtx_plugin.base.forks import can_fork

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class WorkerDied(WtxError):
    """A worker process ended without an answer."""


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _settle_in(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def watch() -> None:
        import multiprocessing

        if sys.platform != "win32":
            while os.getppid() == parent:
                time.sleep(0.2)
        elif process := multiprocessing.parent_process():
            process.join()
        else:
            return
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _call(function: Callable[..., _Value], arguments: tuple[Any, ...]) -> _Value | WtxError:
    try:
        return function(*arguments)
    except WtxError as error:
        return error


@contextmanager
def in_workers(
    function: Callable[..., _Value], calls: Mapping[_Key, tuple[Any, ...]], jobs: int
) -> Iterator[Iterator[tuple[_Key, _Value]]]:
    """Start `function` on each set of arguments, and give an iterator over results as they finish."""
    import multiprocessing
    from concurrent.futures import FIRST_COMPLETED, wait
    from itertools import islice

    from loky import BrokenProcessPool, ProcessPoolExecutor

    start = {"context": multiprocessing.get_context("fork")} if can_fork() else {"env": ONE_THREAD}
    jobs = min(jobs, len(calls), 60)  # Windows waits on at most 63 handles
    pool = ProcessPoolExecutor(jobs, initializer=_settle_in, initargs=(os.getpid(),), **start)
    queue = iter(calls.items())
    running: dict[Any, _Key] = {}

    def top_up() -> None:
        # A bounded backlog keeps finished results from piling up in memory.
        for key, arguments in islice(queue, 8 * jobs - len(running)):
            running[pool.submit(_call, function, arguments)] = key

    def finished() -> Iterator[tuple[_Key, _Value]]:
        while running:
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                if isinstance(value := future.result(), WtxError):
                    raise value
                yield running.pop(future), value
            top_up()

    try:
        top_up()
        yield finished()
    except BrokenProcessPool as error:
        raise WorkerDied("a worker process died") from error
    finally:
        pool.shutdown(wait=True, kill_workers=bool(running))
