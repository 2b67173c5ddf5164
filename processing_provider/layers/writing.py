"""The engine's columns as QGIS layers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain, repeat
from pathlib import Path
from typing import Any, Optional

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFieldConstraints,
    QgsFields,
    QgsGeometry,
    QgsLineString,
    QgsPoint,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDateTime, Qt

from ...engine.analysis.tables import Columns
from ...engine.common.arrays import Array
from ...engine.common.errors import InputError
from ...engine.geometry.lines import Lines
from ...engine.geometry.shapes import Points, Polygons
from ...engine.storage.csv_writing import inert
from ..framework.algorithm import Job
from ..framework.crs import crs_of, whole
from ..framework.output_files import file_sink, require_whole, staged
from . import styles
from .display_fields import is_for_display
from .field_types import FIELD_TYPES
from .loading import Style, finish_on_load
from .reading import Layer

POINT, LINE, NO_GEOMETRY = QgsWkbTypes.Type.Point, QgsWkbTypes.Type.LineString, QgsWkbTypes.Type.NoGeometry
POLYGONS = QgsWkbTypes.Type.MultiPolygon
Part = tuple[Columns, Optional[Sequence[Any]]]


def point_shapes(points: Points) -> list[Any]:
    return [QgsGeometry(QgsPoint(x, y)) for x, y in zip(points.x.tolist(), points.y.tolist())]


def polygon_shapes(polygons: Polygons) -> list[Any]:
    shapes = [QgsGeometry() for _ in polygons.wkb]
    for shape, wkb in zip(shapes, polygons.wkb):
        shape.fromWkb(wkb)
        shape.convertToMultiType()
    return shapes


def line_shape(vertices: Array) -> Any:
    return QgsGeometry(QgsLineString(*vertices.T.tolist()))


def line_shapes(lines: Lines) -> list[Any]:
    x, y, start = lines.vertices.x.tolist(), lines.vertices.y.tolist(), lines.start.tolist()
    return [QgsGeometry(QgsLineString(x[first:last], y[first:last])) for first, last in zip(start, start[1:])]


def _values(column: Array) -> list[Any]:
    """Python's own types, since a memory layer refuses numpy's."""
    if column.dtype.kind == "M":
        moments = {text: QDateTime.fromString(f"{text}Z", Qt.DateFormat.ISODate) for text in set(column.astype(str))}
        return [moments[text] for text in column.astype(str)]
    if column.dtype.kind == "f":
        return [value if math.isfinite(value) else None for value in column.tolist()]
    return [None if value == "" else value for value in column.tolist()]


def write_layer(
    job: Job,
    name: str,
    parts: Iterable[Part],
    wkb_type: Any = NO_GEOMETRY,
    crs: Any = None,
    style: Style | None = None,
    beside: Layer | None = None,
) -> dict[str, str]:
    """Writes a sink, if it is wanted, from parts with the same columns, each with its geometries.

    The fields of `beside`, which has a row for each row of a part, come first. Returns the algorithm's output.
    """
    if not job.given(name):
        return {}
    rest = iter(parts)
    first = next(rest)
    fields, kept = _fields(first[0], beside)
    reference = crs_of(crs) if isinstance(crs, str) else crs and whole(crs)
    layout = (fields, wkb_type, reference or QgsCoordinateReferenceSystem())
    fill = partial(_fill, job, name, layout, chain([first], rest), beside, kept)
    if named := file_sink(given := job.parameters[name], job.context):
        destination = job.algorithm.parameterAsOutputLayer({name: named}, name, job.context)
        with staged(Path(destination), given) as aside:
            require_whole(*fill(aside), Path(destination))
    else:
        destination = fill(given)[0]
    is_inventory = wkb_type == POINT and {"occtype", "pop2amu65", "pop2pmo65", "struct_id"} <= set(fields.names())
    finish_on_load(
        job,
        destination,
        style or (styles.inventory if is_inventory else None),
        fields.names() if is_inventory else first[0],
    )
    return {name: destination}


def _fill(
    job: Job,
    name: str,
    layout: tuple[Any, ...],
    parts: Iterable[Part],
    beside: Layer | None,
    kept: list[int],
    target: Any,
) -> tuple[str, int]:
    """Where the rows went, and how many. The file is closed when this returns."""
    fields, done = layout[0], 0
    sink, destination = job.algorithm.parameterAsSink({**job.parameters, name: target}, name, job.context, *layout)
    if sink is None:
        raise InputError(job.algorithm.invalidSinkError(job.parameters, name))
    is_csv = destination.partition("|")[0].casefold().endswith(".csv")
    for columns, shapes in parts:
        rows = zip(zip(*map(_values, columns.values())), shapes or repeat(None), beside.rows if beside else repeat(()))
        for values, shape, source in rows:
            feature = QgsFeature(fields)
            attributes = [*map(source.__getitem__, kept), *values]
            feature.setAttributes(list(map(inert, attributes)) if is_csv else attributes)
            if shape is not None:
                feature.setGeometry(shape)
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise InputError(f"Cannot write row {done + 1} of {job.label(name)}: {sink.lastError()}")
            if (done := done + 1) % 5000 == 0:
                job.progress(0)
    if not sink.flushBuffer():
        raise InputError(f"Cannot finish writing {job.label(name)}: {sink.lastError()}")
    return str(destination), done


def _fields(columns: Columns, beside: Layer | None) -> tuple[Any, list[int]]:
    """The output's fields, and which of the source's are among them."""
    fields, kept = QgsFields(), []
    for place, field in enumerate(beside.fields if beside else ()):
        # A copied fid makes a GeoPackage drop the rows that repeat it.
        if field.name().lower() not in ("fid", *columns) and not is_for_display(field):
            copy = QgsField(field)
            copy.setConstraints(QgsFieldConstraints())  # A unique value repeats once there is a row an hour.
            fields.append(copy)
            kept.append(place)
    for name, values in columns.items():
        fields.append(QgsField(name, FIELD_TYPES[values.dtype.kind]))
    return fields, kept
