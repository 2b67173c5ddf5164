"""The study that the QGIS project remembers."""

from __future__ import annotations

import uuid
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine.common.errors import InputError
from ...engine.studies.folder import RUN, StudyFolder, open_study, unused_folder
from ...processing_provider.framework.project_entries import STUDY
from ...translation import tr
from ..saving import agrees
from .layer_files import follow_move, is_temporary


class CurrentStudy(QObject):
    changed = pyqtSignal()
    opened = pyqtSignal()
    """With a project."""
    left = pyqtSignal()
    """The project has been closed, or its study."""
    moved = pyqtSignal(Path, Path)
    """From a temporary folder."""
    told = pyqtSignal(str, bool)
    """What the user must know, and whether it is good news."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.study: StudyFolder | None = None
        self._project = QgsProject.instance()
        self._saved_as = ""
        self._links = [
            (self._project.readProject, self.resume),
            (self._project.writeProject, self._write),
            (self._project.cleared, self._forget),
        ]
        for signal, slot in self._links:
            signal.connect(slot)

    def release(self) -> None:
        for signal, slot in self._links:
            signal.disconnect(slot)

    def use(self, study: StudyFolder | None) -> None:
        if self.study:
            self.left.emit()
        self.study, self._saved_as = study, ""
        if study:
            self._project.writeEntry(*STUDY, study.file.as_posix())
        else:
            self._project.removeEntry(*STUDY)
        self.changed.emit()

    def open(self, folder: Path) -> None:
        self.use(open_study(folder, is_temporary(folder)))

    def required(self) -> StudyFolder:
        """Work that is done without a study gets a temporary one, which moves when the project is saved."""
        if self.study is None:
            self.use(study := StudyFolder(Path(QgsProcessingUtils.tempFolder()) / uuid.uuid4().hex[:8], True))
            return study
        return self.study

    def note_change(self) -> None:
        if self.study and self.study.is_temporary:
            self._project.setDirty(True)
        self.changed.emit()

    def may_leave(self, window: Any) -> bool:
        question = tr("The open study is temporary until the project is saved. Close it and lose its runs?")
        return not (self.study and self.study.is_temporary and self.study.of_kind(RUN)) or agrees(window, question)

    def may_open(self, folder: Path, window: Any) -> bool:
        """For a study that the user has not asked to open."""
        if not self.study or self.study.is_temporary or self.study.path == folder.resolve():
            return self.may_leave(window)
        question = tr("A project can have only one study. Open this study in place of '{name}'? No folder is deleted.")
        return agrees(window, question.format(name=self.study.path.name))

    def resume(self, _: Any = None) -> None:
        """An entry whose folder is not found stays, so that saving the project does not lose the way to it."""
        if not (stored := self._project.readEntry(*STUDY)[0]):
            return
        folder = Path(self._project.readPath(stored)).parent
        try:
            self.study = open_study(folder, is_temporary(folder))
        except InputError as error:
            self.told.emit(str(error), False)
            return
        self._saved_as = self._project.absoluteFilePath()
        self.changed.emit()
        self.opened.emit()

    def _forget(self) -> None:
        self.study, self._saved_as = None, ""
        self.left.emit()
        self.changed.emit()

    def _write(self, _: Any) -> None:
        """QGIS asks before it writes the layers and the entries, so they are saved as they are left here."""
        if self.study is None:
            return
        before, self._saved_as = self._saved_as, self._project.absoluteFilePath()
        if before and before != self._saved_as and not self.study.is_temporary:
            text = tr(
                "This project shares its study with {name}, so a run that is updated in one is replaced in both. "
                "For a separate version, copy the folder {folder}, and choose Study ▸ Open a study."
            )
            self.told.emit(text.format(name=Path(before).name, folder=self.study.path), False)
        if self.study.is_temporary and self.study.parts:
            try:
                self._move_beside_project(self.study)
            except InputError as error:
                self.told.emit(tr("The study is still in a temporary folder. {why}").format(why=error), False)
        if self.study.file.exists():
            self._project.writeEntry(*STUDY, self._project.writePath(self.study.file.as_posix()))
        else:
            self._project.removeEntry(*STUDY)

    def _move_beside_project(self, study: StudyFolder) -> None:
        if not (beside := self._project.absolutePath()) or is_temporary(beside):
            raise InputError(
                tr("Save the project as a file in a permanent folder. The study then moves into that folder.")
            )
        name, old = tr("{project} study").format(project=self._project.baseName()), study.path
        study.move_to(unused_folder(Path(beside), name))
        follow_move(old, study.path)
        self.moved.emit(old, study.path)
        self.changed.emit()
        self.told.emit(tr("The study is now in {folder}.").format(folder=study.path), True)
