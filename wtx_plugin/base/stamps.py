"""Tell whether a file, or the code of a package, has changed, for the cache."""

import os
from pathlib import Path
from types import ModuleType


def package_stamp(module: ModuleType, *, whole: bool) -> list[tuple[str, int, int]]:
    """Size and time of a module's file, or of all the source files of its package."""
    files = [Path(module.__file__)] if getattr(module, "__file__", None) and module.__file__ else []
    if whole:
        files += [file for folder in getattr(module, "__path__", []) for file in Path(folder).rglob("*.py")]
    stamps = []
    for file in sorted(set(files)):
        if os.path.isfile(file):
            status = file.stat()
            stamps.append((file.name, status.st_size, status.st_mtime_ns))
    return stamps


def settled_before(changed: int, moment: int) -> bool:
    """Whether a file's change time, in nanoseconds, is so far before a moment that a later change would alter it."""
    tick = 2 * 10**9 if changed % 10**9 == 0 else 10**7
    return moment - changed > tick
