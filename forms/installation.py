"""The window of Check installation, with the buttons that install and remove numba."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
)
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QProgressBar, QPushButton, QWidget

from ..engine.common.installation import why_unavailable
from ..engine.workers import numba_choice
from ..processing_provider.start.check_installation import ACTIONS, CHECK, INSTALL, REMOVE, TRY_AGAIN, too_late
from ..translation import tr
from .reader import Reader


def button_labels() -> dict[str, str]:
    return {INSTALL: tr("Install numba"), TRY_AGAIN: tr("Try numba again"), REMOVE: tr("Remove numba")}


class _Feedback(QgsProcessingFeedback):
    said = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.errors: list[str] = []

    def pushInfo(self, info: str) -> None:
        self.said.emit(info)

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)


class InstallationWindow(Reader):
    """The algorithm does the work, in the background."""

    def __init__(self, parent: QWidget | None, action: str = CHECK) -> None:
        super().__init__(tr("Check installation"), tr("Checking…"), parent)
        self.running: tuple[Any, ...] = ()
        self.status, self.bar, self.cancel = QLabel(), QProgressBar(), QPushButton(tr("Cancel"))
        self.status.setWordWrap(True)
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.status.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.buttons, row = {name: QPushButton(label) for name, label in button_labels().items()}, QHBoxLayout()
        for name, button in self.buttons.items():
            button.clicked.connect(partial(self.start, name))
        for button in (*self.buttons.values(), self.cancel):
            button.setAutoDefault(False)  # Or the Enter key would install.
            row.addWidget(button)
        self.cancel.clicked.connect(self._cancel)
        row.addWidget(self.bar, 1)
        row.addStretch()
        self.layout().insertWidget(1, self.status)
        self.layout().insertLayout(2, row)
        self.resize(760, 700)
        self._outputs: dict[str, Any] = {}
        self._next = "" if action == CHECK else action
        self.start(CHECK)

    def start(self, action: str, *_: Any) -> None:
        if self.running:
            self._next = action if self.running[0] == CHECK else ""
            return
        algorithm = QgsApplication.processingRegistry().algorithmById("highground:check_installation")
        parameters = {"NUMBA": ACTIONS.index(action), "REPORT": QgsProcessingUtils.generateTempFilename("check.html")}
        context, feedback = QgsProcessingContext(), _Feedback()
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
        self.running = (action, task, context, feedback)
        if action != CHECK:
            feedback.said.connect(self.status.setText)
            feedback.progressChanged.connect(self._show_progress)
        task.executed.connect(self._finish)
        self.bar.setValue(0)
        self._show_buttons()
        QgsApplication.taskManager().addTask(task)

    def done(self, result: int) -> None:
        """Closing the window cancels its work."""
        if self.running:
            task = self.running[1]
            task.executed.disconnect(self._finish)
            task.cancel()
            task.waitForFinished()
        super().done(result)

    def _cancel(self) -> None:
        self.running[1].cancel()

    def _show_progress(self, percent: float) -> None:
        self.bar.setValue(round(percent))

    def _finish(self, succeeded: bool, outputs: dict[str, Any]) -> None:
        (action, _, _, feedback), self.running = self.running, ()
        if succeeded:
            self._outputs = outputs
            self.browser.setHtml(Path(outputs["REPORT"]).read_text(encoding="utf-8"))
            if action != CHECK:
                self.status.setText(tr("numba is removed.") if action == REMOVE else tr("numba is ready to use."))
        elif too_late() in feedback.errors:
            self.status.setText(too_late())
            self._next = CHECK
        else:
            cancelled = tr("Canceled. Nothing has changed.")
            self.status.setText(cancelled if feedback.isCanceled() else " ".join(feedback.errors[:1]))
        self._show_buttons()
        following, self._next = self._next, ""
        if following:
            self.start(following)

    def _show_buttons(self) -> None:
        is_idle = not self.running and self._outputs.get("READY") == 1
        offered = {
            INSTALL: not (self._outputs.get("HAS_NUMBA") or why_unavailable("numba")),
            TRY_AGAIN: bool(numba_choice.remembered_crash()),
            REMOVE: bool(numba_choice.installed_folders()),
        }
        for name, button in self.buttons.items():
            button.setVisible(is_idle and offered[name])
        if is_idle and offered[INSTALL] and not self.status.text():
            self.status.setText(tr("Install numba fetches about 65 MB into your QGIS profile. It can be undone."))
        for widget in (self.bar, self.cancel):
            widget.setVisible(bool(self.running) and self.running[0] != CHECK)
