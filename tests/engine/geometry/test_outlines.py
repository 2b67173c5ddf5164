"""An outline goes with its building or shelter from each import into every algorithm."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from highground.engine.simulation.results import read_results
from highground.engine.simulation.study_file import read_study
from support.footprints import HOUSE, VOID, block, flood, inventory, problems, simulate, water
from support.osm_files import write_osm
from support.scenes import AT_ONCE, TEMPORARY, box, layer, line, point, rows, run, write_json


@pytest.mark.slow
@pytest.mark.parametrize("is_series", [True, False], ids=["series", "maxima"])
def test_every_algorithm_finds_twenty_families_at_risk(tmp_path, is_series):
    def depth(x, y):
        return np.where((x % 30 < 10) & (y % 30 < 10), VOID, 6)

    event = flood(tmp_path, depth, cell=2, is_series=is_series)
    shapes = [box(x, y, x + 10, y + 10) for x in range(-60, 90, 30) for y in range(-60, 60, 30)]
    imported = inventory(*shapes, OUTPUT=tmp_path / "houses.shp")
    attributes = [{name: row[name] for name in row.keys() - {"shape", "outline_m"}} for row in rows(imported)]
    drawn = layer("Polygon", list(zip(shapes, attributes)))
    for structures in (imported, drawn):
        assert water(event, structures).column("OUTPUT", "depth_m") == approx([6] * 20)
        assert problems(event, structures) == ["structure flooded at its walls"] * 20
        for algorithm, more in (("run_simulation", {"ITERATIONS": 1}), ("run_simplified", {"EVACUATION_TIME": 5})):
            outputs = simulate(event, structures, algorithm, **more)
            assert sum(outputs.column("STRUCTURE_RESULTS", "par")) == 60
            assert outputs.column("STRUCTURE_RESULTS", "depth_m") == approx([6] * 20)
        damaged = run("run_damage", EVENT=event, STRUCTURES=structures, ITERATIONS=1, STRUCTURE_RESULTS=TEMPORARY)
        assert damaged.column("STRUCTURE_RESULTS", "depth_m") == approx([6] * 20)


@pytest.mark.parametrize(
    ("depth", "kind", "shape", "problem"),
    [
        (block(VOID), "Point", point(0, 0), "in a void of the flood"),
        (block(0, 45), "Polygon", box(-45, -45, 45, 45), "flooded at its walls"),
    ],
    ids=["a point in a void", "a large footprint"],
)
def test_a_blocked_out_shelter_is_under_water(tmp_path, depth, kind, shape, problem):
    event, houses = flood(tmp_path, depth), inventory(point(99, 0))
    shelters = layer(kind, [(shape, {"name": "school", "floor_m": 4})])
    checked = run("check_study", EVENT=event, DESTINATIONS=shelters).rows()
    assert [row["problem"] for row in checked] == ["destination under water", f"destination {problem}"]
    assert checked[0]["detail"].startswith("The water is 2.00 m")
    roads = run("prepare_roads", INPUT=layer("LineString", [(line((0, 9), (99, 9)), {})]))["OUTPUT"]
    assert simulate(event, houses, ROADS=roads, DESTINATIONS=shelters, ITERATIONS=1).warned("overtops", "school")
    with pytest.raises(QgsProcessingException, match="reaches every shelter"):
        simulate(event, houses, "run_simplified", EVACUATION_TIME=5, SHELTERS=shelters)


def test_a_new_shelter_that_is_blocked_out_and_overtopped_saves_nobody(tmp_path):
    event, houses = flood(tmp_path, block(0, 45), cell=5), inventory(point(60, 0))
    roads = run("prepare_roads", INPUT=layer("LineString", [(line((46, 0), (140, 0)), {})]))["OUTPUT"]
    warning = {"issued_min": -30, "first_alert": AT_ONCE, "protective_action": AT_ONCE}
    inputs = {"ROADS": roads, "ALTERNATIVE": write_json(tmp_path / "a.json", "alternative", warning=warning)}
    old = layer("Polygon", [(box(130, 5, 140, 15), {"name": "old", "floor_m": 1})])
    results = simulate(event, houses, DESTINATIONS=old, ITERATIONS=20, **inputs)["RESULTS"]
    new = layer("Polygon", [(box(-45, -45, 45, 45), {"name": "school", "floor_m": 1})])
    assert run("rank_measures", RESULTS=results, EVENT=event, SHELTERS=new, ITERATIONS=20).warned("overtops", "school")


@pytest.mark.parametrize("as_shelter", [False, True])
def test_a_flooded_footprint_is_not_safe_ground(tmp_path, as_shelter):
    event = flood(tmp_path, lambda x, y: np.where(x > 100, 0, block(0, 62)(x + 80, y)), cell=2)
    hall, house = box(-140, -60, -20, 60), point(-10, 0)
    shelters = layer("Polygon", [(hall, {"floor_m": 1}), (box(135, 135, 145, 145), {"floor_m": 1})])
    structures = inventory(house) if as_shelter else inventory(box(-15, -5, -5, 5), hall)
    alternative = write_json(tmp_path / "a.json", "alternative", simplified={"evacuation_speed_kmh": 0.6})
    more = {"SHELTERS": shelters} if as_shelter else {}
    outputs = simulate(event, structures, "run_simplified", ALTERNATIVE=alternative, **more)
    # At 10 m a minute to the shore at x = 100: from the house, or else from the middle of the hall.
    detail = next(
        each.detail for each in read_results(Path(outputs["RESULTS"])).sources if each.role == "Times to safety"
    )
    assert detail == f"at most {11 if as_shelter else 18} min"


def test_openstreetmap_gives_outlines_and_parcels_do_not(tmp_path):
    # The house is 15.8 m by 11.1 m, from the origin.
    path = write_osm(tmp_path / "a.osm", [([(0, 0), (2, 0), (2, 1), (0, 1), (0, 0)], {"building": "house"})])
    event = flood(tmp_path, lambda x, y: np.where(x > 14, 2, 0))
    assert water(event, run("import_osm_buildings", FILE=path)["OUTPUT"]).first["depth_m"] == 2
    (tmp_path / "uses.csv").write_text("use,occtype\nhome,RES1-1SNB\n")
    parcels = layer("Polygon", [(box(0, 0, 16, 11), {"use": "home"})])
    assert (
        water(event, run("import_parcels", INPUT=parcels, USES=tmp_path / "uses.csv")["OUTPUT"]).first["depth_m"] == 0
    )


def test_a_measure_keeps_the_outline_unless_the_building_moves(tmp_path):
    houses, site = inventory(HOUSE, box(20, 0, 30, 10)), layer("Point", [(point(99, 0), {})])
    raised = run("apply_measure", INPUT=houses, MEASURE=0, EXPRESSION="true", HEIGHT=1)
    assert raised.column("OUTPUT", "outline_m") == ["(-5 -5,5 -5,5 5,-5 5)"] * 2
    moved = run("apply_measure", INPUT=houses, MEASURE=2, EXPRESSION="struct_id = 'h00'", SITES=site)
    assert moved.column("OUTPUT", "outline_m") == [None, "(-5 -5,5 -5,5 5,-5 5)"]


@pytest.mark.parametrize("text", ["(-5 -5,5 -5,5 5,-5", "(1 1,2 2)", "red", "(nan 0,1 1,2 0)"])
def test_a_damaged_outline_is_refused(tmp_path, text):
    with pytest.raises(QgsProcessingException, match="'outline_m' is cut short or is not an outline in 1 feature"):
        water(flood(tmp_path, block(0), cell=10), layer("Point", [(point(0, 0), {"outline_m": text})]))


def test_a_prepared_study_has_the_water_at_the_walls(tmp_path):
    inputs = {"EVENT": flood(tmp_path, block(0)), "STRUCTURES": inventory(HOUSE)}
    study = read_study(Path(run("export_study", **inputs, OUTPUT=tmp_path / "a.hgs")["OUTPUT"])).prepared
    assert study.study.exposure.depth_m == approx([6])
    assert [each.detail for each in study.sources if each.role == "Footprints"] == ["1"]
