"""A time from the breach, as a sentence: [30] [minutes] [before the breach]. A bare number reads either way."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QWidget

from ..engine.common.errors import InputError
from ..engine.settings.units import Unit
from ..translation import tr
from .values import Editor, Numerals, laid_out
from .wheel import guard_wheel

_SIZES_MIN = (1, 60, 1440)


def _menu(items: list[str]) -> QComboBox:
    (box := QComboBox()).addItems(items)
    guard_wheel(box)
    return box


class Span(QWidget):
    """A length of time: [30] [minutes]."""

    changed = pyqtSignal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.box, self.unit = QLineEdit(), _menu([tr("minutes"), tr("hours"), tr("days")])
        self._numerals = [Numerals(Unit("min", size)) for size in _SIZES_MIN]
        self.box.setFixedWidth(76)
        self.box.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.box.textChanged.connect(self.changed)
        self.unit.currentIndexChanged.connect(self.changed)
        self.row = laid_out(self, QHBoxLayout(), self.box, self.unit)
        self.row.addStretch()
        self.setFocusProxy(self.box)

    def is_blank(self) -> bool:
        return not self.box.text().strip()

    def minutes(self) -> float | None:
        return None if self.problem() else self._read()

    def problem(self) -> str:
        """Why it has no minutes, or nothing if it has."""
        try:
            self._read()
        except InputError as error:
            return str(error)
        return ""

    def _read(self) -> float:
        return self._numerals[self.unit.currentIndex()].number(self.box.text().strip())

    def set_minutes(self, minutes: float | None) -> None:
        """Emits `changed` once, when every part shows it."""
        was_blocked = self.blockSignals(True)
        self._show(minutes)
        self.blockSignals(was_blocked)
        self.changed.emit()

    def _show(self, minutes: float | None) -> None:
        whole = [
            place for place, size in enumerate(_SIZES_MIN) if minutes and abs(minutes) > size and not minutes % size
        ]
        self.unit.setCurrentIndex(max(whole, default=0))
        self.box.setText(self._numerals[self.unit.currentIndex()].text(minutes))


class RelativeTime(Span):
    """Its minutes are negative before the breach, and None until it has a number and, unless that is 0, a side."""

    def __init__(self, parent: QWidget | None = None, sides: Sequence[str] = ()) -> None:
        """`sides` are other words for the question, the negative side and the positive one."""
        super().__init__(parent)
        self.side = _menu(list(sides) or [tr("before or after?"), tr("before the breach"), tr("after the breach")])
        self.side.currentIndexChanged.connect(self.changed)
        self.row.insertWidget(2, self.side)

    def _read(self) -> float:
        span = super()._read()
        sides = {"one": self.side.itemText(1), "other": self.side.itemText(2)}
        if span < 0:
            raise InputError(tr("Leave out the minus sign, and choose “{one}” or “{other}”.").format(**sides))
        if span and not self.side.currentIndex():
            raise InputError(tr("Choose “{one}” or “{other}”.").format(**sides))
        return -span if span and self.side.currentIndex() == 1 else span

    def _show(self, minutes: float | None) -> None:
        super()._show(None if minutes is None else abs(minutes))
        self.side.setCurrentIndex(0 if not minutes else 1 if minutes < 0 else 2)


class TimeSetting(Editor):
    """A RelativeTime among the editors of an alternative."""

    def __init__(self, blank: str = "", sides: Sequence[str] = ()) -> None:
        """`blank` is what an empty box means, where that is allowed."""
        super().__init__()
        self._blank, self.time = blank, RelativeTime(None, sides)
        self.box = self.time.box
        self.box.setPlaceholderText(blank)
        self.time.changed.connect(self.changed)
        laid_out(self, QHBoxLayout(), self.time)

    def show_value(self, value: Any) -> None:
        self.time.blockSignals(True)
        self.time.set_minutes(value)
        self.time.blockSignals(False)

    def value(self) -> Any:
        if self.time.problem() and not (self._blank and self.time.is_blank()):
            raise InputError(self.time.problem())
        return self.time.minutes()
