"""What both tabs of the panel work with: the study, the work in hand, and the windows that they open."""

from __future__ import annotations

import threading
from concurrent.futures import Future
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, Callable

from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...engine.common.errors import InputError
from ...engine.simulation.results import read_results
from ...engine.studies.folder import FLOOD, RUN, Part, StudyFolder
from ...engine.studies.status import troubles
from ...processing_provider.framework.parameter_names import in_quotes
from ...processing_provider.framework.python_command import inputs_of
from ...translation import tr
from .contents import Troubles
from .current import CurrentStudy
from .keeping import stamps
from .prefilling import IS_FILLED
from .running import algorithm_of, parameters_of
from .tasks import Tasks


class Desk(QObject):
    changed = pyqtSignal()
    """The study, or what is known of its troubles."""
    made_window = pyqtSignal(object)
    """For whoever shows and keeps the plugin's windows."""

    def __init__(self, current: CurrentStudy, canvas: Any, parent: QObject) -> None:
        super().__init__(parent)
        self.current, self.canvas, self.tasks = current, canvas, Tasks(self)
        self.troubles: Troubles | None = None
        self._checking: Future[Troubles] | None = None
        self._is_check_due, self._timer = False, QTimer(self)
        self._timer.timeout.connect(self._poll)
        current.changed.connect(self._note_change)
        self.tasks.started.connect(self._note_change)
        self.tasks.ended.connect(self._note_end)

    @property
    def study(self) -> StudyFolder | None:
        return self.current.study

    def tell(self, text: str, went_well: bool = True) -> None:
        self.tasks.told.emit(text, went_well)

    def slot(self, action: Callable[..., Any], *arguments: Any) -> Callable[..., None]:
        """For a button. What goes wrong is said in the panel."""

        def act(*_: Any) -> None:
            try:
                action(*arguments)
            except InputError as error:
                self.tell(str(error), False)

        return act

    def open_dialog(self, algorithm: Any, parameters: dict[str, Any] | None = None) -> None:
        import processing

        name = f"highground:{algorithm}" if isinstance(algorithm, str) else algorithm
        dialog = processing.createAlgorithmDialog(name, parameters or {})
        dialog.setProperty(IS_FILLED, bool(parameters))
        self.made_window.emit(dialog)

    def open_again(self, part: Part) -> None:
        """Its own dialog, with its inputs filled in and none of its outputs."""
        if algorithm := algorithm_of(part):
            if study := self.study:
                inputs = {
                    name: [new.source if (new := study.successor(one)) else one for one in each]
                    for name, each in part.inputs.items()
                }
                part = replace(part, inputs=inputs)
            with_a_map = {"DEPTH_MAP": "TEMPORARY_OUTPUT"} if part.kind == FLOOD else {}
            return self.open_dialog(algorithm, parameters_of(part, algorithm) | with_a_map)
        algorithm, given, missing = inputs_of(read_results(part.path).command if part.kind == RUN else "")
        if algorithm is None:
            raise InputError(
                tr("The study has no record of the tool and inputs that made '{name}'.").format(name=part.name)
            )
        labels = ", ".join(in_quotes(algorithm.parameterDefinition(each)) for each in missing)
        text = tr("These inputs could not be filled in. Choose them again: {names}.").format(names=labels)
        self.tell(text if missing else "", not missing)
        self.open_dialog(algorithm, given)

    def check(self) -> None:
        """On a thread, since a flood that has been copied or changed is read again."""
        self._is_check_due = True
        self._poll()

    def _poll(self) -> None:
        """The thread is asked, and tells nothing itself, since the panel may be gone before it ends."""
        if self._checking and not self._checking.done():
            return
        ended, self._checking = self._checking, None
        self._timer.stop()
        if self._is_check_due and self.study and not self.tasks.is_busy:  # It would hold files that the work replaces.
            self._is_check_due, self._checking = False, _in_background(partial(troubles, copy(self.study), stamps()))
            self._timer.start(20)
        elif ended and not self._is_check_due and ended.result() != self.troubles:
            self.troubles = ended.result()
            self.changed.emit()

    def _note_change(self) -> None:
        self.troubles = self.troubles if self.tasks.is_busy else None
        self.changed.emit()
        self.check()

    def _note_end(self) -> None:
        self.current.note_change()


def _in_background(work: Callable[[], Troubles]) -> Future[Troubles]:
    """An executor's thread would keep QGIS from ending."""
    found: Future[Troubles] = Future()

    def run() -> None:
        try:
            found.set_result(work())
        except Exception as error:
            found.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return found
