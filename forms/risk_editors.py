"""The editors of a risk assessment's two tables. They keep a table's title, separator and other columns."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFileDialog, QHBoxLayout, QHeaderView, QPushButton, QStyledItemDelegate, QWidget

from ..engine.common.errors import InputError, counted
from ..engine.common.monitor import Monitor
from ..engine.report.tolerability import one_in
from ..engine.risk import measures, scenarios
from ..engine.risk.table_cells import file_in
from ..engine.settings.time_text import from_breach
from ..engine.settings.units import Unit
from ..engine.storage.csv_reading import CsvSheet, folded, lines_of, sheet_of
from ..engine.storage.files import relative_path, write_text
from ..engine.storage.text_encoding import read_text
from ..translation import tr
from .file_editor import FileEditor
from .grid import Grid
from .setting_rows import Problem, Row, paragraph
from .time_field import RelativeTime
from .values import Numerals

_WARNINGS = [f"{flood}_warning_min" for flood in scenarios.FLOODS]
_FILES = {"breach": "hgr", "non_breach": "hgr", "scenarios": "csv"}
_FILES |= {f"{flood}_{part}": "json" for flood in scenarios.FLOODS for part in ("event", "alternative")}


def _require_files(paths: Iterable[Path | None]) -> None:
    for path in paths:
        if path and not path.exists():
            raise InputError(tr("There is no file {path}.").format(path=path))


def _minutes(cell: str) -> float | None:
    with suppress(InputError):
        return Numerals(Unit()).number(cell.strip())
    return None


class _InWords(QStyledItemDelegate):
    """The cell holds minutes, as the file does."""

    def displayText(self, value: Any, locale: Any) -> str:
        minutes = _minutes(str(value))
        return str(value) if minutes is None else from_breach(minutes)


class _TableEditor(FileEditor):
    SUFFIX = "csv"
    HEADINGS: tuple[str, ...]

    def __init__(self, title: str, advice: str, path: Path | None, parent: QWidget | None) -> None:
        super().__init__(title, path, parent)
        self._kept: dict[str, Any] = {}
        self._names: list[str] = []
        self._is_setting_warning = False
        self.grid, self.help, self.summary, self.remarks = Grid([], False), paragraph(), paragraph(), Problem()
        self.choose = QPushButton(tr("Choose a file for this cell…"))
        self.warning, self._in_words = RelativeTime(), _InWords(self)
        self.choose.setAutoDefault(False)
        self.units.hide()
        self.grid.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.grid.horizontalHeader().setMinimumSectionSize(70)
        row = QHBoxLayout()
        row.addWidget(self.help, 1)
        row.addWidget(self.warning, 0, Qt.AlignmentFlag.AlignTop)
        row.addWidget(self.choose, 0, Qt.AlignmentFlag.AlignTop)
        self.body.addWidget(paragraph(advice))
        self.body.addWidget(self.grid, 1)
        self.body.addLayout(row)
        self.body.addWidget(self.summary)
        self.body.addWidget(self.remarks)
        self.open_file(path)
        self.grid.changed.connect(self.note_change)
        self.grid.currentCellChanged.connect(self._explain)
        self.grid.changed.connect(self._show_warning)
        self.warning.changed.connect(self._set_warning)
        self.choose.clicked.connect(self._choose_file)
        self.resize(self.width(), min(self.height(), 520))

    def columns(self) -> dict[str, str]:
        """Each one's name and what it holds."""
        raise NotImplementedError

    def described(self, sheet: CsvSheet) -> str:
        """Raises InputError if the algorithm would refuse the table."""
        raise NotImplementedError

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path.cwd()

    def read(self, path: Path) -> dict[str, Any]:
        lines, place, separator = lines_of(path.name, read_text(path), self.HEADINGS)
        rows = [cells for _, cells in lines]
        return {"title": rows[:place], "separator": separator, "head": rows[place], "rows": rows[place + 1 :]}

    def load(self, document: dict[str, Any] | None, where: str) -> None:
        document = document or {"title": [], "separator": ",", "head": [], "rows": []}
        width = max(map(len, [document["head"], *document["rows"]]))
        head = document["head"] + [""] * (width - len(document["head"]))
        self._names = [re.sub("[ -]", "_", folded(each)) for each in head]
        added = [each for each in self.columns() if each not in self._names]
        self._names += added
        self._kept = {"title": document["title"], "separator": document["separator"], "head": head + added}
        self.grid.setColumnCount(len(self._names))
        self.grid.setHorizontalHeaderLabels(self._kept["head"])
        for column, name in enumerate(self._names):
            self.grid.setItemDelegateForColumn(column, self._in_words if name in _WARNINGS else None)
        self.grid.show_rows([row + [""] * (len(self._names) - len(row)) for row in document["rows"]])
        self.grid.setCurrentCell(0, 0)
        self._explain()

    def document(self) -> dict[str, Any]:
        return {**self._kept, "rows": [row for row in self.grid.cells() if any(row)]}

    def _text(self, rows: list[list[str]]) -> str:
        csv.writer(text := io.StringIO(), delimiter=self._kept["separator"], lineterminator="\n").writerows(rows)
        return text.getvalue()

    def write(self, path: Path) -> None:
        """The files that it names stay the same, wherever it is saved. Excel needs the byte-order mark."""
        rows = [
            [self._moved(cell, path.parent) if name in _FILES else cell for name, cell in zip(self._names, row)]
            for row in self.document()["rows"]
        ]
        write_text(path, "\ufeff" + self._text([*self._kept["title"], self._kept["head"], *rows]))
        self.grid.show_rows(rows)

    def _moved(self, cell: str, folder: Path) -> str:
        stays = self.path.parent == folder if self.path else not os.path.isabs(cell)
        is_file = folded(cell) not in ("", scenarios.NONE)
        return relative_path(file_in(self.folder, cell), folder) if is_file and not stays else cell

    def pending_error(self) -> Row | None:
        return None

    def contradiction(self) -> str:
        """An unfinished table can be saved."""
        return ""

    def note_change(self) -> None:
        super().note_change()
        summary, monitor = "", Monitor()
        try:
            if self.document()["rows"]:
                with monitor.as_current():
                    sheet = sheet_of(
                        tr("The table"), self._text([self._kept["head"], *self.grid.cells()]), self.HEADINGS
                    )
                    summary = self.described(replace(sheet, lines=[each - 1 for each in sheet.lines]))
        except InputError as error:
            monitor.warn(str(error))
        self.summary.setText(summary)
        self.remarks.say(" ".join(monitor.warnings))

    def _explain(self) -> None:
        name = self._names[max(self.grid.currentColumn(), 0)]
        self.help.setText(f"{name}: " + self.columns().get(name, tr("This column is kept, but it is not read.")))
        self.choose.setEnabled(name in _FILES)
        self.choose.setVisible(name not in _WARNINGS)
        self.warning.setVisible(name in _WARNINGS)
        self._show_warning()

    def _show_warning(self) -> None:
        if not self._is_setting_warning:
            self.warning.blockSignals(True)
            self.warning.set_minutes(_minutes(self.grid.currentIndex().data() or ""))
            self.warning.blockSignals(False)

    def _set_warning(self) -> None:
        """Half a time is kept as its text, which the table refuses, so that it cannot pass for no time or the last."""
        minutes, text = self.warning.minutes(), self.warning.box.text().strip()
        unfinished = text and f"{text} {self.warning.unit.currentText()}?"
        self._is_setting_warning = True
        self.grid.model().setData(self.grid.currentIndex(), unfinished if minutes is None else f"{minutes:.12g}")
        self._is_setting_warning = False

    def _choose_file(self) -> None:
        row, column = self.grid.currentRow(), self.grid.currentColumn()
        suffix = _FILES[self._names[column]]
        name, _ = QFileDialog.getOpenFileName(self, tr("Choose"), str(self.folder), f"{suffix.upper()} (*.{suffix})")
        if name:
            self.grid.model().setData(
                self.grid.model().index(row, column), relative_path(Path(name), self.folder) if self.path else name
            )


