"""What is out of date in a study, and making it again."""

import json
from pathlib import Path

import pytest
from qgis.core import QgsField, QgsGeometry, QgsProject, QgsVectorLayer, edit
from qgis.PyQt.QtCore import QVariant

from highground import api
from highground.forms.study.choosers import LayerChoice
from highground.forms.study.layer_files import layers_on
from highground.forms.warning_names import following
from support.gui import answer, choose, click, shown, type_in, wait_until
from support.panels import trigger, visible_groups, write_plan
from support.scenes import box, layer, rows, write_grid
from support.studies import EARLY, LATE, add, add_late_warning, people_in, set_people, stale


def test_an_edited_inventory_outdates_its_runs_until_they_are_updated(made, windows):
    made.select("Inventory")
    made.press("open")
    (homes,) = QgsProject.instance().mapLayersByName("Homes inventory")
    assert stale(made) == []
    homes.startEditing()
    homes.changeAttributeValue(1, homes.fields().indexFromName("pop2amu65"), 14)
    made.panel.study_tab.iterations.setValue(3)
    made.press("run")
    assert "Save or discard your edits to Homes inventory" in made.panel.problem.text()
    homes.commitChanges()
    wait_until(lambda: made.listed()[f"Sunny day - {EARLY}"] == "out of date")
    made.select(f"Sunny day - {EARLY}")
    assert "Its structure inventory has changed (Homes inventory.gpkg)." in made.panel.study_tab.details.toPlainText()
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
    editor.draft.set(("warning",), "simulate_traffic", False)
    click(editor.buttons["save"])
    assert stale(made) == [f"Sunny day - {LATE}"]
    made.press("run")
    assert (made.panel.status.text(), stale(made)) == ("Runs made: 1. Already up to date: 1.", [])

    write_plan(plan, depth_m=4)
    assert stale(made) == ["Sunny day", f"Sunny day - {EARLY}", f"Sunny day - {LATE}"]
    plan.unlink()
    assert stale(made)[0] == "Sunny day"
    made.press("run")
    assert "2 of 2 runs failed" in made.panel.problem.text()
    assert all(api.load(each.path) for each in made.study.of_kind("RESULTS"))


def test_a_plan_that_is_computed_again_brings_its_new_breach_time(made, plan, windows):
    write_plan(plan, breach_min=20, depth_m=5)
    stale(made)
    made.select(f"Sunny day - {EARLY}")
    answer(press="Yes")
    made.press("change")
    (run,) = made.study.of_kind("RESULTS")
    (depths,) = QgsProject.instance().mapLayersByName("Maximum depth (m)")
    assert stale(made) == [] and depths.dataProvider().bandStatistics(1).maximumValue == pytest.approx(5)
    assert json.loads(made.study.latest("EVENT").path.read_text())["hazard_time_min"] == 20
    assert max(api.load(run.path).structures(2)["depth_m"]) == 5


def test_a_flood_keeps_its_map_through_an_update_and_takes_its_new_name(made, plan, windows):
    (depths,) = QgsProject.instance().mapLayersByName("Maximum depth (m)")
    write_plan(plan, depth_m=5, name="PMF")
    stale(made)
    made.select("Sunny day")
    for is_canceled in (True, False):
        click(made.panel.study_tab.buttons["change"])
        if is_canceled:
            click(made.panel.cancel)
        made.wait()
        assert depths.dataProvider().bandStatistics(1).maximumValue == pytest.approx(3 if is_canceled else 5)
    (flood,) = made.study.of_kind("EVENT")
    assert flood.name == "PMF" and layers_on([flood.outputs["DEPTH_MAP"]]) == [depths]


@pytest.mark.parametrize("change", ["a further step", "the table of times", "another file"])
def test_a_series_of_grids_is_out_of_date_with_its_folder(qgis, tmp_path, change):
    def grid(name):
        write_grid(tmp_path / name, [[1.0]], (0, 10, 0, 10, 0, -10))

    given = {"FOLDER": str(tmp_path), "DEPTH_PATTERN": "depth_*.tif", "UNITS": 0, "TIME_UNITS": 1, "HAZARD_TIME": 0}
    grid("depth_0.tif"), grid("depth_10.tif")
    if change == "the table of times":
        (times := tmp_path / "times.csv").write_text("file,time\ndepth_0.tif,0\ndepth_10.tif,10\n")
        given["TIMES"] = str(times)
    qgis.run_dialog(qgis.toolbox("import_grids", **given, WITHOUT_VELOCITY=True))
    assert stale(qgis) == []
    if change == "the table of times":
        times.write_text("file,time\ndepth_0.tif,0\ndepth_10.tif,60\n")
    else:
        grid("depth_20.tif" if change == "a further step" else "terrain_20.tif")
    assert len(stale(qgis)) == (change != "another file")


