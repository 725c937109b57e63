"""The whole job as one call."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wtx_plugin.base.errors import ConfigError
from wtx_plugin.campaign.files import InMemory
from wtx_plugin.config.options import normal_dlc
from wtx_plugin.config.toml_file import read_toml
from wtx_plugin.interface.results import Results
from wtx_plugin.pipeline.runner import Job, Progress


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str] | None = None,
    data: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    cache: bool = True,
    client: Any = None,
    plugins: Sequence[object] = (),
    progress: Progress | None = None,
) -> Results:
    """Run a config's steps and return their results.

    Parameters
    ----------
    config : str, path-like or mapping
        A ``wtx.toml``, or the same as a dict, whose paths are relative to the working folder.
    out : str or path-like, optional
        The results folder. Without it nothing is written.
    data : mapping, optional
        Runs by DLC: each a list, or a dict by name, of DataFrames, ``FASTOutputFile`` objects, pCrunch outputs or
        paths; or a ``Crunch``. They join the DLC's ``[[case]]``, or form one.
    jobs : int, optional
        Worker processes. By default all cores, if the work repays starting them.
    cache : bool
        Whether to use the cache. A dict config has one only if it sets ``cache``.
    client : distributed.Client or str, optional
        A Dask client, or a scheduler's address, to do the reading and the fits.
    plugins : sequence
        Modules or objects with hooks, besides those in the config. They turn the cache off.
    progress : callable, optional
        Called with the runs that are done and their total.

    Returns
    -------
    Results

    Raises
    ------
    WtxError
        With a message that names the cause, if the job is refused.

    Examples
    --------
    >>> import wtx_plugin
    >>> case = {"dlc": "6.1", "files": "fixtures/nrel5mw/dlc61/*.outb"}
    >>> results = wtx_plugin.run({"steps": "contemporaneous", "channels": "TwrBsMxt", "case": case})
    >>> results["contemporaneous"].table["basis"][0]
    'DLC 6.1, mean of 2'
    """
    with job_of(config, data, jobs, cache) as job:
        job.out = None if out is None else Path(out).absolute()
        job.client, job.plugins, job.progress = client, plugins, progress
        return job.run()


@contextmanager
def job_of(
    config: str | os.PathLike[str] | Mapping[str, Any], data: Mapping[str, Any] | None, jobs: int | None, cache: bool
) -> Iterator[Job]:
    """The job of a config. A refusal of a config file starts with the file's name."""
    if jobs is not None and jobs < 1:
        raise ConfigError(f"jobs must be at least 1, not {jobs}")
    try:
        if isinstance(config, Mapping):
            raw, base, cache = dict(config), Path.cwd(), cache and "cache" in config
        else:
            raw, base = read_toml(Path(config)), Path(config).absolute().parent
        yield Job(raw, base, jobs=jobs, cache=cache, memory=_attach(raw, data) if data else {})
    except ConfigError as error:
        if isinstance(config, Mapping):
            raise
        raise ConfigError("\n".join(f"{config}: {line}" for line in str(error).split("\n"))) from None


def _attach(raw: dict[str, Any], data: Mapping[str, Any]) -> dict[int, InMemory]:
    """Give each DLC's data a case in `raw`, and return the runs in memory by the case's position."""
    from wtx_plugin.api.inputs import sort_inputs

    given = raw.get("case", [])
    cases = raw["case"] = [dict(case) for case in ([given] if isinstance(given, Mapping) else given)]
    memory = {}
    for dlc, runs in data.items():
        same = (i for i, case in enumerate(cases) if normal_dlc(case.get("dlc", "?")) == normal_dlc(dlc))
        position = next(same, len(cases))
        if position == len(cases):
            cases.append({"dlc": dlc})
        paths, memory[position] = sort_inputs(runs)
        files = cases[position].get("files", [])
        cases[position]["files"] = [*([files] if isinstance(files, str) else files), *paths]
    return dict(memory)
