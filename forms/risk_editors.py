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
            raise InputError(tr("The file {path} does not exist.").format(path=path))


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
    SUFFIX, GUIDE = "csv", "guides/risk"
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
        self.help.setText(
            f"{name}: " + self.columns().get(name, tr("Highground keeps this column but does not use it."))
        )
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
        title = tr("Choose a results file") if suffix == "hgr" else tr("Choose a file")
        name, _ = QFileDialog.getOpenFileName(self, title, str(self.folder), f"{suffix.upper()} (*.{suffix})")
        if name:
            self.grid.model().setData(
                self.grid.model().index(row, column), relative_path(Path(name), self.folder) if self.path else name
            )


class ScenariosEditor(_TableEditor):
    KIND, HEADINGS = "scenarios", scenarios.HEADINGS

    def __init__(self, path: Path | None, parent: QWidget | None = None) -> None:
        advice = tr(
            "Enter one row for each failure mode under each load. Each flood needs either a results file or a flood "
            "event, which Assess risk then runs. Click a cell to see a description of its column."
        )
        super().__init__(tr("Risk scenarios"), advice, path, parent)

    def columns(self) -> dict[str, str]:
        warning = tr(
            "The warning issuance time of this flood. The file stores it in minutes: -60 is an hour before the breach. "
            "For a non-breach flood, it is measured from the breach time that was given when the flood was imported."
        )
        alternative = tr("The alternative file for this flood. It replaces the one chosen in Assess risk.")
        return {
            "load": tr(
                "The name of a pool level, flood or earthquake, such as Normal pool. Repeat the name in every row "
                "of that load."
            ),
            "annual_probability": tr(
                "The annual probability of a load in this range. Fill in either this column or 'exceedance'."
            ),
            "exceedance": tr("The annual exceedance probability of this load, such as 1/1000."),
            "mode": tr(
                "The name of the failure mode, such as Overtopping. Leave it empty if the load cannot cause a failure."
            ),
            "p_fail": tr("The probability of failure by this mode given the load, as if there were no other mode."),
            "breach": tr("The results file of the flood with this breach."),
            "non_breach": tr(
                "The results file of the same load with no breach. Enter 'none' if that causes no losses."
            ),
            "stage": tr(
                "Optional. The pool level or other measure of the load. It is shown in the table of consequences."
            ),
            "hazard": tr(
                "Optional. The kind of load, such as Flood or Earthquake. Loads of different kinds are kept separate."
            ),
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
            "Enter one row for each measure, or one row for each failure mode that the measure changes. Click a cell "
            "to see a description of its column."
        )
        super().__init__(tr("Risk measures"), advice, path, parent)

    def columns(self) -> dict[str, str]:
        return {
            "measure": tr("The name of the measure, such as Raise the crest."),
            "mode": tr("The failure mode that the measure changes. Leave it empty if the measure changes every mode."),
            "p_factor": tr("The factor on the probability of failure. For example, 0.1 reduces it to a tenth."),
            "earlier_min": tr(
                "How many minutes earlier the breach warning is issued. The affected floods are run again."
            ),
            "scenarios": tr("A table of the scenarios with the measure in place. Use it for any other kind of change."),
            "cost": tr("The initial cost of the measure, in the currency of the structure inventory's values."),
            "annual_cost": tr("The annual cost of operating and maintaining the measure."),
            "lifetime": tr("The lifetime of the measure in years. It replaces the lifetime set in Assess risk."),
        }

    def described(self, sheet: CsvSheet) -> str:
        found = measures.measures_of(sheet, self.folder)
        _require_files(each.scenarios for each in found)
        return tr("The table has {measures}.").format(measures=counted(len(found), "measure"))
