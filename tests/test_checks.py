"""Checking a study, suggesting destinations, and two whole studies from OpenStreetMap."""

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scenes import TEMPORARY, box, layer, run, write_grid


def problems(scene, *names):
    inputs = scene.inputs()
    outputs = run("check_study", **{name: inputs[name] for name in names or inputs})
    assert outputs["PROBLEMS"] == len(outputs.rows())
    return {(row["problem"], row["feature"]): row for row in outputs.rows()}


@pytest.fixture
def town(scene):
    scene.road("west", (0, 0), (1000, 0))
    scene.road("east", (1000, 0), (2000, 0))
    scene.road("close", (1000, 0), (1000, 200))
    scene.road("stub", (0, 0), (0, 3))
    scene.house(100, 10, 4, struct_id="fine")
    scene.destination("hill", 2000)
    scene.water((0, -100, 300, 100), (0, 0, 0), (10, 0, 0), (20, 1, 0), (30, 0, 0))
    return scene


def test_a_sound_study_has_no_problems(town):
    assert problems(town) == {}


def test_faults_of_the_roads(town):
    town.road("short", (500, 5), (500, 300))
    town.road("lane", (1000, 200), (1400, 200), oneway="yes")
    town.road("path", (1000, 0), (1000, -300), cfcc="A71")
    town.road("yard", (1000, -300), (1200, -300))
    for name, x, y in (("apart", 510, 250), ("trapped", 1300, 210), ("walker", 1150, -310), ("remote", 1900, -400)):
        town.house(x, y, struct_id=name)
    town.destination("lost", 500, 300)
    town.destination("afar", 2000, 900)
    found = problems(town, "STRUCTURES", "ROADS", "DESTINATIONS")
    assert found.keys() == {
        ("dangle", "short"),
        ("island", "short"),
        ("island", "yard"),
        ("one-way trap", "lane"),
        ("structure cut off", "trapped"),
        ("structure cut off", "walker"),
        ("structure far from a road", "remote"),
        ("destination far from a road", "afar"),
    }
    assert "about 5 m from west" in found["dangle", "short"]["detail"]
    assert found["structure cut off", "walker"]["detail"] == "No route leads from it by car."
    assert tuple(found["one-way trap", "lane"]["shape"].asPoint()) == approx((1400, 200))
    del town.houses[1]
    assert ("destination cut off", "lost") in problems(town, "STRUCTURES", "ROADS", "DESTINATIONS")


def test_faults_of_the_inventory_and_the_water(town):
    town.house(200, 10, 100, struct_id="crowded", occtype="RES2")
    town.house(210, 10, 100, struct_id="flats", occtype="RES3E", stories=12)
    town.house(220, 10, struct_id="tower", stories=365)
    town.house(230, 10, struct_id="taller", stories=2)
    for name in ("a", "b", "c"):
        town.house(240, 10, struct_id=name)
    town.house(610, 10, struct_id="mill")
    town.destination("low", 50)
    town.destination("roof", 60, floor_m=3)
    town.water((600, -100, 620, 300), (0, 1, 0))
    town.road("bridge", (0, 3), (300, 60), (1000, 200), offset_m=100)
    assert problems(town).keys() == {
        ("implausible population", "crowded"),
        ("implausible stories", "tower"),
        ("stories unlike the type", "taller"),
        ("stacked points", "a"),
        ("structure wet before the hazard", "mill"),
        ("destination under water", "low"),
        ("road wet before the hazard", "west"),
        ("bridge to review", "bridge"),
    }


@pytest.mark.parametrize("seed", range(4))
def test_those_cut_off_are_those_whom_networkx_and_a_run_find_no_route_for(scene, seed):
    random, graph, starts = np.random.default_rng(seed), nx.DiGraph(), {}
    for (x, y), step in ((place, step) for place in np.ndindex(6, 6) for step in ((1, 0), (0, 1))):
        if (x, y) == (0, 0) or random.uniform() < 0.7:
            one, other = [(100 * x, 100 * y), (100 * (x + step[0]), 100 * (y + step[1]))][:: random.choice([1, -1])]
            oneway = random.uniform() < 0.6
            scene.road(f"{one}{other}", one, other, oneway="yes" if oneway else "no")
            graph.add_edges_from([(one, other), (other, one)][: 2 - oneway])
            starts[scene.house(*np.mean([one, other], axis=0))] = other
    scene.destination("out", 0, 0)
    expected = {name for name, node in starts.items() if not nx.has_path(graph, node, (0, 0))}
    assert {name for problem, name in problems(scene) if problem == "structure cut off"} == expected
    assert {name for name, row in scene.run().houses.items() if row["no_route"]} == expected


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
    for doubt in ("short of the clearance", "perhaps on an island"):
        assert outputs.warned(doubt, found["short"]["name"])
    assert outputs.warned("Beyond the flood model", found["short"]["name"])
    assert exits(scene, ANY_ROAD=True)[1].keys() == {"east", "short", "local"}
    scene.roads[:] = scene.roads[2:3]
    with pytest.raises(QgsProcessingException, match=r"No main road.*ANY_ROAD"):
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
