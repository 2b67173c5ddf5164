"""The mouse wheel scrolls the page. It changes a field only once the user has clicked in it."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QEvent, QObject, Qt
from qgis.PyQt.QtWidgets import QAbstractSpinBox, QComboBox, QWidget

_FIELDS = (QAbstractSpinBox, QComboBox)


class _Guard(QObject):
    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.Wheel and not watched.hasFocus():
            event.ignore()  # So that Qt offers it to the page.
            return True
        return False


# One for all. As a child of one of QGIS's own fields, it would lose its method when Python let go of that field.
_guard = _Guard()


def guard_wheel(window: QWidget) -> None:
    """For the fields that a window has now."""
    for field in (each for each in (window, *window.findChildren(QWidget)) if isinstance(each, _FIELDS)):
        field.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        field.installEventFilter(_guard)
