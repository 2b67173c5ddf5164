"""Turning any layer of buildings into an inventory: field mapping, units, defaults and ids."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..defaults import buildings
from ..geometry.shapes import Points
from ..settings.shown_units import stored_amount
from ..settings.units import FOOT_M, LENGTH_UNITS_M, feet, length_unit, spelled
from ..storage.attribute_table import Table, as_text, stable_ids
from ..storage.csv_reading import CsvSheet
from .building_weights import KG_FIELD, chosen_weights
from .occupancy import built_in_types
from .rules import DEFAULT_RULES, assign
from .structures import DEFAULTED_FIELD, HEIGHTS, POPULATIONS, RANGES, VALUES

ATTRIBUTES = ("struct_id", "occtype", "bldgtype", "stories", *HEIGHTS, *POPULATIONS, *VALUES)
ALSO_RECOGNISED = {
    "struct_id": ("fd_id", "id"),
    "stories": ("num_story", "num_storie", "num_floors"),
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
_MOST_STORIES, _TALLEST_M = 170, 1000
# Any of these marks a layer as Overture Maps buildings. An export leaves out the fields that are null throughout.
_OVERTURE_FIELDS = (("num_floors",), ("has_parts",), ("is_underground",), ("sources", "version"), ("subtype", "class"))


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
    gaps, listed = {}, defaulted.astype(str)
    for name in ATTRIBUTES[1:]:
        field = source[name]
        values: Array
        if name in RANGES:
            unit = height_unit_m(field, name in fields, units, monitor) if name in HEIGHTS and field else 1.0
            least, most = RANGES[name]
            values = table.numbers(field, least / unit, most / unit) * unit
            if name == "stories":
                values = _with_overture_stories(table, field, values, monitor)
            missing = np.isnan(values)
        else:
            values = np.char.upper(table.texts(field))
            missing = values == ""
        was_assumed = np.isin(listed, [each for each in set(listed.tolist()) if name in each.split()])
        if name == "bldgtype":  # Wood that an earlier import assumed is assumed afresh.
            missing |= was_assumed & (values == "W")
        default = defaults.get(name, DEFAULTS[name])
        columns[name] = np.where(missing, default.upper() if isinstance(default, str) else default, values)
        gaps[name] = missing
        defaulted[missing & ~was_assumed] += f" {name}"
        if missing.any() and name != "bldgtype" and (name != "stories" or name in defaults):
            which = _named(ids[missing]) if field or not missing.all() else "all"
            expected = not field and (name in defaults or name in _SELDOM_GIVEN)
            shown = stored_amount(default, "_m", "g") if name.endswith("_m") else default
            (monitor.info if expected else monitor.warn)(f"'{name}' is not given, so it is {shown} for {which}.")
    if "stories" not in defaults:
        columns["stories"] = _with_stories(columns, gaps["stories"], monitor)
    columns["stories"] = _whole_stories(columns["stories"], ids, monitor)
    stated = defaults.get("bldgtype", "").strip().upper()
    columns["bldgtype"] = _with_construction(columns, gaps["bldgtype"], stated, bool(source["bldgtype"]), monitor)
    if unknown := sorted(set(columns["occtype"].tolist()) - built_in_types().keys()):
        monitor.warn(
            f"These occupancy types are not built in, so the alternative will have to define them: {listing(unknown)}."
        )
    columns |= chosen_weights(table, fields.get(KG_FIELD), monitor)
    inventory = Table(table.name, {**table.columns, **{n: each.tolist() for n, each in columns.items()}}, table.labels)
    columns["stability"] = assign(DEFAULT_RULES, inventory, monitor)
    columns[DEFAULTED_FIELD] = np.array([each.strip() for each in defaulted], object)
    return columns


def height_unit_m(field: str, chosen: bool, units: str | None, monitor: Monitor) -> float:
    """The names that we recognise carry their unit, unless the user picks the field and states another."""
    implied = FOOT_M if field.casefold() == "found_ht" else 1.0 if field.casefold() in HEIGHTS else None
    if chosen and units is not None:
        if implied not in (None, LENGTH_UNITS_M[units]):
            monitor.warn(f"'{field}' is read in {spelled(units)}, as stated, though its name suggests otherwise.")
        return LENGTH_UNITS_M[units]
    if implied is None:
        raise InputError(
            f"The units of the heights in '{field}' are unknown. Choose meters or feet in \"Units of the height "
            'fields".'
        )
    if implied == FOOT_M:
        monitor.info(f"'{field}' is read in feet, as in the NSI.")
    return implied


def check_units(sheet: CsvSheet, table: Table, fields: Mapping[str, str], units: str | None) -> None:
    """Sets a CSV file's row of units against the units that its fields are read in."""
    heights = {}
    for name in HEIGHTS:
        if field := table.chosen(fields.get(name), name, *ALSO_RECOGNISED.get(name, ())):
            heights[field] = length_unit(height_unit_m(field, name in fields, units, Monitor()))
    if field := _overture_height(table):
        heights.setdefault(field, "metres")
    for column, field in enumerate(sheet.head):
        if field in heights:
            sheet.check_unit(
                column,
                heights[field],
                'as its name implies. To override that, choose the field and set "Units of the height fields"',
            )
        else:
            sheet.check_heading(column)


