"""A file format for openfast_toolbox, weio and pyDatView: open a wtx `results.json` and get its tables.

This is not a wtx plugin. Copy it, alone, into their folder of user formats, or pass a folder that holds only
such files to `fileFormats(userpath=...)`. pyDatView's folder is `pydatview_io`, and that of the others `weio`, in
`~/.local/share` (Linux), `~/Library/Application Support` (macOS) or `%APPDATA%` (Windows).

It needs only pandas, so it also works where wtx-plugin is not installed.
"""

import json
import re
import sys
from pathlib import Path

import pandas as pd


def _wrong_format(message: str) -> Exception:
    """The error by which the calling package knows to try its next format."""
    frame = sys._getframe()
    while frame.f_back is not None and "WrongFormatError" not in frame.f_globals:
        frame = frame.f_back
    error: Exception = frame.f_globals.get("WrongFormatError", ValueError)(message)
    return error


def _unguarded(text: str) -> str:
    """wtx puts an apostrophe before text that a spreadsheet would take for a formula."""
    return re.sub(r"^'(?='*\s*[=+@-])", "", text)


class WtxResultsFile:
    """The tables of a results folder, by name."""

    def __init__(self, filename: str | None = None, **_: object) -> None:
        self.filename = filename
        self.tables: dict[str, pd.DataFrame] = {}
        if filename:
            self.read(filename)

    @staticmethod
    def defaultExtensions() -> list[str]:
        return [".json"]

    @staticmethod
    def formatName() -> str:
        return "wtx results"

    def read(self, filename: str | None = None) -> None:
        path = Path(filename or self.filename or "")
        try:
            columns = (content := json.loads(path.read_bytes()))["text_columns"]
        except (ValueError, KeyError, TypeError):
            raise _wrong_format(f"{path} is not a wtx results.json") from None
        for name, text in columns.items():
            if f"{name}.csv" in content["outputs"]:
                converters = dict.fromkeys(text, _unguarded)
                table = pd.read_csv(path.with_name(f"{name}.csv"), converters=converters, float_precision="round_trip")
                self.tables[name] = table.rename(columns=_unguarded)

    def toDataFrame(self) -> dict[str, pd.DataFrame]:
        return self.tables
