"""The structures or roads with the greatest losses. A click zooms the map to one."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QVBoxLayout, QWidget

from .. import preferences
from ..engine.analysis.tables import Columns
from ..engine.report.html import figure
from ..engine.simulation.results import HourResults, Results
from ..processing_provider.framework.crs import crs_of
from ..processing_provider.layers.writing import line_shapes, point_shapes
from ..translation import tr
from .result_views import worst
from .setting_rows import paragraph

_SCALE = 3000


class WorstPlaces(QWidget):
    def __init__(self, canvas: Any, of_roads: bool) -> None:
        super().__init__()
        self._canvas, self._of_roads, self._rows = canvas, of_roads, np.zeros(0, np.int64)
        self._results: Results | None = None
        self.table, self.hint = QTableWidget(), paragraph()
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.cellClicked.connect(self._zoom)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 2, 2, 2)
        layout.addWidget(self.table)
        layout.addWidget(self.hint)

    def show_worst(self, results: Results | None, hour: HourResults | None, by_damage: bool) -> Columns:
        self._results, self._rows = results, self._rows[:0]
        columns: Columns = {}
        if results and hour:
            columns, self._rows = worst(results, hour, self._of_roads, by_damage, preferences.units())
        self.table.setRowCount(len(self._rows))
        self.table.setColumnCount(len(columns))
        self.table.setHorizontalHeaderLabels(list(columns))
        for column, values in enumerate(columns.values()):
            for row, value in enumerate(values.tolist()):
                item = QTableWidgetItem(
                    value if isinstance(value, str) else figure(value) if math.isfinite(value) else ""
                )
                if column:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.table.setItem(row, column, item)
        self.hint.setText(
            tr("Values are means, with the greatest loss first. Click a row to zoom to it.")
            if len(self._rows)
            else tr("There are no losses to list.")
        )
        return columns

    def _zoom(self, row: int) -> None:
        if self._results is None:
            return
        study, chosen = self._results.study, self._rows[row : row + 1]
        if self._of_roads and study.ways:
            lines = study.ways.network.roads.lines.take(chosen)
            shape, crs = line_shapes(lines)[0], crs_of(lines.vertices.crs)
        else:
            shape, crs = point_shapes(study.structures.points.take(chosen))[0], crs_of(study.structures.points.crs)
        if not self._canvas.mapSettings().destinationCrs().isValid():
            self._canvas.setDestinationCrs(crs)
        shape.transform(QgsCoordinateTransform(crs, self._canvas.mapSettings().destinationCrs(), QgsProject.instance()))
        box = shape.boundingBox()
        self._canvas.setExtent(box.buffered(1e-4))  # An empty map has no scale to start from.
        self._canvas.zoomScale(_SCALE)
        if not self._canvas.extent().contains(box):
            self._canvas.zoomToFeatureExtent(box)
        self._canvas.flashGeometries([shape])
