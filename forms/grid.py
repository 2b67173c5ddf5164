"""A table that takes a paste from a spreadsheet, and always has an empty last row to type in."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QApplication, QHeaderView, QMenu, QTableWidget, QTableWidgetItem

from ..translation import tr


class Grid(QTableWidget):
    changed = pyqtSignal()

    def __init__(self, heads: Sequence[str], has_numbers: bool = True) -> None:
        super().__init__(1, len(heads))
        self._has_numbers = has_numbers
        self.setHorizontalHeaderLabels(heads)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.setToolTip(
            tr("Paste from a spreadsheet with Ctrl+V. Pasting into the first cell replaces the whole table.")
        )
        self.itemChanged.connect(self._edited)

    def show_rows(self, rows: Sequence[Sequence[str]]) -> None:
        self.blockSignals(True)
        self.setRowCount(len(rows) + 1)
        for row, cells in enumerate([*rows, [""] * self.columnCount()]):
            for column, cell in enumerate(cells):
                self.setItem(row, column, QTableWidgetItem(cell))
        self.blockSignals(False)

    def cells(self) -> list[list[str]]:
        """Every row, empty ones too."""
        rows = ([self.item(row, column) for column in range(self.columnCount())] for row in range(self.rowCount()))
        return [[item.text().strip() if item else "" for item in row] for row in rows]

    def paste(self) -> None:
        text = QApplication.clipboard().text()
        pasted = [row for row in csv.reader(io.StringIO(text, newline=None), delimiter="\t") if any(row)]
        if self._has_numbers and len(pasted) > 1 and not any(re.match(r"\s*[-+.,]?\d", cell) for cell in pasted[0]):
            del pasted[0]  # Headings.
        top, left, width = max(self.currentRow(), 0), max(self.currentColumn(), 0), self.columnCount()
        if not pasted:
            return
        if left + max(map(len, pasted)) > width:
            self.window().complain(tr("The clipboard has more columns than fit here, so nothing was pasted."))
            return
        rows = [] if (top, left, len(pasted[0])) == (0, 0, width) and len(pasted) > 1 else self.cells()
        rows += [[""] * width for _ in range(top + len(pasted) - len(rows))]
        for row, cells in zip(rows[top:], pasted):
            row[left : left + len(cells)] = cells
        self._replace(rows)

    def copy(self) -> None:
        cells = self.cells()
        rows: dict[int, list[str]] = {}
        for index in sorted(self.selectedIndexes(), key=lambda index: (index.row(), index.column())):
            rows.setdefault(index.row(), []).append(cells[index.row()][index.column()])
        QApplication.clipboard().setText("".join("\t".join(row) + "\n" for row in rows.values()))

    def clear_selected(self) -> None:
        rows = self.cells()
        for index in self.selectedIndexes():
            rows[index.row()][index.column()] = ""
        self._replace(rows)

    def _insert_row(self) -> None:
        self.insertRow(max(self.currentRow(), 0))

    def _replace(self, rows: list[list[str]]) -> None:
        self.show_rows([row for row in rows if any(row)])
        self.changed.emit()

    def _edited(self) -> None:
        if any(self.cells()[-1]):
            self.setRowCount(self.rowCount() + 1)
        self.changed.emit()

    def keyPressEvent(self, event: Any) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        elif event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.clear_selected()
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: Any) -> None:
        menu = QMenu(self)
        menu.addAction(tr("Copy"), self.copy)
        menu.addAction(tr("Paste"), self.paste)
        menu.addAction(tr("Insert a row"), self._insert_row)
        menu.addAction(tr("Delete"), self.clear_selected)
        menu.popup(event.globalPos())
