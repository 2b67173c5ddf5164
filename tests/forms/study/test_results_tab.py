"""The results tab, by clicks."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProject, QgsTemporalNavigationObject, QgsVectorLayer
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtTest import QTest

from highground import preferences
from support.gui import LEFT, answer, choose, click, click_cell, click_tab, settle, shown, wait_until
from support.panels import trigger, write_plan
from support.scenes import CERTAIN_DEATH, crs_of, rows


@pytest.fixture
def panel(qgis):
    """The tab, with what is around it."""
    qgis.menu("Study panel")
    whole, tab = qgis.panel, qgis.panel.results_tab
    tab.status, tab.problem, tab.canvas = whole.status, whole.problem, qgis.desktop.canvas

    def add(path):
        answer(path)
        trigger(whole.study_tab.add_menu, "A results file")
        qgis.wait()
        whole.show_run(qgis.study.latest("RESULTS"))
        settle()

    tab.add = add
    return tab


def layers():
    return QgsProject.instance().mapLayers().values()


def table_of(demo, name, hour):
    return [row for row in rows(Path(demo["FOLDER"]) / name) if float(row["hour"]) == hour]


def exported(panel, path):
    answer(path)
    next(each for each in panel.exports.actions() if each.data() == path.suffix[1:]).trigger()
    wait_until(lambda: path.name in panel.status.text() or panel.problem.text())
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())) if path.suffix == ".csv" else path


def test_boxes_by_hour_and_alternative(panel, demo, scene, tmp_path):
    assert not panel.buttons["export"].isEnabled()
    panel.add(demo["RESULTS"])
    scene.house(0, people=4)
    panel.add(scene.run(3, RESULTS=tmp_path / "=1+1 costs $5, not $6.hgr")["RESULTS"])
    choose(panel.quantity, "Stayed")
    table = exported(panel, tmp_path / "boxes.csv")
    assert [(row["run"][:7], row["hour"]) for row in table] == [
        ("results", "2.0"),
        ("results", "14.0"),
        ("'=1+1 c", "2.0"),
    ]
    stayed = [int(row["stayed"]) for row in table_of(demo, "iteration_results.csv", 14)]
    assert [float(table[1][name]) for name in ("p25", "p50", "p95")] == approx(np.quantile(stayed, [0.25, 0.5, 0.95]))
    assert QImage(str(exported(panel, tmp_path / "boxes.png"))).width() == 1200
    panel.runs.item(0).setCheckState(Qt.CheckState.Unchecked)
    assert len(panel.plots[0].axes().patches) == 1
    assert (panel.runs.count(), panel.hour.count()) == (2, 1)
    panel.add(demo["REPORT"])
    assert "not a Highground results file" in panel.problem.text()


def test_a_dot_is_chosen_and_its_iteration_replayed(panel, demo):
    panel.add(demo["RESULTS"])
    click_tab(panel.tabs, "Scatter")
    choose(panel.hour, "Breach at 14")
    choose(panel.against, "Issuance delay, Upper")
    lost, plot = [int(row["ll_total"]) for row in table_of(demo, "iteration_results.csv", 14)], panel.plots[1]
    dots = plot.axes().collections[0].get_offsets()
    assert dots[:, 1].tolist() == lost
    x, y = plot.axes().transData.transform(dots[np.argmax(lost)])
    QTest.mouseClick(plot, LEFT, pos=QPoint(round(x), round(plot.height() - y)))
    assert panel.iteration.value() == np.argmax(lost) + 1
    click(panel.buttons["replay"])
    wait_until(lambda: "is playing" in panel.status.text() or panel.problem.text())
    assert sum(
        row["deaths"] for row in rows(next(each for each in layers() if "route" in each.fields().names()))
    ) == max(lost)
    controller = panel.canvas.temporalController()
    assert controller.animationState() == QgsTemporalNavigationObject.AnimationState.Forward
    click(panel.buttons["map"])
    assert controller.navigationMode() == QgsTemporalNavigationObject.NavigationMode.NavigationOff


def test_evacuation_over_time(panel, demo, tmp_path):
    panel.add(demo["RESULTS"])
    click_tab(panel.tabs, "Evacuation")
    cleared = np.mean([int(row["cleared"]) for row in table_of(demo, "iteration_results.csv", 2)])
    assert float(exported(panel, tmp_path / "time.csv")[-1]["safe"]) == approx(cleared)
    assert panel.plots[2].axes().lines[2].get_ydata()[-1] == approx(cleared)


@pytest.mark.parametrize(
    ("tab", "file", "key"),
    [("Structures", "structure_results.gpkg", "struct_id"), ("Roads", "road_results.gpkg", "road_id")],
)
def test_the_worst_are_listed_and_a_click_zooms_to_one(panel, demo, tab, file, key):
    preferences.set_units("US")
    panel.canvas.setDestinationCrs(crs_of("EPSG:32628"))
    panel.add(demo["RESULTS"])
    click_tab(panel.tabs, tab)
    worst, table = max(table_of(demo, file, 2), key=lambda row: row["ll_mean"]), panel.tabs.currentWidget().table
    assert (table.item(0, 0).text(), float(table.item(0, 4).text())) == (
        worst[key],
        approx(worst["depth_m"] / 0.3048, abs=0.01),
    )
    click_cell(table, 0)
    assert panel.canvas.center().distance(worst["shape"].boundingBox().center()) < 0.01


def test_every_layer_goes_to_one_geopackage_or_to_the_map(panel, qgis, demo, tmp_path):
    panel.add(demo["RESULTS"])
    path = exported(panel, tmp_path / "Données d'été.gpkg")
    counts = {
        name: QgsVectorLayer(f"{path}|layername={name}").featureCount()
        for name in ("structures", "roads", "iterations")
    }
    assert counts == {"structures": 2 * 1530, "roads": 2 * 246, "iterations": 2 * 30}
    click(panel.buttons["map"])
    qgis.wait()
    (structures,) = QgsProject.instance().mapLayersByName("Structure results")
    assert structures.fields().field("ll_mean").alias() == "Mean life loss"


def test_an_export_names_the_layer_that_holds_its_file(panel, demo, tmp_path, windows, monkeypatch):
    panel.add(demo["RESULTS"])
    path = shutil.copyfile(Path(demo["FOLDER"]) / "roads.gpkg", tmp_path / "roads.gpkg")
    QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), "Streets"))
    monkeypatch.setattr("highground.forms.study.results_tab.path_to_save", lambda *_: path)
    trigger(panel.exports, "All layers")
    assert "Remove the layer 'Streets'" in panel.problem.text()


def test_dialogs_open_filled_in(panel, demo):
    dialogs = []
    panel.add(demo["RESULTS"])
    for text in ("Again", "Extend"):
        trigger(panel.further, text)
        dialogs.append(shown("AlgorithmDialog").createProcessingParameters())
        shown("AlgorithmDialog").close()
        settle()
    again, ranking = dialogs
    assert (again["EVENT"], again["ITERATIONS"], again["RESULTS"]) == (
        f"{demo['FOLDER']}/event.json",
        30,
        "TEMPORARY_OUTPUT",
    )
    assert ranking["RESULTS"] == demo["RESULTS"]


def test_runs_of_the_other_methods(panel, scene):
    from support.scenes import run

    scene.house(0, val_struct=100)
    scene.water((-20, -20, 20, 20), (0, 0, 0), (9, 2, 0))
    for results in (scene.simplified(EVACUATION_TIME=5)["RESULTS"], run("run_damage", **scene.inputs())["RESULTS"]):
        panel.add(results)
        for title in ("Scatter", "Evacuation", "Roads", "Boxes", "Structures"):
            click_tab(panel.tabs, title)
        assert not panel.buttons["replay"].isEnabled()
    assert (panel.quantity.currentText(), panel.places[0].table.rowCount()) == ("Damage", 1)


def test_checked_runs_are_compared_with_the_selected_one(panel, scene):
    scene.house(0, people=4)
    scene.settings["fatality"] = CERTAIN_DEATH
    scene.water((-20, -20, 20, 20), (0, 0, 0), (9, 20, 5))
    panel.add(scene.run(2, WARNING_TIME=-9, RESULTS=scene.folder / "early.hgr")["RESULTS"])
    trigger(panel.further, "Compare")
    assert "check the runs" in panel.problem.text()
    panel.add(scene.run(2, WARNING_TIME=9)["RESULTS"])
    trigger(panel.further, "Compare")
    wait_until(lambda: "changes" in panel.status.text() or panel.problem.text())
    assert "'early' changes that by -4" in panel.status.text()


def test_the_report_its_tables_and_an_animation_are_exported(panel, qgis, plan, tmp_path):
    qgis.create(qgis.new_study(plan, tmp_path / "study"))
    starts = {"pdf": b"%PDF", "xlsx": b"PK", "gif": b"GIF89a"}
    for suffix, start in starts.items():
        assert exported(panel, tmp_path / f"For the regulator.{suffix}").read_bytes().startswith(start)


def test_a_replay_does_without_a_flood_that_has_changed(panel, qgis, plan, tmp_path):
    qgis.create(qgis.new_study(plan, tmp_path / "study"))
    qgis.press("replay")
    assert panel.status.text() == "Iteration 1 is playing on the map."
    count = len(layers())
    write_plan(plan, depth_m=9)
    qgis.press("replay")
    assert "Flood event of the run" in panel.status.text() and len(layers()) == count


def test_a_script_s_run_joins_the_study_only_when_it_is_used(panel, qgis, scene):
    scene.house(0, people=4)
    scene.run(2)
    assert (panel.runs.count(), qgis.study) == (1, None)
    qgis.panel.tabs.setCurrentWidget(panel)
    qgis.press("report")
    (run,) = qgis.study.parts
    assert (panel.runs.count(), qgis.opened) == (1, [run.outputs["REPORT"]]) and qgis.study.holds(run.source)
