"""What every way of populating shares: weights, the share-out, and the account of who found no place."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import MultiPoint
from shapely.prepared import prep

from ..checks.inventory import crowded
from ..common.arrays import Array, sum_by
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..defaults.households import HOUSEHOLDS, Households
from ..geometry.shapes import Points, Polygons, covers
from ..inventory.structures import DEFAULTED_FIELD, POPULATIONS
from ..storage.attribute_table import Table
from ..storage.csv_reading import read_sheet

NIGHT, DAY = slice(0, 2), slice(2, 4)
"""Rows of POPULATIONS."""


class Populated(NamedTuple):
    columns: dict[str, Array]
    """For the inventory."""
    unplaced: dict[str, Array]
    """For each area whose people found no structure."""
    unplaced_areas: Polygons


def households_of(table: Table, own: Path | None) -> tuple[Array, Array, Array]:
    """Each structure's households by day and by night, and whether it is a home."""
    known, field = {**HOUSEHOLDS, **(_read_households(own) if own else {})}, table.require("occtype", "")
    names, which = np.unique(np.char.upper(table.texts(field)), return_inverse=True)
    found = [known.get(name) or known.get(name.partition("-")[0]) for name in names.tolist()]
    unknown = np.array([each is None for each in found])[which]
    table.refuse(
        unknown,
        field,
        "has no number of households in USACE (2020), table 4-7,",
        'Correct the occupancy type, or add it in "Table of households".',
    )
    day, night, is_home = np.array(found, float)[which].T
    return day, night, is_home > 0


def _read_households(path: Path) -> dict[str, Households]:
    sheet = read_sheet(path, ("occtype",))
    names, day, night, home = map(sheet.require, ("occtype", "day", "night", "home"))
    found = {}
    for row, (name, *values) in enumerate(zip(sheet.texts(names), sheet.numbers(day), sheet.numbers(night))):
        for column, value in zip((day, night), values):
            if not value >= 0:
                raise sheet.problem(row, column, "is not a number of households.")
        if (word := sheet.rows[row][home].casefold()) not in ("yes", "no"):
            raise sheet.problem(row, home, "must be yes or no.")
        if name.upper() in found:
            raise sheet.problem(row, names, "is given twice.")
        found[name.upper()] = Households(values[0], values[1], word == "yes")
    return found


def owners_of(polygons: Polygons, points: Points) -> Array:
    owner = polygons.owners(points)
    if (owner < 0).all():
        raise InputError(
            f"No structure lies in '{polygons.name}'. Check that both layers have the right CRS and cover the same "
            "area."
        )
    return owner


def hull(points: Points) -> Any:
    return MultiPoint(np.column_stack([points.x, points.y]).tolist()).convex_hull


def covered_shares(polygons: Polygons, area: Polygons | None, points: Points, table: Table, monitor: Monitor) -> Array:
    """How much of each polygon the inventory covers (manual 4.9)."""
    if area is None:
        return np.ones(len(polygons.wkb))
    outline, moved = area.outline(polygons.crs), points.to(polygons.crs)
    if len(outside := np.flatnonzero(~covers(outline, moved.x, moved.y))):
        if len(outside) == len(points):
            raise InputError(
                f"No structure lies in '{area.name}', given as \"Area that the inventory covers\". Check its CRS."
            )
        monitor.warn(
            f"Some structures lie outside '{area.name}', and the population of the land outside it is not counted: "
            f"{counted(len(outside), 'structure')} ({listing(table.labels[row] for row in outside)})."
        )
    fast = prep(outline)
    return np.array(
        [
            1.0
            if fast.contains(each)
            else each.intersection(outline).area / each.area
            if fast.intersects(each)
            else 0.0
            for each in polygons.shapes()
        ]
    )


def share_out(people: Array, owner: Array, weight: Array) -> tuple[Array, Array]:
    """Rows of people by area, as rows by structure; and those of each area that has no weight."""
    weight = np.where(owner < 0, 0.0, weight)
    total = sum_by(owner.clip(0), weight, people.shape[1])
    return people[:, owner] * weight / np.where(total > 0, total, 1)[owner], people * (total == 0)


def inventory_columns(
    table: Table, people: Array, is_reached: Array, source: str, monitor: Monitor
) -> dict[str, Array]:
    """A structure that the census does not reach keeps the people that it had."""
    monitor.info(f"Placed {people[NIGHT].sum():,.0f} people at 2 am and {people[DAY].sum():,.0f} at 2 pm.")
    rows, most = crowded(np.char.upper(table.texts(table.find("occtype"))), people)
    if len(rows):
        worst = listing(f"{table.labels[row]} ({most[row]:,.0f})" for row in rows[np.argsort(-most[rows])])
        monitor.warn(
            "Some structures have more people than their occupancy type is likely to hold: "
            f"{counted(len(rows), 'structure')}: {worst}. Look for buildings that are missing or have the wrong type, "
            'or set "Area that the inventory covers".'
        )
    if len(rest := np.flatnonzero(~is_reached)):
        monitor.warn(
            f"Structures outside '{source}' keep the population that they had: {counted(len(rest), 'structure')} "
            f"({listing(table.labels[row] for row in rest)})."
        )
        people = np.where(is_reached, people, [np.nan_to_num(table.numbers(table.find(name))) for name in POPULATIONS])
    before = table.texts(table.find(DEFAULTED_FIELD))
    texts, which = np.unique(before, return_inverse=True)
    after = np.array([" ".join(name for name in each.split() if name not in POPULATIONS) for each in texts.tolist()])
    return {**dict(zip(POPULATIONS, people)), DEFAULTED_FIELD: np.where(is_reached, after[which], before)}


def unplaced_columns(
    names: Array, people: Array, structures: Array, monitor: Monitor
) -> tuple[Array, dict[str, Array]]:
    """The areas that have people with no fitting structure, and a row about each."""
    rows = np.flatnonzero(people.any(axis=0))
    rows = rows[np.argsort(-people[:, rows].sum(axis=0), kind="stable")]
    night, day = people[NIGHT, rows].sum(axis=0), people[DAY, rows].sum(axis=0)
    if len(rows):
        monitor.warn(
            f"People with no suitable structure are left out: {night.sum():,.0f} people at 2 am and {day.sum():,.0f} "
            f"at 2 pm, in {counted(len(rows), 'area')} ({listing(names[rows])}). "
            f'{np.count_nonzero(structures[rows]):,} of those areas have structures of another use. The layer "People '
            'not placed" shows them all.'
        )
    return rows, {"area_id": names[rows], "structures": structures[rows], "pop2am": night, "pop2pm": day}
