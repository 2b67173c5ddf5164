"""Lead time, on a lane where every time can be worked out."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from highground.engine.planning.lead_time import LeadTimes
from highground.engine.report.timing import _how_early
from support.scenes import AT_ONCE, CERTAIN_DEATH, TEMPORARY, report_of, run, study_of


def test_lead_time_finds_the_plateau_and_the_harm(lane):
    lane.settings["fatality"] = CERTAIN_DEATH
    lane.zone("West", (-9, 30, 9, 50))
    lane.zone("East", (300, 30, 700, 50))
    results = lane.run()["RESULTS"]
    outputs = run(
        "lead_time", RESULTS=results, WARNING_TIMES="35,-20,0,12,18", ITERATIONS=3, BY_ZONE=TEMPORARY, REPORT=TEMPORARY
    )

    def curve(zone, field):
        return [row[field] for row in outputs.rows() if row["zone"] == zone]

    # The last safe starts are minutes 10, 14 and 16. At minute 35 the doomed can no longer leave.
    assert curve("West", "warn_min") == [-20, 0, 12, 18, 35]
    assert (curve("West", "ll_mean"), curve("West", "ll_road")) == ([0, 0, 3, 3, 3], [0, 0, 3, 3, 0])
    assert (curve("East", "ll_mean"), curve("East", "ll_nowarn")) == ([0, 0, 0, 3, 3], [0] * 5)
    assert (curve("(all)", "saved"), curve("(all)", "harm")) == ([3, 3, 0, -3, -3], [0, 0, 0, 1, 1])
    zones = {row["zone"]: (row["enough_min"], row["harm_from"], row["harm_to"]) for row in outputs.rows("BY_ZONE")}
    assert zones == {"(all)": (0, 18, 35), "East": (12, 18, 35), "West": (0, None, None)}
    assert (outputs["ENOUGH_TIME"], outputs["DOES_HARM"]) == (0, 1)
    assert "life loss is higher than if everyone had stayed" in Path(outputs["REPORT"]).read_text()
    assert run("lead_time", RESULTS=results, WARNING_TIMES="0,12", ITERATIONS=2)["ENOUGH_TIME"] is None


def test_each_lead_time_is_the_run_with_that_warning(demo):
    single = run("run_simulation", **study_of(demo), WARNING_TIME=-60, ITERATIONS=5)
    rows = run("lead_time", RESULTS=demo["RESULTS"], WARNING_TIMES="-60,0", ITERATIONS=5).rows()
    assert (rows[0]["ll_mean"], rows[0]["par"]) == approx((single["LIFE_LOSS"], single["PAR"]))


def test_times_that_save_nobody_are_not_called_early_enough(lane):
    lane.settings["fatality"] = CERTAIN_DEATH
    outputs = run("lead_time", RESULTS=lane.run()["RESULTS"], WARNING_TIMES="12,15,18", ITERATIONS=2, REPORT=TEMPORARY)
    assert (outputs.column("OUTPUT", "ll_mean"), outputs["ENOUGH_TIME"]) == ([3, 5, 6], None)
    assert "Try earlier times" in Path(outputs["REPORT"]).read_text()


@pytest.mark.slow
def test_the_usual_times_reach_a_zone_that_floods_hours_later(lane):
    lane.settings["fatality"] = CERTAIN_DEATH
    del lane.pools[1:]
    lane.water((380, 20, 420, 60), (0, 0, 0), (240, 0, 0), (240.01, 1, 0))
    lane.water((800, -10, 990, 10), (0, 0, 0), (220, 0, 0), (220.01, 3, 5))
    lane.zone("West", (-9, 30, 9, 50))
    lane.zone("East", (300, 30, 700, 50))
    inputs = {"RESULTS": lane.run()["RESULTS"], "ITERATIONS": 2, "BY_ZONE": TEMPORARY}
    outputs = run("lead_time", **inputs)
    # The last safe start there is minute 214, and 225 is the next time tried.
    assert [row["harm_from"] for row in outputs.rows("BY_ZONE") if row["zone"] == "East"] == [225]
    assert not outputs.warned("long after")
    assert run("lead_time", **inputs, WARNING_TIMES="0,45").warned("reaches East long after")


def hamlet(scene, people, minutes, left):
    """Whoever has not left by minute 10 dies. `left` is the share who have, so many `minutes` after the warning."""
    scene.house(0, people=people)
    scene.occupancy(group_size=1, act_together=False)
    scene.water((-20, -20, 20, 20), (0, 0, 0), (10, 0, 0), (10.01, 20, 5))
    scene.settings["fatality"] = CERTAIN_DEATH
    scene.settings["warning"]["protective_action"] = {"minutes": minutes, "value": left}


def tried(scene, times, iterations=32, **more):
    results = scene.run(**more)["RESULTS"]
    return run(
        "lead_time", RESULTS=results, WARNING_TIMES=times, ITERATIONS=iterations, BY_ZONE=TEMPORARY, REPORT=TEMPORARY
    )


@pytest.mark.parametrize("times", ["-45,-30,-15,0", "-62,-61,-60", "-900,-600,-300"])
def test_a_level_stretch_before_a_further_fall_is_no_plateau(scene, times):
    # Half leave at once, and the rest after 20 hours.
    hamlet(scene, 100, [0, 1, 1200, 1201], [0, 0.5, 0.5, 1])
    outputs = tried(scene, times)
    assert (outputs["ENOUGH_TIME"], outputs.column("BY_ZONE", "enough_min")) == (None, [None])
    assert set(outputs.column("OUTPUT", "ll_floor")) == {0}
    assert "an earlier warning still helps" in report_of(outputs) and "adds little." not in report_of(outputs)


def test_little_is_a_share_of_the_loss_that_remains(scene):
    # Of 1,000, 22 are left until 10 hours after the warning, and then 3. The 19 are under 2 % of all.
    hamlet(scene, 1000, [0, 1, 600, 601], [0, 0.978, 0.978, 0.997])
    outputs = tried(scene, "-900,-700,-300,-100,0")
    assert outputs.column("OUTPUT", "ll_mean") == approx([3, 3, 22, 22, 22], abs=4)
    assert outputs["ENOUGH_TIME"] == -700
    assert tried(scene, "-300,-100,0")["ENOUGH_TIME"] is None


def test_each_zone_has_its_own_plateau(scene):
    hamlet(scene, 100, [0, 1, 1200, 1201], [0, 0.5, 0.5, 1])
    scene.house(10, people=100)
    scene.zone("Quick", (5, -5, 15, 5), protective_action={"minutes": [0, 1], "value": [0, 0.5]})
    found = {row["zone"]: row["enough_min"] for row in tried(scene, "-60,-30,0").rows("BY_ZONE")}
    assert found == {"(all)": None, "(no zone)": None, "Quick": 0}


def test_the_people_present_at_another_time_of_day_are_no_gain_from_warning_earlier(scene):
    hamlet(scene, 100, [0, 1], [0, 0.5])
    scene.houses[0][1]["pop2pmu65"] = 10
    assert tried(scene, "-720,-360,0")["ENOUGH_TIME"] == 0


def test_a_plateau_that_chance_could_explain_is_not_claimed():
    # Of 100 who die, the earliest warning saves 0 or 8: 4 on average, with a standard error of over 1.
    warned = np.full((1, 2, 8), 100.0)
    floor = warned - [0, 8, 0, 8, 0, 8, 0, 8]
    rest = (*np.zeros((3, 1, 2)), np.zeros(1), 0.05)
    assert np.isnan(LeadTimes(["A"], np.array([-9, 0]), warned, 2 * warned, floor, *rest).enough_min()[0])
    assert LeadTimes(["A"], np.array([-9, 0]), warned, 2 * warned, warned - 4, *rest).enough_min()[0] == 0


def test_harm_is_not_claimed_for_the_harmless_times_between(lane):
    lane.settings["fatality"] = CERTAIN_DEATH
    del lane.pools[:], lane.houses[:2]
    cut = [(start + after, *water) for start in (20, 120) for after, *water in ((0, 0, 0), (0.01, 3, 5), (20, 3, 5))]
    lane.water((800, -10, 990, 10), *sorted([(0, 0, 0), *cut, (40.01, 0, 0)]))
    outputs = tried(lane, "25,70,125", 2)
    assert outputs.column("OUTPUT", "harm") == [1, 0, 1]
    assert "25 min after the breach or 2 h 5 min after the breach does harm" in report_of(outputs)


def test_the_usual_times_go_past_the_three_days_over_which_the_presets_rise(scene):
    # The last of those who ever leave do so just over 72 hours after the warning.
    hamlet(scene, 100, [0, 1, 4330, 4331], [0, 0.5, 0.5, 0.9])
    assert tried(scene, "", 4)["ENOUGH_TIME"] == -4 * 24 * 60


@pytest.mark.parametrize(("short", "hour"), [("first_alert_night", "2"), ("first_alert", "14")])
def test_an_alert_that_reaches_more_people_at_another_time_of_day_ends_the_plateau(scene, short, hour):
    # The alert only ever reaches half of the 100 at the hour of the hazard, and all of them 12 hours before.
    hamlet(scene, 100, [0, 1], [0, 1])
    scene.settings["warning"] |= {"first_alert_night": AT_ONCE, short: {"minutes": [0, 1], "value": [0, 0.5]}}
    outputs = tried(scene, "-720,-60,0", HOURS=hour)
    assert outputs.column("OUTPUT", "ll_mean") == approx([0, 50, 50], abs=4)
    assert (outputs.column("OUTPUT", "ll_floor"), outputs["ENOUGH_TIME"]) == ([0, 0, 0], None)
    assert outputs.warned("first alert", "by day", "by night")


def test_an_earlier_warning_is_not_called_worse_by_chance():
    # A month's warning loses 30 more or 26 fewer than 100: 2 more on average, with a standard error of over 10.
    warned, rest = np.full((1, 2, 8), 100.0), (*np.zeros((3, 1, 2)), np.zeros(1), 0.05)
    for more, words in (([30, -26] * 4, "it is not clear"), (20, "not always better")):
        assert words in _how_early(LeadTimes(["A"], np.array([-9, 0]), warned, 2 * warned, warned + more, *rest), 0)
