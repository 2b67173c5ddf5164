"""What a Processing dialog makes joins the study, whether it was opened from the panel or from the toolbox."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication

from ...engine.common.errors import InputError
from ...engine.studies.folder import ANALYSIS, RUN
from ...translation import tr
from .current import CurrentStudy
from .layer_files import by_file, project_context
from .prefilling import prefill

_IS_LEFT = "highground_left"
"""The property of a dialog whose run began under another project or study."""


def on_success(dialog: Any, then: Callable[[Any], None]) -> None:
    """`then` is given what each of its runs made. It takes the place of any earlier one for this dialog."""
    is_followed, dialog.highground_then = hasattr(dialog, "highground_then"), then
    if is_followed:
        return
    parameters: dict[str, Any] = {}
    stamps: dict[str, str] = {}

    def start() -> None:
        """A layer's box moves on to another layer if its own is removed during the run."""
        from .keeping import stamps_at_start

        dialog.setProperty(_IS_LEFT, False)
        parameters.clear()
        stamps.clear()
        with suppress(Exception):  # QGIS has classes of its own for a wrong value, which the dialog reports.
            parameters.update(by_file(dialog.algorithm(), dialog.createProcessingParameters(), project_context()))
            stamps.update(stamps_at_start(dialog.algorithm(), parameters, project_context()))

    def finish(succeeded: bool, outputs: dict[str, Any]) -> None:
        from .keeping import Made

        if succeeded:
            given, context = dict(parameters) or dialog.createProcessingParameters(), dialog.context
            algorithm = dialog.algorithm().create()  # The dialog's own goes with it.
            warnings = getattr(dialog.feedback, "highground_warnings", [])
            dialog.highground_then(
                Made(algorithm, given, dict(outputs), context or project_context(), dict(stamps), warnings)
            )
        parameters.clear()
        stamps.clear()

    dialog.runButton().pressed.connect(start)
    dialog.algorithmFinished.connect(finish)


class DialogFollower(QObject):
    kept = pyqtSignal(object, str)
    """The new part, and the path that the algorithm gave for it."""

    def __init__(self, current: CurrentStudy, window: Any) -> None:
        super().__init__(current)
        self._current, self._window = current, window
        current.left.connect(self._note_left)
        current.moved.connect(self._follow_move)

    def follow(self, dialog: Any) -> None:
        if not hasattr(dialog, "highground_then"):
            on_success(dialog, partial(self._take, dialog))
        if self._current.study:
            prefill(dialog, self._current.study)

    def _note_left(self) -> None:
        for dialog in _followed():
            dialog.setProperty(_IS_LEFT, True)

    def _follow_move(self, old: Path, new: Path) -> None:
        """Or open editors and dialogs would go on with the files that the study has left behind."""
        from ..file_editor import FileEditor

        def moved(path: Path) -> Path:
            return new / path.resolve().relative_to(old) if path.resolve().is_relative_to(old) else path

        for editor in (each for each in QApplication.topLevelWidgets() if isinstance(each, FileEditor)):
            editor.path = editor.path and moved(editor.path)
        for panel in (each.mainWidget() for each in _followed()):
            for wrapper in (each for each in panel.wrappers.values() if each.parameterDefinition().type() == "file"):
                if (value := wrapper.parameterValue()) and (path := moved(Path(value))) != Path(value):
                    wrapper.setParameterValue(str(path), panel.processing_context)

    def _take(self, dialog: Any, made: Any) -> None:
        from . import map_layers
        from .keeping import keep

        current, kind = self._current, made.kind()
        try:
            if made.algorithm.name() == "demo_study" and current.may_open(Path(made.outputs["FOLDER"]), self._window):
                current.open(Path(made.outputs["FOLDER"]))
                part, given = current.required().at(made.outputs[RUN], RUN), made.outputs[RUN]
            elif kind and dialog.property(_IS_LEFT):
                text = tr("The tool was started while another project or study was open. Its output is {path}.")
                raise InputError(text.format(path=made.files()[made.main()]))
            elif kind and (current.study or kind != ANALYSIS):
                part, given = keep(current.required(), made), made.files()[made.main()]
            else:
                return
            if part and part.kind == RUN:
                map_layers.show_run(current.required(), part)
        except InputError as error:
            current.told.emit(tr("The result was not added to the study. {why}").format(why=error), False)
            return
        current.note_change()
        self.kept.emit(part, given)


def _followed() -> list[Any]:
    return [each for each in QApplication.topLevelWidgets() if hasattr(each, "highground_then")]
