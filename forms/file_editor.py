"""What the editors of a file share: opening, saving, units, and never closing on unsaved work unasked."""

from __future__ import annotations

import copy
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QFileDialog,
    QHBoxLayout,
    QMessageBox,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from .. import preferences
from ..engine.common.errors import InputError
from ..engine.settings.units import SYSTEMS
from ..engine.storage.files import as_json, header, read_document, write_text
from ..processing_provider.layers.loading import restyle
from ..translation import tr
from .help_links import open_manual
from .saving import agrees, path_to_save
from .setting_rows import Problem, Row
from .wheel import guard_wheel


class FileEditor(QDialog):
    KIND: str
    VERSION: int
    SUFFIX = "json"
    GUIDE = "guides/alternatives"
    saved = pyqtSignal(str)

    def __init__(self, title: str, path: Path | None, parent: QWidget | None) -> None:
        """Raises InputError if the file cannot be opened. A subclass fills `body`, and then calls `open_file`."""
        super().__init__(parent)
        self._title, self.path, self.system = title, path, preferences.units()
        self._as_saved: dict[str, Any] = {}
        self._last_seen: bytes | None = None
        self.body, self.problem, self.units = QVBoxLayout(), Problem(), QComboBox()
        self.units.addItems([tr("Metric units"), tr("US units")])
        self.units.setCurrentIndex(SYSTEMS.index(self.system))
        self.units.activated.connect(self._change_units)
        self.buttons = {"open": QPushButton(tr("Open…")), "save": QPushButton(tr("Save"))}
        self.buttons |= {"save_as": QPushButton(tr("Save as…")), "close": QPushButton(tr("Close"))}
        self.buttons["help"] = QPushButton(tr("Help"))
        bar, layout = QHBoxLayout(), QVBoxLayout(self)
        bar.addWidget(self.units)
        bar.addStretch()
        slots = (self._open, self.save, self._save_as, self.reject, lambda: open_manual(self.GUIDE))
        for button, slot in zip(self.buttons.values(), slots):
            button.setAutoDefault(False)
            button.clicked.connect(slot)
            bar.addWidget(button)
        layout.addLayout(self.body, 1)
        layout.addWidget(self.problem)
        layout.addLayout(bar)
        room = self.screen().availableGeometry().size()
        self.resize(min(1180, room.width() - 40), min(760, room.height() - 60))

    def load(self, document: dict[str, Any] | None, where: str) -> None:
        """Takes a document, or None for a new one, and shows it. Raises InputError before it changes anything."""
        raise NotImplementedError

    def document(self) -> dict[str, Any]:
        raise NotImplementedError

    def rebuild(self) -> None:
        """Shows the document again, as in other units."""
        raise NotImplementedError

    def pending_error(self) -> Row | None:
        """A field that holds what cannot be read, and so is not in the document."""
        raise NotImplementedError

    def contradiction(self) -> str:
        raise NotImplementedError

    def read(self, path: Path) -> dict[str, Any]:
        return read_document(path, self.KIND, self.VERSION)

    def write(self, path: Path) -> None:
        write_text(path, as_json({**header(self.KIND, self.VERSION), **self.document()}))

    def open_file(self, path: Path | None) -> None:
        self.load(self.read(path) if path else None, path.name if path else self.KIND)
        self._note_saved(path)

    def note_change(self) -> None:
        guard_wheel(self)
        self.problem.say(self.contradiction())
        self.setWindowTitle(f"{self._title}: {self.path.name if self.path else tr('new')}[*]")
        self.setWindowModified(self.document() != self._as_saved)

    def complain(self, text: str) -> None:
        self.problem.say(text)

    def has_pending_error(self) -> bool:
        if row := self.pending_error():
            self.complain(
                tr('Correct or reset "{field}" first. {problem}').format(
                    field=row.label.text(), problem=row.problem.text()
                )
            )
        return row is not None

    def save(self) -> bool:
        if self.path is None:
            return self._save_as()
        question = tr("{name} has been changed outside this editor since it was opened here. Replace it?")
        is_ours = self._on_disk() in (None, self._last_seen)
        return (is_ours or agrees(self, question.format(name=self.path.name))) and self._write(self.path)

    def _on_disk(self) -> bytes | None:
        with suppress(OSError):
            return self.path.read_bytes() if self.path else None
        return None

    def _note_saved(self, path: Path | None) -> None:
        self.path, self._as_saved = path, copy.deepcopy(self.document())
        self._last_seen = self._on_disk()
        self.note_change()

    def _save_as(self) -> bool:
        if self.has_pending_error() or self.contradiction():
            return False
        path = path_to_save(self, tr("Save as"), str(self.path or f"{self.KIND}.{self.SUFFIX}"), self.SUFFIX)
        return path is not None and self._write(path)

    def _write(self, path: Path) -> bool:
        if self.has_pending_error() or self.contradiction():
            return False
        try:
            self.write(path)
        except InputError as error:
            self.complain(str(error))
            return False
        self._note_saved(path)
        self.saved.emit(str(path))
        return True

    def _open(self) -> None:
        if self._may_leave():
            kinds = f"{self.SUFFIX.upper()} (*.{self.SUFFIX})"
            name, _ = QFileDialog.getOpenFileName(self, tr("Open"), str(self.path or ""), kinds)
            try:
                if name:
                    self.open_file(Path(name))
                    self.saved.emit(name)
            except InputError as error:
                self.complain(str(error))

    def _change_units(self, place: int) -> None:
        if self.has_pending_error():
            self.units.setCurrentIndex(SYSTEMS.index(self.system))
            return
        self.system = SYSTEMS[place]
        preferences.set_units(self.system)
        restyle(QgsProject.instance())
        self.rebuild()

    def _may_leave(self) -> bool:
        if self.document() == self._as_saved and not self.pending_error():
            return True
        kinds = QMessageBox.StandardButton
        answer = QMessageBox.question(
            self, self._title, tr("Save your changes?"), kinds.Save | kinds.Discard | kinds.Cancel
        )
        return self.save() if answer == kinds.Save else answer == kinds.Discard

    def reject(self) -> None:
        if self._may_leave():
            super().reject()

    def keyPressEvent(self, event: Any) -> None:
        """Enter ends an entry. It must not press whichever button comes first."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
