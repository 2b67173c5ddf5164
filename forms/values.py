"""Editors of plain JSON values, and the two ways of putting them together. Each gives back what it was shown."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, Callable, NamedTuple

from qgis.PyQt.QtCore import QLocale, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QGridLayout, QHBoxLayout, QLabel, QLineEdit, QVBoxLayout, QWidget

from ..engine.common.errors import InputError
from ..engine.settings.units import Unit
from ..engine.settings.value_text import number_text
from ..translation import tr
from .grid import Grid
from .wheel import guard_wheel

SHARE = Unit("0–1")


class Editor(QWidget):
    changed = pyqtSignal()

    def show_value(self, value: Any) -> None:
        raise NotImplementedError

    def value(self) -> Any:
        """Raises InputError for what cannot be read."""
        raise NotImplementedError


def laid_out(widget: QWidget, layout: Any, *parts: QWidget) -> Any:
    layout.setContentsMargins(0, 0, 0, 0)
    widget.setLayout(layout)
    for part in parts:
        layout.addWidget(part)
    return layout


class Numerals:
    """Numbers as text in a unit. Text that is left as it was shown gives the exact number that it stood for."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self._exact: dict[str, float] = {}

    def text(self, value: float | None) -> str:
        if value is None:
            return ""
        text = number_text(value, self.unit)
        if self._exact.get(text, value) != value:
            text = repr(value / self.unit.size)
        self._exact[text] = value
        return text

    def number(self, text: str) -> float:
        if text in self._exact:
            return self._exact[text]
        plain, scale = text.replace("−", "-").strip(), self.unit.size
        if plain.endswith("%") and self.unit.symbol in ("%", SHARE.symbol):
            plain, scale = plain[:-1].strip(), 0.01 if self.unit == SHARE else 1
        if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", plain) and QLocale().decimalPoint() != ",":
            raise InputError(
                tr("The comma in '{text}' could mark decimals or thousands. Remove it, or use a decimal point.").format(
                    text=text
                )
            )
        if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?", plain):
            raise InputError(tr("'{text}' is not a number.").format(text=text) if text else tr("Enter a number."))
        value = float(f"{float(plain.replace(',', '.')) * scale:.12g}")
        return int(value) if value.is_integer() and abs(value) < 1e15 else value


class Number(Editor):
    def __init__(self, unit: Unit, blank: str = "") -> None:
        """`blank` is what an empty box means, where that is allowed."""
        super().__init__()
        self._numerals, self._blank, self.box = Numerals(unit), blank, QLineEdit()
        self.box.setPlaceholderText(blank)
        self.box.setFixedWidth(max(self.fontMetrics().horizontalAdvance(blank) + 16, 76))
        self.box.textEdited.connect(self.changed)
        laid_out(self, QHBoxLayout(), self.box, QLabel(unit.symbol)).addStretch()

    def show_value(self, value: Any) -> None:
        self.box.setText(self._numerals.text(value))

    def value(self) -> Any:
        text = self.box.text().strip()
        return None if self._blank and not text else self._numerals.number(text)


class Text(Editor):
    def __init__(self, blank: str) -> None:
        super().__init__()
        self.box = QLineEdit()
        self.box.setPlaceholderText(blank)
        self.box.textEdited.connect(self.changed)
        laid_out(self, QHBoxLayout(), self.box)

    def show_value(self, value: Any) -> None:
        self.box.setText(value or "")

    def value(self) -> Any:
        return self.box.text().strip() or None


class Flag(Editor):
    def __init__(self) -> None:
        super().__init__()
        self.box = QCheckBox()
        self.box.clicked.connect(self.changed)
        laid_out(self, QHBoxLayout(), self.box).addStretch()

    def show_value(self, value: Any) -> None:
        self.box.setChecked(value)

    def value(self) -> Any:
        return self.box.isChecked()


