"""A study's contents, what is out of date, and running every flood with every alternative."""

import pytest
from qgis.core import QgsProject, QgsVectorLayer, edit
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QWidget

from highground import api
from highground.forms.study.choosers import LayerChoice
from highground.forms.time_field import RelativeTime
from support.gui import choose, click, settle, shown, type_in, wait_until
from support.panels import trigger, visible_groups, write_plan
from support.scenes import box, layer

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


def add_flood(qgis, plan):
    trigger(qgis.panel.study_tab.add_menu.menus["EVENT"], "Import HEC-RAS")
    (dialog := shown("AlgorithmDialog")).setParameters({"PLAN": str(plan)})
    qgis.run_dialog(dialog)


def stale(qgis):
    qgis.panel.desk.troubles = None
    qgis.panel.desk.check()
    return [name for name, state in qgis.listed().items() if state in ("out of date", "unreadable")]


def test_every_checked_flood_is_run_with_every_checked_alternative(made, plan, tmp_path):
    add_late_warning(made)
    add_flood(made, write_plan(plan.with_name("River.p02.hdf"), depth_m=6, name="PMF: 1/2"))
    add_flood(made, write_plan(plan.with_name("River.p03.hdf"), name="Unwanted"))
    made.uncheck("Unwanted")
    made.press("run")
    assert made.panel.status.text() == "Runs made: 3. Already up to date: 1."
    found = {
        each.stem: (max(run.structures(2)["depth_m"]), run.settings["warning"]["issued_min"])
        for each in (tmp_path / "study" / "runs").glob("*.hgr")
        if (run := api.load(each))
    }
    assert found == {
        f"{flood} - {name}": (depth_m, minutes)
        for flood, depth_m in (("Sunny day", 3), ("PMF 1 2", 6))
        for name, minutes in ((EARLY, -30), (LATE, 45))
    }
    assert visible_groups() == [f"PMF: 1/2 - {LATE}"]
    made.select(f"Sunny day - {LATE}")
    made.press("open")
    assert visible_groups() == [f"Sunny day - {LATE}"]


def test_other_iterations_make_another_run_and_replace_none(made):
    made.panel.study_tab.iterations.setValue(5)
    made.press("run")
    runs = made.study.of_kind("RESULTS")
    assert [(each.name[-3:], len(api.load(each.path).iterations(2)["par"])) for each in runs] == [
        ("ach", 8),
        ("(2)", 5),
    ]


def test_an_edited_inventory_outdates_its_runs_until_they_are_updated(made, windows):
    made.select("Inventory")
    made.press("open")
    (homes,) = QgsProject.instance().mapLayersByName("Homes inventory")
    assert stale(made) == []
    homes.startEditing()
    homes.changeAttributeValue(1, homes.fields().indexFromName("pop2amu65"), 14)
    made.panel.study_tab.iterations.setValue(3)
    made.press("run")
    assert "Save or discard the edits of Homes inventory" in made.panel.problem.text()
    homes.commitChanges()
    wait_until(lambda: made.listed()[f"Sunny day - {EARLY}"] == "out of date")
    made.select(f"Sunny day - {EARLY}")
    assert "Its inventory has changed (Homes inventory.gpkg)." in made.panel.study_tab.details.toPlainText()
    assert made.panel.results_tab.runs.item(0).text().startswith("Out of date")
    made.press("change")
    (run,) = made.study.of_kind("RESULTS")
    assert (stale(made), api.load(run.path).iterations(2)["people"].mean()) == ([], pytest.approx(16, abs=1))
    assert visible_groups() == [run.name] and len(QgsProject.instance().mapLayersByName("Structure results")) == 1


def test_what_else_outdates_a_run(made, plan):
    add_late_warning(made)
    made.press("run")
    made.select(LATE)
    made.press("open")
    editor = shown("AlternativeEditor")
    type_in(editor.notes, "A note changes no result.")
    click(editor.buttons["save"])
    assert stale(made) == []
    editor.draft.set(("warning",), "issued_min", 46)
    click(editor.buttons["save"])
    assert stale(made) == [f"Sunny day - {LATE}"]
    made.press("run")
    assert (made.panel.status.text(), stale(made)) == ("Runs made: 1. Already up to date: 1.", [])

    write_plan(plan, depth_m=4)
    assert stale(made) == [f"Sunny day - {EARLY}", f"Sunny day - {LATE}"]
    plan.unlink()
    assert stale(made)[0] == "Sunny day"
    made.press("run")
    assert "2 of 2 runs failed" in made.panel.problem.text()
    assert all(api.load(each.path) for each in made.study.of_kind("RESULTS"))


def test_a_scratch_layer_of_zones_is_saved_and_outdates_the_runs_without_it(made):
    (zones := layer("Polygon", [(box(0, 0, 50, 10), {"epz": "West", "fid": 1})] * 2)).setName("My zones")
    QgsProject.instance().addMapLayer(zones)
    add(made, "ZONES", "A layer", lambda dialog: choose(dialog.findChild(LayerChoice), "My zones"))
    assert (zones.providerType(), zones.featureCount(), made.study.holds(zones.source())) == ("ogr", 2, True)
    assert stale(made) == [f"Sunny day - {EARLY}"]
    made.remove("Zones")
    assert stale(made) == [] and QgsVectorLayer(zones.source()).featureCount() == 2


def test_what_is_missing_is_said(made):
    made.remove(EARLY)
    dialog = made.toolbox("prepare_roads", INPUT=QgsProject.instance().mapLayersByName("Streets")[0].id())
    made.run_dialog(dialog)
    assert [name for name, state in made.listed().items() if state == "missing"] == ["Destinations", "Alternatives"]
    made.panel.tabs.setCurrentIndex(0)
    made.press("run")
    assert (
        "needs an alternative" in made.panel.problem.text() and "Roads need destinations" in made.panel.problem.text()
    )


def test_a_canceled_run_leaves_the_earlier_one(made):
    with edit(homes := QgsVectorLayer(made.study.latest("STRUCTURES").source)):
        homes.deleteFeature(2)
    made.panel.study_tab.iterations.setValue(1_000_000)
    click(made.panel.study_tab.buttons["run"])
    click(made.panel.cancel)
    made.wait()
    assert (made.panel.problem.text(), len(made.study.of_kind("RESULTS"))) == ("Canceled.", 1)


def test_the_panel_and_new_study_fit_a_small_screen(made, plan):
    """In the 9-point type of Windows. Around a panel, QGIS and the task bar leave about 560 of 768 pixels."""
    (font := made.panel.font()).setPixelSize(12)
    for each in (made.desktop, *made.desktop.findChildren(QWidget)):
        each.setFont(font)
    settle()
    body = made.panel.widget().widget().minimumSizeHint()
    assert body.height() <= 560 and body.width() <= 1366 / 3
    dialog = made.new_study(plan, None, roads="Streets")
    assert dialog.height() <= 680 and dialog.width() <= 1366
