"""Buildings that come with no geometry or no CRS, as those of a CSV file do."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsField, QgsFields, QgsProviderRegistry, QgsWkbTypes

from ...engine.common.errors import InputError
from ...engine.common.size_limits import require_within
from ...engine.geometry.shapes import crs_name, same_crs
from ...engine.inventory.coordinates import X_NAMES, Y_NAMES, table_points
from ...engine.inventory.importing import ALSO_RECOGNISED, ATTRIBUTES, check_units
from ...engine.storage.attribute_table import as_text
from ...engine.storage.csv_reading import CsvSheet, folded, sheet_of
from ...engine.storage.text_encoding import read_text
from ..framework import declare
from ..framework.algorithm import Job
from ..framework.crs import crs_of, wkt
from ..layers.field_types import FIELD_TYPES
from ..layers.reading import Layer, read_layer, whole_layer
from ..layers.writing import NO_GEOMETRY, POINT, point_shapes

_BLOCK_FIELD, _BLOCK_DIGITS = "cbfips", 15
_SUFFIXES = (".csv", ".tsv", ".psv", ".txt")
_TEXT_FIELDS = ("struct_id", "id", "occtype", "bldgtype", "use", _BLOCK_FIELD)


def source_parameters(label: str, help: str) -> list[Any]:
    # Given any kind of geometry too, QGIS's list of layers would leave the tables out.
    help += " It can be points, polygons, or a table with fields x and y, or longitude and latitude."
    return [
        declare.layer("INPUT", label, help, [declare.TABLE]),
        declare.crs(
            "CRS",
            "CRS, for a layer that has none",
            "This is ignored if the layer has its own CRS. If it is not set, coordinates in degrees are read as WGS "
            "84.",
        ),
    ]


def text_file(value: Any) -> Path | None:
    """A table given by its path. It is read even where QGIS cannot open it, as with UTF-16 or a title."""
    is_table = isinstance(value, str) and value.casefold().endswith(_SUFFIXES) and os.path.isfile(value)
    return Path(value) if is_table else None


def read_buildings(job: Job, fields: Mapping[str, str]) -> Layer:
    """INPUT with a geometry and a CRS. `fields` are those that the user has chosen."""
    if not (crs := job.crs("CRS")) and job.given("CRS") and job.text("CRS"):
        raise InputError(f"\"CRS\" is '{job.text('CRS')}', which QGIS does not know. Choose a CRS, or leave it empty.")
    if sheet := _sheet(job):
        sheet = replace(sheet, head=[each if each in fields.values() else _field_name(each) for each in sheet.head])
    layer = _layer_of(sheet, fields) if sheet else read_layer(job, "INPUT")
    if sheet:
        check_units(sheet, layer.table(), fields, job.option("UNITS"))
    if layer.wkb_type == NO_GEOMETRY:
        return _placed(job, layer, crs or wkt(layer.crs), None, sheet)
    if own := wkt(layer.crs):
        if crs and (name := job.engine(lambda _: "" if same_crs(own, crs) else crs_name(own), 0, 0)):
            job.monitor.warn(f"Layer '{layer.name}' has its own CRS, {name}. The \"CRS\" parameter is ignored.")
        return layer
    if crs:
        return replace(_with_block_codes(layer), crs=crs_of(crs))
    if QgsWkbTypes.flatType(layer.wkb_type) != POINT:
        raise InputError(f"Layer '{layer.name}' has no CRS. Set \"CRS\" to the CRS that its coordinates are in.")
    places = [
        (math.nan,) * 2 if each.isEmpty() else (each.asPoint().x(), each.asPoint().y()) for each in layer.geometries
    ]
    return _placed(job, layer, "", tuple(np.transpose(places)), None)


def _placed(job: Job, layer: Layer, crs: str, drawn: Any, sheet: CsvSheet | None) -> Layer:
    table = layer.table()
    if sheet:
        table = replace(table, labels=[f"line {each}" for each in sheet.lines])
    points = job.engine(lambda monitor: table_points(table, crs, drawn, monitor, sheet), 0, 0.1)
    return replace(_with_block_codes(layer), crs=crs_of(points.crs), wkb_type=POINT, geometries=point_shapes(points))


def _sheet(job: Job) -> CsvSheet | None:
    layer = whole_layer(job, "INPUT")
    if layer is None:
        is_loadable = job.algorithm.parameterAsSource(job.parameters, "INPUT", job.context) is not None
        path = None if is_loadable else text_file(job.parameters.get("INPUT"))
    else:
        path = _plain_csv(layer)
    if path is None:
        return None
    lack = "has no geometry, and no fields of coordinates such as x and y, or longitude and latitude"
    return job.engine(lambda _: sheet_of(path.name, read_text(path), X_NAMES, lack), 0, 0)


def _plain_csv(layer: Any) -> Path | None:
    """A CSV file is read as every other table is, unless the user has changed it or told QGIS how to read it."""
    provider = layer.dataProvider()
    if layer.providerType() != "ogr" or layer.storageType() != "CSV" or layer.isSpatial() or layer.isEditable():
        return None
    if layer.fields().names() != provider.fields().names() or provider.encoding() not in ("UTF-8", "System"):
        return None
    return text_file(QgsProviderRegistry.instance().decodeUri("ogr", layer.source())["path"])


def _field_name(heading: str) -> str:
    """'Found Ht' is found_ht, as it would be in any other table."""
    known = (*ATTRIBUTES, *chain(*ALSO_RECOGNISED.values()), *X_NAMES, *Y_NAMES)
    name = folded(heading).replace(" ", "_")
    return name if name in known and name != heading.casefold() else heading


def _layer_of(sheet: CsvSheet, chosen: Mapping[str, str]) -> Layer:
    require_within(len(sheet.rows), "features in a layer", f"Clip {sheet.name} to the study area.")
    texts = {each.casefold() for name in _TEXT_FIELDS for each in (name, chosen.get(name, name))}
    # What the import reads as numbers must be numbers. Any other column may stay text.
    numbers = {
        each.casefold()
        for name in ATTRIBUTES
        for each in ([chosen[name]] if name in chosen else (name, *ALSO_RECOGNISED.get(name, ())))
        if name not in _TEXT_FIELDS
    }
    numbers |= {*X_NAMES, *Y_NAMES}
    fields, columns = QgsFields(), list[list[Any]]()
    for place, name in enumerate(sheet.head):
        if not name:  # Such as the row numbers that R and pandas write.
            continue
        if (twin := fields.lookupField(name)) >= 0:
            # QGIS exports a point as X and Y, beside the NSI's own x and y.
            if name.casefold() in ("x", "y") and _are_alike(columns[twin], sheet.values(place)):
                continue
            raise InputError(f"{sheet.name} has two columns called '{name}'. Keep one of them.")
        if name.casefold() in numbers:
            kind, values = _as_numbers(sheet, place)
        else:
            kind, values = _typed(sheet, place, name.casefold() in texts)
        fields.append(QgsField(name, FIELD_TYPES[kind]))
        columns.append(values)
    rows = list(map(list, zip(*columns)))
    return Layer(sheet.name, QgsCoordinateReferenceSystem(), NO_GEOMETRY, fields, sheet.lines, rows, [])


def _are_alike(one: list[Any], other: list[Any]) -> bool:
    """To about a metre, if they are degrees."""
    return np.allclose(np.array(one, float), other, rtol=0, atol=1e-5, equal_nan=True)


def _typed(sheet: CsvSheet, column: int, is_text: bool) -> tuple[str, list[Any]]:
    """A code stays text, so that it keeps its leading zeros and all its digits."""
    cells = sheet.texts(column)
    if not is_text and any(cells) and not any(map(re.compile(r"0\d+|\d{15,}").fullmatch, set(cells))):
        with suppress(InputError):
            return _as_numbers(sheet, column)
    return "U", [each or None for each in cells]


def _as_numbers(sheet: CsvSheet, column: int) -> tuple[str, list[Any]]:
    values = sheet.values(column)
    is_whole = all(map(re.compile(r"-?\d{0,14}").fullmatch, set(sheet.texts(column))))
    return "i" if is_whole else "f", [None if math.isnan(each) else int(each) if is_whole else each for each in values]


def _with_block_codes(layer: Layer) -> Layer:
    """A spreadsheet drops the leading zero of a census block's code."""
    if (place := layer.fields.lookupField(_BLOCK_FIELD)) < 0:
        return layer
    fields = QgsFields()
    for other, field in enumerate(layer.fields):
        fields.append(QgsField(field.name(), FIELD_TYPES["U"]) if other == place else field)
    for row, code in zip(layer.rows, map(as_text, layer.table().columns[fields[place].name()])):
        row[place] = code.zfill(_BLOCK_DIGITS) if code.isdigit() and len(code) == _BLOCK_DIGITS - 1 else code or None
    return replace(layer, fields=fields)