class Rows(Editor):
    """A list of rows of numbers, or with no units a list of names."""

    def __init__(self, heads: Sequence[str], units: Sequence[Unit] = ()) -> None:
        super().__init__()
        self.grid, self._columns = Grid(heads, bool(units)), list(map(Numerals, units))
        self.grid.setFixedHeight(190 if units else 120)
        self.grid.changed.connect(self.changed)
        laid_out(self, QVBoxLayout(), self.grid)

    def show_value(self, value: Any) -> None:
        columns = self._columns
        self.grid.show_rows([[c.text(v) for c, v in zip(columns, row)] if columns else [row] for row in value])

    def value(self) -> Any:
        rows = []
        for number, cells in enumerate(self.grid.cells(), 1):
            try:
                if any(cells):
                    rows.append(
                        [c.number(cell) for c, cell in zip(self._columns, cells)] if self._columns else cells[0]
                    )
            except InputError as error:
                raise InputError(tr("Row {number}: {problem}").format(number=number, problem=error)) from error
        return rows


class Record(Editor):
    """An object, or with whole numbers for keys a list. A part that gives None is left out, and other keys are kept."""

    def __init__(self, parts: Mapping[Any, tuple[str, Editor]], across: int = 1) -> None:
        super().__init__()
        self.parts = {key: editor for key, (_, editor) in parts.items()}
        self._shown: Any = {}
        layout = laid_out(self, QGridLayout())
        for place, (label, editor) in enumerate(parts.values()):
            row, column = divmod(place, across)
            name = QLabel(label)
            name.setMinimumHeight(QLineEdit().sizeHint().height())
            name.setContentsMargins(14 * bool(column), 0, 0, 0)
            layout.addWidget(name, row, 2 * column, Qt.AlignmentFlag.AlignTop)
            layout.addWidget(editor, row, 2 * column + 1)
            editor.changed.connect(self.changed)
        layout.setColumnStretch(2 * min(across, len(parts)) - 1, 1)

    def show_value(self, value: Any) -> None:
        self._shown = value
        for key, editor in self.parts.items():
            editor.show_value(value[key] if isinstance(value, list) else value.get(key))

    def value(self) -> Any:
        found = {key: editor.value() for key, editor in self.parts.items()}
        if isinstance(self._shown, list):
            return list(found.values())
        return {key: each for key, each in {**self._shown, **found}.items() if each is not None or key not in found}


class Form(NamedTuple):
    """One of the forms that a value can take."""

    label: str
    fits: Callable[[Any], bool]
    start: Callable[[Any], Any]
    """Makes such a value from the one before."""
    editor: Callable[[], Editor] | None = None


def constant(label: str, value: Any) -> Form:
    return Form(label, lambda found: found == value, lambda _: value)


class Choice(Editor):
    def __init__(self, forms: Sequence[Form]) -> None:
        super().__init__()
        self._forms, self.box = forms, QComboBox()
        self._shown: Any = None
        self.inner: Editor | None = None
        self.box.addItems([each.label for each in forms])
        self.box.activated.connect(self._chosen)
        guard_wheel(self.box)
        self._layout = laid_out(self, QGridLayout(), self.box)
        self._layout.setColumnStretch(1, 1)
        self.box.setHidden(len(forms) == 1)

    def show_value(self, value: Any) -> None:
        self._show(next(place for place, each in enumerate(self._forms) if each.fits(value)), value)

    def _show(self, place: int, value: Any) -> None:
        self._shown, make = value, self._forms[place].editor
        self.box.setCurrentIndex(place)
        if self.inner:
            self.inner.hide()
            self._layout.removeWidget(self.inner)
            self.inner.deleteLater()
        self.inner = make() if make else None
        if self.inner:
            self.inner.show_value(value)
            self.inner.changed.connect(self._edited)
            self._layout.addWidget(self.inner, *((0, 1) if isinstance(self.inner, Number) else (1, 0, 1, 2)))

    def _edited(self) -> None:
        with suppress(InputError):
            self._shown = self.value()
        self.changed.emit()

    def _chosen(self, place: int) -> None:
        if not self._forms[place].fits(self._shown):
            self._show(place, self._forms[place].start(self._shown))
            self.changed.emit()

    def value(self) -> Any:
        return self.inner.value() if self.inner else self._shown
