"""Coordinate systems between QGIS and the engine, which takes them as text.

In QGIS 3.22 and 3.40, a cached CRS loses its definition when the thread that first made it ends, and an idle task
thread ends after 30 s. The CRS still calls itself valid, but has no WKT, and its transforms move nothing.
"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QThreadPool

from ...engine.common.errors import InputError
from ...engine.geometry.shapes import LON_LAT


def keep_task_threads() -> None:
    """So that the layers which a task makes keep their CRS. Newer QGIS gives tasks a pool of their own."""
    for pool in (QThreadPool.globalInstance(), *QgsApplication.taskManager().findChildren(QThreadPool)):
        pool.setExpiryTimeout(-1)


def _text(crs: Any) -> str:
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def _from_definition(definition: str) -> Any:
    crs = QgsCoordinateReferenceSystem(definition)
    if crs.isValid() and not _text(crs):
        QgsCoordinateReferenceSystem.invalidateCache()
        return QgsCoordinateReferenceSystem(definition)
    return crs


def whole(crs: Any) -> Any:
    """The same CRS, made again if it has lost its definition."""
    if not crs.isValid() or _text(crs):
        return crs
    if crs.authid() and (again := _from_definition(crs.authid())).isValid():
        return again
    QgsCoordinateReferenceSystem.invalidateCache()
    raise InputError(
        f"QGIS has lost the definition of a CRS ({crs.toProj() or crs.description()}), as it can after a background "
        "task. Add the layers that use it to the project again, or restart QGIS, and then run this again."
    )


def wkt(crs: Any) -> str:
    """Empty if there is no CRS."""
    return _text(whole(crs)) if crs.isValid() else ""


def crs_of(text: str) -> Any:
    return _from_definition(text if text == LON_LAT else f"WKT:{text}")
