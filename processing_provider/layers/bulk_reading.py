"""A large GeoPackage of points, read by columns through GDAL. QGIS's features take several times as long."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from qgis.core import QgsProviderRegistry, QgsWkbTypes

from ...engine.common.arrays import Array
from ...engine.common.monitor import Monitor
from ...engine.geometry.shapes import Points
from ...engine.storage.attribute_table import Table
from ...engine.storage.text_encoding import UNREADABLE
from ..framework.algorithm import Job
from ..framework.crs import wkt
from .footprints import with_outlines
from .reading import read_layer, warn_of_unreadable, whole_layer

LEAST_FEATURES = 50_000
_POINT = np.dtype([("order", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])


class _Batches(Mapping[str, list[Any]]):
    def __init__(self, batches: list[dict[str, Array]], layer: Any, monitor: Monitor) -> None:
        self._batches, self._names, self._layer, self._monitor = batches, layer.fields().names(), layer.name(), monitor

    def __getitem__(self, name: str) -> list[Any]:
        values, garbled = list[Any](), set[str]()
        for batch in self._batches:
            part = batch[name].tolist()
            if batch[name].dtype.kind in "SO":
                part = [each.decode("utf-8", "replace") if type(each) is bytes else each for each in part]
                garbled |= {each for each in part if type(each) is str and UNREADABLE in each}
            values += part
        warn_of_unreadable(self._layer, sorted(garbled), self._monitor)
        return values

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def read_points(job: Job, name: str) -> tuple[Table, Points]:
    """The same by either way of reading."""
    layer = whole_layer(job, name)
    if layer is not None and _is_as_stored(layer) and (found := _by_columns(job, layer)):
        return found
    return with_outlines(job, read_layer(job, name))


def _is_as_stored(layer: Any) -> bool:
    return bool(
        layer.providerType() == "ogr"
        and layer.storageType() == "GPKG"
        and layer.wkbType() == QgsWkbTypes.Type.Point
        and layer.crs().isValid()
        and not layer.isEditable()
        and layer.fields().names() == layer.dataProvider().fields().names()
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
    columns = _Batches(batches, layer, job.monitor)
    table = Table(layer.name(), columns, [f"feature {each}" for each in columns[source.GetFIDColumn()]])
    return table, Points(layer.name(), wkt(layer.crs()), points["x"].copy(), points["y"].copy())
