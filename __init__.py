"""Highground: loss of life and damage from floods, as QGIS Processing algorithms."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import HighgroundPlugin

    return HighgroundPlugin(iface)
