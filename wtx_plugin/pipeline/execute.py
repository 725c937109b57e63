"""Do the per-run work: from the cache, in this process, in local workers or on a cluster."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from wtx_plugin.base import workers
from wtx_plugin.base.errors import WtxError, first_few
from wtx_plugin.base.notes import Notes
from wtx_plugin.base.signals import signals_held
from wtx_plugin.campaign.files import Input
from wtx_plugin.pipeline.cache import Cache
from wtx_plugin.pipeline.plan import Plan, Recipe

Outcome = bytes | str
"""A run's records, or why it is a bad file."""

_BATCH_FILES, _BATCH_BYTES = 64, 128 << 20

_plans: dict[str, Plan] = {}
"""A worker's plan, by its recipe's token, so that it is built once and not for every batch."""


def _reduce_batch(recipe: Recipe, items: Sequence[Input]) -> list[Outcome]:
    plan = _plans.get(recipe.token)
    if plan is None:
        plan = recipe.build()
        _plans.clear()
        _plans[recipe.token] = plan
    return [plan.reduce(item) for item in items]


@dataclass
class Execution:
    """One pass over the inputs. With `jobs` None, workers start only if the work repays them."""

    plan: Plan
    recipe: Recipe
    cache: Cache
    jobs: int | None
    client: Any
    notes: Notes
    meanwhile: Callable[[], None]
    """Called once workers are busy, so that this process is not idle."""
    cached: int = 0

    def outcomes(self, inputs: Sequence[Input]) -> Generator[tuple[int, Outcome]]:
        """Each input's number and outcome, in any order."""
        todo = {}
        for number, item in enumerate(inputs):
            if item.path is None:
                yield number, self.plan.reduce(item)
            elif (data := self.cache.get(item)) is not None:
                self.cached += 1
                yield number, data
            else:
                todo[number] = item
        for number, outcome in self._fresh(todo):
            if isinstance(outcome, bytes):
                self.cache.put(inputs[number], outcome)
            yield number, outcome

    def _fresh(self, todo: dict[int, Input]) -> Iterator[tuple[int, Outcome]]:
        jobs = (self.jobs or workers.available_cores()) if workers.can_start() else 1
        if self.client is None and (self.jobs is None or jobs == 1):
            worth = 0.2 if workers.can_fork() else 2.0
            began = time.perf_counter()
            for done, number in enumerate(list(todo), start=1):
                yield number, self.plan.reduce(todo.pop(number))
                spent = time.perf_counter() - began
                if jobs > 1 and len(todo) > 1 and spent > worth / 10 and spent / done * len(todo) > worth:
                    break
        try:
            yield from self._shared_out(todo, jobs)
        except workers.WorkerDied:
            self.notes.inform("a worker process died; its files were read again")
            try:
                yield from self._shared_out(todo, jobs)
            except workers.WorkerDied:
                raise WtxError(
                    "worker processes died twice, from a lack of memory or a crash in a plugin. Still unread: "
                    f"{first_few([item.name for item in todo.values()])}. Try --jobs 1."
                ) from None

    def _shared_out(self, todo: dict[int, Input], jobs: int) -> Iterator[tuple[int, Outcome]]:
        if not todo:
            return
        calls = {batch: (self.recipe, [todo[number] for number in batch]) for batch in _batches(todo, jobs)}
        if self.client is None:
            _plans[self.recipe.token] = self.plan  # forked workers inherit it
            pool = workers.in_workers(_reduce_batch, calls, jobs)
        else:
            from wtx_plugin.pipeline.cluster import on_cluster

            pool = on_cluster(_reduce_batch, calls, self.client)
        try:
            with pool as finished:
                with signals_held():  # an import can swallow Ctrl-C, or turn it into an ImportError
                    self.meanwhile()
                for batch, outcomes in finished:
                    for number, outcome in zip(batch, outcomes, strict=True):
                        del todo[number]
                        yield number, outcome
        finally:
            _plans.pop(self.recipe.token, None)


def _batches(todo: dict[int, Input], jobs: int) -> Iterator[tuple[int, ...]]:
    most = max(1, min(_BATCH_FILES, len(todo) // (4 * jobs)))
    batch, size = list[int](), 0
    for number, item in todo.items():
        batch.append(number)
        size += item.size or 0
        if len(batch) == most or size >= _BATCH_BYTES:
            yield tuple(batch)
            batch, size = [], 0
    if batch:
        yield tuple(batch)
