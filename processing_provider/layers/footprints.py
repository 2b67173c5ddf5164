"""A layer of buildings as points that carry their outlines."""

from __future__ import annotations

from collections import ChainMap
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ...engine.common.arrays import Array
from ...engine.geometry.outlines import OUTLINE_FIELD, outline_texts
from ...engine.geometry.shapes import Points
from ...engine.storage.attribute_table import Table
from ..framework.algorithm import Job
from .reading import Layer

_POLYGON = QgsWkbTypes.GeometryType.PolygonGeometry


def outline_column(job: Job, layer: Layer, points: Points) -> dict[str, Array]:
    """Nothing, if the layer has no polygons."""
    if QgsWkbTypes.geometryType(layer.wkb_type) == QgsWkbTypes.GeometryType.PointGeometry:
        return {}
    footprints = [_outer_rings(each) if each.type() == _POLYGON else [] for each in layer.geometries]
    return {OUTLINE_FIELD: job.engine(lambda _: outline_texts(points, footprints), 0, 0)} if any(footprints) else {}


def with_outlines(job: Job, layer: Layer) -> tuple[Table, Points]:
    """A polygon's own outline prevails over any in its fields."""
    table, points = layer.table(), layer.points()
    if drawn := outline_column(job, layer, points):
        columns: Any = table.columns
        table = replace(table, columns=ChainMap({OUTLINE_FIELD: drawn[OUTLINE_FIELD].tolist()}, columns))
    return table, points


def _outer_rings(geometry: Any) -> list[Array]:
    polygons = geometry.asMultiPolygon() if geometry.isMultipart() else [geometry.asPolygon()]
    return [np.array([(each.x(), each.y()) for each in rings[0]]) for rings in polygons if rings]
