"""Import structures."""

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException

from support.inventories import NSI, imported
from support.scenes import FOOT, box, layer, point, rows, run


@pytest.mark.parametrize("spelling", [str.lower, str.upper])
def test_nsi_fields_are_recognised_in_feet(spelling):
    outputs = imported({spelling(key): value for key, value in NSI.items()}, UNITS=0)
    (row,) = outputs.rows()
    assert (row["struct_id"], row["occtype"], row["stories"], row["stability"]) == (
        "7",
        "RES1-2SWB",
        2,
        "wood_anchored",
    )
    assert [row[name] / FOOT for name in ("found_m", "floor1_m", "floorn_m", "attic_m")] == pytest.approx([4, 9, 9, 6])
    assert (row["pop2amu65"], row["pop2pmu65"], row["val_cont"]) == (2, 0, 9)
    assert "pop2pmu65" in row["defaulted"]
    assert "pop2amu65" not in row["defaulted"]
    assert outputs.warned("'pop2pmu65' is not given")


def test_mapped_fields_units_and_defaults():
    parameters = {
        "STORIES_FIELD": "floors",
        "FOUND_M_FIELD": "step",
        "DEFAULT_STORIES": 3,
        "DEFAULT_POPULATION": 2.5,
    }
    given = ({"floors": "2", "step": 2}, {"floors": None, "step": None})
    with pytest.raises(QgsProcessingException, match=r"'step' are unknown\. Choose meters or feet"):
        imported(*given, **parameters)
    outputs = imported(*given, **parameters, UNITS=1, DEFAULT_OCCTYPE="com1", DEFAULT_FOUND_M=0.25)
    found = [
        (row["stories"], row["found_m"], row["occtype"], row["pop2pmu65"], row["pop2pmo65"]) for row in outputs.rows()
    ]
    assert found == [(2, 2 * FOOT, "COM1", 2.5, 0), (3, 0.25, "COM1", 2.5, 0)]
    assert outputs.warned("'stories' is not given", "1 structure")


def test_a_footprint_becomes_a_point_on_it():
    horseshoe = "POLYGON ((0 0, 30 0, 30 30, 25 30, 25 5, 5 5, 5 30, 0 30, 0 0))"
    source = layer("Polygon", [(box(100, 0, 110, 20), {}), (horseshoe, {})])
    plain, bent = (row["shape"] for row in run("import_structures", INPUT=source).rows())
    assert plain.asWkt(3).upper() == "POINT (105 10)"
    assert rows(source)[1]["shape"].contains(bent)


def test_ids_are_unique_and_follow_their_features_through_any_order():
    features = [
        (point(x, 0), {"fd_id": number, "mark": mark})
        for mark, (x, number) in enumerate([(0, 1), (5, 2), (9, 2), (9, 2), (9, None), (9, None), (20, None)])
    ]

    def ids(some):
        return {row["mark"]: row["struct_id"] for row in run("import_structures", INPUT=layer("Point", some)).rows()}

    whole = ids(features)
    assert (whole[0], len(set(whole.values()))) == ("1", 7)
    assert ids(features[::-1]) == whole
    assert ids(features[1:]).items() < whole.items()


@pytest.mark.parametrize("suffix", ["shp", "gpkg"])
def test_the_chain_survives_files(scene, suffix):
    scene.house(0, people=3, fid=1, val_struct=100)
    scene.house(5, people=2, fid=1, stories=0)
    scene.water((-50, -50, 50, 50), (0, 0, 0), (1, 2, 1))
    first = run("import_structures", INPUT=layer("Point", scene.houses), OUTPUT=scene.folder / f"first.{suffix}")
    second = run("assign_stability", INPUT=first["OUTPUT"], OUTPUT=scene.folder / f"second.{suffix}")
    saved = scene.run(20, WARNING_TIME=5, STRUCTURES=second["OUTPUT"], STRUCTURE_RESULTS=scene.folder / f"out.{suffix}")
    assert saved.iterations == [
        {**row, "shape": kept["shape"]} for row, kept in zip(scene.run(20, WARNING_TIME=5).iterations, saved.iterations)
    ]
    assert (saved["PAR"], sorted(saved.houses)) == (5, ["h0", "h1"])


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"pop2amu65": -1}, r"'pop2amu65' is below 0 in 1 feature: 7 \(-1.0\)"),
        ({"num_story": "two"}, "'num_story' is not a number"),
        ({"val_cont": "1,5"}, "decimals with a point"),
        ({"found_ht": -9999}, "'found_ht' is below"),
    ],
)
def test_bad_values_are_refused_by_name(attributes, message):
    with pytest.raises(QgsProcessingException, match=message):
        imported({**NSI, **attributes})


