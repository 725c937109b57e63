"""Share the long-term fits among local workers or a cluster. Each is the same wherever it is made.

The default method's fits are also kept in the cache. After a change of site, only the sum over the bins and its
interval are worked out again.
"""

from __future__ import annotations

import hashlib
import pickle
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from wtx_plugin.base import workers
from wtx_plugin.base.errors import FitError
from wtx_plugin.base.progress import Phase
from wtx_plugin.core.extrapolation import presets
from wtx_plugin.core.extrapolation.sample import Sample
from wtx_plugin.longterm.loads import Tail
from wtx_plugin.longterm.own_fit import OwnFit, estimate_from
from wtx_plugin.longterm.plan import LongTermPlan
from wtx_plugin.longterm.tail_fit import TailFit
from wtx_plugin.pipeline import records
from wtx_plugin.pipeline.cache import Cache
from wtx_plugin.pipeline.execute import Workers, plan_of
from wtx_plugin.pipeline.plan import Recipe

_MOST_IN_A_BATCH, _DOING = 8, "Fitting"
_SEGMENTS_A_BATCH = 5000
"""Over all its fits. The samples of the batches that wait for a worker would otherwise fill the memory."""


class _Task(NamedTuple):
    """`kept` is the cache's record of this fit. It is empty if there is none yet, and None if none is to be kept."""

    tail: Tail
    samples: list[Sample]
    kept: bytes | None


def _fit(plan: LongTermPlan, task: _Task) -> tuple[OwnFit, bytes]:
    """The fit, and a record for the cache if that lacks one."""
    estimator = plan.for_tail(task.tail, plan.estimator)
    kept = None if task.kept is None else records.decode(task.kept) if task.kept else {}
    own = OwnFit.of(estimator, estimate_from(estimator, task.samples, kept), plan.options)
    return own, records.encode(kept) if kept and not task.kept else b""


def _fit_batch(recipe: Recipe, dlc: str, tasks: Sequence[_Task | None]) -> list[bytes | None]:
    """None for a fit that the main process must make: one that fails, or whose result cannot be sent."""
    plan, outcomes = plan_of(recipe).long_term[dlc], list[bytes | None]()
    for task in tasks:
        outcomes.append(None)
        with suppress(Exception):  # it will be raised there, under the name of the plugin that is to blame
            if task:
                outcomes[-1] = pickle.dumps(_fit(plan, task))
    return outcomes


@dataclass(frozen=True)
class _Batches(Mapping[int, tuple[Any, ...]]):
    """The arguments of `_fit_batch`. They are gathered only when a worker is ready for them, to spare memory."""

    recipe: Recipe
    dlc: str
    batches: Sequence[Sequence[TailFit]]
    task_of: Callable[[TailFit], _Task | None]

    def __getitem__(self, number: int) -> tuple[Any, ...]:
        return self.recipe, self.dlc, list(map(self.task_of, self.batches[number]))

    def __iter__(self) -> Iterator[int]:
        return iter(range(len(self.batches)))

    def __len__(self) -> int:
        return len(self.batches)


@dataclass(frozen=True)
class Fitting:
    """Makes the fits that a step is about to ask for. Any that it leaves are made when they are asked for."""

    pool: Workers
    phase: Phase
    cache: Cache
    _made_from: dict[TailFit, str] = field(default_factory=dict)

    def __call__(self, dlc: str, fits: list[TailFit]) -> None:
        done = self._here(fits) if self.pool.client is None else 0
        rest = fits[done:]
        if not rest:
            return
        most = min(_MOST_IN_A_BATCH, _SEGMENTS_A_BATCH // len(rest[0].data.segments.durations))
        size = max(1, min(most, len(rest) // (4 * self.pool.count)))
        batches = [rest[start : start + size] for start in range(0, len(rest), size)]
        with (
            suppress(workers.WorkerDied),
            self.pool.share(_fit_batch, _Batches(self.pool.recipe, dlc, batches, self._task_of)) as made,
        ):
            for number, outcomes in made:
                for fit, outcome in zip(batches[number], outcomes, strict=True):
                    with suppress(Exception):  # a plugin's own classes may not come back
                        if outcome:
                            self._take(fit, *pickle.loads(outcome))
                done += len(outcomes)
                self.phase(_DOING, done, len(fits))

    def _here(self, fits: list[TailFit]) -> int:
        """Fit in this process until it shows that workers will pay. The first fit also does the imports."""
        # A plugin that is passed as an object may keep what it learns while it fits.
        may_share = self.pool.count > 1 and not self.pool.recipe.objects
        began = time.perf_counter()
        for done, fit in enumerate(fits, start=1):
            with suppress(FitError):
                if self._is_kept(fit) and (task := self._task_of(fit)):
                    self._take(fit, *_fit(fit.data.plan, task))
                fit.require_fit()
            self.phase(_DOING, done, len(fits))
            if done == 1:
                began = time.perf_counter()
            elif may_share and self.pool.pays((time.perf_counter() - began) / (done - 1), len(fits) - done):
                return done
        return len(fits)

    def _is_kept(self, fit: TailFit) -> bool:
        return self.cache.is_on and fit.data.plan.estimator == presets.DEFAULT

    def _case_of(self, fit: TailFit) -> int:
        """Fits lie with the records of their DLC's first case."""
        return [case.dlc for case in self.pool.plan.config.case].index(fit.data.plan.options.dlc)

    def _task_of(self, fit: TailFit) -> _Task | None:
        try:
            samples = fit.data.samples_to_fit(fit.tail)
        except FitError:
            return None
        if not self._is_kept(fit):
            return _Task(fit.tail, samples, None)
        self._made_from[fit] = _digest_of(samples)
        return _Task(fit.tail, samples, self.cache.get_fit(self._case_of(fit), fit.tail, self._made_from[fit]) or b"")

    def _take(self, fit: TailFit, own: OwnFit, to_keep: bytes) -> None:
        fit.outcome = own
        if to_keep:
            self.cache.put_fit(self._case_of(fit), fit.tail, self._made_from[fit], to_keep)


def _digest_of(samples: Sequence[Sample]) -> str:
    """Of all that the samples hold, except what the site gives them: `weight` and `wind_exceeded`."""
    found = hashlib.sha256()
    for sample in samples:
        found.update(repr((float(sample.wind_speed), len(sample), len(sample.blades))).encode())
        for each in sample.blades or [sample]:
            for values in (each.maxima, each.durations, each.extracts):
                found.update(np.ascontiguousarray(values).tobytes())
    return found.hexdigest()
