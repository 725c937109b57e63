"""The files that a pattern of the config matches."""

import glob
import os
import re
from pathlib import Path


def matching(pattern: str, base: Path) -> list[str]:
    """Their names, as `relative` gives them. The extension may be in any letter case."""
    pattern = os.path.expanduser(pattern)
    if os.path.isfile(base / pattern):
        return [relative(pattern, base)]
    return [relative(name, base) for name in glob.glob(_any_case(pattern), root_dir=base, recursive=True)]


def relative(name: str, base: Path) -> str:
    """A file's name in the outputs: from the config's folder if it lies within, with forward slashes."""
    name = name.removeprefix(f"{base}{os.sep}")
    return (name if ".." in name else os.path.normpath(name)).replace(os.sep, "/")


def _any_case(pattern: str) -> str:
    return re.sub(
        r"\.[A-Za-z*]+$",
        lambda end: "".join(f"[{c.lower()}{c.upper()}]" if c.isalpha() else c for c in end[0]),
        pattern,
    )
