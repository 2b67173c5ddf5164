"""The panel's second tab: finished runs, side by side. The selected one is on the map."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QPushButton,
    QSpinBox,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ...engine.analysis.sampled_inputs import Input, sampled_inputs
from ...engine.common.errors import InputError
from ...engine.ensembles.matching import Run
from ...engine.report.plotting import clock
from ...engine.simulation.results import FULL, Results, read_results
from ...engine.storage.csv_writing import write_csv
from ...engine.studies.folder import RUN, Part, named, whole
from ...translation import tr
from .. import replay_player
from .. import result_views as views
from ..plot import Plot
from ..saving import agrees, path_to_save
from ..setting_rows import paragraph
from ..values import laid_out
from ..worst_places import WorstPlaces
from . import map_layers, result_work
from .choosers import open_outside
from .desk import Desk
from .keeping import add_file
from .new_study import title_of
from .study_tab import page_of

_BOXES, _SCATTER, _EVACUATION = range(3)
_FURTHER = (
    "extend_run",
    "rank_measures",
    "lead_time",
    "stay_or_go",
    "cross_check",
    "rank_assumptions",
    "sensitivity",
    "convergence",
    "summarize_by_polygon",
    "load_results",
)
_MOST_CHECKED = 6
"""As a study opens, and of the runs of scripts. Each is held in memory."""


@dataclass
class _Entry:
    part: Part
    is_checked: bool = True
    _results: Results | None = None
    _inputs: dict[bool, list[Input]] = field(default_factory=dict)

    @property
    def results(self) -> Results:
        if self._results is None:
            self._results = read_results(self.part.path)
        return self._results

    def inputs(self, of_damage: bool) -> list[Input]:
        if of_damage not in self._inputs:
            self._inputs[of_damage] = sampled_inputs(self.results, of_damage)
        return self._inputs[of_damage]


def _line(*widgets: QWidget) -> QWidget:
    laid_out(line := QWidget(), QHBoxLayout(), *widgets)
    return line


class ResultsTab(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self._view = desk, views.message("")
        self._entries: list[_Entry] = []
        self._of_scripts: list[Part] = []
        self.runs, self.quantity, self.hour, self.against = QListWidget(), QComboBox(), QComboBox(), QComboBox()
        self.tabs, self.plots, self.iteration = QTabWidget(), [Plot(260, 170) for _ in range(3)], QSpinBox()
        self.places = [WorstPlaces(desk.canvas, False), WorstPlaces(desk.canvas, True)]
        labels = {"report": tr("Report"), "map": tr("Map"), "run": tr("Analyze"), "export": tr("Export")}
        self.buttons = {name: QPushButton(label) for name, label in (labels | {"replay": tr("Replay")}).items()}
        self.further, self.exports = QMenu(self), QMenu(self)
        self.further.addAction(tr("Again, with changes…"), desk.slot(lambda: desk.open_again(self._selected())))
        self.further.addAction(tr("Compare the checked runs with this one"), desk.slot(self._compare))
        for name in _FURTHER:
            self.further.addAction(f"{title_of(name)}…", desk.slot(self._analyze, name))
        for suffix, label in {
            "pdf": tr("The report as PDF…"),
            "xlsx": tr("The report's tables as a spreadsheet…"),
            "gif": tr("This iteration as an animation…"),
            "gpkg": tr("All layers of this run as a GeoPackage…"),
            "csv": tr("This tab's table as CSV…"),
            "png": tr("This tab's chart as PNG…"),
        }.items():
            self.exports.addAction(label, desk.slot(self._export, suffix)).setData(suffix)
        self._lay_out()
        self._connect()
        self._list_runs()

    def _lay_out(self) -> None:
        self.runs.setFixedHeight(4 * self.fontMetrics().height() + 8)
        self.runs.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.runs.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.against.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.buttons["export"].setMenu(self.exports)
        self.buttons["run"].setMenu(self.further)
        for button in self.buttons.values():
            button.setMinimumWidth(40)
        for name, label in views.quantities().items():
            self.quantity.addItem(label, name)
        laid_out(scatter := QWidget(), QVBoxLayout(), self.plots[_SCATTER], self.against)
        self.tabs.setUsesScrollButtons(False)
        titles = (tr("Boxes"), tr("Scatter"), tr("Evacuation"), tr("Structures"), tr("Roads"))
        for page, title in zip((self.plots[_BOXES], scatter, self.plots[_EVACUATION], *self.places), titles):
            self.tabs.addTab(page, title)
        note = paragraph(tr("These are total losses. For incremental losses, use Assess risk."), "color: #555555")
        rows = (self.runs, _line(*list(self.buttons.values())[:4]), _line(self.quantity, self.hour), self.tabs)
        replay = _line(QLabel(tr("Iteration")), self.iteration, self.buttons["replay"])
        layout = laid_out(self, QVBoxLayout(), *rows, note, replay)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.setStretch(3, 1)

    def _connect(self) -> None:
        slot = self._desk.slot
        self._desk.changed.connect(self._list_runs)
        self.runs.currentRowChanged.connect(slot(self._choose_run, True))
        self.runs.itemChanged.connect(slot(self._note_checks))
        self.quantity.activated.connect(slot(self._list_inputs))
        for signal in (
            self.hour.activated,
            self.against.activated,
            self.tabs.currentChanged,
            self.iteration.valueChanged,
        ):
            signal.connect(slot(self.refresh))
        self.plots[_SCATTER].clicked.connect(self._pick)
        for name, action in (("report", self._open_report), ("map", self._add_to_map), ("replay", self._replay)):
            self.buttons[name].clicked.connect(slot(action))

    def note_run(self, path: str) -> None:
        """A script's run is listed, and joins the study only once something is done with it."""
        name = tr("{name}, from a script at {time}").format(name=Path(path).stem, time=time.strftime("%H:%M:%S"))
        run = Part(RUN, name, whole(path))
        self._of_scripts = [*(each for each in self._of_scripts if each.source != run.source), run][-_MOST_CHECKED:]
        self._entries = [each for each in self._entries if each.part.source != run.source]
        self._list_runs()

    def forget(self, path: str) -> None:
        self._of_scripts = [each for each in self._of_scripts if each.source != whole(path)]
        self._list_runs()

    def select(self, run: Part) -> None:
        self.runs.setCurrentRow(next((row for row, e in enumerate(self._entries) if e.part.source == run.source), -1))

    def showEvent(self, event: Any) -> None:
        self._desk.slot(self._choose_run, False)()

    def _list_runs(self) -> None:
        study, before = self._desk.study, {each.part.source: each for each in self._entries}
        selected, kept = self._current(), study.of_kind(RUN) if study else []
        parts = kept + [each for each in self._of_scripts if not (study and study.at(each.source, RUN))]
        self._entries = []
        for place, part in enumerate(parts):
            entry = before.get(part.source)
            is_checked = entry.is_checked if entry else place >= len(parts) - _MOST_CHECKED
            is_same = entry and (entry.part.stamps, entry.part.life_loss) == (part.stamps, part.life_loss)
            self._entries.append(_Entry(part, is_checked, entry._results if entry and is_same else None))
        shown = map_layers.shown_run(kept) or (selected and selected.part)
        self.runs.blockSignals(True)
        self.runs.clear()
        for entry in self._entries:
            self.runs.addItem(self._item(entry))
        self.runs.setCurrentRow(len(parts) - 1)
        if shown and shown.source in [each.source for each in parts]:
            self.select(shown)
        self.runs.blockSignals(False)
        self._desk.slot(self._choose_run, False)()

    def _item(self, entry: _Entry) -> QListWidgetItem:
        part = entry.part
        trouble = (self._desk.troubles or {}).get((RUN, part.source))
        item = QListWidgetItem(tr("Out of date: {name}").format(name=part.name) if trouble else part.name)
        item.setCheckState(Qt.CheckState.Checked if entry.is_checked else Qt.CheckState.Unchecked)
        lines = [part.name, *(trouble.reasons if trouble else ()), part.source]
        item.setToolTip("".join(f"<p>{escape(each)}</p>" for each in lines))
        return item

    def _note_checks(self) -> None:
        for row, entry in enumerate(self._entries):
            entry.is_checked = self.runs.item(row).checkState() == Qt.CheckState.Checked
        self.refresh()

    def _current(self) -> _Entry | None:
        return self._entries[row] if 0 <= (row := self.runs.currentRow()) < len(self._entries) else None

    def _selected(self) -> Part:
        if (entry := self._current()) is None:
            raise InputError(tr("Select a run."))
        return self._in_study(entry.part)

    def _in_study(self, run: Part) -> Part:
        study = self._desk.current.required()
        if (kept := study.at(run.source, RUN)) is None:
            kept = add_file(study, RUN, run.path)
            self.forget(run.source)
            self._desk.current.note_change()
            self.select(kept)
        return kept

    def _choose_run(self, is_by_user: bool) -> None:
        """Results are read only while they are seen."""
        entry, before, study = self._current(), self.hour.currentData(), self._desk.study
        if is_by_user and entry and study:
            replay_player.stop(self._desk.canvas)
            map_layers.show_run(study, entry.part)
        for button in self.buttons.values():
            button.setEnabled(entry is not None)
        if not self.isVisible():
            return
        for each in self._entries:
            if each is not entry and not each.is_checked:
                each._results = None
        self.hour.clear()
        self.plots[_BOXES].show_drawing(views.message("").drawing)
        self.buttons["replay"].setEnabled(entry is not None and entry.results.method == FULL)
        for action in (each for each in self.exports.actions() if each.data() == "gif"):
            action.setEnabled(self.buttons["replay"].isEnabled())
        for hour in entry.results.hours if entry else ():
            self.hour.addItem(tr("Breach at {time}").format(time=clock(hour.hour)), hour.hour)
        self.hour.setCurrentIndex(max(self.hour.findData(before), 0))
        if entry and not views.has(entry.results, self.quantity.currentData()):
            self.quantity.setCurrentIndex(self.quantity.findData("damage"))
        self.iteration.blockSignals(True)
        self.iteration.setRange(1, entry.results.iterations if entry else 1)
        self.iteration.blockSignals(False)
        self._list_inputs()

    def _list_inputs(self) -> None:
        entry, before = self._current(), self.against.currentText()
        inputs = entry.inputs(self.quantity.currentData() == "damage") if entry else []
        self.against.clear()
        self.against.addItems([tr("By iteration"), *(each.name for each in inputs)])
        self.against.setCurrentIndex(max(self.against.findText(before), 0))
        self.refresh()

    def refresh(self) -> None:
        entry, tab, quantity = self._current(), self.tabs.currentIndex(), self.quantity.currentData()
        self.exports.actions()[-1].setEnabled(tab < len(self.plots))
        hour = entry.results.hours[self.hour.currentIndex()] if entry else None
        if tab >= len(self.plots):
            table = self.places[tab - len(self.plots)].show_worst(entry and entry.results, hour, quantity == "damage")
            self._view = views.View(table, self._view.drawing)
            return
        if entry is None or hour is None:
            self._view = views.message(tr("The study has no runs yet."))
        elif tab == _BOXES:
            checked = [each for each in self._entries if each.is_checked and each.part.path.exists()]
            self._view = views.box_view([Run(each.part.name, each.results) for each in checked], quantity)
        elif tab == _EVACUATION or not views.has(entry.results, quantity):
            self._view = views.evacuation_view(entry.results, hour)
        else:
            against = [None, *entry.inputs(quantity == "damage")][self.against.currentIndex()]
            self._view = views.scatter_view(hour, quantity, against, self.iteration.value())
        self.plots[tab].show_drawing(self._view.drawing)

    def _pick(self, x: float, y: float) -> None:
        if self._view.table:
            self.iteration.setValue(views.nearest(self._view, self.plots[_SCATTER].axes(), x, y))

    def _has_roads(self) -> bool:
        return (entry := self._current()) is not None and entry.results.study.ways is not None

    def _why_outdated(self, run: Part) -> str:
        trouble = (self._desk.troubles or {}).get((RUN, run.source))
        return " ".join([tr("This run is out of date."), *trouble.reasons]) if trouble else ""

    def _open_report(self) -> None:
        run = self._selected()
        if (page := page_of(run)) and page.exists():
            self._desk.tell(self._why_outdated(run), False)
            open_outside(page)
        else:
            self._desk.tasks.start(result_work.make_report(self._desk.current.required(), run))

    def _add_to_map(self) -> None:
        run, study = self._selected(), self._desk.current.required()
        replay_player.stop(self._desk.canvas)
        if not map_layers.show_run(study, run):
            self._desk.tasks.start(result_work.add_layers(study, run, self._has_roads()))

    def _analyze(self, name: str) -> None:
        self._desk.open_dialog(name, {RUN: self._selected().source})

    def _compare(self) -> None:
        if not (others := [each.part for each in self._entries if each.is_checked and each is not self._current()]):
            raise InputError(tr("Select the baseline run, and check the runs to compare with it."))
        baseline = self._selected()
        others = list(map(self._in_study, others))
        self.select(baseline)
        self._desk.tasks.start(result_work.compare(self._desk.current.required(), baseline, others))

    def _replay(self) -> None:
        run, study = self._selected(), self._desk.current.required()
        self._desk.tasks.start(result_work.replay(study, run, *self._iteration(), self._desk.canvas))

    def _iteration(self) -> tuple[float, int]:
        return self.hour.currentData(), self.iteration.value()

    def _export(self, suffix: str) -> None:
        run, tasks = self._selected(), self._desk.tasks
        if (why := self._why_outdated(run)) and not agrees(self, tr("{why} Export it anyway?").format(why=why)):
            return
        start = named(self._desk.current.required().stem_for(run), f".{suffix}", "export" if suffix == "gpkg" else "")
        if (path := path_to_save(self, tr("Export"), str(start), suffix)) is None:
            return
        if suffix == "gpkg":
            tasks.start(result_work.export_layers(run, self._has_roads(), path))
        elif suffix == "gif":
            tasks.start(result_work.export_animation(self._desk.current.required(), run, *self._iteration(), path))
        elif suffix in ("pdf", "xlsx"):
            tasks.start(result_work.export(run, "REPORT_PDF" if suffix == "pdf" else "SPREADSHEET", path))
        else:
            if suffix == "csv":
                write_csv(path, self._view.table)
            else:
                self.plots[self.tabs.currentIndex()].save(path)
            self._desk.tell(tr("Saved {path}.").format(path=path))
