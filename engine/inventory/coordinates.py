"""The places of buildings that come as a table, with their coordinates in two fields."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, listing
from ..common.monitor import Monitor
from ..geometry.shapes import LON_LAT, Points, crs_name, parse_crs
from ..storage.attribute_table import Table
from ..storage.csv_reading import CsvSheet
from ..storage.unit_rows import unit_named

_IN_DEGREES = (("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat"), ("lon_dd", "lat_dd"))
_IN_ANY_CRS = (
    ("x", "y"),
    ("point_x", "point_y"),
    ("xcoord", "ycoord"),
    ("x_coord", "y_coord"),
    ("easting", "northing"),
)
X_NAMES, Y_NAMES = zip(*_IN_ANY_CRS, *_IN_DEGREES)
_ANTARCTICA = -60
_STATE_CRS = 'Set "CRS" to the CRS that its coordinates are in.'


def _coordinate_fields(table: Table, is_projected: bool) -> tuple[str, str] | None:
    pairs = (*_IN_ANY_CRS, *_IN_DEGREES) if is_projected else (*_IN_DEGREES, *_IN_ANY_CRS)
    found = ((table.find(x), table.find(y)) for x, y in pairs)
    return next(((x, y) for x, y in found if x and y), None)


def table_points(
    table: Table, crs: str, drawn: tuple[Array, Array] | None, monitor: Monitor, sheet: CsvSheet | None
) -> Points:
    """`crs` is the one stated, if any. `drawn` is where QGIS has put the features, if it has."""
    system = parse_crs(crs or LON_LAT, 'The parameter "CRS"')
    is_projected = not system.is_geographic
    if (fields := _coordinate_fields(table, is_projected)) is None:
        raise InputError(
            f"Layer '{table.name}' has no CRS. {_STATE_CRS}"
            if drawn
            else f"Layer '{table.name}' has no geometry, and no fields of coordinates such as x and y, or longitude "
            f"and latitude. Its fields are: {listing(table.columns, 40)}."
        )
    if sheet:
        unit = unit_named(system.axis_info[0].unit_name.replace("US survey ", "")) if system.axis_info else None
        for field in fields:
            sheet.check_unit(sheet.head.index(field), unit, "as the CRS says" if crs else "since no CRS is stated")
    x, y = (table.numbers(field, -np.inf) for field in fields)
    for field, values in zip(fields, (x, y)):
        table.refuse(np.isnan(values), field, "is empty", "Give each structure its coordinates, or delete it.")
    named = f"'{fields[0]}' and '{fields[1]}'"
    if drawn and not np.allclose(drawn, (x, y), rtol=0, atol=1e-4):
        cure = (
            "The two fields are swapped. Add the layer again with x and y the right way around."
            if np.allclose(drawn, (y, x))
            else _STATE_CRS
        )
        raise InputError(f"Layer '{table.name}' has no CRS, and its points do not lie at {named}. {cure}")
    if is_projected:
        _check_projected(table, fields, x, y, crs, monitor)
    else:
        _check_degrees(table, fields, x, y, crs)
    if crs:
        monitor.info(f"The structures are placed by {named}, in {crs_name(crs)}.")
    else:
        monitor.warn(
            f"Layer '{table.name}' has no CRS, so {named} are taken to be longitude and latitude in WGS 84 "
            '(EPSG:4326). If they are not, set "CRS".'
        )
    return Points(table.name, crs or LON_LAT, x, y)


def _check_degrees(table: Table, fields: tuple[str, str], x: Array, y: Array, crs: str) -> None:
    is_swapped = (np.abs(x) <= 90) & (np.abs(y) <= 180) & ((y > 90) | (y < _ANTARCTICA))
    is_beyond = [np.abs(x) > (360 if crs else 180), (np.abs(y) > 90) & ~is_swapped]
    for field, what, bad in zip(fields, ("longitude", "latitude"), is_beyond):
        basis = f"The CRS that is stated, {crs_name(crs)}, is in degrees." if crs else "The layer has no CRS."
        table.refuse(bad, field, f"cannot be a {what}", f"{basis} {_STATE_CRS}")
    cure = f"'{fields[0]}' and '{fields[1]}' look swapped: '{fields[0]}' must be the longitude."
    table.refuse(is_swapped, fields[1], "is not an inhabited latitude", cure)
    cure = "That usually means that the coordinates are missing. Give each structure its coordinates, or delete it."
    table.refuse((x == 0) & (y == 0), fields[0], f"and '{fields[1]}' are both 0", cure)


def _check_projected(table: Table, fields: tuple[str, str], x: Array, y: Array, crs: str, monitor: Monitor) -> None:
    if (np.abs(x) <= 180).all() and (np.abs(y) <= 180).all():
        doubt = (
            f"Layer '{table.name}': '{fields[0]}' and '{fields[1]}' look like degrees, but the CRS that is stated, "
            f'{crs_name(crs)}, is projected. For longitude and latitude, leave "CRS" empty.'
        )
        # No town is a few metres across.
        if fields[0].casefold() in dict(_IN_DEGREES) or 0 < max(np.ptp(x), np.ptp(y)) < 5:
            raise InputError(doubt)
        monitor.warn(doubt)
