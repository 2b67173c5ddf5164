"""People from any census's polygons or a population raster, by floor area and use (thesis 4.4.2 and 5.3.4)."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np
from shapely.geometry import Polygon

from ..common.arrays import Array, sum_by
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..geometry.shapes import Points, Polygons, covers, parse_crs
from ..hydraulics.raster import Band, Layout, Raster
from ..storage.attribute_table import Table
from . import placing
from .blocks import counts

_MOST_CELLS = 50_000_000


@dataclass(frozen=True)
class Census:
    """Polygons with the fields chosen for population, over_65 and workers; or a raster."""

    layer: tuple[Table, Polygons] | None
    fields: dict[str, str]
    raster: Path | None
    pool_m: float
    over_65_share: float | None
    working_share: float | None


class _Areas(NamedTuple):
    source: str
    names: Array
    polygons: Callable[[Array], Polygons]
    people: Array
    """Rows of residents, those over 65 and workers."""
    owner: Array
    """By structure, as is the weight."""
    weight: Array


def populate(
    table: Table,
    points: Points,
    census: Census,
    area: Polygons | None,
    growth: float,
    households: Path | None,
    floor_field: str,
    monitor: Monitor,
) -> placing.Populated:
    day, night, is_home = placing.households_of(table, households)
    floor = _floor_area(table, floor_field, np.where(is_home, night, day), monitor)
    if census.layer and not census.raster:
        owner = placing.owners_of(census.layer[1], points)
        shares = placing.covered_shares(census.layer[1], area, points, table, monitor)
        areas = _of_polygons(census, *census.layer, shares, owner, floor * is_home)
    elif census.raster and not census.layer:
        areas = _of_raster(census, Raster(Band(census.raster)), points, area, floor * is_home)
    else:
        raise InputError('Set either "Census areas" or "Population raster", but not both.')
    residents, old, workers = areas.people * growth
    # Workers are under 65 as far as there are enough of those.
    young_workers = np.minimum(workers, residents - old)
    pools = np.array([residents - old, old, young_workers, workers - young_workers])
    placed, left = placing.share_out(pools, areas.owner, areas.weight)
    at_home, away, workplaces = placed[:2], placed[2:], floor * ~is_home * (areas.owner >= 0)
    if workplaces.any():
        by_day = (at_home - away).clip(0) + np.outer(away.sum(axis=1), workplaces / workplaces.sum())
    else:
        by_day = at_home
        if away.any():
            monitor.warn("The inventory has no workplace, so everyone is at home by day.")
    structures = np.bincount(areas.owner[areas.owner >= 0], minlength=len(residents))
    rows, report = placing.unplaced_columns(areas.names, np.tile(left[:2], (2, 1)), structures, monitor)
    columns = placing.inventory_columns(table, np.vstack([at_home, by_day]), areas.owner >= 0, areas.source, monitor)
    return placing.Populated(columns, report, areas.polygons(rows))


def _floor_area(table: Table, chosen: str, households: Array, monitor: Monitor) -> Array:
    """In any one unit."""
    if field := table.chosen(chosen, "floor_m2", "sqft"):
        floor = table.numbers(field)
    elif field := table.find("area_m2"):
        floor = table.numbers(field) * np.nan_to_num(table.numbers(table.find("stories"))).clip(1)
    else:
        monitor.warn(
            "The inventory has no floor areas, so people are divided by the usual number of households in each "
            'occupancy type. To use floor areas, set "Floor area field".'
        )
        return households
    table.refuse(np.isnan(floor), field, "is empty", "Give every structure an area.")
    monitor.info(f"Floor area is from '{field}'.")
    return floor


def _shares(census: Census, residents: Array, over_65: Array | None = None, workers: Array | None = None) -> Array:
    rows = [residents]
    for given, share, cure in (
        (over_65, census.over_65_share, 'who are 65 or over in "Share aged 65 and over"'),
        (workers, census.working_share, 'who are at work or school by day in "Share away from home by day"'),
    ):
        if given is None and share is None:
            raise InputError(f"Enter the share of residents {cure}.")
        rows.append(residents * (share or 0) if given is None else given)
    return np.array(rows)


def _of_polygons(census: Census, table: Table, polygons: Polygons, shares: Array, owner: Array, floor: Array) -> _Areas:
    field = table.needed(
        census.fields["population"], "population", "pop", cure='Choose the field in "Population field".'
    )
    residents, parts = counts(table, field), []
    for name in ("over_65", "workers"):
        if part := table.chosen(census.fields[name], name):
            table.refuse(counts(table, part) > residents, part, f"is more than '{field}'")
        parts.append(counts(table, part) if part else None)
    people = _shares(census, residents, *parts) * shares
    return _Areas(table.name, np.array(table.labels, str), polygons.take, people, owner, floor)


def _of_raster(census: Census, raster: Raster, points: Points, area: Polygons | None, floor: Array) -> _Areas:
    """Cells are pooled, so that the people of a cell with no home move to the homes near it."""
    parse_crs(raster.crs, raster.name)
    layout, moved = raster.layout, points.to(raster.crs)
    inside, column, row = layout.cells(moved.x, moved.y)
    if not inside.any():
        raise InputError(
            f"No structure lies on {raster.name}. Check that both have the right CRS and cover the same area."
        )
    outline = area.outline(raster.crs) if area else placing.hull(moved)
    left, top, width, height = window = _window(layout, outline.bounds, column, row)
    if width * height > _MOST_CELLS:
        raise InputError(f"The study spans {width * height:,} cells of {raster.name}. Look for a stray structure.")
    rows, columns = np.divmod(np.arange(width * height), width)
    people = np.nan_to_num(raster.read(window, (rows, columns)))
    if len(bad := people[(people < 0) | (people > 1e7)]):
        raise InputError(
            f"{raster.name} gives {bad[0]:g} people in a cell. If that means no data, set it as the raster's no-data "
            "value."
        )
    cell = (row - top) * width + column - left
    counted_in = np.bincount(cell, minlength=len(people)) > 0
    peopled = np.flatnonzero(people > 0)
    counted_in[peopled] |= covers(outline, *layout.at(left + columns[peopled] + 0.5, top + rows[peopled] + 0.5))
    side = max(round(census.pool_m / layout.cell_m(raster.crs)), 1)
    keys, pool = np.unique((rows + top) // side * layout.width + (columns + left) // side, return_inverse=True)
    owner, weight = np.full(len(points), -1), np.zeros(len(points))
    owner[inside], weight[inside] = pool[cell], placing.share_out(people[None], cell, floor[inside])[0][0]
    weight = np.where(sum_by(owner[inside], weight[inside], len(keys))[owner] > 0, weight, floor)
    corners = np.divmod(keys, layout.width)

    def polygons(chosen: Array) -> Polygons:
        ring = (
            layout.at(
                (corners[1][each] + np.array([0, 1, 1, 0])) * side, (corners[0][each] + np.array([0, 0, 1, 1])) * side
            )
            for each in chosen
        )
        return Polygons(raster.name, raster.crs, [Polygon(np.transpose(each)).wkb for each in ring])

    names = np.array([f"row {r * side} column {c * side}" for r, c in zip(*corners)])
    return _Areas(
        raster.name, names, polygons, _shares(census, sum_by(pool, people * counted_in, len(keys))), owner, weight
    )


def _window(layout: Layout, bounds: tuple[float, ...], column: Array, row: Array) -> tuple[int, int, int, int]:
    """The cells that hold some bounds and some other cells."""
    x, y = (each.ravel() for each in np.meshgrid(bounds[::2], bounds[1::2]))
    (left, right), (top, bottom) = (
        np.clip([min(corners.min(), cells.min()), max(corners.max(), cells.max())], 0, size - 1).astype(int).tolist()
        for corners, cells, size in zip(layout.places(x, y), (column, row), (layout.width, layout.height))
    )
    return left, top, right - left + 1, bottom - top + 1
