"""Assign stability."""

import pytest
from qgis.core import QgsProcessingException

from support.inventories import NSI, imported
from support.scenes import layer, point, run, write_json


def test_the_default_rules():
    cases = {
        ("RES2", "W", 1): "manufactured",
        ("COM1", "H", 1): "manufactured",
        ("COM1", "S", 1): "engineered",
        ("COM1", "Concrete", 9): "engineered",
        ("COM1", "m", 1): "masonry",
        ("RES1", "W", 2): "wood_anchored",
        ("RES1", "W", 1): "wood_buoyant",
        ("RES2", "S", 0): "human",
        ("RES1", "adobe", 1): None,
    }
    inventory = imported(
        *({"id": f"b{n}", **dict(zip(("occtype", "bldgtype", "stories"), c))} for n, c in enumerate(cases))
    )
    outputs = run("assign_stability", INPUT=inventory["OUTPUT"])
    assert outputs.column("OUTPUT", "stability") == list(cases.values())
    assert outputs["UNCOVERED"] == 1
    assert outputs.warned("No stability rule covers 1 structure: b8")


def condition(field, operator, value=None):
    return {"field": field, "operator": operator, "value": value}


def test_a_rule_stack_on_any_attributes(tmp_path):
    old, listed = condition("YEAR", "<", 1950), condition("note", "contains", "listed")
    rules = [
        {"stability": "masonry", "match": "all", "conditions": [old, listed]},
        {"stability": "wood_buoyant_light", "match": "any", "conditions": [old, listed]},
        {"stability": "engineered", "conditions": [condition("year", "is null")]},
    ]
    given = [(1900, "Listed"), (1900, ""), (2000, "is listed"), (None, None), (2000, "")]
    inventory = imported(*({"year": year, "note": note} for year, note in given))["OUTPUT"]
    for then_default, last in ((False, None), (True, "wood_buoyant")):
        path = write_json(tmp_path / "rules.json", "rules", rules=rules, then_default_rules=then_default)
        found = run("assign_stability", INPUT=inventory, RULES=path).column("OUTPUT", "stability")
        assert found == ["masonry", "wood_buoyant_light", "wood_buoyant_light", "engineered", last]


@pytest.mark.parametrize(
    ("bound", "depth_m", "velocity_ms", "collapses"),
    [
        ({"points": [[1, 3], [3, 0]]}, 2, 1.4, 0),
        ({"points": [[1, 3], [3, 0]]}, 2, 1.6, 1),
        ({"points": [[1, 3], [3, 0]]}, 3.1, 0, 1),
        ({"depth_m": 1.5}, 1.4, 9, 0),
        ({"depth_m": 1.5, "dv_m2s": 9}, 1.6, 0, 1),
    ],
)
def test_a_users_curve_travels_with_the_layer(scene, bound, depth_m, velocity_ms, collapses):
    scene.house(0)
    scene.water((-50, -50, 50, 50), (0, 0, 0), (10, depth_m, velocity_ms))
    content = {
        "curves": {"adobe": {"most_likely": bound}},
        "rules": [{"stability": "adobe", "conditions": []}],
    }
    rules = write_json(scene.folder / "rules.json", "rules", **content)
    inventory = run("assign_stability", INPUT=scene.inputs()["STRUCTURES"], RULES=rules)["OUTPUT"]
    assert scene.run(5, STRUCTURES=inventory).houses["h0"]["p_collapse"] == collapses


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"stability": "masonary", "conditions": []}, 'Did you mean "masonry"'),
        ({"stability": "masonry", "conditions": [condition("age", ">", 1)]}, "has no field 'age'"),
        ({"stability": "masonry", "conditions": [condition("wieght_kg", "<", 33_623)]}, "has no field 'wieght_kg'"),
        ({"stability": "masonry", "conditions": [condition("weight_kg", ">", 9e4)]}, "has no field 'weight_kg'"),
        ({"stability": "masonry", "conditions": [condition("stories", ">", "one")]}, "must be a number"),
    ],
)
def test_bad_rules_are_refused(tmp_path, rule, message):
    with pytest.raises(QgsProcessingException, match=message):
        run(
            "assign_stability",
            INPUT=imported(NSI)["OUTPUT"],
            RULES=write_json(tmp_path / "r.json", "rules", rules=[rule]),
        )


def test_a_tower_of_unknown_construction_stands(scene):
    # DV is 6.6 m²/s: under the 7 at which engineered buildings begin to fall (manual E.1), and far over wood's.
    scene.house(0, people=600, occtype="RES3F", stories=20, bldgtype=None)
    scene.water((-50, -50, 50, 50), (0, 0, 0), (10, 3, 2.2))
    scene.nobody_leaves()
    outputs = scene.run(20)
    assert outputs.houses["h0"]["p_collapse"] == 0
    assert outputs.mean("ll_total") < 1


LIGHT, HEAVY, UNKNOWN = "wood_buoyant_light", "wood_buoyant_heavy", "wood_buoyant"


@pytest.mark.parametrize(
    ("field", "under", "over", "chosen"),
    [
        ("weight_kg", 33_622, 33_623, None),
        # 33,623 kg is 74,126.03 lb.
        ("WEIGHT_LB", 74_126, 74_127, None),
        ("weight_lb", 74_126, 74_127, "weight_lb"),
        ("mass", "33622", "33623", "mass"),
    ],
)
def test_weight_chooses_the_buoyant_curve(tmp_path, field, under, over, chosen):
    kinds = [("W", 1, under), ("W", 1, over), ("W", 1, None), ("W", 2, under), ("M", 1, under)]
    given = [{"occtype": "RES1", "bldgtype": kind, "stories": n, field: weight} for kind, n, weight in kinds]
    inventory, raw = imported(*given, WEIGHT_KG_FIELD=chosen), layer("Point", [(point(0, 0), each) for each in given])
    rules = write_json(tmp_path / "r.json", "rules", rules=[], then_default_rules=True)
    for outputs in (
        inventory,
        run("assign_stability", INPUT=inventory["OUTPUT"]),
        run("assign_stability", INPUT=raw, RULES=rules, WEIGHT_KG_FIELD=chosen),
    ):
        assert outputs.column("OUTPUT", "stability") == [LIGHT, HEAVY, UNKNOWN, "wood_anchored", "masonry"]
        assert not outputs.warned("weight")


@pytest.mark.parametrize("chosen", [False, True])
@pytest.mark.parametrize("field", ["weight_kg", "weight_lb"])
def test_an_implausible_weight_is_unknown_and_named(field, chosen):
    houses = [{"id": f"b{n}", field: weight} for n, weight in enumerate((35, 0, -9999, 9999, 99_999, 3e7))]
    inventory = imported(*houses, {"bldgtype": "C", field: 3e7}, WEIGHT_KG_FIELD=field if chosen else None)
    for outputs in (inventory, run("assign_stability", INPUT=inventory["OUTPUT"])):
        assert outputs.column("OUTPUT", "stability") == [UNKNOWN] * 6 + ["engineered"]
        assert outputs.warned("The weight of 6 wooden buildings is treated as unknown", "b4 (99999)")


def test_a_weight_is_not_misread():
    with pytest.raises(QgsProcessingException, match="'weight_kg' is not a number"):
        imported({"weight_kg": "30 t"})
    assert imported({"wt_lbs": 50_000}, WEIGHT_KG_FIELD="wt_lbs").warned("its name suggests pounds")
