"""Turning any layer of buildings into an inventory: field mapping, units, defaults and ids."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError, counted, listing
from ..geo import Points
from ..monitor import Monitor
from ..table import Table, as_text, stable_ids
from ..units import FOOT_M, LENGTH_UNITS_M, feet
from .occupancy import built_in_types
from .rules import DEFAULT_RULES, assign
from .structures import DEFAULTED_FIELD, HEIGHTS, POPULATIONS, RANGES, VALUES

ATTRIBUTES = ("struct_id", "occtype", "bldgtype", "stories", *HEIGHTS, *POPULATIONS, *VALUES)
ALSO_RECOGNISED = {
    "struct_id": ("fd_id", "id"),
    "stories": ("num_story", "num_storie"),
    "found_m": ("found_ht",),
}

DEFAULTS: dict[str, Any] = {
    "occtype": "RES1-1SNB",
    "bldgtype": "W",
    "stories": 1,
    "found_m": 0.0,
    # Manual table 4-5.
    "floor1_m": feet(9),
    "floorn_m": feet(9),
    "attic_m": feet(6),
    **dict.fromkeys((*POPULATIONS, *VALUES), 0.0),
}
# Few sources have these, so their absence is worth a note but no warning.
_SELDOM_GIVEN = (*HEIGHTS[1:], "val_other")
_MOST_STORIES = 170


def import_inventory(
    table: Table,
    points: Points,
    fields: Mapping[str, str],
    defaults: Mapping[str, Any],
    units: str | None,
    monitor: Monitor,
) -> dict[str, Array]:
    """The inventory's columns. `fields` names the source of an attribute; `defaults` are in SI."""
    source = {name: table.chosen(fields.get(name), name, *ALSO_RECOGNISED.get(name, ())) for name in ATTRIBUTES}
    monitor.info("Fields read: " + (listing((f"{f} as {n}" for n, f in source.items() if f), 20) or "none") + ".")
    ids = stable_ids(table, source["struct_id"], points.places(), monitor)
    table = Table(table.name, table.columns, ids.tolist())
    columns = {"struct_id": ids}
    defaulted = np.array([as_text(each) for each in table.columns.get(DEFAULTED_FIELD, [""] * len(table))], object)
    for name in ATTRIBUTES[1:]:
        field = source[name]
        values: Array
        if name in RANGES:
            unit = height_unit_m(field, name in fields, units, monitor) if name in HEIGHTS and field else 1.0
            least, most = RANGES[name]
            values = table.numbers(field, least / unit, most / unit) * unit
            missing = np.isnan(values)
        else:
            values = np.char.upper(table.texts(field))
            missing = values == ""
        default = defaults.get(name, DEFAULTS[name])
        columns[name] = np.where(missing, default.upper() if isinstance(default, str) else default, values)
        if missing.any():
            defaulted[missing] += f" {name}"
            which = f"{counted(int(missing.sum()), 'structure')} ({listing(ids[missing])})" if field else "all"
            expected = not field and (name in defaults or name in _SELDOM_GIVEN)
            (monitor.info if expected else monitor.warn)(f"'{name}' is not given, so it is {default} for {which}.")
    columns["stories"] = _whole_stories(columns["stories"], ids, monitor)
    if unknown := sorted(set(columns["occtype"].tolist()) - built_in_types().keys()):
        monitor.warn(f"Occupancy types that the alternative will have to define: {listing(unknown)}.")
    inventory = Table(table.name, {name: each.tolist() for name, each in columns.items()}, table.labels)
    columns["stability"] = assign(DEFAULT_RULES, inventory, monitor)
    columns[DEFAULTED_FIELD] = np.array([each.strip() for each in defaulted], object)
    return columns


def height_unit_m(field: str, chosen: bool, units: str | None, monitor: Monitor) -> float:
    """The names that we recognise carry their unit, unless the user picks the field and states another."""
    implied = FOOT_M if field.casefold() == "found_ht" else 1.0 if field.casefold() in HEIGHTS else None
    if chosen and units is not None:
        if implied not in (None, LENGTH_UNITS_M[units]):
            monitor.warn(f"'{field}' is read in {units}, as stated, though its name suggests otherwise.")
        return LENGTH_UNITS_M[units]
    if implied is None:
        raise InputError(f"State whether the heights in '{field}' are in metres or feet (UNITS).")
    if implied == FOOT_M:
        monitor.info(f"'{field}' is read in feet, as the NSI has it.")
    return implied


def _whole_stories(stories: Array, ids: Array, monitor: Monitor) -> Array:
    # Half a story is no floor to climb to; but under one story is still a building.
    whole = np.where(stories > 0, np.maximum(np.floor(stories), 1), 0).astype(np.int64)
    if (changed := whole != stories).any():
        monitor.warn(f"Part stories are rounded down, to no less than one: {listing(ids[changed])}.")
    if (tall := whole > _MOST_STORIES).any():
        monitor.warn(f"More stories than any building has, so nobody in them can drown: {listing(ids[tall])}.")
    return whole
