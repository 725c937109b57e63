"""Workers on a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from wtx_plugin.base.errors import WtxError

CONNECT_SECONDS = 10
WAIT_FOR_WORKERS = 600.0
"""Seconds without any worker before the run gives up; a batch queue can take a while."""

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


@contextmanager
def on_cluster(
    function: Callable[..., _Value], calls: Mapping[_Key, tuple[Any, ...]], client: Any
) -> Iterator[Iterator[tuple[_Key, _Value]]]:
    """Like `in_workers`. `client` is a `distributed.Client` or a scheduler's address."""
    try:
        import distributed
    except ImportError:
        raise WtxError('a cluster needs Dask: pip install "dask[distributed]"') from None

    with ExitStack() as stack:
        if isinstance(client, str):
            try:
                client = stack.enter_context(distributed.Client(client, timeout=CONNECT_SECONDS, set_as_default=False))
            except (OSError, ValueError) as error:
                raise WtxError(f"cannot reach a Dask scheduler at {client}: {error}") from error
        running = {client.submit(function, *arguments, pure=False): key for key, arguments in calls.items()}
        try:
            yield _finished(running, client)
        finally:
            if running and client.status == "running":
                client.cancel(list(running))


def _finished(running: dict[Any, _Key], client: Any) -> Iterator[tuple[_Key, Any]]:
    import time
    from concurrent.futures import CancelledError

    import distributed

    last_seen = time.monotonic()
    while running:
        try:
            done = [future for future in running if future.done()]
            for future in done:
                yield running.pop(future), future.result(timeout=WAIT_FOR_WORKERS)
            if done or client.nthreads():
                last_seen = time.monotonic()
        except distributed.KilledWorker as error:
            raise WtxError(f"the same files killed several workers; are they short of memory? {error}") from error
        except ImportError as error:
            raise WtxError(f"the cluster's workers lack a package that this machine has: {error}") from error
        except (OSError, CancelledError, RuntimeError) as error:
            raise WtxError(f"the connection to the Dask scheduler was lost: {error}") from error
        if time.monotonic() - last_seen > WAIT_FOR_WORKERS:
            raise WtxError(f"the Dask scheduler has had no workers for {WAIT_FOR_WORKERS:g} s")
        if not done:
            time.sleep(0.05)
