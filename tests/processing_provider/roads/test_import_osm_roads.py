"""Roads from OpenStreetMap, and their own lanes and speeds in a run."""

import json
from urllib.parse import parse_qs

import networkx as nx
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.osm_files import ends, overpass, write_osm
from support.scenes import box, layer, line, run

TOWN = [
    ([(0, 0), (100, 0), (200, 0), (300, 0)], {"highway": "primary", "lanes": "4", "maxspeed": "35 mph", "name": "Süd"}),
    ([(100, -100), (100, 0), (100, 100)], {"highway": "residential", "oneway": "-1", "lanes": "2", "maxspeed": "30"}),
    # It passes over the first at a node of its own.
    ([(200, -100), (200, 0, 1), (200, 100)], {"highway": "motorway", "bridge": "yes", "layer": "1"}),
    ([(100, 100), (200, 100)], {"highway": "motorway_link", "maxspeed": "DE:urban", "tunnel": "yes"}),
    ([(300, 0), (310, 10), (320, 0), (310, -10), (300, 0)], {"highway": "tertiary", "junction": "roundabout"}),
    ([(320, 0), (400, 0)], {"highway": "footway"}),
    ([(0, 0), (0, 50)], {"highway": "track", "access": "yes", "motor_vehicle": "no"}),
    ([(400, 0), (410, 0)], {"highway": "service"}),
    ([(0, 0), (0, -50)], {"highway": "proposed"}),
    ([(500, 500), (510, 500)], {"highway": "service"}),
]
NAMES = ("cfcc", "oneway", "dir_lanes", "speed_kmh", "offset_m", "review")


@pytest.mark.parametrize("form", ["town.osm", "town.json", "town.pbf", "download"])
def test_osm_junctions_and_tags(tmp_path, server, form):
    server.replies["/api"] = overpass(TOWN)
    area = layer("Polygon", [(box(-15.1, 44.9, -14.9, 45.1), {})], "EPSG:4326")
    source = {"AREA": area} if form == "download" else {"FILE": write_osm(tmp_path / form, TOWN)}
    outputs = run("import_osm_roads", **source, OVERPASS_URL=f"{server.url}/api")
    roads = {row["road_id"]: row for row in outputs.rows()}
    assert {name: tuple(row[each] for each in NAMES) for name, row in roads.items()} == {
        **dict.fromkeys(("w1-1", "w1-2"), ("A21", 0, 2, approx(56.327, abs=1e-3), 0, None)),
        **dict.fromkeys(("w2-1", "w2-2"), ("A41", 1, 2, 30, 0, None)),
        "w3-1": ("A15", 1, None, None, 100, "bridge"),
        "w4-1": ("A63", 0, None, None, 0, "tunnel"),
        **dict.fromkeys(("w5-1", "w5-2"), ("A31", 1, None, None, 0, None)),
        **dict.fromkeys(("w6-1", "w7-1"), ("A71", 0, None, None, 0, None)),
        "w8-1": ("A71", 0, None, None, 0, "cut off"),
    }
    assert [end[1] for end in ends(roads["w2-1"])] == approx([45, 44.99])
    assert roads["w1-1"]["name"] == "Süd"
    assert outputs.warned("Bridges", "will never flood")
    if form == "download":
        (query,) = parse_qs(server.requests[0].body.decode())["data"]
        assert 'way["highway"](44.900000,-15.100000,45.100000,-14.900000)' in query


def test_an_area_picks_ways_from_a_file(tmp_path):
    area = layer("Polygon", [(box(700, 500, 900, 600), {})])
    outputs = run("import_osm_roads", FILE=write_osm(tmp_path / "a.osm", TOWN), AREA=area)
    assert outputs.column("OUTPUT", "road_id") == ["w2-1"]