class ScenariosEditor(_TableEditor):
    KIND, HEADINGS = "scenarios", scenarios.HEADINGS

    def __init__(self, path: Path | None, parent: QWidget | None = None) -> None:
        advice = tr(
            "Give a row for each failure mode under each load. Each flood needs its results file, or else its flood "
            "event, which Assess risk then runs. Click a cell to see what it holds."
        )
        super().__init__(tr("Risk scenarios"), advice, path, parent)

    def columns(self) -> dict[str, str]:
        warning = tr(
            "When its warning is issued. The file holds minutes, and -60 is an hour before the breach. A non-breach "
            "flood counts from the breach time that it was imported with."
        )
        alternative = tr("Its own alternative, in place of the one given to Assess risk.")
        return {
            "load": tr(
                "The name of a pool level, flood or earthquake, such as Normal pool. Repeat it in each of its rows."
            ),
            "annual_probability": tr("The chance in a year of a load in this range. Give this or exceedance."),
            "exceedance": tr("The chance in a year of this load or a greater one, such as 1/1000."),
            "mode": tr(
                "The name of the failure mode, such as Overtopping. Leave it empty if the load cannot cause one."
            ),
            "p_fail": tr("The chance of failure by this mode if the load comes, as if there were no other mode."),
            "breach": tr("The results file of the flood with this breach."),
            "non_breach": tr("The results file of the same load with no breach. Write none if that does no harm."),
            "stage": tr("Optional. The pool level or other size of the load, for the table of consequences."),
            "hazard": tr("Optional. It keeps apart the loads of separate hazards, such as Flood and Earthquake."),
            "breach_event": tr("The flood event of a breach flood that has no results yet."),
            "breach_warning_min": warning,
            "breach_alternative": alternative,
            "non_breach_event": tr("The flood event of a non-breach flood that has no results yet."),
            "non_breach_warning_min": warning,
            "non_breach_alternative": alternative,
        }

    def described(self, sheet: CsvSheet) -> str:
        table = scenarios.scenarios_of(sheet, self.folder, False)
        missing = [each for each in table.floods.values() if not each.results.exists()]
        _require_files(each.event or each.results for each in missing)
        _require_files(path for each in table.floods.values() for path in (each.event, each.alternative))
        return tr(
            "The table has {loads} and {modes}. With independent modes, the annual probability of failure is {chance}. "
            "Floods with results: {done}. Floods still to be run: {missing}."
        ).format(
            loads=counted(len(table.loads), "load"),
            modes=counted(len(table.modes), "failure mode"),
            chance=one_in(table.failure_probability),
            done=len(table.floods) - len(missing),
            missing=len(missing),
        )


