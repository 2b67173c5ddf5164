"""OpenStreetMap files whose edge cuts roads and buildings, and the reader of .pbf against GDAL's."""

import json

import numpy as np
import pytest
from osgeo import gdal
from pyproj import Geod
from pytest import approx
from qgis.core import QgsProcessingException

from highground.engine.common.monitor import Monitor
from highground.engine.sources.osm_pbf import read_pbf
from support.osm_files import write_osm
from support.scenes import box, layer, run

FORMS = ["a.pbf", "a.osm", "a.json"]
HOUSE, FLATS = {"building": "house"}, {"building": "apartments", "type": "multipolygon"}
STREET = [([(x, 0) for x in range(0, 700, 100)], {"highway": "primary"})]
STEP_M = Geod(ellps="WGS84").inv(0, 45, 0.01, 45)[2]
SQUARE_M2 = Geod(ellps="WGS84").polygon_area_perimeter([0, 2e-4, 2e-4, 0], [45, 45, 45.0002, 45.0002])[0]


def square(x, y=0, side=2):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize(("missing", "steps"), [([200], [1, 3]), ([0, 600], [4]), ([100, 300], [2])])
def test_a_road_stops_at_a_missing_node(tmp_path, name, missing, steps):
    outputs = run("import_osm_roads", FILE=write_osm(tmp_path / name, STREET, [(x, 0) for x in missing]))
    assert outputs.column("OUTPUT", "length_m") == approx([STEP_M * each for each in steps])
    assert outputs.warned("Nodes are missing from 1 way (w1)")


def test_a_road_stops_where_overpass_has_clipped_its_geometry(tmp_path):
    places = [None if x == 2 else {"lon": x / 100, "lat": 45} for x in range(5)]
    way = {"type": "way", "id": 1, "geometry": places, "tags": {"highway": "primary"}}
    (tmp_path / "a.json").write_text(json.dumps({"elements": [way]}))
    assert run("import_osm_roads", FILE=tmp_path / "a.json").column("OUTPUT", "length_m") == approx([STEP_M] * 2)


@pytest.mark.parametrize("name", FORMS)
def test_whole_buildings_are_imported_and_the_rest_counted(tmp_path, name):
    # The second to the fifth lack one corner, two, all, and the one at which the ring closes.
    ways = [(square(x), HOUSE) for x in range(0, 50, 10)]
    missing = [(12, 2), (22, 0), (22, 2), *square(30), (40, 0)]
    ways += [(square(50)[:-1], HOUSE), ([(60, 0), (62, 0), (60, 0)], HOUSE), ([(65, 0), (65, 0)], HOUSE)]
    # Round a courtyard: one whole, one whose courtyard lacks a corner, one that lacks a way, and one with none.
    ways += [(ring, {}) for x in (70, 80) for ring in (square(x, 0, 6), square(x + 2, 2))] + [(square(90), {})]
    relations = [(refs, FLATS) for refs in ([9, 10], [11, 12], [13, 99], [])]
    outputs = run("import_osm_buildings", FILE=write_osm(tmp_path / name, ways, [*missing, (84, 4)], relations))
    areas = {row["struct_id"]: row["area_m2"] for row in outputs.rows()}
    assert areas == approx({"w1": SQUARE_M2, "r1": 8 * SQUARE_M2}, rel=1e-3)
    assert outputs.warned("10 buildings (r2, r3, r4, w2, w3, w4, w5, w6, w7, w8)")


@pytest.mark.parametrize("name", FORMS)
def test_only_cut_buildings_in_the_area_are_counted(tmp_path, name):
    path = write_osm(tmp_path / name, [(square(x), HOUSE) for x in (0, 10, 500)], [(12, 2), (502, 2)])
    near, far = (layer("Polygon", [(box(x, 44.9, x + 0.04, 45.1), {})], "EPSG:4326") for x in (-15.01, -14.96))
    assert run("import_osm_buildings", FILE=path, AREA=near).warned("1 building (w2)")
    with pytest.raises(QgsProcessingException, match=r"no complete building.*1 building \(w3\)"):
        run("import_osm_buildings", FILE=path, AREA=far)


@pytest.mark.parametrize("name", FORMS)
def test_a_building_in_a_relation_is_imported_once(tmp_path, name):
    # Two parts; an outline with a part in it; a tagged outline; a tagged outer way, and a house in its courtyard.
    ways = [(ring, {}) for ring in (square(0), square(2), square(10, 0, 4), square(10))]
    ways += [(square(20), HOUSE), (square(30, 0, 6), HOUSE), (square(32, 2), HOUSE)]
    relations = [(refs, {**FLATS, "type": "building"}) for refs in ([1, 2], [3, 4], [5], [99])]
    relations.append(([6, 7], {**FLATS, "building": "yes"}))
    outputs = run("import_osm_buildings", FILE=write_osm(tmp_path / name, ways, (), relations))
    squares = {row["struct_id"]: row["area_m2"] / SQUARE_M2 for row in outputs.rows()}
    assert squares == approx({"r1": 2, "r2": 4, "w5": 1, "r5": 8, "w7": 1}, rel=1e-3)
    assert outputs.column("OUTPUT", "building") == ["apartments"] * 2 + ["house"] * 3
    assert outputs.warned("1 building (r4)")


def assert_read_as_by_gdal(path):
    dataset, expected = gdal.OpenEx(str(path), gdal.OF_VECTOR), {}
    while (found := dataset.GetNextFeature())[0]:
        if found[1].GetName() == "lines" and found[0]["highway"]:
            expected[f"w{found[0]['osm_id']}"] = (found[0]["highway"], found[0].geometry().GetPoints())
    ours = {each.name: each for each in read_pbf(path, ["highway"], None, Monitor())}
    assert len(expected) > 0.98 * len(ours)  # GDAL has squares and platforms among its polygons.
    for name, (kind, places) in expected.items():
        assert ours[name].tags == {"highway": kind}
        assert np.abs(np.subtract(ours[name].ways[0], places)).max() < 1e-9


@pytest.mark.parametrize("layout", [{}, {"dense": False}, {"zipped": False}])
def test_each_layout_of_pbf(tmp_path, layout):
    assert_read_as_by_gdal(write_osm(tmp_path / "a.pbf", STREET, **layout))


@pytest.mark.parametrize("name", ["harrisburg", "liechtenstein"])
def test_real_extracts(data, name):
    assert_read_as_by_gdal(data / "osm" / f"{name}.stripped.osm.pbf")


def test_a_history_file_is_refused(tmp_path):
    with pytest.raises(QgsProcessingException, match="without the map's history"):
        run("import_osm_roads", FILE=write_osm(tmp_path / "a.pbf", STREET, needs=b"HistoricalInformation"))


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize("content", [b"", b"\x1f\x8b\x08", b"[" * 100_000, b"<html></html>"], ids=len)
def test_other_files_are_refused_by_name(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(QgsProcessingException, match=f"^{name} (cannot be read|is not JSON|has no building)"):
        run("import_osm_buildings", FILE=tmp_path / name)