def _overture_height(table: Table) -> str | None:
    """Elsewhere a field of this name may be in feet, or be the level of the ground."""
    return table.find("height") if any(all(map(table.find, each)) for each in _OVERTURE_FIELDS) else None


def _with_overture_stories(table: Table, field: str | None, stories: Array, monitor: Monitor) -> Array:
    """Overture's schema allows no 0 for either field, so that is a null which an export has filled."""
    if field and field.casefold() == "num_floors":
        stories = np.where(stories > 0, stories, np.nan)
        monitor.info(f"'{field}' gives the stories of {counted(int((stories > 0).sum()), 'structure')}.")
    if not np.isnan(stories).any() or not table.find("height"):
        return stories
    if (height := _overture_height(table)) is None:
        monitor.warn(
            f"'{table.find('height')}' is not used for the stories, because the layer does not look like Overture "
            "Maps buildings and so its unit is unknown. If it is the building's height in meters, add an empty field "
            "called num_floors."
        )
        return stories
    height_m = table.numbers(height, 0, _TALLEST_M)
    if (used := np.isnan(stories) & (height_m > 0)).any():
        monitor.warn(
            f"'{height}' gives the stories of {counted(int(used.sum()), 'structure')}. It is read in meters, as in "
            f"Overture Maps, with one story for each {stored_amount(buildings.STORY_M, '_m', 'g')}, less one for the "
            "roof. If it is in feet, convert it first, or people will shelter on floors that do not exist."
        )
    return np.where(used, np.maximum(np.nan_to_num(height_m) // buildings.STORY_M - 1, 1), stories)


def _named(ids: Array) -> str:
    return f"{counted(len(ids), 'structure')} ({listing(ids)})"


def _by_occupancy(occtypes: Array, patterns: Mapping[str, Any], otherwise: Any) -> Array:
    types, which = np.unique(occtypes, return_inverse=True)
    found = [[value for start, value in patterns.items() if re.match(rf"({start})(?!\d)", each)] for each in types]
    return np.array([each[0] if each else otherwise for each in found])[which]


def _with_stories(columns: Mapping[str, Array], missing: Array, monitor: Monitor) -> Array:
    usual = _by_occupancy(columns["occtype"], buildings.STORIES_BY_OCCUPANCY, DEFAULTS["stories"])
    if missing.any():
        tally = listing(f"{n} for {counted(count, 'structure')}" for n, count in Counter(usual[missing]).most_common())
        monitor.warn(
            f"'stories' is not given for {_named(columns['struct_id'][missing])}. Highground assumes it from the "
            f'occupancy type: {tally}. To use a local value instead, set "Default number of stories".'
        )
    return np.where(missing, usual, columns["stories"])


def _with_construction(
    columns: Mapping[str, Array], missing: Array, stated: str, has_field: bool, monitor: Monitor
) -> Array:
    """Gaps get the stated type where it could stand, and otherwise go by height and occupancy."""
    ids, stories, names = columns["struct_id"], columns["stories"], buildings.CONSTRUCTIONS
    low = _by_occupancy(columns["occtype"], buildings.CONSTRUCTION_BY_OCCUPANCY, DEFAULTS["bldgtype"])
    usual = np.where(stories >= buildings.TALL_STORIES, buildings.TALL_CONSTRUCTION, low)
    code = {name.upper(): each for each, name in names.items()}.get(stated, stated)
    if stated and code not in names:
        monitor.warn(
            f"The default stability rules do not know the local construction type '{stated}'. In \"Local construction "
            f'type", use one of {listing(f"{each} ({name})" for each, name in names.items())}, or give it a rule of '
            "your own in Assign stability."
        )
    too_tall = (stories > buildings.MOST_STORIES.get(code, np.inf)) & (usual != code)
    assumed = missing & too_tall if stated else missing
    if (local := missing & ~assumed).any():
        which = "all" if local.all() and not has_field else _named(ids[local])
        (monitor.warn if has_field else monitor.info)(f"'bldgtype' is not given, so it is {stated} for {which}.")
    if assumed.any():
        tally = listing(f"{count:,} {names[each]} ({each})" for each, count in Counter(usual[assumed]).most_common())
        basis = f"Highground assumes the construction from height and occupancy: {tally}."
        monitor.warn(
            f"The local construction type, {stated}, is not given to buildings of over {buildings.MOST_STORIES[code]} "
            f"stories. For {_named(ids[assumed])}, {basis}"
            if stated
            else f"'bldgtype' is not given for {_named(ids[assumed])}. {basis} Construction decides which buildings "
            'collapse, so set "Local construction type". For example, enter M where houses are of brick or stone.'
        )
    return np.where(assumed, usual, np.where(missing, stated, columns["bldgtype"]))


def _whole_stories(stories: Array, ids: Array, monitor: Monitor) -> Array:
    # Half a story is no floor to climb to; but under one story is still a building.
    whole = np.where(stories > 0, np.maximum(np.floor(stories), 1), 0).astype(np.int64)
    if (changed := whole != stories).any():
        monitor.warn(f"Fractional numbers of stories are rounded down, to a minimum of one: {listing(ids[changed])}.")
    if (tall := whole > _MOST_STORIES).any():
        monitor.warn(
            "These structures have more stories than any real building, so nobody in them can drown: "
            f"{listing(ids[tall])}."
        )
    return whole
