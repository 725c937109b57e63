"""Pieces of HTML with which results show themselves in a notebook. All text is escaped."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 40


def _plain(html: str) -> str:
    """These classes keep Jupyter from reading the text between two dollar signs as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def heading(text: str) -> str:
    return _plain(f"<p><b>{escape(text)}</b></p>")


def bullets(lines: Iterable[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return _plain(f"<ul>{items}</ul>") if items else ""


def table(rows: pd.DataFrame) -> str:
    return _plain(rows.to_html(index=False, max_rows=_MOST_ROWS, na_rep="", float_format="{:,.6g}".format, border=0))
