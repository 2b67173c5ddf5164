"""From a plan file to a report, by clicks."""

import json

import numpy as np
import pytest
import shapely.geometry
from pyproj import Transformer
from pytest import approx
from qgis.core import QgsProject

from highground import api
from support.gui import answer, button, choose, click, shown, tick, type_in
from support.panels import trigger, visible_groups, write_plan
from support.scenes import LOCAL, layer, rows, write_grid

RUN = "Sunny day - Warning 30 min before the breach"
# The water rises 3 m in the 10 minutes after the breach, and so reaches 2 ft after 0.6096 / 0.3 minutes.
ARRIVAL_MIN = 2.032


def results_of(qgis):
    return api.load(qgis.study.latest("RESULTS").path)


def test_a_plan_becomes_a_report_that_outlives_qgis(qgis, plan, tmp_path, windows):
    QgsProject.instance().write(str(project := tmp_path / "work" / "Mill Creek.qgz"))
    dialog = qgis.new_study(plan, None, roads="Streets")
    assert "The breach is at 1900-01-01 00:00, 1 h after the start." in dialog.flood.breach_note.text()
    qgis.create(dialog)
    folder, run = tmp_path / "work" / "Sunny day study", results_of(qgis)
    assert qgis.opened == [str(folder / "runs" / f"{RUN}_report.html")]
    assert (run.mean("par"), run.mean("people"), run.settings["warning"]["issued_min"]) == (4, 6, -30)
    assert max(run.structures(2)["arrive_min"][run.structures(2)["par"] > 0]) == approx(ARRIVAL_MIN, rel=1e-3)
    assert run.mean("cleared") > 0 < len(run.roads(2)["road_id"])
    assert {each.parent.name for each in folder.rglob("*.*")} == {
        folder.name,
        "floods",
        "inputs",
        "alternatives",
        "runs",
    }
    before = qgis.listed()
    assert (before["Inventory"], before["Zones"], before[RUN][:9]) == ("Homes inventory", "none", "life loss")

    qgis.save_quit_and_reopen(project, moved_to=tmp_path / "Données d'été")
    assert qgis.listed() == before
    assert visible_groups() == [RUN]
    on_files = [each for each in QgsProject.instance().mapLayers().values() if each.providerType() != "memory"]
    assert len(on_files) == 6 and all(each.isValid() for each in on_files)
    qgis.select(RUN)
    qgis.press("open")
    qgis.press("report")
    assert qgis.opened[-1] == str(tmp_path / "Données d'été" / folder.name / "runs" / f"{RUN}_report.html")


@pytest.mark.parametrize(
    ("way", "typed", "arrival_min"),
    [("After the start", "50", 10 + ARRIVAL_MIN), ("At a date", "31DEC1899 23:45", 15 + ARRIVAL_MIN)],
)
def test_a_plan_without_a_breach_has_its_time_asked_for(qgis, plan, tmp_path, way, typed, arrival_min):
    dialog = qgis.new_study(write_plan(plan, breach_min=None), tmp_path / "study")
    choose(dialog.flood.way, way)
    field = dialog.flood.date if "date" in way else dialog.flood.elapsed.box
    for text, why in (("", "breach"), ("01JAN1900 09:00" if "date" in way else "121", "outside the period")):
        type_in(field, text)
        click(dialog.run)
        assert why in dialog.problem.text() and not (tmp_path / "study").exists()
    type_in(field, typed)
    qgis.create(dialog)
    assert np.nanmin(results_of(qgis).structures(2)["arrive_min"]) == approx(arrival_min, rel=1e-3)


def test_nothing_is_guessed_and_no_folder_is_taken_over(qgis, plan, tmp_path):
    dialog = qgis.new_study(plan, plan.parent, buildings="Choose")
    dialog.warning.side.setCurrentIndex(0)
    for cure, why in (
        (lambda: choose(dialog.buildings, "Homes"), "Choose the buildings"),
        (lambda: choose(dialog.warning.side, "after"), "“before the breach” or"),
        (lambda: dialog.flood.file.setFilePath(__file__), "is in use"),
        (lambda: None, "test_new_study.py"),
    ):
        click(dialog.run)
        assert why in dialog.problem.text()
        cure()
    assert qgis.study is None and list(plan.parent.iterdir()) == [plan]