def test_edits_to_the_buildings_reach_the_run_through_every_step(made, tmp_path, windows):
    made.run_dialog(made.toolbox("assign_stability"))
    made.select("Inventory")
    made.press("change")
    made.run_dialog(shown("AlgorithmDialog"))
    made.press("run")
    earlier = made.study.latest("STRUCTURES")
    set_people(QgsProject.instance().mapLayersByName("Homes")[0], 40)
    made.save_quit_and_reopen(tmp_path / "Mill.qgz")
    assert stale(made) == ["Inventory", f"Sunny day - {EARLY}"]
    made.panel.tabs.setCurrentIndex(0)
    answer(press="No")
    made.press("run")
    assert (people_in(made), len(stale(made))) == (6, 2)
    answer(press="Yes")
    made.press("run")
    inventory = made.study.latest("STRUCTURES")
    assert (people_in(made), stale(made)) == (42, [])
    assert [each.algorithm[11:] for each in (*inventory.steps, inventory)] == ["import_structures", "assign_stability"]
    assert len(rows(earlier.source)) == 2 and layers_on([inventory.source]) and not layers_on([earlier.source])


def test_an_edit_halfway_is_not_undone_and_a_source_may_go(made):
    made.select("Inventory")
    made.press("open")
    (imported,) = QgsProject.instance().mapLayersByName("Homes inventory")
    made.run_dialog(made.toolbox("assign_stability"))
    set_people(imported, 10)
    assert stale(made)[0] == "Inventory"
    made.select("Inventory")
    made.press("change")
    assert stale(made) == [f"Sunny day - {EARLY}"]
    made.press("run")
    Path(made.study.latest("STRUCTURES").steps[0].input("INPUT")).unlink()
    assert (people_in(made), stale(made)) == (12, [])


def test_new_roads_bring_new_suggested_destinations(qgis, plan, tmp_path):
    qgis.create(qgis.new_study(plan, tmp_path / "study", roads="Streets"))
    with edit(streets := QgsProject.instance().mapLayersByName("Streets")[0]):
        streets.changeGeometry(1, QgsGeometry.fromWkt("LINESTRING(15 5, 15 700)"))
    qgis.panel.tabs.setCurrentIndex(0)
    answer(press="Yes")
    qgis.press("run")
    (place,) = QgsVectorLayer(qgis.study.latest("RESULTS").input("DESTINATIONS")).getFeatures()
    assert stale(qgis) == [] and place.geometry().asPoint().x() == pytest.approx(15)


def test_an_update_leaves_the_users_files_and_says_so(made, tmp_path):
    mine = tmp_path / "mine.csv"
    made.run_dialog(made.toolbox("run_simulation", ITERATIONS=1, ITERATION_RESULTS=str(mine)))
    set_people(QgsVectorLayer(made.study.latest("STRUCTURES").source), 30)
    made.select(stale(made)[-1])
    made.press("change")
    new = made.study.latest("RESULTS").outputs["ITERATION_RESULTS"]
    assert [int(rows(each)[0]["people"]) for each in (mine, Path(new))] == [6, 32]
    assert "still hold the earlier results: mine.csv" in made.panel.status.text()


def test_no_name_keeps_a_warning_time_that_has_been_edited(made, tmp_path):
    made.run_dialog(made.toolbox("convergence"))
    made.select(EARLY)
    made.press("open")
    (editor := shown("AlternativeEditor")).draft.set(("warning",), "issued_min", 120)
    editor.page.changed.emit()
    click(editor.buttons["save"])
    made.press("run")
    (run,), name = made.study.of_kind("RESULTS"), "Sunny day - Warning 2 h after the breach"
    assert (run.name, run.path.stem, visible_groups()) == (name, name, [name])
    assert stale(made) == [made.study.latest("ANALYSIS").name]
    assert "30 min before" not in Path(run.outputs["REPORT"]).read_text()
    assert api.load(run.path.with_stem(f"Sunny day - {EARLY}")).settings["warning"]["issued_min"] == -30
    made.run_dialog(made.toolbox("run_simulation", ITERATIONS=1, WARNING_TIME=-5))
    assert made.study.latest("RESULTS").name == "Sunny day - warning 5 min before the breach"