def test_layers_that_cannot_be_placed_are_refused():
    unplaced = layer("Point", [(point(0, 0), {})])
    unplaced.setCrs(QgsCoordinateReferenceSystem())
    for source, message in (
        (unplaced, "has no CRS"),
        (layer("Point", [(point(500_000, 5e6), {})], "EPSG:4326"), "cannot be in its CRS"),
        (layer("Point", [(point(0, 0), {}), (None, {})]), "1 feature with no point or footprint geometry: 2"),
        (layer("Point", []), "has no features"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            run("import_structures", INPUT=source)


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"bldgtype": "adobe"}, r"no known stability curve: h0 \(empty\)"),
        ({"occtype": "CAMP"}, "Unknown occupancy types: 'CAMP'"),
    ],
)
def test_a_run_stops_for_a_structure_that_it_cannot_judge(scene, attributes, message):
    scene.house(0, **attributes)
    scene.water((-50, -50, 50, 50), (0, 1, 0))
    with pytest.raises(QgsProcessingException, match=message):
        scene.run()


def test_a_run_wants_an_imported_inventory(scene):
    scene.house(0)
    with pytest.raises(QgsProcessingException, match="Run Import structures"):
        scene.run(STRUCTURES=layer("Point", [(point(0, 0), NSI)]))


def test_missing_stories_and_construction_follow_the_building():
    cases = {
        ("RES1-1SNB", None): "W1",
        ("res1-2swb", None): "W2",
        ("RES1-3SNB", None): "W3",
        ("RES1", 3.5): "W3",
        ("RES1", 4): "C4",
        ("RES2", None): "H1",
        ("RES3A", None): "W1",
        ("RES3BI", None): "W2",
        ("RES3C", None): "M2",
        ("RES3F", None): "M3",
        ("RES4", None): "M2",
        ("RES5", None): "M2",
        ("RES6", None): "M1",
        ("COM6", None): "C2",
        ("COM6", 1): "C1",
        ("COM2", None): "S1",
        ("IND3", None): "S1",
        ("COM10", None): "M1",
        ("EDU1", None): "M1",
        ("AGR1", None): "W1",
        ("INDOOR", None): "W1",
        ("INDOOR", 9): "C9",
    }
    outputs = imported(*({"occtype": occtype, "stories": stories} for occtype, stories in cases))
    assert [f"{row['bldgtype']}{row['stories']}" for row in outputs.rows()] == list(cases.values())
    listed = [{"bldgtype", "stories"} & set(each.split()) for each in outputs.column("OUTPUT", "defaulted")]
    assert listed == [{"bldgtype"} if stories else {"bldgtype", "stories"} for _, stories in cases]
    assert outputs.warned(
        "8 wood (W), 7 masonry (M), 4 concrete (C), 2 steel (S), 1 manufactured", "Local construction type"
    )
    assert outputs.warned("1 for 10 structures, 2 for 6 structures, 3 for 2 structures", "Default number of stories")


@pytest.mark.parametrize(
    ("stated", "expected", "too_tall"),
    [
        ("M", "M M M W", None),
        ("w", "W W C W", "1 structure"),
        (" Wood ", "WOOD WOOD C W", "1 structure"),
        ("H", "H W C W", "2 structures"),
        ("brick", "BRICK BRICK BRICK W", None),
    ],
)
def test_the_local_construction_is_given_where_it_could_stand(stated, expected, too_tall):
    given = [{"occtype": "COM6"}, {"stories": 3}, {"stories": 4}, {"stories": 6, "bldgtype": "W"}]
    outputs = imported(*given, DEFAULT_BLDGTYPE=stated, DEFAULT_STORIES=1)
    assert outputs.column("OUTPUT", "bldgtype") == expected.split()
    assert outputs.column("OUTPUT", "stories") == [1, 3, 4, 6]
    assert ["bldgtype" in each for each in outputs.column("OUTPUT", "defaulted")] == [True, True, True, False]
    assert outputs.warned("is not given to buildings of over", too_tall or "") == bool(too_tall)
    assert outputs.warned("do not know the local construction type") == (stated == "brick")