def test_points_without_people_are_given_some(qgis, plan, tmp_path):
    (bathers := layer("Point", [("POINT(15 5)", {"id": 1}), ("POINT(25 5)", {"id": 2})])).setName("Bathers")
    QgsProject.instance().addMapLayer(bathers)
    dialog = qgis.new_study(plan, tmp_path / "study", "Bathers")
    click(dialog.run)
    assert 'Set "Default population"' in dialog.problem.text()
    type_in(dialog.people, "3")
    tick(dialog.is_outdoors)
    qgis.create(dialog)
    assert results_of(qgis).mean("par") == 6
    assert [row["stories"] for row in rows(qgis.study.latest("STRUCTURES").source)] == [0, 0]


def test_the_nsi_is_asked_for_the_flooded_area_and_a_failure_can_be_put_right(
    qgis, plan, tmp_path, server, monkeypatch
):
    monkeypatch.setattr("highground.engine.sources.nsi.ROOT", server.url)
    dialog = qgis.new_study(plan, tmp_path / "study", "The National")
    qgis.create(dialog)
    assert dialog.isVisible() and "Cannot download the NSI" in dialog.problem.text()

    lon_lat = Transformer.from_crs(LOCAL, 4326, always_xy=True).transform
    house = {"fd_id": 1, "occtype": "RES1-1SNB", "num_story": 1, "found_ht": 0, "pop2amu65": 5, "pop2pmu65": 5}
    reply = {"features": [{"geometry": {"coordinates": lon_lat(15, 5)}, "properties": house}]}
    server.replies["/nsi2026/structures"] = json.dumps(reply).encode()
    qgis.create(dialog)
    assert results_of(qgis).mean("par") == 5
    assert sorted(each.name for each in (tmp_path / "study" / "floods").glob("*.json")) == ["Sunny day.json"]
    # The water lies from x = 0 to 50, in one block of 100 m, and there is one more block all round.
    asked = shapely.geometry.shape(json.loads(server.requests[-1].body)["features"][0]["geometry"])
    inside = [asked.contains(shapely.geometry.Point(lon_lat(x, 5))) for x in (-110, -90, 190, 210)]
    assert inside == [False, True, True, False]


def test_a_flood_of_another_model_comes_through_its_own_dialog(qgis, plan, tmp_path):
    for minute in (0, 9):
        write_grid(tmp_path / "Surge" / f"depth_{minute}.tif", np.array([[minute] * 5 + [0] * 5]))
    grids = {"FOLDER": str(tmp_path / "Surge"), "UNITS": 1, "TIME_UNITS": 1, "WITHOUT_VELOCITY": True, "HAZARD_TIME": 0}
    dialog = qgis.new_study("", tmp_path / "study")
    trigger(dialog.other_kinds.menu(), "Import a series of grids")
    dialog.import_dialog.setParameters(grids)
    qgis.run_dialog(dialog.import_dialog)
    assert qgis.study is None
    qgis.create(dialog)
    qgis.save_quit_and_reopen(tmp_path / "a.qgs")
    assert (qgis.listed()["Surge"], max(results_of(qgis).structures(2)["depth_m"])) == ("", approx(9 * 0.3048))


def test_a_file_is_chosen_as_the_buildings(qgis, plan, tmp_path):
    (table := tmp_path / "homes.geojson").write_text('{"type": "LineString", "coordinates": [[0, 0], [1, 1]]}')
    dialog = qgis.new_study(plan, tmp_path / "study")
    answer(table)
    choose(dialog.buildings, "A file")
    assert dialog.problem.text() == "homes.geojson is not a layer of points or polygons."
    click(button(shown("NewStudy"), "Cancel"))