def test_partial_osm_data_is_refused(tmp_path, server):
    server.replies["/"] = overpass(TOWN, remark="runtime error: Query timed out.")
    with pytest.raises(QgsProcessingException, match="incomplete: runtime error"):
        run("import_osm_roads", AREA=layer("Polygon", [(box(0, 0, 9, 9), {})]), OVERPASS_URL=f"{server.url}/")
    assert not list((tmp_path / "cache").rglob("*.*"))
    for name in ("a.osm", "a.json"):
        path = write_osm(tmp_path / name, TOWN)
        path.write_bytes(path.read_bytes()[:-200])
        with pytest.raises(QgsProcessingException, match=r"cannot be read whole|cut short"):
            run("import_osm_roads", FILE=path)
    with pytest.raises(QgsProcessingException, match=r'"OpenStreetMap file".*"Area"'):
        run("import_osm_roads")


@pytest.mark.parametrize(("name", "segments"), [("harrisburg", 6522), ("liechtenstein", 7886)])
def test_real_extracts_have_their_known_segments_less_a_few_scraps(data, name, segments):
    roads = run("import_osm_roads", FILE=data / "osm" / f"{name}.stripped.osm.pbf")["OUTPUT"]
    assert segments - 20 < roads.featureCount() <= segments


def test_half_a_pbf_is_refused(data, tmp_path):
    whole = (data / "osm" / "harrisburg.stripped.osm.pbf").read_bytes()
    (tmp_path / "a.pbf").write_bytes(whole[: len(whole) * 9 // 10])
    with pytest.raises(QgsProcessingException, match="cannot be read whole"):
        run("import_osm_roads", FILE=tmp_path / "a.pbf")


def test_seaside_joins_where_its_ways_share_a_node(data):
    path = data / "osm" / "seaside-overpass.json"
    parts, roads = json.loads(path.read_text())["elements"], run("import_osm_roads", FILE=path).rows()
    places = {each["id"]: (each["lon"], each["lat"]) for each in parts if each["type"] == "node"}
    kept, expected = {int(row["road_id"][1:].split("-")[0]) for row in roads}, nx.MultiGraph()
    for way in (each for each in parts if each["type"] == "way" and each["id"] in kept):
        nx.add_path(expected, [places[node] for node in way["nodes"]])
    found = nx.from_edgelist(map(ends, roads), nx.MultiGraph)
    assert len(kept) > 1900
    # Junctions within 2 ft of one another become one.
    junctions = [{node for node, degree in graph.degree if degree > 2} for graph in (expected, found)]
    assert len(junctions[0] ^ junctions[1]) < 0.005 * len(junctions[0])


@pytest.mark.slow
def test_a_roads_own_speed_and_lanes_are_used(scene):
    scene.house(0)
    scene.road("street", (0, 0), (3000, 0))
    scene.destination("hill", 3000)
    scene.roads[0][1]["speed_kmh"] = 20
    (group,) = scene.replay()
    assert group["end_min"] - group["left_min"] == approx(9, abs=0.01)
    scene.houses[0][1].update(pop2amu65=1800, pop2pmu65=1800)
    arrivals = []
    for own, by_class in ((None, 1), (3, 1), (None, 3)):
        scene.roads[0][1]["dir_lanes"], scene.settings["road_classes"] = own, {"A41": {"lanes": by_class}}
        arrivals.append([each["end_min"] for each in scene.replay()])
    assert arrivals[1] == arrivals[2]
    assert max(arrivals[1]) < 0.6 * max(arrivals[0])


def test_imported_two_way_main_roads_have_one_lane_each_way(tmp_path):
    tags = [{"highway": kind} for kind in ("trunk", "primary", "secondary", "tertiary", "residential")]
    tags += [{"highway": "primary", "oneway": "yes"}, {"highway": "primary", "lanes:forward": "2"}]
    ways = [([(100 * n, 0), (100 * n + 100, 0)], each) for n, each in enumerate(tags)]
    outputs = run("import_osm_roads", FILE=write_osm(tmp_path / "a.osm", ways))
    assert outputs.column("OUTPUT", "dir_lanes") == [1, 1, 1, 1, None, None, 2]
    assert outputs.warned("4 two-way main roads")
    lines = [(line((n, 0), (n + 900, 0)), {"MTFCC": code}) for n, code in ((0, "S1100"), (900, "S1200"))]
    outputs = run("import_tiger_roads", INPUT=layer("LineString", lines))
    assert {row["cfcc"]: row["dir_lanes"] for row in outputs.rows()} == {"A15": None, "A21": 1}
