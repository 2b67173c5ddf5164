"""Tells the study panel of each finished run, from whichever thread it ran on."""

from __future__ import annotations

from qgis.PyQt.QtCore import QObject, pyqtSignal


class _RunSignal(QObject):
    finished = pyqtSignal(str)
    """With the path of the results file."""


run_signal = _RunSignal()
