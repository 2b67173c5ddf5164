"""Inventories from OpenStreetMap, from parcels and from counts."""

import json
from collections import Counter

import numpy as np
import pytest
from pyproj import Geod
from pytest import approx
from qgis.core import QgsGeometry, QgsProcessingException

from support.osm_files import elements, overpass, write_osm
from support.scenes import box, layer, run


def square(x, side=2):
    return [(x, 0), (x + side, 0), (x + side, side), (x, side), (x, 0)]


SQUARE_M2 = Geod(ellps="WGS84").polygon_area_perimeter([0, 2e-4, 2e-4, 0], [45, 45, 45.0002, 45.0002])[0]
BUILDINGS = [
    (square(0), {"building": "house", "building:levels": "2", "building:material": "brick", "shop": "bakery"}),
    (square(10), {"building": "yes", "amenity": "school", "height": "13 m"}),
    (square(20), {"building": "yes", "building:levels": "many"}),
    (square(30), {"building": "garage"}),
    (square(40, 0.4), {"building": "yes"}),
    (square(50), {"landuse": "grass"}),
    (square(60), {"building": "residential", "amenity": "nursing_home"}),
    (square(70, 4), {"building": "yes"}),
]


@pytest.mark.parametrize("form", ["town.osm", "town.json", "download"])
def test_osm_buildings(tmp_path, server, form):
    server.replies["/"] = overpass(BUILDINGS)
    source = {"AREA": layer("Polygon", [(box(-50, -50, 900, 50), {})]), "OVERPASS_URL": f"{server.url}/"}
    source = source if form == "download" else {"FILE": write_osm(tmp_path / form, BUILDINGS)}
    outputs = run("import_osm_buildings", **source, DEFAULT_BLDGTYPE="C")
    assert [tuple(row[name] for name in ("struct_id", "occtype", "bldgtype", "stories")) for row in outputs.rows()] == [
        ("w1", "RES1-2SNB", "M", 2),
        ("w2", "EDU1", "C", 3),
        ("w3", "RES1-1SNB", "C", 1),
        ("w7", "RES6", "C", 1),
        ("w8", "COM1", "C", 1),
    ]
    assert outputs.column("OUTPUT", "area_m2") == approx([SQUARE_M2] * 4 + [4 * SQUARE_M2], rel=1e-4)
    assert ["occtype" in each for each in outputs.column("OUTPUT", "defaulted")] == [False, False, True, False, False]
    assert any("OpenStreetMap contributors" in each for each in outputs.log.notes)


def test_a_building_round_a_courtyard(tmp_path):
    ring = square(0, 6)
    parts = elements([(ring[:3], {}), (ring[2:], {}), ([(x + 2, y + 2) for x, y in square(0)], {})])
    members = [{"type": "way", "ref": ref, "role": role} for ref, role in enumerate(("outer", "outer", "inner"), 1)]
    parts.append({"type": "relation", "id": 9, "members": members, "tags": {"building": "apartments"}})
    (tmp_path / "a.json").write_text(json.dumps({"elements": parts}))
    (row,) = run("import_osm_buildings", FILE=tmp_path / "a.json").rows()
    assert (row["struct_id"], row["area_m2"]) == ("r9", approx(8 * SQUARE_M2, rel=1e-3))


USES = "use,occtype,stories,cont_ratio\n100,RES1-2SNB,2,0.5\nShop,com1,,1\n900,none,,\n"


def parcels(folder, uses=USES):
    (folder / "uses.csv").write_text(uses)
    plots = [("0100", None, 200), ("100", 3, 300), ("SHOP", None, 50), ("900", None, 9)]
    features = [
        (box(20 * n, 0, 20 * n + 20, 30), {"LU": use, "floors": stories, "worth": worth})
        for n, (use, stories, worth) in enumerate(plots)
    ]
    inputs = {"INPUT": layer("Polygon", features), "USE_FIELD": "LU", "VAL_STRUCT_FIELD": "worth"}
    return run("import_parcels", **inputs, STORIES_FIELD="floors", USES=folder / "uses.csv")


def test_parcels_take_what_they_lack_from_their_use(tmp_path):
    assert [
        (r["occtype"], r["stories"], r["val_cont"], r["shape"].asPoint().x()) for r in parcels(tmp_path).rows()
    ] == [
        ("RES1-2SNB", 2, 100, 10),
        ("RES1-2SNB", 3, 150, 30),
        ("COM1", 1, 50, 50),
    ]


