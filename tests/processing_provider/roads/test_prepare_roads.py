"""Prepare roads."""

import pytest
from qgis.core import QgsDistanceArea, QgsProcessingException, QgsProject

from support.scenes import FOOT, crs_of, layer, line, run


def prepared(*attributes, **parameters):
    features = [(line((100 * place, 0), (100 * place + 100, 0)), each) for place, each in enumerate(attributes)]
    return run("prepare_roads", INPUT=layer("LineString", features), **parameters)


@pytest.mark.parametrize(
    ("crs", "points"),
    [
        ("EPSG:4326", [(10, 60), (10.01, 60.01), (10.03, 60)]),
        ("EPSG:3857", [(1e6, 8.4e6), (1e6 + 2000, 8.4e6)]),
        ("EPSG:2965", [(400_000, 1_800_000), (401_000, 1_802_000)]),
    ],
)
def test_lengths_are_true_in_any_crs(crs, points):
    (road,) = run("prepare_roads", INPUT=layer("LineString", [(line(*points), {})], crs)).rows()
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(crs_of(crs), QgsProject.instance().transformContext())
    ruler.setEllipsoid("WGS84")
    assert road["length_m"] == pytest.approx(ruler.measureLength(road["shape"]), rel=1e-6)


@pytest.mark.parametrize(("gap", "joined"), [(1e-7, True), (1.15, True), (1.3, False)])
def test_ends_join_within_two_true_feet(gap, joined):
    # At 60° N a Web Mercator metre is half a true one.
    lines = [line((0, 8.4e6), (500, 8.4e6)), line((500 + gap, 8.4e6), (900, 8.4e6))]
    outputs = run("prepare_roads", INPUT=layer("LineString", [(each, {}) for each in lines], "EPSG:3857"))
    first, second = (row["shape"].asPolyline() for row in outputs.rows())
    assert (first[-1].x() == second[0].x()) == joined
    assert outputs.warned("2 separate networks") != joined


@pytest.mark.parametrize(
    ("field", "codes", "classes"),
    [
        (
            "highway",
            "motorway trunk primary secondary tertiary residential unclassified track trunk_link service footway",
            "A15 A25 A21 A31 A31 A41 A41 A51 A63 A64 A71",
        ),
        ("MTFCC", "S1100 S1200 S1400 S1630 S1710", "A15 A21 A41 A63 A71"),
        ("CFCC", "a35 A41;A51 B99", "A35 A41 B99"),
    ],
)
def test_classes_are_recognised(field, codes, classes):
    assert prepared(*({field: code} for code in codes.split())).column("OUTPUT", "cfcc") == classes.split()


def test_an_unknown_class_gets_the_default_and_is_named():
    outputs = prepared({"kind": "added"}, {"kind": "primary"}, CLASS_FIELD="kind", DEFAULT_CLASS="A51")
    assert outputs.column("OUTPUT", "cfcc") == ["A51", "A21"]
    assert outputs.warned("1 road", "A51", "added")


@pytest.mark.parametrize(
    ("words", "directions"),
    [
        (["yes", "-1", "no", None, "west", "east"], [1, -1, 0, 0, -1, 1]),
        (["B", "F", "T"], [0, 1, -1]),
        ([1, 0], [1, 0]),
    ],
)
def test_one_way_roads_point_the_way_they_run(words, directions):
    found = []
    for row in prepared(*({"oneway": word} for word in words)).rows():
        start, end = row["shape"].asPolyline()
        found.append(row["oneway"] * (1 if end.x() > start.x() else -1))
    assert found == directions


def test_offsets_need_their_unit():
    assert prepared({"up": 10}, {"up": None}, OFFSET_FIELD="up", UNITS=1).column("OUTPUT", "offset_m") == [
        10 * FOOT,
        0,
    ]
    with pytest.raises(QgsProcessingException, match="meters or feet"):
        prepared({"up": 10}, OFFSET_FIELD="up")


