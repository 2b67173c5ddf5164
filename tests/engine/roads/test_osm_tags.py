"""OpenStreetMap's tags on roads, whether they come in an extract, in fields, from GDAL or from osmnx."""

import json

import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from support.osm_files import write_osm
from support.scenes import layer, line, run

# Each is tags, and then the class, the direction (1 is east), the offset and what there is to review.
OPEN, CLOSED = ("A41", 0, 0, None), ("A71", 0, 0, None)
CASES = {
    "access": [
        *(({"access": word}, CLOSED) for word in ("no", "emergency", "military", "psv", "agricultural;forestry")),
        *(({key: "agricultural"}, CLOSED) for key in ("vehicle", "motor_vehicle", "motorcar")),
        *(({"access": word}, OPEN) for word in ("private", "destination", "customers", "forestry;destination")),
        ({"access": "no", "motor_vehicle": "yes"}, OPEN),
        ({"motor_vehicle": "forestry", "motorcar": "permissive"}, OPEN),
        ({"access": "yes", "vehicle": "Delivery"}, CLOSED),
        ({"service": "emergency_access"}, CLOSED),
        ({"service": "emergency_access", "access": "private"}, CLOSED),
        ({"service": "emergency_access", "access": "destination"}, OPEN),
        ({"motor_vehicle:forward": "no"}, ("A41", -1, 0, None)),
        ({"vehicle:backward": "psv"}, ("A41", 1, 0, None)),
        ({"vehicle:forward": "no", "oneway": "yes"}, ("A71", 1, 0, None)),
        ({"motorcar": "perhaps"}, ("A41", 0, 0, "access")),
        ({"motorcar": "unknown", "access": "no"}, ("A71", 0, 0, "access")),
    ],
    "direction": [
        ({"oneway": "reversible"}, ("A71", 0, 0, "direction")),
        ({"oneway": "yes;-1"}, ("A71", 0, 0, "direction")),
        ({"oneway": "yes", "oneway:conditional": "-1 @ (15:00-19:00)"}, ("A71", 0, 0, "direction")),
        ({"oneway": "yes", "oneway:conditional": "no @ Su"}, ("A41", 1, 0, "direction")),
        ({"oneway": "alternating"}, OPEN),
        ({"oneway": "-1"}, ("A41", -1, 0, None)),
        ({"oneway": "no", "oneway:motor_vehicle": "yes"}, ("A41", 1, 0, None)),
        ({"oneway": "sometimes"}, ("A41", 0, 0, "direction")),
        ({"oneway": "sometimes", "highway": "motorway"}, ("A15", 1, 0, "direction")),
        ({"junction": "circular"}, ("A41", 1, 0, None)),
    ],
    "water": [
        ({"bridge": "viaduct"}, ("A41", 0, 100, "bridge")),
        ({"bridge": "yes", "ford": "no", "flood_prone": "no"}, ("A41", 0, 100, "bridge")),
        ({"bridge": "no"}, OPEN),
        ({"bridge": "boardwalk", "highway": "path"}, ("A71", 0, 0, "low bridge")),
        ({"bridge": "causeway"}, ("A41", 0, 0, "low bridge")),
        ({"bridge": "yes", "flood_prone": "yes"}, ("A41", 0, 0, "low bridge")),
        ({"bridge": "yes", "hazard": "flooding"}, ("A41", 0, 0, "low bridge")),
        ({"bridge": "yes", "bridge:structure": "floating"}, ("A41", 0, 0, "low bridge")),
        ({"bridge": "yes", "footway": "boardwalk", "highway": "footway"}, ("A71", 0, 0, "low bridge")),
        ({"bridge": "yes", "bridge:structure": "boardwalk"}, ("A41", 0, 0, "low bridge")),
        ({"bridge": "movable", "bridge:movable": "submersible"}, ("A41", 0, 0, "low bridge")),
        ({"highway": "ford"}, ("A41", 0, 0, "ford")),
        ({"bridge": "yes", "ford": "yes"}, ("A41", 0, 0, "ford")),
        ({"bridge": "low_water_crossing"}, ("A41", 0, 0, "ford")),
    ],
}
WARNINGS = {"access": "not known", "direction": "changes with the time of day", "water": "flood with the ground"}


