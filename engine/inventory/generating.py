"""Tables of buildings for the import: from OpenStreetMap, from parcels, or from counts by block."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import qmc

from ..common.arrays import Array
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..defaults.buildings import BY_AMENITY, BY_BUILDING, BY_MATERIAL, STORY_M, UNOCCUPIED
from ..geometry.outlines import OUTLINE_FIELD, outline_texts
from ..geometry.shapes import LON_LAT, Points, Polygons, within
from ..settings.shown_units import amount
from ..settings.units import FOOT_M
from ..sources.osm import Source, read_features
from ..storage.attribute_table import Table, as_text, table_of
from ..storage.csv_reading import folded, read_sheet
from .importing import ALSO_RECOGNISED, height_unit_m
from .occupancy import built_in_types

_TAGS = ("building", "building:levels", "building:material", "height", "amenity", "shop", "office", "tourism")
_LIKE_A_TYPE = re.compile(r"(RES|COM|IND|AGR|REL|GOV|EDU)\d(?!.*_(val|con|veh)$).*", re.IGNORECASE)
_MOST_STRUCTURES = 5_000_000


def osm_buildings(source: Source, least_m2: float, largest_m2: float, monitor: Monitor) -> tuple[Table, Points]:
    features = read_features(source, _TAGS, monitor)
    shapes = [each.shape if each.shape.is_valid else each.shape.convex_hull for each in features]
    centres = [each.centroid if each.contains(each.centroid) else each.representative_point() for each in shapes]
    points = Points("OpenStreetMap", LON_LAT, *np.transpose([(each.x, each.y) for each in centres]).copy())
    records, rows, large, skipped = [], [], [], Counter[str]()
    for row, ((name, tags, _), m2) in enumerate(
        zip(features, points.true_areas_m2(np.array([s.area for s in shapes])))
    ):
        occtype, stories = _occupancy(tags), _stories(tags)
        if occtype == UNOCCUPIED or (not occtype and m2 < least_m2):
            small = f"with no type and under {amount(least_m2, '_m2', 'g')}"
            skipped[tags.get("amenity", tags["building"]) if occtype else small] += 1
            continue
        if not occtype and m2 > largest_m2:
            occtype = "COM1"
            large.append(name)
        if occtype == "RES1":
            occtype = f"RES1-{min(max(int(stories or 1), 1), 3)}SNB"
        kind = "H" if occtype == "RES2" else BY_MATERIAL.get(tags.get("building:material", ""))
        attributes = {"struct_id": name, "occtype": occtype, "bldgtype": kind, "stories": stories}
        records.append({**attributes, "building": tags["building"], "area_m2": float(m2)})
        rows.append(row)
    if skipped:
        monitor.info(f"Left out as unoccupied: {listing((f'{n:,} {kind}' for kind, n in skipped.most_common()), 20)}.")
    if large:
        monitor.warn(
            f"Buildings that have no type and are over {amount(largest_m2, '_m2', ',g')} are assumed to be workplaces "
            f"(COM1): {counted(len(large), 'building')} ({listing(large)}). Change the occupancy type of any that are "
            "apartments."
        )
    if not records:
        raise InputError("None of the buildings is of a type that people occupy.")
    points = points.take(np.array(rows))
    for record, outline in zip(records, outline_texts(points, [_outer_rings(shapes[row]) for row in rows])):
        record[OUTLINE_FIELD] = outline
    return table_of(points.name, records), points


def _outer_rings(shape: Any) -> list[Array]:
    return [np.array(each.exterior.coords) for each in getattr(shape, "geoms", [shape]) if each.area > 0]


def _occupancy(tags: dict[str, str]) -> str | None:
    """A shop or a café in a house is still a home."""
    by_use = BY_AMENITY.get(tags.get("amenity", ""))
    by_use = by_use or ("RES4" if tags.get("tourism") in ("hotel", "motel", "hostel", "guest_house") else None)
    by_use = by_use or ("COM1" if "shop" in tags else "COM4" if "office" in tags else None)
    return by_use if by_use in ("RES4", "RES5", "RES6") else BY_BUILDING.get(tags["building"]) or by_use


def _stories(tags: dict[str, str]) -> float | None:
    if re.fullmatch(r"\d{1,3}(\.\d+)?", levels := tags.get("building:levels", "")):
        return max(float(levels), 1)
    if height := re.fullmatch(r"(\d{1,3}(?:\.\d+)?) ?(m|ft|')?", tags.get("height", "")):
        # The roof takes about a story's height.
        return max(float(height[1]) * (FOOT_M if height[2] in ("ft", "'") else 1) // STORY_M - 1, 1)
    return None


def parcel_uses(table: Table, use_field: str, path: Path, monitor: Monitor) -> tuple[Array, dict[str, list[Any]]]:
    """The parcels that are built on, and what a table of land uses gives each."""
    sheet, field = read_sheet(path, ("use",)), table.require(use_field, 'Choose the field in "Land use field".')
    use, occtype, row_of = sheet.require("use"), sheet.require("occtype"), dict[str, int]()
    for row, name in enumerate(sheet.texts(use)):
        if row_of.setdefault(_code(name), row) != row:
            raise sheet.problem(row, use, "is given twice.")
        if not sheet.rows[row][occtype]:
            raise sheet.problem(row, occtype, "is empty. Write an occupancy type, or none for land with no building.")
    uses = table.texts(field).tolist()
    if missing := sorted({name or "(empty)" for name in uses if _code(name) not in row_of}):
        raise InputError(f"{sheet.name} has no row for these uses in '{field}': {listing(missing, 30)}.")
    chosen = np.array([row_of[_code(name)] for name in uses])
    built = np.flatnonzero(np.char.upper(sheet.texts(occtype))[chosen] != UNOCCUPIED)
    if not len(built):
        raise InputError(f"According to {sheet.name}, no parcel has a building.")
    monitor.info(f"Left out as unbuilt: {counted(len(table) - len(built), 'parcel')}.")
    columns = {}
    for name in ("occtype", "bldgtype", "stories", "found_m", "cont_ratio"):
        if (column := sheet.find(name)) is not None:
            values: list[Any] = sheet.texts(column) if name.endswith("type") else sheet.numbers(column)
            columns[name] = [values[row] for row in chosen[built]]
    return built, columns


def with_uses(table: Table, uses: dict[str, list[Any]], fields: dict[str, str], units: str | None) -> Table:
    """The parcels' table, with its gaps filled from their uses."""
    columns, filling = dict(table.columns), dict(uses)
    if ratios := filling.pop("cont_ratio", None):
        filling["val_cont"] = (table.numbers(table.chosen(fields.get("val_struct"), "val_struct")) * ratios).tolist()
    for name, values in filling.items():
        field = table.chosen(fields.get(name), name, *ALSO_RECOGNISED.get(name, ())) or name
        unit = height_unit_m(field, name in fields, units, Monitor()) if name == "found_m" else 1
        own = zip(columns.get(field, [None] * len(table)), values)
        columns[field] = [mine if as_text(mine) else usual if unit == 1 else usual / unit for mine, usual in own]
    return Table(table.name, columns, table.labels)


