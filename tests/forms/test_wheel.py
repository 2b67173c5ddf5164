"""Scrolling a form must not edit it."""

import pytest
from qgis.PyQt.QtCore import QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtWidgets import QAbstractSpinBox, QApplication, QComboBox

from highground.forms.alternative_editor import AlternativeEditor
from highground.forms.rules_editor import RulesEditor
from support.gui import settle


def turn_wheel(field):
    """Gives whether a turn either way changed it."""

    def state():
        return field.currentIndex() if isinstance(field, QComboBox) else field.text()

    before, at, keys = state(), QPointF(3, 3), (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    for turn in (120, -120):
        event = QWheelEvent(at, at, QPoint(), QPoint(0, turn), *keys, Qt.ScrollPhase.NoScrollPhase, False)
        QApplication.sendEvent(field, event)
        if state() != before:
            return True
    return False


def edited_by_the_wheel(window):
    fields = [
        each for each in window.findChildren(QComboBox) + window.findChildren(QAbstractSpinBox) if not each.hasFocus()
    ]
    return [each for each in fields if each.focusPolicy() == Qt.FocusPolicy.WheelFocus or turn_wheel(each)]


def test_the_editors(screen):
    editor = screen(AlternativeEditor(None))
    for page in range(editor.pages.count()):
        editor.pages.setCurrentRow(page)
        settle()
        assert edited_by_the_wheel(editor) == []
    assert edited_by_the_wheel(screen(RulesEditor(None))) == []


@pytest.mark.parametrize("algorithm", ["run_simulation", "import_hecras", "HEC-RAS to life loss"])
def test_a_dialog_of_the_toolbox(qgis, plan, us_units, algorithm):
    assert edited_by_the_wheel(qgis.toolbox(algorithm)) == []


def test_the_panel_and_new_study(qgis, plan):
    assert edited_by_the_wheel(qgis.new_study(plan, None)) == []
    assert edited_by_the_wheel(qgis.panel) == []


def test_a_field_with_the_focus_takes_the_wheel(screen):
    (editor := screen(RulesEditor(None))).activateWindow()
    editor.units.setFocus()
    settle()
    assert turn_wheel(editor.units)
