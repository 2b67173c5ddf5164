"""Qt's translations, under one context. `make strings` collects the texts; see docs/reference/development.md."""

from __future__ import annotations

from qgis.PyQt.QtCore import QCoreApplication

CONTEXT = "Highground"


def tr(text: str) -> str:
    return str(QCoreApplication.translate(CONTEXT, text.encode()))
