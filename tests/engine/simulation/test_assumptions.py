"""What a run assumed or overrode is said, and its headline is about those at risk."""

import pytest
from pytest import approx

from highground.engine.simulation.setting_labels import label_of
from support.scenes import CERTAIN_DEATH, TEMPORARY, layer, report_of, run, write_json

HERE = (-50, -50, 50, 50)


def test_the_report_says_how_many_deaths_rest_on_assumed_buildings(scene):
    scene.house(0, people=2)
    scene.house(10, people=3, bldgtype=None)
    scene.house(20, people=4, stories=None)
    scene.house(500, people=5, bldgtype=None)
    scene.nobody_leaves()
    scene.settings["fatality"] = CERTAIN_DEATH
    scene.water(HERE, (0, 9, 5))
    found = report_of(scene.run(REPORT=TEMPORARY))
    assert "is assumed for 2 of the 3 flooded structures. Their occupants account for 7 of the 9 lives lost." in found
    del scene.houses[1:]
    assert "is assumed for" not in report_of(scene.run(REPORT=TEMPORARY))


def test_a_tall_wooden_building_is_named(scene):
    scene.house(0, stories=20, struct_id="tower")
    scene.house(10, stories=20, bldgtype="C")
    scene.water(HERE, (0, 3, 2.2))
    assert scene.run().warned("stability curve of a wooden house", "1 flooded structure too tall for it (tower)")


@pytest.mark.parametrize(
    ("setting", "field"), [("limited_mobility_over_65", "o65disable"), ("limited_mobility_under_65", "u65disable")]
)
def test_a_share_with_limited_mobility_that_the_inventory_overrides(scene, setting, field):
    scene.house(0, **{field: 0.2})
    assert not scene.run().warned("overridden")
    scene.settings["population"] = {setting: 1}
    assert scene.run().warned(label_of(setting), field, label_of("structure_disability"))
    scene.settings["population"]["structure_disability"] = False
    assert not scene.run().warned("overridden")


@pytest.mark.parametrize(("setting", "field"), [("lanes", "dir_lanes"), ("free_flow_kmh", "speed_kmh")])
def test_a_road_class_that_its_roads_override(scene, setting, field):
    scene.house(0)
    scene.road("street", (0, 0), (500, 0))
    scene.roads[0][1][field] = 12
    scene.destination("hill", 500)
    assert not scene.run().warned("overridden")
    scene.settings["road_classes"]["A40-A49"] = {setting: 15}
    assert scene.run().warned(label_of(setting), "A41", field)


def test_other_settings_that_would_do_nothing(scene):
    scene.house(0, evac_min=5)
    scene.water(HERE, (0, 0, 0), (30, 2, 0))
    scene.settings["warning"] = {"issued_min": 0, "communication_delay_min": 90, "mobilisation": "above_average"}
    outputs = scene.run()
    assert outputs.warned('"Warning issuance time" overrides its "Hazard communication delay"')
    assert outputs.warned('full method ignores "Mobilization"')
    assert scene.simplified(EVACUATION_TIME=20).warned('"Time to reach safety"', "evac_min")


@pytest.mark.parametrize("method", ["run", "simplified"])
def test_indirect_deaths_among_evacuees_of_dry_structures_are_apart(scene, method):
    scene.house(0, people=3)
    scene.house(500, people=2000)
    scene.water(HERE, (0, 0, 0), (30, 0, 0), (31, 2, 0))
    at_once = scene.settings["warning"]["first_alert"]
    scene.settings["warning"] |= {"warning_system": at_once, "mobilisation": at_once, "evacuation_min": 0}
    outputs = getattr(scene, method)(REPORT=TEMPORARY)
    assert (outputs["INDIRECT_LIFE_LOSS"], outputs.iterations[0]["ll_indir"]) == approx((0.003, 0.003))
    assert [(row["ll_indir"], row["ll_ind_dry"]) for row in outputs.houses.values()] == [(approx(0.003), 0), (0, 2)]
    assert "Among the population at risk 0.003 Among evacuees of structures that stay dry 2 " in report_of(outputs)


def test_an_alternative_that_spells_out_the_curves_in_which_nothing_floated(scene, tmp_path):
    scene.house(0, occtype="RES2")
    scene.water(HERE, (0, 4, 0))
    old = {"lower": {"dv2_m3s2": 0.19, "dv_m2s": 1.88}, "upper": {"dv_m2s": 1.88}}
    outputs = scene.run(
        ALTERNATIVE=write_json(tmp_path / "a.json", "alternative", building_stability={"manufactured": old})
    )
    assert outputs.mean("collapsed") == 1
    assert outputs.warned("earlier default stability curves for manufactured")
    assert not scene.run(ALTERNATIVE=run("create_alternative")["OUTPUT"]).warned("earlier default")


def test_wood_that_an_earlier_import_assumed_is_named_and_can_be_assumed_afresh(scene):
    scene.house(0, occtype="RES3F", stories=5, defaulted="bldgtype", stability="wood_anchored")
    scene.house(20, occtype="RES3F", stories=5, defaulted="", stability="wood_anchored")
    scene.water((-20, -20, 120, 20), (0, 3, 2.2))
    again = run("import_structures", INPUT=layer("Point", scene.houses))
    assert [(row["bldgtype"], row["defaulted"].count("bldgtype")) for row in again.rows()] == [("C", 1), ("W", 0)]
    older = again["OUTPUT"]
    older.dataProvider().changeAttributeValues({1: {older.fields().indexOf("stability"): "wood_anchored"}})
    assert scene.run(STRUCTURES=older).warned("1 flooded structure too tall for it (h0)")


def test_the_simplified_method_says_that_it_has_no_limited_mobility(scene):
    scene.house(0)
    scene.settings["population"]["limited_mobility_under_65"] = 1
    assert scene.simplified().warned('ignores "Share with limited mobility, under 65"')
