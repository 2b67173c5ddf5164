"""Advice and measures over several floods, and advice that is used on a flood or a warning that is not its own."""

import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.scenes import CERTAIN_DEATH, NEVER, TEMPORARY, layer, point, report_of, run

DOOMED, SOUND, FORD = (-20, 20, 20, 60), (380, 20, 420, 60), (800, -10, 990, 10)


@pytest.fixture
def floods(lane):
    """Gives the event and the results of a flood that is deadly at some places, each from its minute."""
    lane.settings["fatality"] = CERTAIN_DEATH

    def flood(name, deadly_min, warning_min, **more):
        lane.pools.clear()
        lane.water(FORD, (0, 0, 0))
        for place, minute in deadly_min.items():
            lane.water(place, (0, 0, 0), (minute, 0, 0), (minute + 0.01, 3 if place == FORD else 20, 5))
        inputs = lane.inputs(WARNING_TIME=warning_min, RESULTS=lane.folder / f"{name}.hgr", **more)
        return inputs["EVENT"], lane.run(2, **inputs)["RESULTS"]

    return flood


def advised(first, *others, **more):
    tables = {"ITERATIONS": 10, "BY_ZONE": TEMPORARY, "REPORT": TEMPORARY}
    outputs = run("stay_or_go", RESULTS=first, OTHER_FLOODS=list(others), **tables | more)
    outputs.houses = {row["struct_id"]: row for row in outputs.rows()}
    return outputs


def test_advice_follows_the_weights_of_the_floods(lane, floods):
    # Warned at minute 15, the doomed 3 and the sound 2 reach the ford too late. The other flood drowns those who stay.
    (event, ford), (_, homes) = floods("ford", {DOOMED: 30, FORD: 20}, 15), floods("homes", {DOOMED: 30, SOUND: 25}, 15)
    likely, unlikely = (advised(ford, homes, WEIGHTS=each) for each in ("3/4,1/4", "1/4,3/4"))
    fields = ("risk_stay", "risk_go", "advice", "by_flood", "depth_m", "arrive_min")
    assert [likely.houses["sound"][name] for name in fields] == [0.25, 0.75, "stay", 1, 20, approx(25, abs=0.01)]
    assert [unlikely.houses["sound"][name] for name in fields[:3]] == [0.75, 0.25, "go"]
    assert (likely["LIVES_SAVED"], unlikely["LIVES_SAVED"]) == (2 * 3 / 4 - 2 / 4, 0)
    assert [likely.rows("BY_ZONE")[0][name] for name in ("ll_go", "ll_stay", "by_flood")] == [3.75, 3.5, 1]
    assert "has 75 %" in report_of(likely) and "The best choice differs by flood" in report_of(likely)
    used = lane.run(EVENT=event, WARNING_TIME=15, ADVICE=likely["OUTPUT"])
    assert (used["LIFE_LOSS"], used.warned("advice")) == (3, False)
    alone, without = advised(homes), advised(ford, homes, WEIGHTS="0,1")
    assert [{**row, "shape": 0} for row in alone.rows()] == [{**row, "shape": 0} for row in without.rows()]


def test_a_flood_that_nobody_can_flee_is_no_reason_to_go(floods):
    # The fast flood kills the sound 2 before the warning, whatever the advice. In the other, only leaving kills them.
    (_, ford), (_, fast) = floods("ford", {FORD: 20}, 15), floods("fast", {SOUND: 5}, 15)
    sound = advised(ford, fast, WEIGHTS="0.1,0.9").houses["sound"]
    assert (sound["risk_stay"], sound["risk_go"]) == approx((0.9, 1))
    assert sound["advice"] == "stay" or sound["leave_by"] < 15


@pytest.mark.slow
def test_a_flood_ends_the_safe_time_only_if_it_is_likelier_than_is_accepted(floods):
    # From the sound house it is 6.3 minutes to the far side of the ford.
    (_, early), (_, late) = floods("early", {FORD: 20}, 0), floods("late", {FORD: 30}, 0)
    for weights, minute in (("0.2,0.8", 13.7), ("0.02,0.98", 23.7)):
        assert (
            minute - 1
            < advised(early, late, WEIGHTS=weights, ITERATIONS=60).houses["sound"]["safe_min"]
            < minute + 0.05
        )


