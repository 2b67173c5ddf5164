"""A time from the breach, by real keys."""

import pytest
from qgis.PyQt.QtCore import QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtWidgets import QApplication

from highground.forms.time_field import RelativeTime
from support.gui import choose, type_in


def test_a_number_is_no_time_until_its_side_is_chosen(screen):
    field, seen = screen(RelativeTime()), []
    field.changed.connect(lambda: seen.append(field.minutes()))
    assert field.minutes() is None
    type_in(field.box, "2")
    choose(field.side, "before the breach")
    choose(field.unit, "hours")
    choose(field.side, "after the breach")
    assert seen == [None, -2, -120, 120]


@pytest.mark.parametrize(("text", "problem"), [("-30", "minus sign"), ("soon", "not a number"), ("", "Enter a number")])
def test_what_is_not_a_length_of_time_is_refused(screen, text, problem):
    field = screen(RelativeTime())
    choose(field.side, "before the breach")
    type_in(field.box, text)
    assert field.minutes() is None and problem in field.problem()


@pytest.mark.parametrize(
    ("minutes", "words"),
    [
        (-90, "90 minutes before the breach"),
        (120, "2 hours after the breach"),
        (-2880, "2 days before the breach"),
        (0, "0 minutes before or after?"),
        (None, " minutes before or after?"),
    ],
)
def test_it_gives_back_what_it_is_shown(screen, minutes, words):
    field = screen(RelativeTime())
    field.set_minutes(7)
    field.set_minutes(minutes)
    assert f"{field.box.text()} {field.unit.currentText()} {field.side.currentText()}" == words
    assert field.minutes() == minutes


def test_the_wheel_does_not_turn_before_into_after(screen):
    field = screen(RelativeTime())
    field.set_minutes(-30)
    at, keys = QPointF(5, 5), (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    for menu in (field.unit, field.side):
        QApplication.sendEvent(
            menu, QWheelEvent(at, at, QPoint(), QPoint(0, -120), *keys, Qt.ScrollPhase.NoScrollPhase, False)
        )
    assert field.minutes() == -30
