"""A study that has been made and run, and the usual changes to it."""

import pytest
from qgis.core import edit
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox

from highground import api
from highground.forms.time_field import RelativeTime
from support.gui import type_in
from support.panels import trigger

EARLY, LATE = "Warning 30 min before the breach", "Warning 45 min after the breach"


@pytest.fixture
def made(qgis, plan, tmp_path):
    qgis.create(qgis.new_study(plan, tmp_path / "study"))
    qgis.panel.tabs.setCurrentIndex(0)
    return qgis


def add(qgis, kind, text, fill):
    def reply():
        fill(dialog := QApplication.activeModalWidget())
        dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok).click()

    QTimer.singleShot(0, reply)
    trigger(qgis.panel.study_tab.add_menu.menus[kind], text)


def add_late_warning(qgis):
    def fill(dialog):
        type_in((time := dialog.findChild(RelativeTime)).box, "45")
        time.side.setCurrentIndex(2)

    add(qgis, "ALTERNATIVE", "Another warning", fill)


def stale(qgis):
    qgis.panel.desk.troubles = None
    qgis.panel.desk.check()
    return [name for name, state in qgis.listed().items() if state in ("out of date", "unreadable")]


def people_in(qgis):
    return api.load(qgis.study.latest("RESULTS").path).mean("people")


def set_people(homes, count):
    with edit(homes):
        homes.changeAttributeValue(1, homes.fields().indexFromName("pop2amu65"), count)
        homes.changeAttributeValue(1, homes.fields().indexFromName("pop2pmu65"), count)
