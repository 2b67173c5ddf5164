"""Suggesting destinations, and whole studies from OpenStreetMap that use them."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.scenes import TEMPORARY, box, layer, run, write_grid


def exits(scene, **parameters):
    inputs = scene.inputs()
    outputs = run("suggest_destinations", EVENT=inputs["EVENT"], ROADS=inputs["ROADS"], **parameters)
    return outputs, {row["road_id"]: row for row in outputs.rows()}


def test_destinations_are_where_main_roads_have_left_the_flood(scene):
    scene.house(0, 0)
    scene.house(1500, 1500)
    scene.water((-500, -500, 500, 500), (0, 0, 0), (10, 1, 0))
    scene.road("east", (0, 0), (2000, 0), cfcc="A31", offset_m=100)
    scene.road("inbound", (0, 1400), (0, 0), cfcc="A15", oneway="yes")
    scene.road("local", (0, 0), (0, -2000))
    scene.road("short", (0, 0), (-600, 0), cfcc="A21")
    outputs, found = exits(scene, CLEARANCE=190)
    assert {name: tuple(row["shape"].asPoint()) for name, row in found.items()} == {
        "east": approx((700, 0), abs=50),
        "short": approx((-600, 0), abs=0.01),
    }
    assert (found["east"]["dry_km"], found["east"]["review"]) == (approx(1.5, abs=0.05), None)
    for doubt in ("road ends closer to the flood", "may be on an island"):
        assert outputs.warned(doubt, found["short"]["name"])
    assert outputs.warned("beyond the flood model", found["short"]["name"])
    assert exits(scene, ANY_ROAD=True)[1].keys() == {"east", "short", "local"}
    scene.roads[:] = scene.roads[2:3]
    with pytest.raises(QgsProcessingException, match=r"No main road.*Include local roads"):
        exits(scene)


def test_no_destination_is_suggested_in_seasides_water(data):
    grids = {"FOLDER": data / "seaside" / "tsunami_inundation", "DEPTH_PATTERN": "*.asc", "UNITS": 0, "TIME_UNITS": 0}
    event = run("import_grids", **grids, WITHOUT_VELOCITY=True)["OUTPUT"]
    roads = run("import_osm_roads", FILE=data / "osm" / "seaside-overpass.json")["OUTPUT"]
    places = run("suggest_destinations", EVENT=event, ROADS=roads, ANY_ROAD=True)["OUTPUT"]
    assert places.featureCount() > 10
    assert run("check_study", EVENT=event, DESTINATIONS=places)["PROBLEMS"] == 0


@pytest.mark.parametrize(
    ("name", "bounds", "river", "people"),
    [
        ("harrisburg", (-76.9, 40.19, -76.7, 40.33), -76.8, 3000),
        pytest.param("liechtenstein", (9.46, 47.04, 9.65, 47.28), 9.505, 39_000, marks=pytest.mark.needs_numba),
    ],
)
def test_from_the_pbf_to_a_simulation_with_no_hand_edits(data, tmp_path, name, bounds, river, people):
    path, (west, south, east, north) = data / "osm" / f"{name}.stripped.osm.pbf", bounds
    # An invented flood 3 km wide, which runs north in an hour.
    x, y = np.meshgrid(np.linspace(west, east, 400), np.linspace(1, 0, 400))
    for minute in range(0, 181, 20):
        depth = ((4 - 10_000 * (x - river) ** 2) * np.clip((minute - 60 * y) / 40, 0, 1)).clip(0)
        for kind, values in (("depth", depth), ("velocity", np.sqrt(depth))):
            cells = (west, (east - west) / 400, 0, north, 0, (south - north) / 400)
            write_grid(tmp_path / f"{kind}{minute}.tif", values, cells, "EPSG:4326")
    event = run("import_grids", FOLDER=tmp_path, VELOCITY_PATTERN="vel*", UNITS=0, TIME_UNITS=1)["OUTPUT"]
    census = {"CENSUS": layer("Polygon", [(box(*bounds), {"pop": people})], "EPSG:4326"), "OVER_65_SHARE": 0.18}
    houses = run("import_osm_buildings", FILE=path)["OUTPUT"]
    study = {"EVENT": event, "ROADS": run("import_osm_roads", FILE=path)["OUTPUT"]}
    study["DESTINATIONS"] = run("suggest_destinations", **study)["OUTPUT"]
    study["STRUCTURES"] = run("populate_census", INPUT=houses, **census, WORKING_SHARE=0.5)["OUTPUT"]
    found = run("check_study", **study).column("OUTPUT", "problem")
    assert "destination under water" not in found
    # A few are, at the edges of the extracts.
    assert found.count("structure cut off") < 0.02 * houses.featureCount()
    lost = []
    for minute in (-240, 0):
        outputs = run(
            "run_simulation", **study, WARNING_TIME=minute, HOURS="2", ITERATIONS=5, ITERATION_RESULTS=TEMPORARY
        )
        for row in outputs.rows("ITERATION_RESULTS"):
            assert row["people"] == row["cleared"] + row["caught"] + row["stayed"] == approx(people, rel=0.02)
            assert row["cleared"] > 0 < row["par"]
        lost.append(outputs["LIFE_LOSS"])
    assert 0 < lost[0] < lost[1]
