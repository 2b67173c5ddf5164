"""Which assumptions matter: each bar against a run that a user sets up by hand."""

import copy

import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.paths import VERSION_1
from support.scenes import AT_ONCE, CERTAIN_DEATH, TEMPORARY, report_of, run

SIZE = 8


def bars(results, iterations=SIZE, **parameters):
    outputs = run(
        "rank_assumptions", RESULTS=results, ITERATIONS=iterations, WORKERS=1, **{"REPORT": None} | parameters
    )
    outputs.bars = {row["assumption"]: row for row in outputs.rows()}
    return outputs


def ends(row):
    return {row["low"]: row["ll_low"], row["high"]: row["ll_high"]}


def test_a_delay_decides_who_gets_away(scene):
    # The water comes at minute 45. All leave on hearing, and whoever is still in dies.
    scene.house(0, people=10, bldgtype="M")
    scene.water((-20, -20, 20, 20), (44.9, 0, 0), (45, 12, 1))
    scene.settings["fatality"] = CERTAIN_DEATH
    scene.settings["warning"] |= {"issued_min": None, "issuance_delay_min": 0}
    found = bars(scene.run(SIZE)["RESULTS"], REPORT=TEMPORARY)
    assert {name: ends(row) for name, row in found.bars.items()} == {
        "Hazard identification time": {"2 h 30 min before the breach": 0, "1 h after the breach": 10},
        "Hazard communication delay": {"None": 0, "90 min": 10},
    }
    assert (found["LIFE_LOSS"], found["SWING"], found["WIDEST"]) == (0, 10, "Hazard identification time")
    assert "Run this again once you have a better value for 'Hazard identification time'" in report_of(found)
    assert "'Hazard communication delay' could matter as much" in report_of(found)


@pytest.mark.slow
def test_each_bound_equals_a_run_with_that_setting_and_a_zones_own_values_stay(scene):
    scene.street(30, 6, 0, 90)
    scene.street(30, 6, 200, 290, stories=2)
    scene.zone("told", (195, -5, 295, 5), issued_min=20, first_alert=AT_ONCE, protective_action="good_likely")
    scene.water((-20, -20, 320, 20), (150, 0, 0), (160, 1.5, 1.4))
    scene.settings["warning"] = {}
    inputs, hours = scene.inputs(), {"HOURS": "2,14", "HOUR_WEIGHTS": "0.8,0.2"}
    inputs |= hours | {"SEED": 5}
    first = scene.run(SIZE, **inputs)
    found, usual = bars(first["RESULTS"]), copy.deepcopy(scene.settings)
    assert found["LIFE_LOSS"] == approx(first["LIFE_LOSS"])
    weakest = {"wood_buoyant": {"most_likely": {"dv_m2s": 1.88, "floats_m": 2.9}}}
    for name, bound, section, settings in [
        ("Hazard identification time", "1 h after the breach", "warning", {"hazard_identified_min": 60}),
        ("Warning issuance delay", "Slow", "warning", {"issuance_delay_min": "slow"}),
        ("First alert by day", "Fast", "warning", {"first_alert": "fast"}),
        ("First alert by night", "As fast as by day", "warning", {"first_alert_night": "unknown"}),
        (
            "Protective action initiation",
            "Poor preparedness, low perceived risk",
            "warning",
            {"protective_action": "poor_unlikely"},
        ),
        ("Building stability: buoyant wood", "Weakest", "building_stability", weakest),
    ]:
        scene.settings = usual | {section: settings}
        by_hand = scene.run(SIZE, **inputs)["LIFE_LOSS"]
        assert (name, ends(found.bars[name])[bound]) == (name, approx(by_hand))
        assert by_hand != approx(first["LIFE_LOSS"])
    swings = found.column("OUTPUT", "swing")
    assert swings == sorted(swings, reverse=True)
    assert swings == approx([row["ll_high"] - row["ll_low"] for row in found.rows()])
    # No anchored house falls in this water, and a buoyant one may.
    anchoring = found.bars["Anchoring of wooden houses"]
    assert anchoring["low"] == "All anchored"
    assert 2 * anchoring["ll_low"] < first["LIFE_LOSS"] < anchoring["ll_high"]


def test_a_preset_delay_takes_half_and_twice_its_time(scene):
    # Half of the slow preset's median of 70.5 minutes is when the water comes.
    scene.house(0, bldgtype="M")
    scene.water((-20, -20, 20, 20), (35.2, 0, 0), (35.25, 12, 1))
    scene.settings["fatality"] = CERTAIN_DEATH
    delays = {"hazard_identified_min": -1, "communication_delay_min": 1, "issuance_delay_min": "slow"}
    scene.settings["warning"] |= {"issued_min": None, **delays}
    found = ends(bars(scene.run()["RESULTS"], 128).bars["Warning issuance delay"])
    assert found == approx({"Half as long": 0.5, "Twice as long": 0.96}, abs=0.01)


