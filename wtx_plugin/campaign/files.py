"""Find each case's files, and count every run once."""

from __future__ import annotations

import glob
import os
import re
import stat
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from wtx_plugin.base.errors import ConfigError, first_few
from wtx_plugin.base.notes import Notes
from wtx_plugin.config.model import Case
from wtx_plugin.io.series.source import Source

_MODULE_FILE = re.compile(
    r"\.(AD|ADsk|AA\d*|BD\d*|ED|FEAM|HD|IceD|IceF|IfW|MAP|MD|RO|SD|SED|SeaSt|SrvD|UA|StC\d*)"
    r"(\.(R\d+|Line\d+|Rod\d+|Body\d+))?\.outb?$",
    re.IGNORECASE,
)
_PREFERRED = {".out": ".outb", ".dat": ".sel"}
InMemory = Mapping[str, Callable[[], Source]]
"""Runs that are not files: a name, and how to open it."""


@dataclass(frozen=True)
class Input:
    """One run to read. `name` is its path relative to the config, as the outputs give it."""

    name: str
    case: int
    path: Path | None = None
    size: int | None = None
    identity: str = ""
    """Changes whenever the file does."""
    open: Callable[[], Source] | None = None
    parts: tuple[Path, ...] = ()


@dataclass
class Inventory:
    """The runs to read, and the files that were set aside or are already known to be bad."""

    inputs: list[Input]
    left_out: dict[str, str]
    bad: dict[str, str]


def identity(status: os.stat_result, parts: tuple[Path, ...]) -> str:
    """The change time catches a rewrite that keeps the size and restores the modification time."""
    return " ".join(f"{s.st_size}:{s.st_mtime_ns}:{s.st_ctime_ns}:{s.st_ino}" for s in (status, *map(os.stat, parts)))


def is_module_file(name: str) -> bool:
    """Whether this is a module's own output, such as `x.MD.out`, and not a run."""
    return bool(_MODULE_FILE.search(name))


def take_inventory(cases: list[Case], base: Path, memory: Mapping[int, InMemory], notes: Notes) -> Inventory:
    """Expand the globs of all cases."""
    found = Inventory([], {}, {})
    owners: dict[object, dict[str, str]] = {}
    folders: dict[Path, dict[str, list[Path]]] = {}
    shared = []
    for number, case in enumerate(cases):
        found.inputs += [Input(name, number, open=opener) for name, opener in memory.get(number, {}).items()]
        if not (case.files or case.maxima or memory.get(number)):
            raise ConfigError(f"case[{number + 1}]: give files or maxima")
        for name in _matches(case, number, base, found.left_out):
            path = base / name
            try:
                status = path.stat()
            except OSError as error:
                found.bad[name] = f"it cannot be read: {error.strerror}"
                continue
            if not stat.S_ISREG(status.st_mode):
                found.left_out[name] = "it is not a regular file"
                continue
            owner = owners.setdefault((status.st_dev, status.st_ino) if status.st_ino else name, {})
            if case.dlc in owner:
                if owner[case.dlc] != name:
                    found.left_out[name] = f"it is the same file as {owner[case.dlc]}"
                continue
            if owner:
                shared.append(name)
            owner[case.dlc] = name
            parts = _parts(path, folders)
            found.inputs.append(Input(name, number, path, status.st_size, identity(status, parts), parts=parts))
    _drop_twins(found, cases)
    if shared:
        notes.warn(f"these files are counted in more than one DLC: {first_few(shared)}")
    if found.left_out:
        listed = [f"{name} ({reason})" for name, reason in found.left_out.items()]
        notes.inform(f"not counted as runs: {first_few(listed, 3)}")
    for number, case in enumerate(cases):
        if case.files and not found.bad and all(cases[item.case].dlc != case.dlc for item in found.inputs):
            raise ConfigError(f"case[{number + 1}].files matches no runs, only {first_few(list(found.left_out))}")
    return found


def _matches(case: Case, number: int, base: Path, left_out: dict[str, str]) -> list[str]:
    names: set[str] = set()
    for pattern in case.files:
        pattern = os.path.expanduser(pattern)
        if os.path.isfile(base / pattern):
            names.add(_relative(pattern, base))
            continue
        if os.path.isdir(base / pattern):
            raise ConfigError(
                f'case[{number + 1}].files: {pattern!r} is a folder; write "{pattern.rstrip("/")}/*.outb"'
            )
        matched = glob.glob(_any_case(pattern), root_dir=base, recursive=True)
        if not matched:
            raise ConfigError(f"case[{number + 1}].files: {pattern!r} matches nothing in {base}")
        for name in matched:
            if is_module_file(name):
                left_out[_relative(name, base)] = "it is a module's output, not a run"
            else:
                names.add(_relative(name, base))
    return sorted(names)


def _any_case(pattern: str) -> str:
    """Let the extension match in any letter case."""
    return re.sub(
        r"\.[A-Za-z*]+$",
        lambda end: "".join(f"[{c.lower()}{c.upper()}]" if c.isalpha() else c for c in end[0]),
        pattern,
    )


def _relative(name: str, base: Path) -> str:
    name = name.removeprefix(f"{base}{os.sep}")
    return (name if ".." in name else os.path.normpath(name)).replace(os.sep, "/")


def _drop_twins(found: Inventory, cases: list[Case]) -> None:
    """Of two files that hold one run, keep the preferred kind."""
    files = {(cases[item.case].dlc, *_stem_and_suffix(item.name)): item.name for item in found.inputs if item.path}
    kept = []
    for item in found.inputs:
        stem, suffix = _stem_and_suffix(item.name)
        if item.path and (twin := files.get((cases[item.case].dlc, stem, _PREFERRED.get(suffix, "?")))):
            found.left_out[item.name] = f"it is the same run as {twin}"
        else:
            kept.append(item)
    found.inputs = kept


def _stem_and_suffix(name: str) -> tuple[str, str]:
    stem, suffix = os.path.splitext(name)
    return stem, suffix.casefold()


def _parts(path: Path, folders: dict[Path, dict[str, list[Path]]]) -> tuple[Path, ...]:
    """The other files of a format that spreads a run over several with one stem, as HAWC2 and Bladed do."""
    if path.name.casefold().endswith((".outb", ".out")):
        return ()
    if path.parent not in folders:
        folders[path.parent] = defaultdict(list)
        for other in sorted(filter(Path.is_file, path.parent.iterdir())):
            folders[path.parent][other.stem].append(other)
    return tuple(other for other in folders[path.parent][path.stem] if other != path)
