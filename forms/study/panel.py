"""The study panel."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QApplication,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QMenu,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ...engine.common.errors import InputError
from ...engine.storage.locks import discard
from ...engine.studies.folder import ALTERNATIVE, FILE, RUN, Part, StudyFolder
from ...translation import tr
from .. import replay_player
from ..setting_rows import Problem, paragraph
from ..values import laid_out
from ..wheel import guard_wheel
from . import map_layers
from .choosers import open_outside
from .current import CurrentStudy
from .desk import Desk
from .first_run import Choices, first_run
from .new_study import NewStudy
from .results_tab import ResultsTab
from .study_tab import StudyTab, page_of
from .tasks import Work

_MAKERS = [
    f"highground:{each}"
    for each in ("import_hecras", "download_nsi", "import_structures", "prepare_roads", "suggest_destinations")
]


class StudyPanel(QgsDockWidget):
    def __init__(self, current: CurrentStudy, canvas: Any, parent: QWidget | None = None) -> None:
        super().__init__(tr("Highground study"), parent)
        self.setObjectName("HighgroundResults")  # QGIS remembers the panel's place under this name.
        self.desk = desk = Desk(current, canvas, self)
        self.title, self.status, self.problem, self.progress = paragraph(), paragraph(), Problem(), QProgressBar()
        self.tabs, self.study_tab, self.results_tab = QTabWidget(), StudyTab(desk), ResultsTab(desk)
        self.menu_button, self.cancel, self.menu = QPushButton(tr("Study")), QPushButton(tr("Cancel")), QMenu(self)
        starts = {tr("New study…"): self.new_study, tr("Open a study…"): self._open}
        for label, action in (starts | {tr("Show its folder"): self._show_folder, tr("Close it"): self._close}).items():
            self.menu.addAction(label, desk.slot(action))
        self.start_buttons = [QPushButton(each) for each in (*starts, tr("Run the demo study…"))]
        for button, action in zip(self.start_buttons, (*starts.values(), lambda: desk.open_dialog("demo_study"))):
            button.clicked.connect(desk.slot(action))
        self._lay_out()
        self._connect()
        guard_wheel(self)
        self._refresh()
        desk.check()

    def _lay_out(self) -> None:
        self.menu_button.setMenu(self.menu)
        self.tabs.addTab(self.study_tab, tr("Study"))
        self.tabs.addTab(self.results_tab, tr("Results"))
        laid_out(top := QWidget(), QHBoxLayout(), self.title, self.menu_button).setStretch(0, 1)
        self._working, self._start = QWidget(), QWidget()
        laid_out(self._working, QHBoxLayout(), self.progress, self.cancel)
        about = paragraph(tr("A study is a folder with floods, a structure inventory, alternatives and their results."))
        laid_out(self._start, QVBoxLayout(), about, *self.start_buttons).addStretch()
        for label in (self.status, self.problem):
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        rows = (top, self.status, self.problem, self._working, self._start, self.tabs)
        layout = laid_out(body := QWidget(), QVBoxLayout(), *rows)
        layout.setContentsMargins(4, 2, 4, 2)
        for place in (4, 5):
            layout.setStretch(place, 1)
        area = QScrollArea()  # So that the panel never makes the window taller than a small screen.
        area.setWidgetResizable(True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setWidget(body)
        area.setMinimumWidth(self.tabs.minimumSizeHint().width() + 24)
        self.setWidget(area)
        self.status.hide()

    def _connect(self) -> None:
        tasks = self.desk.tasks
        self.desk.changed.connect(self._refresh)
        tasks.told.connect(self._tell)
        tasks.started.connect(self._tell)
        tasks.progressed.connect(self._show_progress)
        self.cancel.clicked.connect(self.desk.slot(tasks.cancel))
        self.study_tab.run_chosen.connect(self.show_run)
        # The user may have changed an input in an editor, in another program or on the map.
        QApplication.instance().focusWindowChanged.connect(self._check_on_return)
        QgsProject.instance().layerWasAdded.connect(self._watch)
        QgsProject.instance().cleared.connect(self._stop)
        for layer in QgsProject.instance().mapLayers().values():
            self._watch(layer)

    def show_run(self, run: Part) -> None:
        self.tabs.setCurrentWidget(self.results_tab)
        self.results_tab.select(run)

    def note_run(self, path: str) -> None:
        if not self.desk.tasks.is_busy:
            self.results_tab.note_run(path)
            self._refresh()

    def note_kept(self, part: Part, given: str) -> None:
        """Of a dialog's work."""
        self.results_tab.forget(given)
        self.study_tab.contents.select(part)
        self._tell(tr("'{name}' was added to the study.").format(name=part.name))
        if part.kind == RUN:
            replay_player.stop(self.desk.canvas)
            self.show_run(part)
            if self.desk.study and self.desk.study.of_kind(RUN) == [part]:
                zoom = partial(map_layers.zoom_to_run, self.desk.canvas, part)
                # After QGIS, which zooms to the first layer of an empty map.
                QTimer.singleShot(0, lambda: None if sip.isdeleted(self) else zoom())

    def new_study(self) -> None:
        self.desk.tasks.require_idle()
        dialog = NewStudy(self.window())
        dialog.asked.connect(lambda folder, choices: self._create(dialog, folder, choices))
        self.desk.made_window.emit(dialog)

    def _create(self, dialog: NewStudy, folder: Path, choices: Choices) -> None:
        current = self.desk.current
        if self.desk.tasks.is_busy:
            dialog.problem.say(tr("Wait until the current task has finished, or cancel it."))
        elif current.may_leave(dialog):
            dialog.hide()
            self.setUserVisible(True)
            self.tabs.setCurrentWidget(self.study_tab)
            self.desk.tasks.start(self._creating(dialog, folder, choices))

    def _creating(self, dialog: NewStudy, folder: Path, choices: Choices) -> Work:
        """After a failure the dialog comes back as it was, with the cause."""
        is_ours, before = False, self.desk.study
        try:
            study = StudyFolder(folder)
            if study.path == dialog.own_folder:
                _clear_attempt(study, dialog.attempt)
            dialog.own_folder, is_ours = study.path, True
            self.desk.current.use(study)
            text = yield from first_run(study, choices, self.desk.current.note_change)
        except (InputError, GeneratorExit) as error:
            if dialog.own_folder and is_ours:
                dialog.attempt = StudyFolder(dialog.own_folder).parts
                if before and self.desk.study is study:
                    self.desk.current.use(before)
            dialog.problem.say(str(error))
            dialog.show()
            dialog.resize(dialog.width(), max(dialog.height(), dialog.heightForWidth(dialog.width())))
            raise
        dialog.close()
        self.desk.current.note_change()
        if run := study.latest(RUN):
            self.show_run(run)
            map_layers.hide(choices.layers)  # Their own symbols would cover the results.
            map_layers.zoom_to_run(self.desk.canvas, run)
            if page := page_of(run):
                open_outside(page)
        return text

    def _open(self) -> None:
        self.desk.tasks.require_idle()
        path, _ = QFileDialog.getOpenFileName(
            self, tr("Open a study"), "", tr("Highground study ({file})").format(file=FILE)
        )
        if path and self.desk.current.may_leave(self):
            self.desk.current.open(Path(path).parent)
            map_layers.hide_runs()
            self._tell("")

    def _close(self) -> None:
        self.desk.tasks.require_idle()
        if self.desk.current.may_leave(self):
            self.desk.current.use(None)
            self._tell("")

    def _show_folder(self) -> None:
        if self.desk.study:
            open_outside(self.desk.study.path)

    def _stop(self) -> None:
        """Work for one project's study must not end in another project."""
        self.desk.tasks.cancel()
        self._tell("")

    def _watch(self, layer: Any) -> None:
        if isinstance(layer, QgsVectorLayer):
            layer.afterCommitChanges.connect(self._check)

    def _check_on_return(self, window: Any) -> None:
        if window is not None and window is self.window().windowHandle():
            self._check()

    def _check(self) -> None:
        if self.isVisible():
            self.desk.check()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.desk.check()

    def _refresh(self) -> None:
        study = self.desk.study
        name = tr("This study is temporary. Save the project to keep the study beside it.")
        self.title.setText(tr("No study is open.") if not study else name if study.is_temporary else study.path.name)
        self.title.setStyleSheet("font-weight: bold" if study and not study.is_temporary else "")
        self.title.setToolTip(str(study.path) if study else "")
        has_runs = bool(self.results_tab.runs.count())
        self.tabs.setVisible(study is not None or has_runs)
        self._start.setVisible(study is None and not has_runs)
        self._working.setVisible(self.desk.tasks.is_busy)
        for action in self.menu.actions()[2:]:
            action.setEnabled(study is not None)

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(round(percent))

    def _tell(self, text: str, went_well: bool = True) -> None:
        self.progress.setValue(0)
        self.status.setText(text if went_well else "")
        self.status.setVisible(bool(text) and went_well)
        self.problem.say("" if went_well else text)


def _clear_attempt(study: StudyFolder, parts: list[Part]) -> None:
    """What a failed attempt made in the folder, unless the user has gone on with it."""
    if study.parts != parts:
        raise InputError(tr("{folder} now holds a study. Choose another folder.").format(folder=study.path))
    for part in parts:
        study.remove(part)
        # A scratch layer of the user's that was saved here has no other copy, and is not among these.
        is_made = part.kind == ALTERNATIVE or part.algorithm in _MAKERS
        files = [each for each in (part.source, *part.outputs.values()) if is_made and study.holds(each)]
        map_layers.unload_files(files)
        for file in files:
            discard(Path(file))
