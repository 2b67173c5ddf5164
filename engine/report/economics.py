"""The report's sections on money."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ..analysis.tables import category_columns
from ..simulation.results import Results, mean_of_hours
from . import html
from .html import figure
from .parts import Part, Table


def _table(name: str, columns: dict[str, Any], labels: tuple[str, ...], words: int) -> Table:
    rows = [[math.nan if each is None else each for each in row] for row in zip(*columns.values())]
    return Table(name, labels, rows, words)


def by_category(results: Results) -> Iterator[Part]:
    if results.hours[0].structures.by_component is not None:
        columns = [category_columns(results, hour) for hour in results.hours]
        means = {name: mean_of_hours(results.hours, [each[name] for each in columns]) for name in list(columns[0])[2:]}
        labels = ("Category", "Structures", "Contents", "Vehicles", "Other", "Total")
        yield _table("Damage by category", {"category": columns[0]["category"].tolist(), **means}, labels, 1)


def sequence(results: Results) -> Iterator[Part]:
    if results.sequence:
        yield html.heading("Repeated floods")
        yield _table(
            "Repeated floods", results.sequence, ("Date", "Flood", "Damage", "Damage without earlier floods"), 2
        )


def crops(results: Results) -> Iterator[Part]:
    if losses := results.crops:
        yield html.heading("Crops")
        yield html.paragraph(
            f"Crop damage is {figure(losses.damage.sum())} for a breach on {losses.date}. It is in addition to the "
            "damage above."
        )
        ids = {"crop_id": list(map(str, losses.by_crop["crop_id"]))}
        yield _table("Crops", {**losses.by_crop, **ids}, ("Class", "Crop", "Acres flooded", "Damage"), 2)


def indirect(results: Results) -> Iterator[Part]:
    if losses := results.indirect:
        yield html.heading("Indirect economic loss")
        heads = ("County", "Capital", "Capital lost", "Capital ratio", "Workforce", "Hours lost", "Labor ratio")
        yield _table("Indirect loss by county", losses.by_county, heads, 1)
        if losses.by_sector["sector"]:
            labels = ("County", "Sector", "Annual output", "Output lost", "Jobs", "Job-years lost")
            yield _table("Indirect loss by sector", losses.by_sector, labels, 2)
            days = losses.impact_days
            period = "one year" if days is None else f"the {days:,g} days that damaged structures are out of use"
            yield html.paragraph(
                f"These are the losses over {period}. The labor of people who die is lost for a year. The figures "
                "come from Highground's own simple model of the economy, which is not ECAM and has no trade or "
                "rebuilding boom. Do not add these losses to the damage above."
            )
