"""What the user prefers, kept in the QGIS profile. No result depends on it."""

from __future__ import annotations

from qgis.core import QgsSettings

from .engine.settings.units import METRIC, SYSTEMS

_UNITS = "highground/units"


def units() -> str:
    chosen = QgsSettings().value(_UNITS, METRIC)
    return str(chosen) if chosen in SYSTEMS else METRIC


def set_units(system: str) -> None:
    QgsSettings().setValue(_UNITS, system)
