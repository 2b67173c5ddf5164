"""A form of settings. Each row has its editor, its default and source, a way to reset it, and room for its error."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from html import escape
from typing import Any

from qgis.core import QgsApplication
from qgis.gui import QgsScrollArea
from qgis.PyQt.QtCore import QObject, QSize, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFrame, QGridLayout, QLabel, QToolButton, QVBoxLayout, QWidget

from ..engine.common.errors import InputError
from ..engine.settings.declaration import Setting, settings_of
from ..engine.settings.time_text import from_breach
from ..engine.settings.units import METRIC, unit_of
from ..engine.simulation.draft import Draft, Place, built_in
from ..engine.simulation.setting_labels import FROM_BREACH, LABELS, NOTES
from ..translation import tr
from .key_labels import about_a_field, distribution_labels, value_label, within_sentence
from .setting_editors import editor_for
from .values import Editor, laid_out

_TOP = Qt.AlignmentFlag.AlignTop


def paragraph(text: str = "", style: str = "") -> QLabel:
    """Plain text, whatever a user's names hold."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setStyleSheet(style)
    return label


def _time_in_words(value: Any) -> str:
    if not isinstance(value, dict):
        return from_breach(value)
    if "of" in value:
        return tr(", or ").join(map(_time_in_words, value["of"]))
    names = {"min": tr("earliest"), "most_likely": tr("most likely"), "mean": tr("mean"), "median": tr("median")}
    names["max"] = tr("latest")
    times = [f"{label} {from_breach(value[key])}" for key, label in names.items() if key in value]
    return ", ".join([within_sentence(distribution_labels()[value["distribution"]]), *times])


