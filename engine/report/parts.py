"""What a run's report is made of. A table keeps its exact numbers, for the spreadsheet; only the page rounds them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, Callable, NamedTuple, Union

from ..settings.time_text import from_breach
from . import html


class Minutes(float):
    """A time from the breach. Infinity is never."""


class Share(float):
    """Of 1."""


class Table(NamedTuple):
    name: str
    """Of its sheet: at most 31 characters."""
    head: Sequence[str]
    rows: Sequence[Sequence[Any]]
    """An int is an exact count, and a float an estimate."""
    text_columns: int = 1
    shown: int = 200
    """The most rows on the page. With none, the table is for the spreadsheet alone."""
    kind: str = ""
    rounding: Callable[[float], str] = html.figure


class Picture(NamedTuple):
    draw: Callable[[], bytes]
    """It takes most of a second, so it waits until a page needs it."""
    description: str


Part = Union[str, Table, Picture]
"""Text is HTML."""


def as_html(parts: Iterable[Part]) -> list[str]:
    return [
        _table(each)
        if isinstance(each, Table)
        else html.image(each.draw(), each.description)
        if isinstance(each, Picture)
        else each
        for each in parts
    ]


def _table(table: Table) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, Minutes):
            return from_breach(value) if value < math.inf else "never"
        if not math.isfinite(value):
            return "–"
        if isinstance(value, Share):
            return f"{'<1' if 0 < value < 0.005 else round(100 * value)}\N{NO-BREAK SPACE}%"
        return table.rounding(value)

    if not table.shown:
        return ""
    rows = (list(map(cell, row)) for row in table.rows[: table.shown])
    page = html.table(table.head, rows, table.text_columns, table.kind)
    if len(table.rows) > table.shown:
        page += html.note(
            f"These are the first {table.shown:,} of {len(table.rows):,} rows. The spreadsheet has them all."
        )
    return page
