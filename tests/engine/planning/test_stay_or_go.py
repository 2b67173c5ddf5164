"""Stay or go, on a lane where every time can be worked out."""

from pathlib import Path

import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.scenes import CERTAIN_DEATH, TEMPORARY, layer, run

HIGH_RATE, LOW_RATE = 0.708, 1.25e-5


def advised(lane, minute, iterations=300):
    results = lane.run(WARNING_TIME=minute)["RESULTS"]
    outputs = run("stay_or_go", RESULTS=results, ITERATIONS=iterations, BY_ZONE=TEMPORARY, REPORT=TEMPORARY)
    return outputs, {row["struct_id"]: row for row in outputs.rows()}


@pytest.mark.slow
def test_the_risks_and_the_last_safe_times(lane):
    _, found = advised(lane, 15)
    doomed, sound, dry = (found[name] for name in ("doomed", "sound", "dry"))
    assert [row["risk_stay"] for row in (doomed, sound, dry)] == approx([HIGH_RATE, LOW_RATE, 0], rel=2e-3)
    assert [row["risk_go"] for row in (doomed, sound, dry)] == approx([HIGH_RATE, HIGH_RATE, 0], rel=2e-3)
    # Each house is 40 m from the lane, and the water ends 10 m short of the hill.
    for row, minute in ((doomed, 9.7), (sound, 13.7), (dry, 15.7)):
        assert (minute - 0.3 < row["safe_min"] <= minute + 0.05, row["limit"]) == (True, "water on the way")
    assert (sound["advice"], sound["clear"], dry["advice"]) == ("stay", 1, "stay")


@pytest.mark.slow
def test_in_good_time_only_the_doomed_need_go(lane):
    outputs, found = advised(lane, 0)
    assert [found[name]["advice"] for name in ("doomed", "sound")] == ["go", "stay"]
    assert (found["doomed"]["risk_go"], found["doomed"]["clear"], found["sound"]["clear"]) == (0, 1, 0)
    assert outputs.column("BY_ZONE", "advice") == ["go"]


def test_where_the_way_out_stays_dry_it_is_safe_until_the_water_is_at_the_door(lane):
    # The house is moved to the lane's end, or the water would also catch those on the walk to it.
    del lane.pools[::2], lane.houses[0]
    lane.house(-1, 0, people=3, struct_id="doomed")
    lane.water((-20, -20, 0, 20), (0, 0, 0), (30, 0, 0), (30.01, 20, 5))
    _, found = advised(lane, 0, 40)
    assert (found["doomed"]["safe_min"], found["doomed"]["limit"]) == (approx(30, abs=0.01), "water at the door")
    assert [(found[name]["advice"], found[name]["safe_min"]) for name in ("sound", "dry")] == [
        ("go", None),
        ("stay", None),
    ]


@pytest.mark.slow
def test_advice_is_fed_back_by_structure_and_by_zone(lane):
    lane.settings["fatality"] = CERTAIN_DEATH
    lane.zone("West", (-9, 30, 9, 50), issued_min=0)
    lane.zone("East", (300, 30, 700, 50), issued_min=18)
    before = lane.run()
    outputs = run("stay_or_go", RESULTS=before["RESULTS"], ITERATIONS=40, BY_ZONE=TEMPORARY)
    assert [(row["zone"], row["advice"], row["diff"]) for row in outputs.rows("BY_ZONE")] == [
        ("East", "stay", -3),
        ("West", "go", 3),
    ]
    assert (before["LIFE_LOSS"], outputs["LIVES_SAVED"]) == (3, 3)
    for name in ("OUTPUT", "BY_ZONE"):
        after = lane.run(ADVICE=outputs[name], REPORT=TEMPORARY)
        assert (after["LIFE_LOSS"], after.mean("stayed")) == (0, 3)
        assert "2 structures told to stay" in Path(after["REPORT"]).read_text()
    own = layer(
        "None",
        [(None, {"struct_id": name, "advice": "Go", "leave_by": by}) for name, by in (("sound", 17), ("dry", 19))],
    )
    groups = run("replay_iteration", RESULTS=lane.run(ADVICE=own)["RESULTS"], GROUPS=TEMPORARY).rows("GROUPS")
    assert {row["struct_id"]: row["outcome"] for row in groups} == {
        "doomed": "cleared",
        "sound": "stayed",
        "dry": "caught",
    }
    assert [row["detail"] for row in groups if row["struct_id"] == "sound"] == ["told to stay"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"struct_id": "other", "advice": "go"}, "not in this study: other"),
        ({"zone": "(no zone)", "advice": "run"}, "neither"),
    ],
)
def test_advice_that_is_refused(lane, row, message):
    with pytest.raises(QgsProcessingException, match=message):
        lane.run(ADVICE=layer("None", [(None, row)]))


