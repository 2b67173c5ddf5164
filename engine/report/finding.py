"""The answer to one of a planner's questions: a few sentences, a chart, and the figures behind them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..analysis.tables import Columns
from ..common.errors import counted, listing
from ..planning.weighted_floods import WeightedFloods
from ..settings.shown_units import shown_system
from ..settings.time_text import from_breach
from ..simulation.results import Results
from ..storage.files import replacing, write_text
from . import html
from .html import figure
from .plotting import clock, png
from .record import TOTAL_LOSS, hour_weights, sources
from .references import works
from .stored_text import assumed_row, reworded

QUANTITIES = {"ll_total": "Life loss", "damage": "Damage"}
LIMITS = {"lower": "Lower 95 % limit", "upper": "Upper 95 % limit"}


class Finding(NamedTuple):
    title: str
    answer: list[str]
    chart: Any
    """A matplotlib figure. Drawing it takes most of a second, so that waits until a file needs it."""
    caption: str
    details: list[str]
    """HTML."""


def write_files(finding: Finding, page: Path | None, chart: Path | None, warnings: Sequence[str]) -> None:
    picture = png(finding.chart) if page or chart else b""
    if page:
        parts = [*map(html.paragraph, finding.answer), *([html.warnings(warnings)] if warnings else [])]
        parts += [html.image(picture, finding.title), html.paragraph(finding.caption), *finding.details]
        if cited := works([*finding.answer, *warnings, finding.caption, *finding.details]):
            parts += [html.heading("References"), *cited]
        write_text(page, html.page(finding.title, parts))
    if chart:
        with replacing(chart) as partial:
            partial.write_bytes(picture)


def interval(mean: Any, lower: Any, upper: Any) -> str:
    bounds = "" if math.isnan(lower) else f" (95 % interval {figure(float(lower))} to {figure(float(upper))})"
    return figure(float(mean)) + bounds


def table_of(columns: Columns, heads: Mapping[str, str], text_columns: int = 1, most_rows: int = 200) -> str:
    def cell(name: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        if not math.isfinite(value):
            return "–"
        return {"hour": clock, "warn_min": from_breach}.get(name, figure)(value)

    names = [name for name in heads if name in columns]
    rows = zip(*([cell(name, each) for each in columns[name][:most_rows].tolist()] for name in names))
    more = html.paragraph("The output table has the remaining rows.") if len(columns[names[0]]) > most_rows else ""
    return html.table([heads[name] for name in names], rows, text_columns) + more


def basis(results: Results, iterations: int) -> Iterator[str]:
    """What a finding rests on: the run's own inputs, warnings and stand-ins."""
    yield html.heading("Basis of these results")
    yield html.paragraph(f"{TOTAL_LOSS} {hour_weights(results)}")
    yield html.paragraph(
        f"The results come from {counted(iterations, 'iteration')} of the {results.method} method at "
        f"{listing((clock(each.hour) for each in results.hours), 24)}, with seed {results.seed}, under the alternative "
        f'"{results.alternative["name"]}". {results.software}. The 95 % intervals cover sampling error only. '
        "They do not cover errors in the flood, the structure inventory or the model."
    )
    yield sources(results.sources)
    if results.warnings:
        yield html.warnings(map(reworded, results.warnings))
    if results.stand_ins:
        yield assumed_table(results.stand_ins)


def assumed_table(rows: Iterable[Sequence[str]]) -> str:
    return html.table(["Assumed value", "Basis"], (assumed_row(row, shown_system()) for row in rows), 2)


def flood_weights(floods: WeightedFloods) -> list[str]:
    each = listing((f"'{name}' has {100 * share:.3g} %" for name, share in zip(floods.names, floods.weights)), 50)
    return [f"Life loss is the mean over weighted floods: {each}."] * (len(floods.runs) > 1)


def basis_of_floods(floods: WeightedFloods) -> Iterator[str]:
    yield from basis(floods.runs[0].results, floods.options[0].iterations)
    for name, (_, results) in zip(floods.names[1:], floods.runs[1:]):
        yield html.paragraph(f'{name} was run with seed {results.seed}, under "{results.alternative["name"]}":')
        yield sources(results.sources)
        if results.warnings:
            yield html.warnings(map(reworded, results.warnings))
