"""QGIS layers as the engine's tables and geometry."""

from __future__ import annotations

import gc
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from operator import itemgetter
from typing import Any

import numpy as np
from qgis.core import (
    NULL,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ...engine.common.arrays import Array
from ...engine.common.errors import InputError, counted, listing
from ...engine.common.monitor import Monitor
from ...engine.common.size_limits import require_within
from ...engine.geometry.lines import Lines, lines_of
from ...engine.geometry.shapes import Points, Polygons
from ...engine.storage.attribute_table import LazyColumns, Table, as_text
from ...engine.storage.text_encoding import UNREADABLE, samples
from ...engine.storage.unit_rows import is_unit_row
from ..framework.algorithm import Job
from ..framework.crs import wkt
from .display_fields import is_for_display

_SET_ENCODING = "Choose its encoding in the layer's properties or, for a CSV file, save it as CSV UTF-8."
_POINT = QgsWkbTypes.GeometryType.PointGeometry
_LINE = QgsWkbTypes.GeometryType.LineGeometry
_POLYGON = QgsWkbTypes.GeometryType.PolygonGeometry


def _columns_of(names: list[str], rows: list[list[Any]]) -> LazyColumns:
    places = {name: place for place, name in enumerate(names)}

    def column(name: str) -> list[Any]:
        values = list(map(itemgetter(places[name]), rows))
        kinds = set(map(type, values))
        is_plain = kinds <= {str, int} or (kinds == {float} and not math.isnan(sum(values)))
        return values if is_plain else list(map(_plain, values))

    return LazyColumns(names, cache(column))


@dataclass(frozen=True)
class Layer:
    name: str
    crs: Any
    wkb_type: Any
    fields: Any
    ids: list[int]
    rows: list[list[Any]]
    geometries: list[Any]

    def take(self, rows: list[int]) -> Layer:
        picked: Any = ([each[row] for row in rows] for each in (self.ids, self.rows, self.geometries))
        return Layer(self.name, self.crs, self.wkb_type, self.fields, *picked)

    def table(self) -> Table:
        return Table(self.name, _columns_of(self.fields.names(), self.rows), [f"feature {each}" for each in self.ids])

    def points(self) -> Points:
        """A footprint stands at its centroid, or else somewhere on it."""
        if self.crs.isValid() and self.wkb_type == QgsWkbTypes.Type.Point:
            with suppress(TypeError, ValueError):  # A feature with no point is named below.
                places = np.fromiter(
                    (v for p in map(QgsGeometry.asPoint, self.geometries) for v in (p.x(), p.y())), float
                )
                if np.isfinite(places).all():
                    return Points(self.name, wkt(self.crs), places[::2].copy(), places[1::2].copy())
        self._require("point or footprint", _POINT, _POLYGON)
        found = []
        for geometry in self.geometries:
            if geometry.type() == _POINT and not geometry.isMultipart():
                found.append(geometry.asPoint())
                continue
            centre = geometry.centroid()
            if geometry.type() == _POLYGON and not geometry.intersects(centre):
                inner = geometry.makeValid().pointOnSurface()
                centre = centre if inner.isNull() else inner
            found.append(geometry.vertexAt(0) if centre.isNull() else centre.asPoint())
        return Points(self.name, wkt(self.crs), np.array([p.x() for p in found]), np.array([p.y() for p in found]))

    def areas(self) -> Array:
        """In the square units of the CRS."""
        return np.array([each.area() for each in self.geometries]).clip(0)

    def shapes(self) -> Polygons:
        """Lines or polygons, for their outline."""
        self._require("line or polygon", _LINE, _POLYGON)
        shapes = [bytes(_straight(each).makeValid().asWkb()) for each in self.geometries]
        return Polygons(self.name, wkt(self.crs), shapes)

    def lines(self) -> tuple[Layer, Lines]:
        """A line for each part of each feature, and the layer with a row to match each line."""
        rows, lines = self.parts()
        return self.take(rows), lines

    def parts(self) -> tuple[list[int], Lines]:
        """The row that each line comes from, and the lines."""
        self._require("line", _LINE)
        rows, parts = [], []
        for row, geometry in enumerate(self.geometries):
            for part in _straight(geometry).asGeometryCollection():
                vertices = [(vertex.x(), vertex.y()) for vertex in part.asPolyline()]
                if vertices:
                    rows.append(row)
                    parts.append(np.array(vertices if len(vertices) > 1 else vertices * 2))
        return rows, lines_of(self.name, wkt(self.crs), parts)

    def polygons(self) -> Polygons:
        self._require("polygon", _POLYGON)
        shapes = []
        for name, geometry in zip(self.ids, self.geometries):
            shape = _straight(geometry)
            if not shape.isGeosValid():
                parts = [part for part in shape.makeValid().asGeometryCollection() if part.type() == _POLYGON]
                if not parts:
                    raise InputError(f"Layer '{self.name}': feature {name} encloses no area. Redraw or delete it.")
                shape = QgsGeometry.unaryUnion(parts)
            shapes.append(bytes(shape.asWkb()))
        return Polygons(self.name, wkt(self.crs), shapes)

    def _require(self, what: str, *kinds: Any) -> None:
        if not self.crs.isValid():
            raise InputError(f"Layer '{self.name}' has no CRS. Give it the CRS that its coordinates are in.")
        bad = [name for name, each in zip(self.ids, self.geometries) if each.isEmpty() or each.type() not in kinds]
        if bad:
            raise InputError(
                f"Layer '{self.name}' has {counted(len(bad), 'feature')} with no {what} geometry: "
                f"{listing(bad)}. Draw or delete them."
            )


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Python would search a large layer's objects for garbage again and again as they are made."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def read_layer(job: Job, name: str) -> Layer:
    source = job.algorithm.parameterAsSource(job.parameters, name, job.context)
    if source is None:
        raise InputError(job.algorithm.invalidSourceError(job.parameters, name))
    require_within(source.featureCount(), "features in a layer", f"Clip '{source.sourceName()}' to the study area.")
    ids, rows, geometries = [], [], []
    # QGIS may be set to skip invalid geometry, which would lose people without a word.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    fields, request = wanted_fields(job, source.fields()), QgsFeatureRequest()
    places = list(map(source.fields().indexFromName, fields.names()))
    if is_subset := len(fields) < len(source.fields()):
        request.setSubsetOfAttributes(places)
    with _without_collecting():
        for feature in source.getFeatures(request, unchecked):
            ids.append(feature.id())
            values = feature.attributes()
            rows.append([values[place] for place in places] if is_subset else values)
            geometries.append(feature.geometry())
            if len(ids) % 5000 == 0:
                job.progress(0)
    if not ids:
        raise InputError(f"Layer '{source.sourceName()}', given as {job.label(name)}, has no features.")
    read = Layer(source.sourceName(), source.sourceCrs(), source.wkbType(), fields, ids, rows, geometries)
    layer = whole_layer(job, name)
    _warn_of_garbled_text(job, read, layer)
    if layer is not None and layer.providerType() == "delimitedtext" and "xField=" in layer.source():
        _require_every_line(job, read, layer)
    return read


def wanted_fields(job: Job, fields: Any) -> Any:
    """Without those that only show another in US units, unless a parameter, such as an expression, names one."""
    if not any(map(is_for_display, fields)):
        return fields
    said = " ".join(each for each in job.parameters.values() if isinstance(each, str)).casefold()
    wanted = QgsFields()
    for field in fields:
        if not is_for_display(field) or field.name() in said:
            wanted.append(field)
    return wanted


def whole_layer(job: Job, name: str) -> Any:
    """The layer behind a parameter, or None where only some of its features are wanted."""
    if not isinstance(job.parameters.get(name), (str, QgsVectorLayer)):
        return None
    layer = job.algorithm.parameterAsVectorLayer(job.parameters, name, job.context)
    return None if layer is None or layer.subsetString() else layer


def _warn_of_garbled_text(job: Job, read: Layer, layer: Any) -> None:
    texts = set(read.fields.names())
    for place, field in enumerate(read.fields):
        if not field.isNumeric():
            texts.update(each for each in map(itemgetter(place), read.rows) if type(each) is str and not each.isascii())
    foreign = sorted(each for each in texts if not each.isascii())
    if not warn_of_unreadable(read.name, foreign, job.monitor) and foreign and layer is not None:
        provider = layer.dataProvider()
        if provider.encoding() == "System" and provider.storageType() in ("CSV", "ESRI Shapefile"):
            job.monitor.warn(
                f"The encoding of layer '{read.name}' is a guess. QGIS reads it in the system's code page, which gives "
                f"{samples(foreign)}. {_SET_ENCODING}"
            )


def warn_of_unreadable(name: str, texts: list[str], monitor: Monitor) -> bool:
    if garbled := [each for each in texts if UNREADABLE in each]:
        monitor.warn(
            f"Layer '{name}' has characters that cannot be read in the encoding that QGIS uses for it: "
            f"{samples(garbled)}. {_SET_ENCODING}"
        )
    return bool(garbled)


def _require_every_line(job: Job, read: Layer, layer: Any) -> None:
    """QGIS leaves out a line of delimited text whose coordinates it cannot read. A feature's id is its line."""
    uri = re.sub(r"(?<=[?&])(xField|yField|zField|mField|wktField|geomType|watchFile)=[^&]*", "", layer.source())
    lines, kept = QgsVectorLayer(f"{uri}&geomType=none", "", "delimitedtext"), set(read.ids)
    lost = {each.id(): each.attributes() for each in lines.getFeatures() if each.id() not in kept}
    first = min(lost, default=0)
    if lost and first < min(kept) and is_unit_row(cells := [as_text(_plain(each)) for each in lost[first]]):
        del lost[first]
        job.monitor.warn(
            f"Layer '{read.name}', line {first}, is a row of units, which QGIS leaves out: "
            f"{listing(filter(None, cells), 40)}. Check that they are the units that the fields are read in."
        )
    if lost:
        raise InputError(
            f"Layer '{read.name}' lacks {counted(len(lost), 'line')} of its file, whose coordinates are blank or "
            f"unreadable: {listing(f'line {each}' for each in sorted(lost))}. Correct or delete them."
        )


def attributes_of(layer: Any) -> Table:
    """For the forms, which look at a project's layer outside any algorithm."""
    source, names = QgsVectorLayerFeatureSource(layer), layer.fields().names()

    def column(name: str) -> list[Any]:
        place = names.index(name)
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setSubsetOfAttributes([place])
        return [_plain(each[place]) for each in source.getFeatures(request)]

    stored = [each.name() for each in layer.fields() if not is_for_display(each)]
    labels = [f"feature {each}" for each in sorted(layer.allFeatureIds())]
    return Table(layer.name(), LazyColumns(stored, cache(column)), labels)


def optional_polygons(job: Job, name: str) -> Polygons | None:
    return read_layer(job, name).polygons() if job.given(name) else None


def _straight(geometry: Any) -> Any:
    """A copy without curves, heights or measures."""
    shape = geometry.constGet().segmentize()
    shape.dropZValue()
    shape.dropMValue()
    return QgsGeometry(shape)


def _plain(value: Any) -> Any:
    if isinstance(value, (str, int, float)):
        return None if isinstance(value, float) and math.isnan(value) else value
    if value is None or value == NULL:
        return None
    return value.toString(Qt.DateFormat.ISODate) if isinstance(value, (QDate, QDateTime)) else str(value)
