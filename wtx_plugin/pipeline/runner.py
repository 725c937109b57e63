"""The whole job, in order: plugins, settings, files, per-run records, load cases, steps, writers."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from wtx_plugin.base.errors import BadFilesError, PluginError, first_few
from wtx_plugin.base.notes import Notes
from wtx_plugin.base.stamps import package_stamp
from wtx_plugin.campaign import assemble
from wtx_plugin.campaign.files import InMemory, Inventory, take_inventory
from wtx_plugin.campaign.maxima import TableCase
from wtx_plugin.campaign.model import LoadCase, MaximaTable, Record, RunInfo
from wtx_plugin.campaign.summary import RunSummary, report_findings
from wtx_plugin.interface.campaign import Campaign
from wtx_plugin.interface.results import Results, StepResult
from wtx_plugin.longterm.service import LongTermService, StepLoads
from wtx_plugin.pipeline import records
from wtx_plugin.pipeline.allowable import allowable_loads, breaches
from wtx_plugin.pipeline.cache import Cache, digest
from wtx_plugin.pipeline.execute import Execution
from wtx_plugin.pipeline.folder import check_folder, write_folder
from wtx_plugin.pipeline.headers import sample_headers
from wtx_plugin.pipeline.loading import find_plugins
from wtx_plugin.pipeline.plan import LONG_TERM, STEP_PREFIX, Plan, Recipe
from wtx_plugin.pipeline.plugins import NAME, Registry
from wtx_plugin.pipeline.settings import listed_plugins, read_settings

Progress = Callable[[int, int], None]
"""Called with the runs that are done and their total."""


@dataclass
class Job:
    """One run of the pipeline. `memory` holds runs that are not files, by the position of their case."""

    raw: Mapping[str, Any]
    base: Path
    out: Path | None = None
    jobs: int | None = None
    cache: bool = True
    client: Any = None
    plugins: Sequence[object] = ()
    memory: Mapping[int, InMemory] = field(default_factory=dict)
    progress: Progress | None = None

    def run(self) -> Results:
        """Do it all."""
        registry = Registry(find_plugins(listed_plugins(self.raw), self.base), self.plugins)
        settings = read_settings(self.raw, registry)
        config, notes = settings.config, Notes("files")
        if self.out is not None:
            check_folder(self.out)
        inventory = take_inventory(config.case, self.base, self.memory, notes)
        tables = {i: TableCase(case, self.base) for i, case in enumerate(config.case) if case.maxima}

        # The code of a plugin that is passed as an object cannot be told from another's.
        folder = self.base / config.cache if self.cache and not self.plugins else None
        code = (
            digest(package_stamp(sys.modules["wtx_plugin"], whole=True), np.__version__, registry.stamp())
            if folder
            else ""
        )
        with closing(Cache(folder, [digest(code, "headers")] * len(config.case))) as cache:
            headers = sample_headers(config, inventory, tables, registry, cache)
        plan = Plan(settings, registry, headers)
        limits = allowable_loads(config, plan.catalog)
        _note_channels(plan, notes)
        recipe = Recipe(os.urandom(16).hex(), self.raw, registry.specs, self.plugins, headers)

        with closing(records.RecordStore()) as store:
            with closing(Cache(folder, [digest(code, plan.fingerprint(case)) for case in config.case])) as cache:
                work = Execution(plan, recipe, cache, self.jobs, self.client, notes, _import_pandas)
                summaries = self._read(work, inventory, store)
            cache.prune()
            further = [file for table in tables.values() for file in table.files.values()]
            load_cases = self._assemble(plan, inventory, summaries, tables, further, notes)
            steps = self._compute(plan, load_cases, store, further, notes)

        results = Results(
            steps,
            notes.items,
            settings.resolved(),
            self._inputs(inventory, load_cases, further),
            inventory.left_out | inventory.bad,
            registry.names,
            cached=work.cached,
            jobs=self.jobs,
        )
        results = replace(results, exceeded=breaches(limits, results))
        if self.out is not None:
            write_folder(results, self.out, registry)
        return results

    def _read(self, work: Execution, inventory: Inventory, store: records.RecordStore) -> dict[int, RunSummary]:
        summaries = {}
        outcomes = work.outcomes(inventory.inputs)
        with closing(outcomes):
            for done, (number, outcome) in enumerate(outcomes, start=1):
                if isinstance(outcome, str):
                    inventory.bad[inventory.inputs[number].name] = outcome
                else:
                    found = records.decode(outcome)
                    for key in [key for key in found if key.startswith(STEP_PREFIX)]:
                        store.put(key.removeprefix(STEP_PREFIX), number, found.pop(key).tobytes())
                    summaries[number] = RunSummary(**found | {"extremes": found["extremes"].copy()})
                if self.progress:
                    self.progress(done, len(inventory.inputs))
        return summaries

    def _assemble(
        self,
        plan: Plan,
        inventory: Inventory,
        summaries: dict[int, RunSummary],
        tables: dict[int, TableCase],
        further: list[str],
        notes: Notes,
    ) -> dict[str, LoadCase]:
        config = plan.config
        runs, matrices = assemble.describe_runs(config, self.base, inventory.inputs, summaries, inventory.bad, notes)
        further += [path.as_posix().removeprefix(f"{self.base.as_posix()}/") for path in matrices]
        loaded: dict[str, list[MaximaTable]] = {}
        while tables:  # each is dropped once loaded, since a table can be large
            table = tables.pop(min(tables))
            channels = plan.needs[table.case.dlc].channels
            loaded.setdefault(table.case.dlc, []).append(table.load(channels, plan.catalog, inventory.bad, notes))
        inventory.bad = dict(sorted(inventory.bad.items()))
        if inventory.bad and config.bad_files == "stop":
            raise BadFilesError(inventory.bad)
        if inventory.bad:
            listed = [f"{file} ({reason})" for file, reason in inventory.bad.items()]
            notes.warn(f"{len(listed)} bad input(s) left out: {first_few(listed, 3)}")
        load_cases = assemble.load_cases(config, runs, loaded, inventory.bad)
        for dlc, load_case in load_cases.items():
            if own := load_case.runs:
                seen = [summaries[run.number] for run in own]
                report_findings([run.file for run in own], seen, plan.needs[dlc].channels, notes)
        return load_cases

    def _compute(
        self,
        plan: Plan,
        load_cases: dict[str, LoadCase],
        store: records.RecordStore,
        further: list[str],
        notes: Notes,
    ) -> dict[str, StepResult]:
        results: dict[str, StepResult] = {}
        files = set(plan.steps)
        service = LongTermService(plan.long_term, load_cases, partial(_record, store, LONG_TERM), plan.config)
        for name, step in plan.steps.items():
            own = {dlc: case for dlc, case in load_cases.items() if step in plan.needs[dlc].steps}
            record, own_notes = partial(_record, store, name), Notes(name, notes.items)
            loads = StepLoads(service, *plan.declared[name], own_notes)
            campaign = Campaign(own, record, own_notes, dict(results), plan.config, self.base, further, loads)
            with plan.in_step(name, f"in step {name!r}"):
                results[name] = step.compute(campaign)
                loads.tell()
            _check_result(results[name], name, plan.owner(name), files)
            if name == "turbulence":
                service.fitted_turbulence = results[name].model
        return results

    def _inputs(self, inventory: Inventory, cases: dict[str, LoadCase], further: list[str]) -> list[dict[str, Any]]:
        inputs: list[dict[str, Any]] = [
            {
                "file": run.file,
                "size": inventory.inputs[run.number].size,
                "dlc": dlc,
                "wind_speed": run.wind_speed,
                "duration": run.duration,
            }
            for dlc, load_case in cases.items()
            for run in load_case.runs
        ]
        return inputs + [{"file": file, "size": os.path.getsize(self.base / file)} for file in dict.fromkeys(further)]


def _record(store: records.RecordStore, step: str, run: RunInfo) -> Record:
    return store.get(step, run.number)


def _import_pandas() -> None:
    import pandas  # noqa: F401


def _note_channels(plan: Plan, notes: Notes) -> None:
    for name, spec in plan.config.derived.items():
        if spec.envelope and spec.side != "abs" and name in plan.channels:
            notes.inform(f"{name} follows the {spec.side} of its channels, so its other side is not their extreme")
    matched = {name for pattern in plan.config.channels for name in plan.catalog.matching(pattern)}
    if skipped := sorted(matched - set(plan.channels)):
        notes.inform(f"wildcards pass over channels that are INVALID or not in every DLC: {first_few(skipped, 10)}")


def _check_result(result: object, step: str, plugin: str, files: set[str]) -> None:
    import pandas as pd

    if not isinstance(result, StepResult) or not all(
        isinstance(table, pd.DataFrame) for table in (result.table, *result.tables.values())
    ):
        raise PluginError(f"plugin {plugin}: step {step!r} must return a StepResult of DataFrames")
    for what in result.tables:
        if not NAME.fullmatch(what) or f"{step}_{what}" in files:
            raise PluginError(f"plugin {plugin}: the table name {what!r} of step {step!r} is in use or not plain")
        files.add(f"{step}_{what}")