def test_measures_are_ranked_over_the_floods(lane, floods):
    # Warned at minute 18, one flood drowns the doomed 3 at home, and the other all 6 on the ford.
    (one, home), (two, ford) = floods("home", {DOOMED: 15}, 18), floods("ford", {DOOMED: 30, FORD: 20}, 18)
    lane.settings["warning"]["protective_action"] = NEVER
    staying = [
        lane.run(2, EVENT=event, RESULTS=lane.folder / f"stay {at}.hgr")["RESULTS"]
        for at, event in enumerate((one, two))
    ]
    inputs = {"RESULTS": home, "OTHER_FLOODS": [ford], "WEIGHTS": "3/4,1/4", "EARLIER": 5, "ITERATIONS": 2}
    works = {"ROADS": layer("None", [(None, {"road_id": "ford"})]), "EVENT": one}
    works["SHELTERS"] = layer("Point", [(point(700, 0), {"name": "barn", "capacity": 1})])
    outputs = run("rank_measures", **inputs, **works, OTHER_EVENTS=[two], OTHER_RESULTS=staying, REPORT=TEMPORARY)
    raised = "Raise 1 road clear of every flood (up to 3.0 m)"
    expected = {"Warning 5 min earlier": 3, raised: 6 / 4, "stay 0": 3 / 4, "New shelter: barn": 1 / 4}
    assert {row["measure"]: row["saved"] for row in outputs.rows() if row["measure"] in expected} == expected
    assert "3.75 lives are lost in total" in report_of(outputs) and "best choice differs by flood" in report_of(outputs)
    for more, message in (
        (works, "OTHER_EVENTS"),
        ({"OTHER_RESULTS": staying[:1]}, "1 run for 2 floods"),
        ({"OTHER_RESULTS": staying[::-1]}, "in the order of the floods"),
        ({"WEIGHTS": ""}, "a weight for each of the 2 floods"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            run("rank_measures", **inputs | more)


def test_floods_of_different_studies_are_refused(lane, floods):
    _, first = floods("first", {FORD: 20}, 0)
    lane.zone("West", (-9, 30, 9, 50))
    with pytest.raises(QgsProcessingException, match="different zones"):
        advised(first, floods("zoned", {FORD: 20}, 0)[1], WEIGHTS="0.5,0.5")


@pytest.mark.parametrize(("output", "file"), [("OUTPUT", "a.gpkg"), ("OUTPUT", "a.shp"), ("BY_ZONE", "a.csv")])
def test_advice_warns_of_another_flood_or_warning(lane, floods, output, file):
    other, _ = floods("other", {SOUND: 25}, 15)
    event, results = floods("own", {FORD: 20}, 15)
    advice = advised(results, ITERATIONS=2, **{output: lane.folder / file})[output]

    def warned(**more):
        outputs = lane.run(**{"EVENT": event, "WARNING_TIME": 15, "ADVICE": advice, "REPORT": TEMPORARY} | more)
        found = [each for each in ("another flood", "another warning", "unknown") if outputs.warned("advice", each)]
        assert all(each in report_of(outputs) for each in found)
        return found

    assert warned() == warned(EVENT=lane.event(), SEED=5, HOURS="14") == []
    assert (warned(EVENT=other), warned(WARNING_TIME=-240)) == (["another flood"], ["another warning"])
    assert warned(EVENT=other, WARNING_TIME=14) == ["another flood", "another warning"]
    lane.settings["warning"] |= {"hazard_identified_min": -60, "population_factor": 2, "leave_early_share": 0.0}
    lane.house(200, 40)
    assert warned() == []
    lane.settings["warning"]["first_alert"] = "slow"
    assert warned() == ["another warning"]


def test_each_flood_keeps_its_own_warning(lane, floods):
    (_, early), (event, late) = floods("early", {FORD: 20}, 0), floods("late", {FORD: 30}, 15)
    advice = advised(early, late, WEIGHTS="0.5,0.5", ITERATIONS=2)["OUTPUT"]
    runs = [lane.run(EVENT=event, WARNING_TIME=minute, ADVICE=advice) for minute in (15, 0)]
    assert [each.warned("another warning") for each in runs] == [False, True]


def test_advice_without_a_record_is_followed_with_a_warning(lane):
    lane.settings["fatality"] = CERTAIN_DEATH
    advice = layer("None", [(None, {"struct_id": "doomed", "advice": "stay", "risk_stay": 0.0})])
    outputs = lane.run(ADVICE=advice, REPORT=TEMPORARY)
    assert outputs["LIFE_LOSS"] == 3 and "does not record which flood and warning" in report_of(outputs)
    for name, more in (("lead_time", {"WARNING_TIMES": "-5,0"}), ("rank_measures", {})):
        assert run(name, RESULTS=outputs["RESULTS"], ITERATIONS=2, **more).warned(
            "advice", "not made for those warnings"
        )


def test_a_likely_flood_that_harms_nobody_does_not_change_the_advice(lane, floods):
    # Warned at minute 15, all die on the ford. Half of the sound 2 die at home, and none if they leave by minute 13.7.
    # The doomed die either way, unless they leave by minute 9.7.
    lane.settings["fatality"] = CERTAIN_DEATH | {"low_hazard": {"exceedance_frequency": [0, 1], "value": [0.5, 0.5]}}
    wet, (_, dry) = lane.run(WARNING_TIME=15, RESULTS=lane.folder / "wet.hgr")["RESULTS"], floods("dry", {}, 15)
    for weight in (1, 0.01):
        houses = advised(wet, dry, WEIGHTS=f"{weight},{1 - weight}", ITERATIONS=40).houses
        for name, risk in (("sound", 0.5), ("doomed", 1)):
            found = [houses[name][each] for each in ("risk_stay", "risk_go", "advice")]
            assert found == [approx(risk * weight), approx(weight), "go"]
        assert 10 < houses["sound"]["leave_by"] < 13.8


def test_an_unseen_risk_of_leaving_counts_at_the_weight_of_its_flood(lane, floods):
    # Warned at minute 0, the sound 2 are across the ford 13 minutes before it floods. One in ten who stay dies.
    lane.settings["fatality"] = CERTAIN_DEATH | {"low_hazard": {"exceedance_frequency": [0, 1], "value": [0.1, 0.1]}}
    wet, (_, dry) = lane.run(RESULTS=lane.folder / "wet.hgr")["RESULTS"], floods("dry", {}, 0)
    sound = advised(wet, dry, WEIGHTS="0.01,0.99", ITERATIONS=20).houses["sound"]
    assert (sound["risk_stay"], sound["risk_go"], sound["advice"]) == (approx(0.001), 0, "go")


def test_a_structure_outside_the_model_of_one_flood_is_not_called_dry_in_silence(lane, floods):
    event, _ = floods("near", {FORD: 20}, 0)
    lane.house(600, 300, struct_id="far")
    near, (_, wide) = lane.run(EVENT=event)["RESULTS"], floods("wide", {FORD: 30}, 0)
    assert advised(near, wide, WEIGHTS="0.5,0.5", ITERATIONS=2).warned("1 structure (far)", "dry")
    assert not advised(near, ITERATIONS=2).warned("dry")


def test_a_flood_that_reaches_no_zone_has_no_say_in_their_order(lane, floods):
    # West floods at minute 12 and East at 40. Warned 15 minutes after East, the doomed 3 of West would drown.
    lane.zone("West", (-9, 30, 9, 50))
    lane.zone("East", (300, 30, 700, 50))
    (_, deadly), (_, dry) = floods("deadly", {DOOMED: 12, SOUND: 40}, 0), floods("dry", {}, 0)
    outputs = run("rank_measures", RESULTS=deadly, OTHER_FLOODS=[dry], WEIGHTS="1/4,3/4", ITERATIONS=2)
    assert [row["saved"] for row in outputs.rows() if row["kind"] == "staged"] == [0]


def test_no_measure_is_called_best_in_a_flood_where_all_are_alike(lane, floods):
    # Warned at minute 18, one flood drowns the doomed 3 at home, and one all 6 on the ford. The third is harmless.
    deadly = {"home": {DOOMED: 15}, "ford": {FORD: 20}, "dry": {}}
    events, (first, *others) = zip(*(floods(name, each, 18) for name, each in deadly.items()))
    lane.settings["warning"]["protective_action"] = NEVER
    staying = [lane.run(2, EVENT=each)["RESULTS"] for each in events]
    inputs = {"OTHER_FLOODS": others, "WEIGHTS": "0.2,0.3,0.5", "OTHER_RESULTS": staying, "EARLIER": 5, "ITERATIONS": 2}
    (said,) = (each for each in run("rank_measures", RESULTS=first, **inputs).log.notes if "best choice" in each)
    assert said.count("' in '") == 2 and "No measure" not in said and "'Warning 5 min earlier' in" in said


def test_pages_of_finished_runs_repeat_that_their_advice_was_for_another_flood(lane, floods):
    # The first flood kills only on the ford, so all are told to stay. The second then drowns the doomed 3.
    (_, ford), (event, home) = floods("ford", {FORD: 0.5}, 0), floods("home", {DOOMED: 30}, 0)
    advice = advised(ford, ITERATIONS=2)["OUTPUT"]
    misled = lane.run(2, EVENT=event, WARNING_TIME=0, ADVICE=advice, RESULTS=lane.folder / "misled.hgr")["RESULTS"]
    compared = run("compare_results", BASELINE=home, RESULTS=[misled], REPORT=TEMPORARY)
    ranked = run("rank_measures", RESULTS=home, OTHER_RESULTS=[misled], ITERATIONS=2, REPORT=TEMPORARY)
    assert (compared["DIFFERENCE"], ranked.rows()[-1]["saved"]) == (3, -3)
    for outputs in (compared, ranked):
        assert outputs.warned("'misled': The advice", "another flood") and "another flood" in report_of(outputs)
    assert run("compare_results", BASELINE=misled, RESULTS=[home]).warned("'misled': The advice", "another flood")


def test_finished_runs_of_one_flood_under_two_warnings_warn_if_they_change_places(lane, floods):
    # Warned at minute 0 all get across the ford, and at 18 all 6 die on it. A nearer hill saves them.
    event, early = floods("early", {FORD: 20}, 0)
    late = lane.run(2, EVENT=event, WARNING_TIME=18, RESULTS=lane.folder / "late.hgr")["RESULTS"]
    lane.destination("near hill", 700)
    hills = [lane.run(2, EVENT=event, WARNING_TIME=minute)["RESULTS"] for minute in (0, 18)]
    inputs = {"RESULTS": early, "OTHER_FLOODS": [late], "WEIGHTS": "3/4,1/4", "ITERATIONS": 2}
    right, wrong = (run("rank_measures", **inputs, OTHER_RESULTS=each) for each in (hills, hills[::-1]))
    assert (right["LIVES_SAVED"], right.warned("order")) == (6 / 4, False)
    assert wrong.warned("has the warning of 'late'", "position of 'early'", "order")
