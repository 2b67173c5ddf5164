"""Times in the Processing dialogs, by clicks and typing."""

import json
import shutil

import pytest
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDialogButtonBox, QTextEdit

from highground.forms.dialog_times import TimeParameter, TimesInWords, adapt
from support.gui import choose, click, settle, type_in, wait_until
from support.plans import rising_plan
from support.scenes import SAMPLE_PLAN


@pytest.fixture
def opened(dialog_of):
    def open_(name, **values):
        dialog = dialog_of(name, **values)
        adapt(dialog)
        settle()
        return dialog

    return open_


def value(dialog, name):
    return dialog.mainWidget().wrappers[name].parameterValue()


def starts(dialog):
    click(dialog.buttonBox().button(QDialogButtonBox.StandardButton.Ok))
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    settle()
    return "Algorithm started" in dialog.findChild(QTextEdit, "txtLog").toPlainText()


def test_the_warning_is_a_sentence_and_half_of_one_does_not_run(opened):
    dialog = opened("run_simulation")
    warning = dialog.findChild(TimeParameter, "WARNING_TIME")
    type_in(warning.field.box, "30")
    assert not starts(dialog) and "before the breach" in dialog.messageBar().currentItem().text()
    choose(warning.field.side, "before the breach")
    assert value(dialog, "WARNING_TIME") == -30
    choose(warning.field.unit, "days")
    type_in(warning.field.box, "31")
    assert not starts(dialog) and warning.note.text() == "The time can be 30 days at most."
    dialog.setParameters({"WARNING_TIME": 120})
    assert (warning.field.box.text(), warning.field.side.currentText()) == ("2", "after the breach")
    type_in(warning.field.box, "")
    assert value(dialog, "WARNING_TIME") is None and not warning.problem()


def test_an_unfinished_time_among_the_advanced_parameters_is_brought_into_view(opened):
    dialog = opened("import_hecras")
    arrival = dialog.findChild(TimeParameter, "ARRIVAL_TIME")
    type_in(arrival.field.box, "5")
    assert not arrival.isVisible()
    assert not starts(dialog) and arrival.field.isVisible() and not arrival.wrapper.wrappedWidget().isVisible()


def test_a_lead_time_is_left_alone_and_a_list_is_put_in_words(opened):
    assert not opened("hazard_indicator").findChild(TimeParameter)
    dialog = opened("lead_time", WARNING_TIMES="-90, 0, 30")
    assert (
        dialog.findChild(TimesInWords).note.text()
        == "1 h 30 min before the breach; at the breach; 30 min after the breach"
    )


def test_a_plan_with_no_breach_does_not_run_until_its_time_is_stated(opened, tmp_path):
    event = tmp_path / "e.json"
    dialog = opened("import_hecras", PLAN=str(rising_plan(tmp_path / "a.hdf")), OUTPUT=str(event), HYDROGRAPH=None)
    breach = dialog.findChild(TimeParameter, "HAZARD_TIME")
    assert "from 1899-12-31 23:00 to 1900-01-01 02:00. It records no breach." in breach.note.text()
    QTest.keyClick(breach.field.box, Qt.Key.Key_Return)
    assert not starts(dialog) and 'Set "Breach time"' in breach.note.text()
    type_in(breach.field.box, "1.5")
    choose(breach.field.unit, "hours")
    assert "That is 1900-01-01 00:30." in breach.note.text()
    assert starts(dialog) and json.loads(event.read_text())["hazard_time_min"] == 90


def test_the_plan_fills_in_its_breach_and_its_terrain(opened, tmp_path):
    (tmp_path / "Terrain").mkdir()
    shutil.copy(SAMPLE_PLAN["TERRAIN"], terrain := tmp_path / "Terrain/Ground.lidar.tif")
    own, other = rising_plan(tmp_path / "a.hdf", r".\Terrain\Ground.hdf", Dam=70), rising_plan(tmp_path / "b.hdf")
    dialog = opened("import_hecras")
    breach = dialog.findChild(TimeParameter, "HAZARD_TIME")
    dialog.setParameters({"PLAN": str(own)})
    assert "(Dam, 1900-01-01 00:10)" in breach.note.text() and not breach.problem()
    assert value(dialog, "TERRAIN") == str(terrain)
    dialog.setParameters({"PLAN": str(other)})
    assert not value(dialog, "TERRAIN") and breach.problem()
    dialog.setParameters({"HAZARD_DATE": "1900-01-01 00:10", "TERRAIN": str(SAMPLE_PLAN["TERRAIN"])})
    assert not breach.problem()
    dialog.setParameters({"PLAN": str(own)})
    assert value(dialog, "TERRAIN") == str(SAMPLE_PLAN["TERRAIN"])


@pytest.mark.parametrize(
    "name", ["import_grids", "import_mesh", "import_flo2d", "import_stages", "import_summary_grids"]
)
def test_every_import_asks(opened, name):
    dialog = opened(name)
    assert not starts(dialog) and 'Set "Breach time"' in dialog.messageBar().currentItem().text()
    dialog.setParameters({"ARRIVAL_TIME" if name == "import_summary_grids" else "HAZARD_TIME": 0})
    assert not dialog.findChild(TimeParameter, "HAZARD_TIME").problem()