class Problem(QLabel):
    """Shown only while there is one."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setStyleSheet("color: #a50f15; background: #fde8e6; padding: 3px")
        self.hide()

    def say(self, text: str) -> None:
        self.setText(text)
        self.setVisible(bool(text))


class Row(QObject):
    changed = pyqtSignal()

    def __init__(self, store: Any, place: Place, name: str, setting: Setting, editor: Editor, label: str) -> None:
        """The store is a Draft, or has its `own`, `settings`, `set` and `reset`."""
        super().__init__(editor)
        self._store, self._place, self._name, self._setting = store, place, name, setting
        self.editor, self.label, self.note, self.problem = editor, paragraph(label), QLabel(), Problem()
        self.system, self.unset = METRIC, ""
        self._shown: Any = self
        self.note.setWordWrap(True)
        self.note.setTextFormat(Qt.TextFormat.RichText)
        self.label.setToolTip(f"<p>{escape(tr(setting.meaning))}</p><p><code>{escape(name)}</code></p>")
        self.reset = QToolButton()
        self.reset.setIcon(QgsApplication.getThemeIcon("/mActionUndo.svg"))
        self.reset.setToolTip(tr("Reset to the default"))
        self.reset.clicked.connect(self._reset)
        editor.changed.connect(self._edited)

    def refresh(self, settings: dict[str, Any]) -> None:
        """`settings` are all that apply at its place."""
        is_own = self._name in self._store.own(self._place)
        default = (self._store.settings(self._place, self._name) if is_own else settings).get(self._name)
        if settings[self._name] != self._shown and not self.problem.text():
            self._shown = settings[self._name]
            self.editor.show_value(self._shown)
        self.reset.setEnabled(is_own or bool(self.problem.text()))
        self.label.setStyleSheet("font-weight: bold" if is_own and self._shown != default else "")
        words = self.unset if default is None else self._in_words(default)
        is_inherited = len(self._place) > 1 and default != built_in(self._place)[self._name]
        grade = f"<b style='color: #b35900'>{tr('Assumed.')}</b> " if self._setting.assumed else ""
        note = tr("Inherited: {value}.") if is_inherited else tr("Default: {value}.")
        note = escape(note.format(value=words)) * bool(words)
        source = "" if is_inherited or not self._setting.source else f" {grade}{escape(tr(self._setting.source))}."
        self.note.setText(f"<small>{note}{source}</small>")

    def _in_words(self, value: Any) -> str:
        if self._name in FROM_BREACH:
            return _time_in_words(value)
        if self._name == "issuance_shift_min" and value:
            return (tr("{minutes:g} min earlier") if value < 0 else tr("{minutes:g} min later")).format(
                minutes=abs(value)
            )
        return value_label(value, self._name, self.system)

    def _edited(self) -> None:
        try:
            value = self.editor.value()
            self._setting.read(value, "\0")
        except InputError as error:
            self.problem.say(self._beside_the_field(str(error)))
        else:
            self.problem.say("")
            self._shown = value
            self._store.set(self._place, self._name, value)
        self.changed.emit()

    def _beside_the_field(self, error: str) -> str:
        """The engine names a value by its path in the file, and gives numbers in SI."""
        if self._name in FROM_BREACH and "is above max" in error:
            return tr("The earliest time is after the latest.")
        text = about_a_field(error)
        is_converted = error.startswith("\0") and unit_of(self._name, self.system).size != 1
        return (
            text[:1].upper()
            + text[1:]
            + is_converted * (" " + tr("These numbers are in {unit}.").format(unit=unit_of(self._name, METRIC).symbol))
        )

    def _reset(self) -> None:
        self.problem.say("")
        self._shown = self
        self._store.reset(self._place, self._name)
        self.changed.emit()


class Rows(QgsScrollArea):
    changed = pyqtSignal()

    def __init__(self, store: Any, place: Place, system: str) -> None:
        super().__init__()
        self._store, self._place, self._system = store, place, system
        self.rows: dict[str, Row] = {}
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidget(QWidget())
        self._grid = QGridLayout()
        self._grid.setColumnStretch(1, 1)
        outer = QVBoxLayout(self.widget())
        outer.addLayout(self._grid)
        outer.addStretch()

    def minimumSizeHint(self) -> QSize:
        """As wide as its fields, so that a chart beside it gives way first."""
        return QSize(self.widget().minimumSizeHint().width() + self.verticalScrollBar().sizeHint().width(), 120)

    def add_heading(self, text: str) -> None:
        heading = paragraph(text, "font-weight: bold; border-bottom: 1px solid palette(mid); padding-top: 8px")
        self._grid.addWidget(heading, self._grid.rowCount(), 0, 1, 3)

    def add_note(self, text: str) -> None:
        self._grid.addWidget(paragraph(text), self._grid.rowCount(), 0, 1, 3)

    def add_row(self, name: str, setting: Setting, editor: Editor, label: str, unset: str = "") -> None:
        self.rows[name] = row = Row(self._store, self._place, name, setting, editor, label)
        row.system, row.unset, line, cell = self._system, unset, self._grid.rowCount(), QWidget()
        laid_out(cell, QVBoxLayout(), editor, row.problem, row.note).setSpacing(2)
        if label:
            row.label.setFixedWidth(170)
            row.label.setContentsMargins(0, 3, 0, 0)
            self._grid.addWidget(row.label, line, 0, _TOP)
        self._grid.addWidget(cell, line, 1)
        self._grid.addWidget(row.reset, line, 2, _TOP)
        row.changed.connect(self.refresh)
        row.changed.connect(self.changed)

    def refresh(self) -> None:
        settings = self._store.settings(self._place)
        for row in self.rows.values():
            row.refresh(settings)
        self.updateGeometry()

    def first_problem(self) -> Row | None:
        return next((row for row in self.rows.values() if row.problem.text()), None)


def section_rows(draft: Draft, place: Place, section: Any, system: str, destinations: Sequence[str]) -> Rows:
    form, kinds = Rows(draft, place, system), {each.name: str(each.type) for each in fields(section)}
    for heading, rows in LABELS["warning" if place[0] == "zones" else place[0]].items():
        form.add_heading(tr(heading))
        if heading in NOTES:
            form.add_note(tr(NOTES[heading]))
        for name, label, *unset in rows:
            setting, blank = settings_of(section)[name], tr(unset[0]) if unset else ""
            form.add_row(
                name, setting, editor_for(name, kinds[name], setting, blank, system, destinations), tr(label), blank
            )
    form.refresh()
    return form