def test_still_water_is_tried_with_a_velocity(scene):
    scene.street(20, 3, 0, 90)
    scene.road("lane", (0, 0), (400, 0))
    scene.destination("hill", 400)
    scene.occupancy(vehicle_share=0.5)
    scene.settings["warning"]["protective_action"] = {"minutes": [0, 20], "value": [0, 1]}

    def results(velocity_ms):
        scene.pools.clear()
        scene.water((-20, -20, 300, 20), (0, 0, velocity_ms), (10, 0, velocity_ms), (10.01, 1.1, velocity_ms))
        return scene.run(SIZE)

    still, flowing = results(0), results(2.5)
    found = bars(still["RESULTS"])
    expected = {"Still water": still["LIFE_LOSS"], "2.5 m/s everywhere": flowing["LIFE_LOSS"]}
    assert ends(found.bars[found["WIDEST"]]) == approx(expected)
    assert flowing.mean("ll_road") > still.mean("ll_road")
    assert "Velocity, which the flood lacks" not in bars(flowing["RESULTS"], 1).bars


def test_slower_roads_catch_a_driver(scene):
    # At 35 mph the ford, from 2,900 to 3,000 m, is passed in 3.2 minutes. A quarter slower, it is reached in 4.1.
    scene.house(0)
    scene.road("lane", (0, 0), (3200, 0))
    scene.destination("hill", 3200)
    scene.water((-20, -20, 3000, 20), (3.6, 0, 0), (3.61, 3, 3))
    scene.settings["fatality"] = CERTAIN_DEATH
    assert ends(bars(scene.run()["RESULTS"], 2).bars["Road classes"]) == {"25 % faster": 0, "25 % slower": 1}


def test_assumed_construction_and_stories_are_varied_and_known_ones_are_not(scene):
    # Ten meters of slow water drown those on the roof of two stories (8.5 m), and not of three (11.3 m).
    scene.house(0, people=5, bldgtype="M", stories=None, occtype="RES4")
    scene.house(10, people=7, bldgtype="M", stories=2)
    scene.water((-20, -20, 20, 20), (1, 0, 0), (2, 10, 0.1))
    scene.nobody_leaves()
    scene.occupancy(roof_or_attic_access=1, roof_share=1)
    scene.settings |= {"fatality": CERTAIN_DEATH, "population": {"limited_mobility_under_65": 0}}
    found = bars(scene.run()["RESULTS"], 2).bars["Construction and stories, where assumed"]
    assert ends(found) == {"One class stronger, one story more": 7, "One class weaker, one story fewer": 12}


def test_a_safer_bound_that_costs_lives_is_pointed_out(scene):
    # The house stays dry, and the only road is swept at minute 5.
    scene.house(0, people=3)
    scene.road("lane", (0, 0), (3200, 0))
    scene.destination("hill", 3200)
    scene.occupancy(vehicle_share=0)
    scene.water((30, -20, 3000, 20), (5, 0, 0), (5.01, 3, 3))
    scene.settings["fatality"] = CERTAIN_DEATH
    scene.settings["warning"] |= {"issued_min": None, "hazard_identified_min": -1, "issuance_delay_min": 0}
    found = bars(scene.run()["RESULTS"], REPORT=TEMPORARY)
    delay = found.bars["Hazard communication delay"]
    assert (ends(delay), delay["reversed"]) == ({"None": 3, "90 min": 0}, 1)
    assert "would seem safer increases life loss: 'Hazard communication delay' (None)" in report_of(found)


def test_what_cannot_be_varied_is_refused(scene):
    scene.house(0, bldgtype="M")
    scene.water((-20, -20, 20, 20), (1, 0, 0), (2, 1, 1))
    with pytest.raises(QgsProcessingException, match="no assumed value"):
        bars(scene.run()["RESULTS"])
    with pytest.raises(QgsProcessingException, match="needs results of Run simulation"):
        bars(scene.simplified()["RESULTS"])


@pytest.mark.slow
def test_results_of_the_first_release_are_run_under_todays_method():
    found = bars(VERSION_1 / "results.hgr", 2)
    assert found.warned("the current method")
    assert all(row["ll_low"] <= row["ll_high"] for row in found.rows())


def test_the_report_says_what_the_presets_are_for(scene):
    scene.house(0)
    assert "overstate life loss from a tsunami" not in report_of(scene.run(REPORT=TEMPORARY))
    scene.settings["warning"]["protective_action"] = "good_likely"
    assert "overstate life loss from a tsunami" in report_of(scene.run(REPORT=TEMPORARY))
