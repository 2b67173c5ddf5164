"""Emergency planning zones (manual 5.3): which one each structure is in."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..geometry.shapes import Points, Polygons
from ..storage.attribute_table import Table
from ..warning.timeline import NO_ZONE

ZONE_FIELDS = ("zone", "name", "epz")


def zone_names(table: Table, polygons: Polygons, name_field: str | None) -> list[str]:
    """Polygons of one name are one zone. Unnamed ones are numbered from west to east."""
    given = table.texts(table.chosen(name_field, *ZONE_FIELDS)).tolist()
    shapes = polygons.shapes()
    unnamed = sorted(
        (row for row, name in enumerate(given) if not name),
        key=lambda row: (shapes[row].bounds, shapes[row].area),
    )
    for number, row in enumerate(unnamed, 1):
        given[row] = f"Unnamed {number}"
    return list(given)


def assign_zones(names: list[str], polygons: Polygons, points: Points, ids: Array, monitor: Monitor) -> Array:
    """Each structure's zone: the smallest that holds it."""
    zone = polygons.owners(points, names)
    outside = zone < 0
    if outside.all():
        raise InputError(
            f"None of the structures lies in any zone of '{polygons.name}'. Check that both layers have the "
            "right CRS and belong to one study."
        )
    if outside.any():
        monitor.warn(
            f"No zone contains {counted(int(outside.sum()), 'structure')} ({listing(ids[outside])}), so the "
            "alternative's general warning settings apply there."
        )
    return np.array([*names, NO_ZONE])[zone]
