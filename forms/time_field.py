"""A time from the breach, as a sentence: [30] [minutes] [before the breach]. A bare number reads either way."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QWidget

from ..engine.common.errors import InputError
from ..engine.settings.units import Unit
from ..translation import tr
from .values import Numerals, laid_out

_SIZES_MIN = (1, 60, 1440)


class Menu(QComboBox):
    """The wheel scrolls the page past it, unless it has the focus."""

    def __init__(self, items: list[str]) -> None:
        super().__init__()
        self.addItems(items)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class Span(QWidget):
    """A length of time: [30] [minutes]."""

    changed = pyqtSignal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.box, self.unit = QLineEdit(), Menu([tr("minutes"), tr("hours"), tr("days")])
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

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.side = Menu([tr("before or after?"), tr("before the breach"), tr("after the breach")])
        self.side.currentIndexChanged.connect(self.changed)
        self.row.insertWidget(2, self.side)

    def _read(self) -> float:
        span = super()._read()
        if span < 0:
            raise InputError(tr("Leave out the minus sign, and choose before or after the breach."))
        if span and not self.side.currentIndex():
            raise InputError(tr("Choose before or after the breach."))
        return -span if span and self.side.currentIndex() == 1 else span

    def _show(self, minutes: float | None) -> None:
        super()._show(None if minutes is None else abs(minutes))
        self.side.setCurrentIndex(0 if not minutes else 1 if minutes < 0 else 2)
