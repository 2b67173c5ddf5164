"""Puts a case's tables and chart between its two marks in docs/method/validation.md."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from highground.engine.report.html import figure
from highground.engine.report.plotting import png

PAGE = Path(__file__).resolve().parents[1] / "docs" / "method" / "validation.md"


class Case(NamedTuple):
    tables: list[str]
    chart: Any
    description: str


def table(head: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    cells = ([each if isinstance(each, str) else figure(each) for each in row] for row in rows)
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *cells))


def write_case(page: Path, name: str, case: Case) -> None:
    start, end, picture = (
        f"<!-- {name}: written by make validate -->",
        f"<!-- end of {name} -->",
        f"../images/{name}.png",
    )
    before, rest = page.read_text(encoding="utf-8").split(start)
    _, after = rest.split(end)
    (page.parent / picture).write_bytes(png(case.chart))
    parts = [start, *case.tables, f"![{case.description}]({picture})", end]
    page.write_text(before + "\n\n".join(parts) + after, encoding="utf-8")