@pytest.mark.parametrize(
    ("warning", "zone", "time"),
    [
        ({"issued_min": -90}, {}, "1 h 30 min before the breach"),
        ({"issued_min": -10, "issuance_shift_min": 10}, {}, "at the breach"),
        ({"issued_min": -90}, {"issued_min": 5}, "at varying times"),
        ({"issued_min": {"uniform": [0, 5]}}, {}, "at varying times"),
        ({}, {}, "at varying times"),
    ],
)
def test_a_name_follows_the_warning(warning, zone, time):
    document = {"warning": warning, "zones": {"East": zone}}
    for before in ("30 min after the breach", "at varying times"):
        assert following(f"Sirens, warning {before}", document) == f"Sirens, warning {time}"
    assert following("Levee raised at the breach", document) == "Levee raised at the breach"


@pytest.mark.parametrize("habit", ["pencil", "virtual field"])
def test_a_run_follows_its_inventory_whatever_its_layer_is_like(made, habit):
    made.select("Inventory")
    made.press("open")
    (homes,) = QgsProject.instance().mapLayersByName("Homes inventory")
    set_people(homes, 30)
    homes.startEditing() if habit == "pencil" else homes.addExpressionField("1", QgsField("one", QVariant.Int))
    made.press("run")
    made.press("run")
    assert (people_in(made), made.panel.status.text()) == (32, "Runs made: 0. Already up to date: 1.")
    homes.rollBack()
    set_people(homes, 3)
    assert stale(made) == [f"Sunny day - {EARLY}"]


@pytest.mark.parametrize("is_saved_meanwhile", [False, True])
def test_an_update_keeps_the_layers_as_the_user_left_them(qgis, plan, tmp_path, windows, is_saved_meanwhile):
    qgis.run_dialog(qgis.toolbox("import_hecras", PLAN=str(plan)))
    qgis.run_dialog(qgis.toolbox("import_structures", INPUT=QgsProject.instance().mapLayersByName("Homes")[0].id()))
    add_late_warning(qgis)
    qgis.panel.tabs.setCurrentIndex(0)
    qgis.press("run")
    (results,) = QgsProject.instance().mapLayersByName("Structure results")
    results.setName("Mine")
    results.setOpacity(0.25)
    results.setSubsetString("par > 0")
    set_people(QgsProject.instance().mapLayersByName("Structure inventory")[0], 30)
    for is_canceled in (True, False):
        click(qgis.panel.study_tab.buttons["run"])
        if is_canceled:
            click(qgis.panel.cancel)
        elif is_saved_meanwhile:
            QgsProject.instance().write(str(tmp_path / "Mill.qgz"))
        qgis.wait()
        assert max(each["par"] for each in results.getFeatures()) == (4 if is_canceled else 30)
    (run,) = qgis.study.of_kind("RESULTS")
    assert (results.name(), results.opacity(), results.subsetString(), stale(qgis)) == ("Mine", 0.25, "par > 0", [])
    assert layers_on([run.outputs["STRUCTURE_RESULTS"]]) == [results] and visible_groups()[0] == run.name
    assert [len(list(run.path.parent.glob(f"*.{each}"))) for each in ("gpkg", "hgr", "html")] == [1, 1, 1]


def test_a_scratch_layer_of_zones_is_saved_and_outdates_the_runs_without_it(made):
    (zones := layer("Polygon", [(box(0, 0, 50, 10), {"epz": "West", "fid": 1})] * 2)).setName("My zones")
    QgsProject.instance().addMapLayer(zones)
    add(made, "ZONES", "A layer", lambda dialog: choose(dialog.findChild(LayerChoice), "My zones"))
    assert (zones.providerType(), zones.featureCount(), made.study.holds(zones.source())) == ("ogr", 2, True)
    assert stale(made) == [f"Sunny day - {EARLY}"]
    made.remove("Zones")
    assert stale(made) == [] and QgsVectorLayer(zones.source()).featureCount() == 2


def test_a_canceled_run_leaves_the_earlier_one(made):
    with edit(homes := QgsVectorLayer(made.study.latest("STRUCTURES").source)):
        homes.deleteFeature(2)
    made.panel.study_tab.iterations.setValue(1_000_000)
    click(made.panel.study_tab.buttons["run"])
    click(made.panel.cancel)
    made.wait()
    assert (made.panel.problem.text(), len(made.study.of_kind("RESULTS"))) == ("Canceled.", 1)


def test_a_run_that_is_out_of_date_is_not_handed_in_unawares(made, plan, monkeypatch):
    write_plan(plan, depth_m=4)
    stale(made)
    made.panel.tabs.setCurrentIndex(1)
    made.press("report")
    assert "This run is out of date. Its flood has changed" in made.panel.problem.text()
    asked = []
    monkeypatch.setattr("highground.forms.study.results_tab.agrees", lambda _, text: asked.append(text))
    trigger(made.panel.results_tab.exports, "The report as PDF")
    assert "out of date" in asked[0] and not made.panel.desk.tasks.is_busy