class MeasuresEditor(_TableEditor):
    KIND, HEADINGS = "measures", ("measure",)

    def __init__(self, path: Path | None, parent: QWidget | None = None) -> None:
        advice = tr(
            "Give a row for each measure, or one for each mode that it changes. Click a cell to see what it holds."
        )
        super().__init__(tr("Risk measures"), advice, path, parent)

    def columns(self) -> dict[str, str]:
        return {
            "measure": tr("Its name, such as Raise the crest."),
            "mode": tr("The failure mode that it changes. Leave it empty for every mode."),
            "p_factor": tr("What the chance of failure is multiplied by: 0.1 makes it a tenth."),
            "earlier_min": tr("How many minutes earlier the warning of the breach comes. Those floods are run again."),
            "scenarios": tr("For any other change: a table of scenarios as they would be with the measure."),
            "cost": tr("Its first cost, in the currency of the inventory's values."),
            "annual_cost": tr("What it costs each year to operate and maintain."),
            "lifetime": tr("Its lifetime in years, in place of the one given to Assess risk."),
        }

    def described(self, sheet: CsvSheet) -> str:
        found = measures.measures_of(sheet, self.folder)
        _require_files(each.scenarios for each in found)
        return tr("The table has {measures}.").format(measures=counted(len(found), "measure"))
