"""A large GeoPackage of points, read by columns through GDAL. QGIS's features take several times as long."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsProviderRegistry, QgsWkbTypes

from ...engine.common.arrays import Array
from ...engine.common.monitor import Monitor
from ...engine.geometry.shapes import Points
from ...engine.storage.attribute_table import LazyColumns, Table
from ...engine.storage.text_encoding import UNREADABLE
from ..framework.algorithm import Job
from ..framework.crs import wkt
from .footprints import with_outlines
from .reading import read_layer, wanted_fields, warn_of_unreadable, whole_layer

LEAST_FEATURES = 50_000
_POINT = np.dtype([("order", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])


def _column(batches: list[dict[str, Array]], layer_name: str, monitor: Monitor, name: str) -> list[Any]:
    values, garbled = list[Any](), set[str]()
    for batch in batches:
        part = batch[name].tolist()
        if batch[name].dtype.kind in "SO":
            part = [each.decode("utf-8", "replace") if type(each) is bytes else each for each in part]
            garbled |= {each for each in part if type(each) is str and UNREADABLE in each}
        values += part
    warn_of_unreadable(layer_name, sorted(garbled), monitor)
    return values


def read_points(job: Job, name: str) -> tuple[Table, Points]:
    """The same by either way of reading."""
    layer = whole_layer(job, name)
    if layer is not None and _is_as_stored(job, layer) and (found := _by_columns(job, layer)):
        return found
    return with_outlines(job, read_layer(job, name))


def _is_as_stored(job: Job, layer: Any) -> bool:
    return bool(
        layer.providerType() == "ogr"
        and layer.storageType() == "GPKG"
        and layer.wkbType() == QgsWkbTypes.Type.Point
        and layer.crs().isValid()
        and not layer.isEditable()
        and wanted_fields(job, layer.fields()).names() == layer.dataProvider().fields().names()
        and layer.featureCount() >= LEAST_FEATURES
    )


def _by_columns(job: Job, layer: Any) -> tuple[Table, Points] | None:
    """None wherever anything is unusual, which the other way then reads or explains."""
    from osgeo import gdal

    parts, batches = QgsProviderRegistry.instance().decodeUri("ogr", layer.source()), []
    try:
        dataset = gdal.OpenEx(parts["path"], gdal.OF_VECTOR)
        source = dataset.GetLayer(parts.get("layerName") or parts.get("layerId") or 0)
        for batch in source.GetArrowStreamAsNumPy():
            batches.append({name: values.copy() for name, values in batch.items()})
            job.relay()
        shapes = [each for batch in batches for each in batch[source.GetGeometryColumn()].tolist()]
        points = np.frombuffer(b"".join(shapes), _POINT)
    except (AttributeError, ImportError, KeyError, RuntimeError, TypeError, ValueError):  # It came with GDAL 3.6.
        return None
    job.progress(0)
    is_sound = (points["order"] == 1) & (points["kind"] == 1) & np.isfinite(points["x"] + points["y"])
    if not len(points) == len(shapes) == layer.featureCount() or not is_sound.all():
        return None
    column = partial(_column, batches, layer.name(), job.monitor)
    labels = [f"feature {each}" for each in column(source.GetFIDColumn())]
    table = Table(layer.name(), LazyColumns(layer.dataProvider().fields().names(), column), labels)
    return table, Points(layer.name(), wkt(layer.crs()), points["x"].copy(), points["y"].copy())
