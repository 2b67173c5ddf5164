"""Algorithms run one after another in the background, as a generator asks for them."""

from __future__ import annotations

import gc
from collections.abc import Generator
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine.common.errors import InputError
from ...translation import tr
from .keeping import Made, stamps_at_start
from .layer_files import project_context


class Step(NamedTuple):
    algorithm: str
    parameters: dict[str, Any]
    label: str = ""


Work = Generator[Step, Made, str]
"""It is sent what each step made, or has its InputError raised in it. It gives what to tell the user."""


def loaded(path: Path | str) -> Any:
    """An output layer that goes into the project."""
    return QgsProcessingOutputLayerDefinition(str(path), QgsProject.instance())


def _without_project(value: Any) -> Any:
    """A layer in place of its id."""
    layer = QgsProject.instance().mapLayer(value) if isinstance(value, str) else None
    return layer if layer is not None else str(value) if isinstance(value, Path) else value


class _Feedback(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.errors: list[str] = []
        self.warnings: list[str] = []
        self.notes: list[str] = []

    def pushInfo(self, info: str) -> None:
        self.notes.append(info)

    def pushWarning(self, warning: str) -> None:
        self.warnings.append(warning)

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)


class Tasks(QObject):
    started = pyqtSignal(str)
    progressed = pyqtSignal(float)
    told = pyqtSignal(str, bool)
    """What the user must know, and whether it went well."""
    ended = pyqtSignal(bool)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._held: tuple[Any, ...] = ()

    @property
    def is_busy(self) -> bool:
        return bool(self._held)

    def require_idle(self) -> None:
        if self.is_busy:
            raise InputError(tr("Wait until the current task has finished, or cancel it."))

    def start(self, work: Work) -> None:
        self.require_idle()
        self._go_on(work, None)

    def cancel(self, and_wait: bool = False) -> None:
        if self._held:
            task, feedback = self._held[:2]
            feedback.cancel()
            task.cancel()
            if and_wait:
                task.waitForFinished()

    def _end(self, text: str, went_well: bool) -> None:
        gc.collect()  # A flood that is no longer used keeps its files open until then, and HEC-RAS from writing them.
        self.ended.emit(went_well)
        self.told.emit(text, went_well)

    def _go_on(self, work: Work, made: Made | InputError | None) -> None:
        try:
            step = work.throw(made) if isinstance(made, InputError) else work.send(made) if made else next(work)
        except StopIteration as end:
            self._end(end.value or "", True)
        except InputError as error:
            self._end(str(error), False)
        except Exception as error:  # The panel must not seem to be at work still.
            self._end(str(error), False)
            raise
        else:
            self._run(work, step)

    def _run(self, work: Work, step: Step) -> None:
        from processing.gui.Postprocessing import handleAlgorithmResults

        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"highground:{step.algorithm}")
        parameters = {key: _without_project(each) for key, each in step.parameters.items()}
        context, feedback = project_context(), _Feedback()
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
        # Looking for a layer in the project resets the project's variables. From the task's thread that crashes QGIS
        # if it is drawing the step before. Without the project, a path also means the file, and not a layer on it.
        context.setProject(None)
        stamps = stamps_at_start(algorithm, parameters, context)
        self._held = (task, feedback, context, algorithm)

        def finish(succeeded: bool, outputs: dict[str, Any]) -> None:
            self._held = ()
            if succeeded:
                for each in context.layersToLoadOnCompletion():  # Or they would have their files' long names.
                    context.layerToLoadOnCompletionDetails(each).forceName = True
                context.setProject(QgsProject.instance())
                handleAlgorithmResults(algorithm, context, QgsProcessingFeedback())
                context.setProject(None)
            context.temporaryLayerStore().removeAllMapLayers()  # They hold their files open.
            if feedback.isCanceled():
                work.close()
                self._end(tr("Canceled."), False)
            elif succeeded:
                made = Made(algorithm, parameters, outputs, context, stamps, feedback.warnings, feedback.notes)
                self._go_on(work, made)
            else:
                self._go_on(work, InputError(f"{algorithm.displayName()}: {' '.join(feedback.errors)}"))

        task.executed.connect(finish)
        task.progressChanged.connect(self.progressed)
        self.started.emit(step.label or algorithm.displayName())
        QgsApplication.taskManager().addTask(task)