def test_an_unknown_direction_is_refused():
    with pytest.raises(QgsProcessingException, match=r"not a known direction in 1 feature: r1 \('sometimes'\)"):
        prepared({"id": "r1", "oneway": "sometimes"})


def test_parts_heights_points_and_unsplit_junctions():
    features = [
        ("MULTILINESTRING Z ((0 0 5, 50 0 9, 100 0 5), (100 0 1, 100 70 1))", {"id": "a"}),
        ("MULTILINESTRING Z ((7 7 0, 7 7 0))", {"id": "dot"}),
        ("MULTILINESTRING Z ((50 0 0, 50 -30 0))", {"id": "side"}),
    ]
    outputs = run("prepare_roads", INPUT=layer("MultiLineStringZ", features))
    assert outputs.column("OUTPUT", "length_m") == pytest.approx([100, 70, 30])
    assert len(set(outputs.column("OUTPUT", "road_id"))) == 3
    assert outputs.warned("no length", "dot")
    assert outputs.warned("end on the middle of another", "side")


def test_a_run_needs_roads_and_destinations_that_belong_to_the_study(scene):
    scene.house(0)
    scene.road("road", (90_000, 0), (91_000, 0), cfcc="B99")
    with pytest.raises(QgsProcessingException, match="both roads and destinations"):
        scene.run()
    scene.destination("end", 91_000)
    with pytest.raises(QgsProcessingException, match="Unknown road classes: 'B99'"):
        scene.run()
    scene.settings["road_classes"]["B99"] = {"lanes": 5}
    with pytest.raises(QgsProcessingException, match="nearest road is 90 km from any structure"):
        scene.run()


@pytest.mark.parametrize("field", ["highway", "fclass", "kind"])
def test_a_two_way_main_road_has_one_lane_each_way(field):
    codes = ["trunk", "primary", "secondary", "tertiary", "S1200"]
    codes += ["motorway", "S1100", "primary_link", "residential", "A21", "A31"]
    roads = [{field: code, "oneway": "no"} for code in codes] + [{field: "primary", "oneway": "yes"}]
    outputs = prepared(*roads, CLASS_FIELD="kind" if field == "kind" else None)
    assert outputs.column("OUTPUT", "dir_lanes") == [1] * 5 + [None] * 7
    assert outputs.warned("5 two-way main roads", "one each way")


def test_a_road_given_another_class_has_that_class_s_lanes():
    outputs = prepared({"cfcc": "A21", "MTFCC": "S1200"}, {"cfcc": "A15", "MTFCC": "S1200"}, {"cfcc": "A21"})
    assert outputs.column("OUTPUT", "dir_lanes") == [1, None, None]


@pytest.mark.parametrize(("forward", "backward"), [("lanes:forward", "lanes:backward"), ("lanes_forw", "lanes_back")])
def test_given_lanes_are_read_and_survive_preparing_again(forward, backward):
    cases = [
        ({"lanes": "4"}, 2),
        ({"lanes": "3"}, 1),
        ({"lanes": "1"}, 1),
        ({"lanes": "3", "oneway": "yes"}, 3),
        ({forward: 3, backward: 2}, 2),
        ({forward: 1, backward: 3, "oneway": "-1"}, 3),
        ({"lanes": "2", "dir_lanes": 4}, 4),
        ({"lanes": "4;6"}, 1),
    ]
    outputs = prepared(*({"highway": "primary", **tags} for tags, _ in cases))
    assert outputs.warned("'lanes' is not a number of lanes on 1 road", "4;6")
    for each in (outputs, run("prepare_roads", INPUT=outputs["OUTPUT"])):
        assert each.column("OUTPUT", "dir_lanes") == [lanes for _, lanes in cases]


@pytest.mark.parametrize(("lanes", "message"), [(0, "is below 1"), (1.5, "is not a whole number")])
def test_impossible_lanes_are_refused(lanes, message):
    with pytest.raises(QgsProcessingException, match=f"'dir_lanes' {message}"):
        prepared({"dir_lanes": lanes})