def _code(name: str) -> str:
    """A spreadsheet drops the leading zeros of a code."""
    return re.sub(r"^0+(?=\d+$)|(?<=\d)\.0+$", "", folded(name))


def from_counts(
    table: Table, polygons: Polygons, id_field: str, value_unit: float, monitor: Monitor
) -> tuple[Table, Points]:
    """HEC-FIA's Hazus method: each block's buildings lie evenly over it, and those of a type share its value."""
    types = dict.fromkeys(re.sub(r"I$", "", name) for name in built_in_types())
    fields = {name: field for name in types if (field := table.find(name, f"{name}I", name.replace("-", "_")))}
    if not fields:
        raise InputError(
            f"Layer '{table.name}' has no field of counts. Name each field of building counts for its occupancy type, "
            "such as RES1, RES3A or COM1."
        )
    if strays := [each for each in table.columns if _LIKE_A_TYPE.fullmatch(each) and each not in fields.values()]:
        raise InputError(
            f"Layer '{table.name}' has counts of no known occupancy type: {listing(strays)}. Rename or delete them."
        )
    monitor.info(f"Counts are read from {listing(fields.values(), 50)}.")
    given = np.nan_to_num([table.numbers(field, 0, 1e6) for field in fields.values()])
    counts = np.where(given > 0, np.rint(given).clip(1), 0).astype(np.int64)
    if (counts != given).any():
        monitor.warn(f"Counts are rounded to whole buildings, {counts.sum():,} in place of {given.sum():,.1f}.")
    if not 0 < counts.sum() <= _MOST_STRUCTURES:
        raise InputError(
            f"Layer '{table.name}' counts {counts.sum():,} buildings. The total must be from 1 to {_MOST_STRUCTURES:,}."
        )
    values = {}
    for name, suffix in (("val_struct", "val"), ("val_cont", "con"), ("val_vehic", "veh")):
        columns = [table.find(f"{each}_{suffix}", f"{field}_{suffix}") for each, field in fields.items()]
        if any(columns):
            values[name] = np.array([table.numbers(each) for each in columns]) * value_unit
            for column, lost in zip(columns, (values[name] > 0) & (counts == 0)):
                table.refuse(lost, column or "", "gives a value for an occupancy type with no buildings")
    field = table.chosen(id_field, "censusbloc", "censusblock", "geoid20", "geoid10", "geoid", "id")
    blocks = table.unique_texts(field, "Give each block a unique ID.") if field else None
    records, places, names = [], [], list(fields)
    for row, shape in enumerate(polygons.shapes()):
        monitor.progress(row / len(table))
        kinds = np.repeat(np.arange(len(names)), counts[:, row]).tolist()
        places.append(_spread(shape, len(kinds), table.labels[row]))
        for number, kind in enumerate(kinds, 1):
            shares = {name: each[kind, row] / counts[kind, row] for name, each in values.items()}
            own_id = None if blocks is None else f"{blocks[row]}-{number}"
            records.append({"struct_id": own_id, "occtype": names[kind], **shares})
    monitor.warn(
        "The structures are spread evenly over each block, and are not at their real locations. Use them for "
        "screening only."
    )
    return table_of(table.name, records), Points(table.name, polygons.crs, *np.concatenate(places).T.copy())


def _spread(shape: Any, count: int, label: str) -> Array:
    """Any stretch of Halton's sequence is even, so each type is spread over the whole block too."""
    low, high = np.reshape(shape.bounds, (2, 2))
    sequence, found = qmc.Halton(2, scramble=False).fast_forward(1), np.zeros((0, 2))
    while len(found) < count:
        if sequence.num_generated > 2000 * count + 1e6:
            raise InputError(f"The block of {label} is too thin to place its buildings in. Redraw it.")
        tried = low + (high - low) * sequence.random(max(2 * count, sequence.num_generated))
        found = np.concatenate([found, tried[within(shape, *tried.T.copy())]])
    return found[:count]