def test_a_parcels_area_is_not_its_buildings(tmp_path):
    (tmp_path / "uses.csv").write_text("use,occtype\nfarm,RES1\nflats,RES3C\n")
    plots = layer("Polygon", [(box(0, 0, 900, 900), {"use": "farm"}), (box(900, 0, 950, 50), {"use": "flats"})])
    houses = run("import_parcels", INPUT=plots, USES=tmp_path / "uses.csv")["OUTPUT"]
    census = layer("Polygon", [(box(0, 0, 999, 999), {"pop": 160})])
    outputs = run("populate_census", INPUT=houses, CENSUS=census, OVER_65_SHARE=0, WORKING_SHARE=0)
    assert outputs.column("OUTPUT", "pop2amu65") == approx([20, 140])
    assert outputs.warned("no floor areas")
    assert outputs.warned("more people than their occupancy type", "2 structures")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Shop", "Store", "no row for these uses in 'LU': SHOP"),
        ("900", "100", "line 4.*twice"),
        ("com1", "", "is empty"),
    ],
)
def test_a_bad_table_of_uses_is_refused(tmp_path, old, new, message):
    with pytest.raises(QgsProcessingException, match=message):
        parcels(tmp_path, USES.replace(old, new))


def test_counts_are_spread_evenly_and_share_their_value():
    ell = "POLYGON ((0 0, 200 0, 200 100, 100 100, 100 200, 0 200, 0 0))"
    counts = {"id": "a", "RES1I": 300, "RES3AI": 0, "COM1I": 3, "RES1I_val": 60, "COM1_val": 9}
    other = {**counts, "id": "b", "RES1I": 1.4, "COM1I": 0, "COM1_val": 0}
    outputs = run(
        "generate_structures", INPUT=layer("Polygon", [(ell, counts), (box(300, 0, 310, 9), other)]), VALUE_UNIT=1000
    )
    found = outputs.rows()
    assert outputs.warned("rounded")
    assert Counter((row["struct_id"][0], row["occtype"], row["val_struct"]) for row in found) == {
        ("a", "RES1", 200): 300,
        ("a", "COM1", 3000): 3,
        ("b", "RES1", 60_000): 1,
    }
    assert all(QgsGeometry.fromWkt(ell).contains(row["shape"]) for row in found[:-1])
    places = np.array([tuple(row["shape"].asPoint()) for row in found[:-1]])
    assert list(Counter(map(tuple, places // 100)).values()) == approx([101] * 3, abs=4)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"houses": 3}, "no field of counts"),
        ({"RES1": -1}, "below 0"),
        ({"RES1": 1, "RES3": 5}, "no known occupancy type: RES3"),
        ({"RES1": 1, "COM1": 0, "COM1_val": 5}, "no building"),
    ],
)
def test_bad_counts_are_refused(fields, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("generate_structures", INPUT=layer("Polygon", [(box(0, 0, 9, 9), fields)]))


def test_every_import_assumes_stories_and_construction_alike(tmp_path):
    kinds = {"house": "RES1", "warehouse": "COM2", "hospital": "COM6", "hotel": "RES4"}
    town = write_osm(tmp_path / "a.osm", [(square(10 * n), {"building": kind}) for n, kind in enumerate(kinds)])
    (tmp_path / "uses.csv").write_text("use,occtype,bldgtype\n" + "".join(f"{a},{b},\n" for a, b in kinds.items()))
    plots = layer("Polygon", [(box(9 * n, 0, 9 * n + 9, 9), {"use": kind}) for n, kind in enumerate(kinds)])
    for outputs in (
        run("import_osm_buildings", FILE=town),
        run("import_parcels", INPUT=plots, USES=tmp_path / "uses.csv"),
        run("generate_structures", INPUT=layer("Polygon", [(box(0, 0, 99, 99), dict.fromkeys(kinds.values(), 1))])),
    ):
        assert {row["occtype"][:4]: (row["bldgtype"], row["stories"], row["stability"]) for row in outputs.rows()} == {
            "RES1": ("W", 1, "wood_buoyant"),
            "COM2": ("S", 1, "engineered"),
            "COM6": ("C", 2, "engineered"),
            "RES4": ("M", 2, "masonry"),
        }
        assert all("bldgtype stories" in each for each in outputs.column("OUTPUT", "defaulted"))
