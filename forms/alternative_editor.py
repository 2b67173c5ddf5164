"""The alternative editor, which holds the occupancy editor as one of its pages."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QLineEdit, QListWidget, QWidget

from ..engine.simulation.alternative import FORMAT_VERSION
from ..engine.simulation.draft import Draft
from ..translation import tr
from .file_editor import FileEditor
from .key_labels import about_a_file
from .pages import OccupancyPage, Page, RoadsPage, SectionPage, StabilityPage, StudyNames, WarningPage
from .setting_rows import Row
from .warning_names import following
from .wheel import guard_wheel


def _pages() -> dict[str, tuple[str, Callable[..., Page]]]:
    return {
        "warning": (tr("Warning"), WarningPage),
        "evacuation": (tr("Evacuation"), partial(SectionPage, "evacuation")),
        "population": (tr("Population"), partial(SectionPage, "population")),
        "road_classes": (tr("Road classes"), RoadsPage),
        "fatality": (tr("Fatality curves"), partial(SectionPage, "fatality")),
        "building_stability": (tr("Stability curves"), StabilityPage),
        "occupancy": (tr("Occupancy types"), OccupancyPage),
        "consequences": (tr("Consequences"), partial(SectionPage, "consequences")),
        "simplified": (tr("Simplified method"), partial(SectionPage, "simplified")),
    }


class AlternativeEditor(FileEditor):
    KIND, VERSION = "alternative", FORMAT_VERSION
    page: Page

    def __init__(
        self, path: Path | None, parent: QWidget | None = None, page: str = "warning", known: StudyNames | None = None
    ) -> None:
        super().__init__(tr("Alternative"), path, parent)
        self._known, self._shown = known or StudyNames(), list(_pages()).index(page)
        self.name, self.notes, self.pages = QLineEdit(), QLineEdit(), QListWidget()
        self.name.setPlaceholderText(tr("If empty, the file's name is used"))
        self.pages.addItems([label for label, _ in _pages().values()])
        self.pages.setFixedWidth(self.pages.sizeHintForColumn(0) + 24)
        self.pages.setSpacing(3)
        self.pages.setCurrentRow(self._shown)
        top, self._middle = QHBoxLayout(), QHBoxLayout()
        for label, box, key in ((tr("Name"), self.name, "name"), (tr("Notes"), self.notes, "comment")):
            top.addWidget(QLabel(label))
            top.addWidget(box, 1)
            box.textEdited.connect(partial(self._set_text, key))
        self._middle.addWidget(self.pages)
        self.body.addLayout(top)
        self.body.addLayout(self._middle, 1)
        self.pages.currentRowChanged.connect(self._turn_page)
        self.open_file(path)

    def load(self, document: dict[str, Any] | None, where: str) -> None:
        self.draft = Draft(document or {}, where)
        self.name.setText(self.draft.document.get("name", ""))
        self.notes.setText(str(self.draft.document.get("comment", "")))
        self.name.setCursorPosition(0)
        self.rebuild()

    def document(self) -> dict[str, Any]:
        return self.draft.document

    def rebuild(self) -> None:
        entry = None
        if self._middle.count() > 1:
            entry = getattr(self.page, "entries", None) and (type(self.page), self.page.entries.currentData())
            self.page.hide()
            self._middle.removeWidget(self.page)
            self.page.deleteLater()
        self.page = list(_pages().values())[self._shown][1](self.draft, self.system, self._known)
        if entry and entry[0] is type(self.page):
            self.page.list_entries(entry[1])
        self.page.changed.connect(self._note_setting)
        self._middle.addWidget(self.page, 1)
        guard_wheel(self.page)

    def _note_setting(self) -> None:
        if (name := following(self.name.text(), self.draft.document)) != self.name.text():
            self.name.setText(name)
            self.draft.document["name"] = name
        self.note_change()

    def pending_error(self) -> Row | None:
        return self.page.form.first_problem()

    def contradiction(self) -> str:
        return about_a_file(self.draft.problem)

    def _turn_page(self, row: int) -> None:
        if row != self._shown and self.has_pending_error():
            self.pages.setCurrentRow(self._shown)
        elif row != self._shown:
            self._shown = row
            self.rebuild()

    def _set_text(self, key: str, text: str) -> None:
        self.draft.document[key] = text
        if not text:
            del self.draft.document[key]
        self.note_change()
