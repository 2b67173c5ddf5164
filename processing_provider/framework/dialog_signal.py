"""Tells the forms that QGIS may be making a dialog for an algorithm. It has no such signal of its own."""

from __future__ import annotations

from qgis.PyQt.QtCore import QObject, pyqtSignal


class _DialogSignal(QObject):
    expected = pyqtSignal()
    """An algorithm's dialog and the model designer ask for its title. A model's dialog copies its steps."""


dialog_signal = _DialogSignal()
