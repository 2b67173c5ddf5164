"""QGIS's type of field for each of numpy's kinds."""

from __future__ import annotations

from qgis.core import Qgis

if Qgis.QGIS_VERSION_INT >= 33800:
    from qgis.PyQt.QtCore import QMetaType

    _TEXT, _TYPES = QMetaType.Type.QString, QMetaType.Type
    _MOMENT = QMetaType.Type.QDateTime
else:
    from qgis.PyQt.QtCore import QVariant

    _TEXT, _TYPES = QVariant.String, QVariant
    _MOMENT = QVariant.DateTime

FIELD_TYPES = {"f": _TYPES.Double, "i": _TYPES.LongLong, "u": _TYPES.LongLong, "U": _TEXT, "O": _TEXT, "M": _MOMENT}