def test_what_cannot_be_run_again_is_refused(lane):
    with pytest.raises(QgsProcessingException, match="run without traffic"):
        run("stay_or_go", RESULTS=lane.run(ROADS=None, DESTINATIONS=None)["RESULTS"])
    with pytest.raises(QgsProcessingException, match="needs results of Run simulation"):
        run("lead_time", RESULTS=lane.simplified(EVACUATION_TIME=5)["RESULTS"])


@pytest.mark.slow
def test_a_road_that_opens_again_does_not_hide_when_it_was_deadly(lane):
    lane.pools.clear()
    lane.water((-20, 20, 20, 60), (0, 0, 0), (590, 0, 0), (590.01, 20, 5))
    lane.water((800, -10, 990, 10), (0, 0, 0), (20, 0, 0), (20.01, 3, 5), (30, 3, 5), (30.01, 0, 0))
    _, found = advised(lane, 15, 500)
    for name, minute in (("doomed", 10), ("sound", 14), ("dry", 16)):
        assert (minute - 2 < found[name]["safe_min"] <= minute + 0.05, found[name]["limit"]) == (
            True,
            "water on the way",
        )


def test_nobody_is_told_to_go_who_has_no_way_out(lane):
    lane.pools.pop()
    lane.house(0, 500, struct_id="island", stories=2)
    lane.road("stub", (-30, 480), (30, 480))
    lane.water((-20, 480, 20, 520), (0, 0, 0), (30, 0, 0), (30.01, 1, 0))
    island = advised(lane, 0, 40)[1]["island"]
    assert (island["advice"], island["limit"], island["risk_stay"] > 0) == ("stay", "no safe time", True)


@pytest.mark.slow
def test_where_most_leave_too_late_the_advice_is_to_go_by_a_deadline(lane):
    # They leave evenly over 29 minutes, and only those of the first 10 cross the ford.
    lane.settings["warning"]["protective_action"] = {"minutes": [0, 29], "value": [0, 1]}
    lane.settings["fatality"] = CERTAIN_DEATH
    lane.pools.pop(0)
    lane.water((-20, 20, 20, 60), (0, 0, 0), (30, 0, 0), (30.01, 3, 0))
    doomed = advised(lane, 0)[1]["doomed"]
    assert 0.05 < doomed["risk_stay"] < doomed["risk_go"] == approx(19 / 29, abs=0.1)
    # With the walk to the lane the deadline is minute 9.7, and the advice is the last time tried before it.
    assert (doomed["advice"], 9.4 < doomed["leave_by"] <= 9.75) == ("go", True)


@pytest.mark.slow
def test_two_zones_that_share_a_jam_are_not_both_told_to_stay(scene):
    scene.settings["fatality"] = CERTAIN_DEATH
    scene.occupancy(group_size=1, vehicle_share=1)
    scene.drivers(10, depth_m=0.5)
    for zone, y in (("A", 40), ("B", -40)):
        scene.house(0, y, people=120, struct_id=f"{zone}low")
        scene.house(100, y, people=80, struct_id=f"{zone}high")
        scene.zone(zone, (-9, y - 9, 120, y + 9))
        scene.water((-20, y - 20, 20, y + 20), (0, 0, 0), (40, 0, 0), (40.01, 20, 5))
    scene.road("shared", (0, 0), (1500, 0))
    scene.destination("hill", 1500)
    scene.water((-20, -10, 1490, 10), (0, 0, 0), (14, 0, 0), (14.01, 3, 5))
    before = scene.run()
    outputs = run("stay_or_go", RESULTS=before["RESULTS"], ITERATIONS=4, BY_ZONE=TEMPORARY)
    by_advice = {row["advice"]: row for row in outputs.rows("BY_ZONE")}
    # One zone alone gets out in time, so only the 120 of the other's low house die.
    assert (by_advice["go"]["ll_go"], by_advice["go"]["ll_stay"]) == (120, 240)
    assert scene.run(ADVICE=outputs["BY_ZONE"])["LIFE_LOSS"] == 120 < before["LIFE_LOSS"]
