"""What a Processing dialog makes joins the study, whether it was opened from the panel or from the toolbox."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any, Callable

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine.common.errors import InputError
from ...engine.studies.folder import ANALYSIS, RUN
from ...translation import tr
from .current import CurrentStudy
from .layer_files import project_context
from .prefilling import prefill


def on_success(dialog: Any, then: Callable[[Any], None]) -> None:
    """`then` is given what each of its runs made. It takes the place of any earlier one for this dialog."""
    is_followed, dialog.highground_then = hasattr(dialog, "highground_then"), then
    if is_followed:
        return
    stamps: dict[str, str] = {}

    def start() -> None:
        from .keeping import stamps_at_start

        stamps.clear()
        with suppress(Exception):  # QGIS has classes of its own for a wrong value, which the dialog reports.
            stamps.update(stamps_at_start(dialog.algorithm(), dialog.createProcessingParameters(), project_context()))

    def finish(succeeded: bool, outputs: dict[str, Any]) -> None:
        from .keeping import Made

        if succeeded:  # Its fields have been locked since it started.
            parameters, context = dialog.createProcessingParameters(), dialog.context or project_context()
            algorithm = dialog.algorithm().create()  # The dialog's own goes with it.
            dialog.highground_then(Made(algorithm, parameters, dict(outputs), context, dict(stamps)))
        stamps.clear()

    dialog.runButton().pressed.connect(start)
    dialog.algorithmFinished.connect(finish)


class DialogFollower(QObject):
    kept = pyqtSignal(object, str)
    """The new part, and the path that the algorithm gave for it."""

    def __init__(self, current: CurrentStudy, window: Any) -> None:
        super().__init__(current)
        self._current, self._window = current, window

    def follow(self, dialog: Any) -> None:
        if not hasattr(dialog, "highground_then"):
            on_success(dialog, self._take)
        if self._current.study:
            prefill(dialog, self._current.study)

    def _take(self, made: Any) -> None:
        from . import map_layers
        from .keeping import keep

        current, kind = self._current, made.kind()
        try:
            if made.algorithm.name() == "demo_study" and current.may_leave(self._window):
                current.open(Path(made.outputs["FOLDER"]))
                part, given = current.required().at(made.outputs[RUN], RUN), made.outputs[RUN]
            elif kind and (current.study or kind != ANALYSIS):
                part, given = keep(current.required(), made), made.files()[made.main()]
            else:
                return
            if part and part.kind == RUN:
                map_layers.show_run(current.required(), part)
        except InputError as error:
            current.told.emit(tr("This is not kept in the study. {why}").format(why=error), False)
            return
        current.note_change()
        self.kept.emit(part, given)
