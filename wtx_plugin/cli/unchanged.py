"""If nothing has changed since a results folder was written, `wtx run` says the same again and does no work.

This imports neither numpy nor the pipeline, since that would take most of the time that is left.
"""

from __future__ import annotations

import hashlib
import json
import os
import sys
import tomllib
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wtx_plugin.base.globs import matching
from wtx_plugin.base.stamps import package_stamp, settled_before

if TYPE_CHECKING:
    from wtx_plugin.interface.results import Results

_RUNS, _TABLES = (".out", ".outb"), (".csv", ".xlsx", ".yaml", ".txt")
_OF_OTHER_PACKAGES = ("averages", "fatigue")


@dataclass(frozen=True)
class Said:
    """What the command tells of a job. `notes` are pairs of a level and a text."""

    runs: dict[str, int]
    summary: str
    notes: list[tuple[str, str]]
    exceeded: list[str]
    strict: bool


def said_before(config: Path, out: Path) -> Said | None:
    """None unless the config, the code, every input and every output are as they were."""
    try:
        kept = json.loads(_place(config, out).read_bytes())
        if kept["stamp"] == _stamp(_states(config, **kept["watched"]), _outputs(out), kept["said"]):
            return Said(**kept["said"])
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        pass
    return None


def remember(config: Path, out: Path, results: Results, said: Said, began: int) -> None:
    """`began` is the start of the job, in nanoseconds.

    Nothing is kept if a plugin or another package took part, since it may rest on files that wtx never sees.
    """
    files = [*(item["file"] for item in results.inputs), *results.left_out]
    if results.plugins or any(step in results for step in _OF_OTHER_PACKAGES):
        return
    if not all(item["file"].casefold().endswith(_RUNS if "dlc" in item else _TABLES) for item in results.inputs):
        return
    cases = results.config["case"]
    patterns = [pattern for case in cases for pattern in (*case["files"], *case["exclude"])]
    watched = {"patterns": patterns, "files": [*files, *filter(None, (case["case_matrix"] for case in cases))]}
    with suppress(OSError, ValueError):
        states = _states(config, **watched)
        is_whole = all(states[item["file"]] for item in results.inputs)
        if is_whole and all(settled_before(state[0], began) for state in states.values() if state):
            kept = {"watched": watched, "said": asdict(said), "stamp": _stamp(states, _outputs(out), asdict(said))}
            _place(config, out).write_text(json.dumps(kept))


def _place(config: Path, out: Path) -> Path:
    """In the cache's folder."""
    keys = {key.casefold(): value for key, value in tomllib.loads(config.read_text("utf-8-sig")).items()}
    name = hashlib.sha256(ascii((config.resolve(), out.resolve())).encode()).hexdigest()[:32]
    return config.parent / str(keys.get("cache", ".wtx-cache")) / f"wtx-{name}.json"


def _states(config: Path, patterns: list[str], files: list[str]) -> dict[str, tuple[int, ...] | None]:
    """Of the config, the inputs, all that the globs match in either format, and what lies beside the runs."""
    base = config.absolute().parent
    twins = [f"{os.path.splitext(each)[0]}.out*" for each in patterns if each.casefold().endswith(_RUNS)]
    names = {config.name, *files, *(name for pattern in (*patterns, *twins) for name in matching(pattern, base))}
    for folder in {os.path.dirname(name) for name in names if name.casefold().endswith(_RUNS)}:
        beside = os.listdir(base / folder) if (base / folder).is_dir() else []
        wanted = [name for name in beside if name.casefold().endswith(_RUNS) or name.startswith("case_matrix")]
        names.update(f"{folder}/{name}" if folder else name for name in wanted)
    return {name: _state(os.path.join(base, name)) for name in sorted(names)}


def _state(path: str | Path) -> tuple[int, ...] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_ctime_ns, status.st_mtime_ns, status.st_size, status.st_ino


def _outputs(out: Path) -> list[Any]:
    listed = json.loads((out / "results.json").read_bytes())["outputs"]
    return [_state(out / name) for name in ("results.json", *listed)]


def _stamp(*parts: object) -> str:
    """The name of an installed package's record holds its version, and a new plugin would bring one."""
    records = [
        name
        for folder in sys.path
        if os.path.isdir(folder)
        for name in sorted(os.listdir(folder))
        if name.endswith((".dist-info", ".egg-info"))
    ]
    code = sys.version, records, package_stamp(sys.modules["wtx_plugin"], whole=True)
    return hashlib.sha256(json.dumps([code, parts]).encode()).hexdigest()