def in_a_fan(attributes):
    """From one junction, so that none is behind another."""
    return [([(0, 0), (100 * n + 100, 10)], each) for n, each in enumerate(attributes)]


def prepared(*attributes, **parameters):
    features = [(line(*places), each) for places, each in in_a_fan(attributes)]
    return run("prepare_roads", INPUT=layer("LineString", features), **parameters)


def by_gdal(folder, ways):
    gdal.VectorTranslate(str(folder / "a.gpkg"), str(write_osm(folder / "a.osm", ways)), layers=["lines"])
    return folder / "a.gpkg"


def described(outputs):
    found = []
    for row in sorted(outputs.rows(), key=lambda row: row["shape"].centroid().asPoint().x()):
        start, end = row["shape"].asPolyline()
        found.append((row["cfcc"], row["oneway"] * (1 if end.x() > start.x() else -1), row["offset_m"], row["review"]))
    return found


@pytest.mark.parametrize("subject", CASES)
@pytest.mark.parametrize("form", ["extract", "fields", "other_tags"])
def test_tags_mean_the_same_in_every_form(tmp_path, subject, form):
    tags = [{"highway": "residential", "oneway": "", **each} for each, _ in CASES[subject]]
    ways = in_a_fan([{key: value for key, value in each.items() if value} for each in tags])
    if form == "extract":
        outputs = run("import_osm_roads", FILE=write_osm(tmp_path / "a.pbf", ways))
    else:
        outputs = prepared(*tags) if form == "fields" else run("prepare_roads", INPUT=by_gdal(tmp_path, ways))
    assert described(outputs) == [expected for _, expected in CASES[subject]]
    assert outputs.warned(WARNINGS[subject])
    assert described(run("prepare_roads", INPUT=outputs["OUTPUT"])) == described(outputs)


def test_gdals_other_lines_are_left_out_and_its_lanes_are_read(tmp_path):
    tags = [{"waterway": "river"}, {"highway": "proposed"}, {"highway": "primary", "note:en": "a, b", "lanes": "6"}]
    outputs = run("prepare_roads", INPUT=by_gdal(tmp_path, in_a_fan(tags)))
    assert [(row["osm_id"], row["road_id"], row["dir_lanes"]) for row in outputs.rows()] == [("3", "3", 3)]
    assert outputs.warned("Left out as not being roads: 2 lines", "proposed")
    with pytest.raises(QgsProcessingException, match="has no road"):
        prepared({"highway": "", "other_tags": '"railway"=>"rail"'})


def test_packed_tags_with_quotes_as_json_and_cut_short():
    texts = [r'"note"=>"\"lanes\"=>\"8\"","lanes"=>"4"', '{"lanes":"6"}', '"lanes"=>"8","onew', None]
    outputs = prepared(*({"id": f"r{n}", "highway": "primary", "other_tags": text} for n, text in enumerate(texts)))
    assert outputs.column("OUTPUT", "dir_lanes") == [2, 3, 4, 1]
    assert outputs.warned("cut short", "1 road (r2)")


EDGES = [
    ({"highway": ["primary", "residential"], "lanes": ["6", "4"]}, ("A41", 2, 0)),
    ({"highway": ["tertiary", "secondary"]}, ("A31", 1, 0)),
    ({"highway": ["steps", "residential"]}, ("A72", None, 0)),
    ({"highway": ["service"], "access": ["yes", "no"]}, ("A71", None, 0)),
    ({"highway": ["motorway"], "lanes": ["3", "2"], "oneway": True, "bridge": ["yes", "viaduct"]}, ("A15", 2, 0)),
    ({"highway": ["service"], "bridge": ["yes", "boardwalk"]}, ("A64", None, 0)),
]


