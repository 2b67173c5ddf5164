"""Non-structural measures, as changes to a copy of the inventory."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Array
from ..common.errors import InputError, counted
from ..common.monitor import Monitor
from ..geometry.outlines import OUTLINE_FIELD
from ..geometry.shapes import Points, Polygons
from ..hydraulics.terrain import ground_m
from ..settings.shown_units import amount
from ..storage.attribute_table import Table
from .structures import MEASURE_FIELD, POPULATIONS, RING_FIELD, VALUES, Structures

MEASURES = ("raise", "flood-proof", "relocate", "buy out", "ring levee", "shelter in place")
_OF_THE_SITE = ("levee_m", "evac_min")
_FIELDS = {"flood-proof": "proof_m", "ring levee": "levee_m", "shelter in place": "refuge_m"}


@dataclass(frozen=True)
class Measure:
    kind: str
    area: Polygons | None
    height_m: float | None
    crest: tuple[float, Path, float] | None
    """An elevation in metres, the terrain, and the metres in its unit."""
    sites: Points | None


def apply_measure(
    table: Table, structures: Structures, matches: Array, measure: Measure, monitor: Monitor
) -> tuple[dict[str, Array], Points, int]:
    """The columns that change, the structures' places, and how many were chosen."""
    kind, points = measure.kind, structures.points
    polygon = measure.area.owners(points) if measure.area else np.arange(len(table))
    if not (chosen := matches & (polygon >= 0)).any():
        raise InputError("No structure is chosen. Check the area, its CRS and the expression.")
    columns: dict[str, Array] = {}
    if kind in ("relocate", "buy out") and (measure.height_m is not None or measure.crest):
        raise InputError(f'The measure \'{kind}\' takes no height. Clear "Height" and "Elevation".')
    if kind == "buy out":
        emptied = zip((*POPULATIONS, *VALUES), (*structures.population, *structures.values))
        columns = {name: each * ~chosen for name, each in emptied}
    elif kind == "relocate":
        points = _relocated(points, chosen, measure.sites)
        columns = {name: np.where(chosen, np.nan, structures.own(name)) for name in _OF_THE_SITE if table.find(name)}
        if structures.outlines is not None:  # The new site is a point, and nothing says how the building lies on it.
            columns[OUTLINE_FIELD] = np.where(chosen, "", structures.outlines)
    else:
        height_m = np.zeros(len(table))
        height_m[chosen] = _height_m(measure, structures.take(chosen))
        if kind != "ring levee" and (high := chosen & (height_m == 0)).any():
            monitor.info(
                "Structures that are already above that elevation are unchanged: "
                f"{counted(int(high.sum()), 'structure')}."
            )
            chosen &= ~high
        if kind == "raise":
            columns["found_m"] = structures.heights_m[0] + height_m
        else:
            columns[_FIELDS[kind]] = np.where(chosen, height_m, structures.own(_FIELDS[kind]))
    if structures.outlines is not None:
        columns.setdefault(OUTLINE_FIELD, structures.outlines)
    if kind == "ring levee":
        columns[RING_FIELD] = table.texts(table.find(RING_FIELD)).astype(object)
        rings, ring = np.unique(polygon[chosen], return_inverse=True)
        taken = set(columns[RING_FIELD])
        names = (name for name in map("ring {}".format, count(1)) if name not in taken)
        columns[RING_FIELD][chosen] = np.array(list(islice(names, len(rings))))[ring].tolist()
        monitor.info(f"The measure adds {counted(len(rings), 'ring levee')}.")
    earlier = table.texts(table.find(MEASURE_FIELD))
    columns[MEASURE_FIELD] = np.where(chosen, np.char.lstrip(np.char.add(earlier, f", {kind}"), ", "), earlier)
    monitor.info(f"{kind.capitalize()}: {counted(int(chosen.sum()), 'structure')}.")
    return columns, points, int(chosen.sum())


def _height_m(measure: Measure, chosen: Structures) -> Array | float:
    if measure.height_m is not None and not measure.crest:
        return measure.height_m
    if measure.height_m is not None or not measure.crest:
        raise InputError(f'The measure \'{measure.kind}\' needs either "Height", or "Elevation" with "Terrain".')
    elevation_m, terrain, unit_m = measure.crest
    height_m = elevation_m - ground_m(terrain, chosen.points, chosen.ids, unit_m)
    height_m = (height_m - chosen.heights_m[0] * (measure.kind in ("raise", "flood-proof"))).clip(0)
    if not 0 < height_m.max() <= 100:
        raise InputError(
            f'That elevation gives heights of up to {amount(height_m.max(), "_m", ",.1f")}. Check "Elevation" and '
            '"Units of the elevation".'
        )
    return height_m


def _relocated(points: Points, chosen: Array, sites: Points | None) -> Points:
    if sites is None:
        raise InputError('To relocate structures, set "Relocation sites".')
    sites.require_near(points)
    nearest = sites.to(points.crs).take(cKDTree(sites.in_space()).query(points.take(chosen).in_space())[1])
    x, y = points.x.copy(), points.y.copy()
    x[chosen], y[chosen] = nearest.x, nearest.y
    return Points(points.name, points.crs, x, y)
