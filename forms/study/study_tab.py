"""The panel's first tab: the study's contents, and running its floods with its alternatives."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Callable

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from ...engine.common.errors import InputError
from ...engine.simulation.monte_carlo import parse_hours
from ...engine.studies.folder import ALTERNATIVE, FLOOD, LAYERS, RUN, Part
from ...engine.studies.status import missing_for_a_run
from ...translation import tr
from .. import replay_player
from ..saving import agrees
from ..values import laid_out
from . import map_layers
from .adding import AddMenu
from .choosers import open_outside
from .contents import Contents, headings
from .desk import Desk
from .remaking import after_remaking, outdated_inputs, remake
from .running import can_be_updated, run_pairs, update
from .tasks import Work


def page_of(part: Part) -> Path | None:
    """Its report, or a flood's hydrograph."""
    return next((Path(each) for each in part.outputs.values() if each.endswith(".html")), None)


class StudyTab(QWidget):
    run_chosen = pyqtSignal(object)

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self.contents, self.details = desk, Contents(), QPlainTextEdit()
        self.add_menu = AddMenu(desk, self.contents, self)
        self.iterations, self.hours = QSpinBox(), QLineEdit()
        self.buttons = {name: QPushButton() for name in ("add", "open", "change", "remove", "run")}
        self._lay_out()
        for name, action in (
            ("open", self._open),
            ("change", self._change),
            ("remove", self._remove),
            ("run", self._run),
        ):
            self.buttons[name].clicked.connect(desk.slot(action))
        self.contents.itemDoubleClicked.connect(desk.slot(self._open))
        self.contents.currentItemChanged.connect(self._describe)
        self.contents.itemChanged.connect(self._describe)
        desk.changed.connect(self._refresh)
        self._settings: dict[str, object] = {}
        self._refresh()

    def _lay_out(self) -> None:
        self.buttons["add"].setText(tr("Add"))
        self.buttons["add"].setMenu(self.add_menu)
        self.buttons["remove"].setText(tr("Remove"))
        self.details.setReadOnly(True)
        self.details.setFixedHeight(4 * self.fontMetrics().height() + 12)
        self.details.setPlaceholderText(tr("Select an item above to see its details."))
        self.iterations.setRange(1, 10_000_000)
        self.iterations.setToolTip(tr("The number of iterations for each time of day."))
        self.hours.setToolTip(
            tr("The times of day at which the breach occurs, in hours from 0 to 24, separated by commas.")
        )
        for name in ("add", "open", "change", "remove"):
            self.buttons[name].setMinimumWidth(40)
        laid_out(actions := QWidget(), QHBoxLayout(), *list(self.buttons.values())[:4])
        fields = (QLabel(tr("Iterations")), self.iterations, QLabel(tr("Times of day")), self.hours)
        laid_out(settings := QWidget(), QHBoxLayout(), *fields)
        layout = laid_out(self, QVBoxLayout(), self.contents, actions, self.details, settings, self.buttons["run"])
        layout.setContentsMargins(4, 4, 4, 4)

    def _refresh(self) -> None:
        study = self._desk.study
        self.contents.show_study(study, self._desk.troubles)
        if study and study.settings != self._settings:
            self._settings = dict(study.settings)
            self.iterations.setValue(study.settings["ITERATIONS"])
            self.hours.setText(study.settings["HOURS"])
        self._describe()

    def _describe(self) -> None:
        part, kind = self.contents.part(), self.contents.kind()
        self.details.setPlainText(self.contents.details())
        opens = {FLOOD: tr("Hydrograph"), RUN: tr("Results"), ALTERNATIVE: tr("Edit…")} | dict.fromkeys(
            LAYERS, tr("Map")
        )
        self.buttons["open"].setText(opens.get(kind, tr("Report") if part and page_of(part) else tr("Map")))
        self.buttons["open"].setEnabled(part is not None)
        self.buttons["change"].setText(tr("Update") if part and self._needs_update(part) else tr("Redo…"))
        self.buttons["change"].setToolTip(
            tr(
                "Update remakes the selected item with the same settings. Redo opens its dialog with the settings "
                "filled in."
            )
        )
        self.buttons["change"].setEnabled(bool(part and (part.algorithm or kind == RUN)))
        self.buttons["remove"].setEnabled(part is not None and not self._desk.tasks.is_busy)
        floods, alternatives = len(self.contents.checked(FLOOD)), len(self.contents.checked(ALTERNATIVE))
        text = tr("Run the checked floods × alternatives ({floods} × {alternatives})")
        self.buttons["run"].setText(text.format(floods=floods, alternatives=alternatives))
        self.buttons["run"].setEnabled(not self._desk.tasks.is_busy)

    def _needs_update(self, part: Part) -> bool:
        return self.contents.trouble(part) is not None and can_be_updated(self._desk.current.required(), part)

    def _open(self) -> None:
        if (part := self.contents.part()) is None:
            return
        if part.kind == ALTERNATIVE:
            self.add_menu.edit(part)
        elif part.kind == RUN:
            self.run_chosen.emit(part)
        elif page := page_of(part):
            open_outside(page)
        else:
            map_layers.zoom_to(self._desk.canvas, map_layers.show_input(part))

    def _change(self) -> None:
        if (part := self.contents.part()) and self._needs_update(part):
            study = self._desk.current.required()
            floods = [flood] if part.kind == RUN and (flood := study.flood_of(part)) else []
            self._start(
                floods, part.follows, lambda: (update if part.kind == RUN else remake)(study, study.today(part))
            )
        elif part:
            self._desk.open_again(part)

    def _remove(self) -> None:
        question = tr("Remove '{name}' from the study? Its files stay in their folder.")
        if (part := self.contents.part()) and agrees(self, question.format(name=part.name)):
            if part.kind == RUN:
                map_layers.unload_run(part)
            self._desk.current.required().remove(part)
            self._desk.current.note_change()

    def _run(self) -> None:
        study = self._desk.current.required()
        if lacks := missing_for_a_run(study):
            raise InputError(
                " ".join([*(headings()[each][1] for each in lacks), tr("Click Add to add what is missing.")])
            )
        floods, alternatives = self.contents.checked(FLOOD), self.contents.checked(ALTERNATIVE)
        if not floods or not alternatives:
            raise InputError(tr("Check at least one flood and one alternative."))
        hours = ",".join(f"{each:g}" for each in parse_hours(self.hours.text()))
        study.change_settings(ITERATIONS=self.iterations.value(), HOURS=hours)
        self._start(floods, LAYERS, partial(run_pairs, study, floods, alternatives))

    def _start(self, floods: list[Part], kinds: Sequence[str], work: Callable[[], Work]) -> None:
        """Runs on what is out of date would be out of date themselves."""
        study = self._desk.current.required()
        self._desk.tasks.require_idle()
        question = tr(
            "These items must be updated first, because their source data has changed: {parts}.\n\nEdits that you "
            "made directly to an imported layer are not carried over, but its file is kept. To use a layer as it is, "
            "choose No, and add its file with Add ▸ A layer that is ready.\n\nContinue?"
        )
        stale = ", ".join(each.name for each in outdated_inputs(study, floods, kinds))
        if not stale or agrees(self, question.format(parts=stale)):
            replay_player.stop(self._desk.canvas)
            self._desk.tasks.start(after_remaking(study, floods, kinds, work))