@pytest.mark.parametrize("spelt", [list, str, lambda words: f"({len(words)}:{','.join(words)})"])
def test_osmnx_lists(tmp_path, spelt):
    features = []
    for places, tags in in_a_fan([tags for tags, _ in EDGES]):
        tags = {"osmid": ["1", "2"], "oneway": False, **tags}
        own = {key: spelt(value) if isinstance(value, list) else value for key, value in tags.items()}
        shape = {"type": "LineString", "coordinates": [(x / 1e4, y / 1e4) for x, y in places]}
        nulls = {} if spelt is list else dict.fromkeys(("lanes", "bridge", "access"), "nan")
        features.append({"type": "Feature", "geometry": shape, "properties": nulls | own})
    (tmp_path / "edges.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    outputs = run("prepare_roads", INPUT=tmp_path / "edges.geojson")
    assert [(row["cfcc"], row["dir_lanes"], row["offset_m"]) for row in outputs.rows()] == [each for _, each in EDGES]
    assert outputs.warned("merged a bridge with other ways in 1 road")
    assert not outputs.warned("nan")


@pytest.mark.parametrize("lost", ["", "u v", "osmid", "u v osmid"])
def test_osmnx_has_a_two_way_road_twice(lost):
    edges = [(1, 2, False, (0, 0), (90, 0)), (2, 1, False, (90, 0), (0, 0))]
    edges += [(2, 1, False, (90, 0), (40, 40), (0, 0)), (2, 3, True, (90, 0), (99, 0)), (3, 2, True, (99, 0), (90, 0))]
    features = []
    for n, (u, v, oneway, *places) in enumerate(edges):
        marks = {key: value for key, value in {"u": u, "v": v, "osmid": 7}.items() if key not in lost.split()}
        features.append((line(*places), {"id": n, **marks, "oneway": str(oneway), "highway": "residential"}))
    assert run("prepare_roads", INPUT=layer("LineString", features)).column("OUTPUT", "id") == [0, 2, 3, 4]


@pytest.mark.parametrize("field", ["osmid", "name", "maxspeed", "reversed"])
def test_only_a_bridge_that_is_not_merged_is_lifted(field):
    outputs = prepared(*({"highway": "residential", "bridge": "yes", field: text} for text in ("[0, 1]", "0", "[0]")))
    assert described(outputs) == [("A41", 0, 0, "merged bridge"), *[("A41", 0, 100, "bridge")] * 2]
    assert outputs.warned("merged a bridge with other ways in 1 road", "will close them", "edge_attrs_differ")
    assert described(run("prepare_roads", INPUT=outputs["OUTPUT"])) == described(outputs)


def test_what_osmnx_may_have_lost_is_warned_of():
    edges = [{"osmid": ways, "highway": "primary", "lanes": "6", "ford": ""} for ways in ("[1, 2]", "3")]
    outputs = prepared(*edges)
    assert outputs.warned("no field for motor_vehicle, motorcar, flood_prone", "ox.settings.useful_tags_way")
    assert outputs.warned("More than one lane is read for 1 road", "edge_attrs_differ")
    assert not prepared({**edges[1], "motor_vehicle": "", "motorcar": "", "flood_prone": ""}).warned("osmnx")
    assert not prepared({"highway": "primary", "oneway": "no"}).warned("osmnx")


def test_an_edge_that_osmnx_has_reversed_keeps_its_ways_directions():
    tags = {"highway": "residential", "oneway": False, "vehicle:backward": "no", "lanes": "4", "lanes:forward": "3"}
    outputs = prepared(*({**tags, "reversed": text} for text in ("False", "True", "[False, True]")))
    assert described(outputs) == [("A41", 1, 0, None), ("A41", -1, 0, None), ("A71", 0, 0, "direction")]
    assert outputs.column("OUTPUT", "dir_lanes")[:2] == [3, 3]
    assert outputs.warned("1 road", "opposite directions")
    assert described(run("prepare_roads", INPUT=outputs["OUTPUT"])) == described(outputs)


def by_either(algorithm, folder, ways):
    if algorithm == "prepare_roads":
        return run(algorithm, INPUT=by_gdal(folder, ways))
    return run(algorithm, FILE=write_osm(folder / "a.osm", ways))


@pytest.mark.parametrize("algorithm", ["prepare_roads", "import_osm_roads"])
def test_lanes_are_those_left_to_the_direction_of_travel(tmp_path, algorithm):
    cases = [
        ({"lanes": "4", "lanes:forward": "3"}, 1),
        ({"lanes": "6", "lanes:backward": "4"}, 2),
        ({"lanes": "2", "lanes:forward": "2"}, 1),
        ({"lanes": "2", "motor_vehicle:backward": "no"}, 1),
        ({"lanes": "4", "lanes:backward": "1", "motor_vehicle:backward": "no"}, 3),
        ({"lanes": "2", "oneway": "yes", "motor_vehicle:backward": "no"}, 2),
        ({"motor_vehicle:backward": "no"}, 1),
    ]
    outputs = by_either(algorithm, tmp_path, in_a_fan({"highway": "primary", **tags} for tags, _ in cases))
    assert outputs.column("OUTPUT", "dir_lanes") == [lanes for _, lanes in cases]


@pytest.mark.parametrize("algorithm", ["prepare_roads", "import_osm_roads"])
@pytest.mark.parametrize(
    ("gate", "x"), [({"access": "emergency"}, 40), ({"oneway": "reversible"}, 80), ({"motorcar": "agricultural"}, 200)]
)
def test_people_behind_a_closed_road_get_out(scene, tmp_path, algorithm, gate, x):
    # A step is 7.9 m. In the last case the homes are on the larger network, and the hill is behind the gate.
    stretches = [(0, x, {}), (x, x + 5, gate), (x + 5, 250, {})]
    ways = [([(a, 0), (b, 0)], {"highway": "residential", **tags}) for a, b, tags in stretches]
    outputs = by_either(algorithm, tmp_path, ways)
    behind = ("A71", 0, 0, "behind closed road")
    assert described(outputs)[::2] == ([OPEN, behind] if x == 200 else [behind, OPEN])
    assert outputs.warned("closed by access tags", "1 road", "leave on foot")
    scene.street(20, 3, 10, 200, 15)
    scene.destination("hill", 1950)
    scene.water((-50, -50, 400, 50), (0, 0, 0), (30, 0, 0), (31, 6, 3))
    assert scene.run(ROADS=outputs["OUTPUT"]).mean("cleared") == 60


def test_a_closed_road_with_a_way_round_it_shuts_nobody_in():
    kinds = [("residential", ""), ("residential", "no"), ("residential", ""), ("['footway', 'service']", "")]
    places = [[(100 * n, 0), (100 * n + 100, 0)] for n in range(5)] + [[(100, 0), (150, 50), (200, 0)]]
    kinds += [("service", "")] * 2
    features = [(line(*each), {"osmid": 1, "highway": a, "access": b}) for each, (a, b) in zip(places, kinds)]
    outputs = run("prepare_roads", INPUT=layer("LineString", features))
    assert outputs.column("OUTPUT", "cfcc") == ["A41", "A71", "A41", "A71", "A71", "A64"]


def test_a_given_offset_prevails_and_an_agencys_fields_are_not_tags():
    roads = [{"fclass": "primary", "bridge": word, "offset_m": m} for word, m in (("T", 4), ("T", None), ("F", None))]
    assert prepared(*roads).column("OUTPUT", "offset_m") == [4, 100, 0]
    (row,) = prepared({"cfcc": "A21", "access": "No", "bridge": "yes"}).rows()
    assert (row["cfcc"], row["offset_m"]) == ("A21", 0)
