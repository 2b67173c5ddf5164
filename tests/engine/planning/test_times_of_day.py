"""A ranking or a comparison whose winner differs by time of day says so, and uses the weights of the hours."""

import pytest
from pytest import approx

from support.scenes import AT_ONCE, CERTAIN_DEATH, TEMPORARY, report_of, run

DIFFERS = "differs by time of day"


@pytest.fixture
def flooding(scene):
    """The school has 2 people by night and 6 by day, the home 5 and 1, and the hall 9 at both. Those flooded die."""
    places = {"school": (0, 2, 6), "home": (100, 5, 1), "hall": (200, 9, 9)}
    for x, night, day in places.values():
        scene.house(x, pop2amu65=night, pop2pmu65=day)
    scene.settings["fatality"] = CERTAIN_DEATH

    def results(*names, **more):
        scene.pools.clear()
        for x in (places[name][0] for name in names):
            scene.water((x - 20, -20, x + 20, 20), (0, 0, 0), (1, 20, 5))
        file = scene.folder / f"{' and '.join(names) or 'none'}.hgr"
        return scene.run(3, HOURS="2,14", WARNING_TIME=20, RESULTS=file, **more)["RESULTS"]

    return results


def compared(baseline, *others):
    return report_of(run("compare_results", BASELINE=baseline, RESULTS=list(others), REPORT=TEMPORARY))


def test_a_comparison_names_the_winner_of_each_hour(flooding):
    school, home, hall, none = flooding("school"), flooding("home"), flooding("hall"), flooding()
    page = compared(hall, school, home)
    assert f"best choice {DIFFERS}, so it depends on the weights: 'school' at 02:00; 'home' at 14:00." in page
    assert "Total life loss by time of day 02:00 14:00 hall 9 9 school 2 6 home 5 1" in page
    assert "is within sampling error." not in page and "ranking differs" not in page
    assert DIFFERS not in compared(hall, school)
    page = compared(school, home, none)
    assert f"ranking {DIFFERS}: 'school' is better at 02:00, and 'home' at 14:00." in page and "best choice" not in page


def test_the_best_measure_follows_the_weights_and_says_that_it_does(flooding):
    both, others = flooding("school", "home", HOUR_WEIGHTS="3/4,1/4"), [flooding("school"), flooding("home")]
    inputs = {"RESULTS": both, "OTHER_RESULTS": others, "EARLIER": 0, "ITERATIONS": 3, "REPORT": TEMPORARY}
    stored, typed = run("rank_measures", **inputs), run("rank_measures", **inputs, HOUR_WEIGHTS="1/4,3/4")
    assert (stored["BEST"], stored["LIVES_SAVED"]) == ("school", 5 * 3 / 4 + 1 / 4)
    assert (typed["BEST"], typed["LIVES_SAVED"]) == ("home", 2 / 4 + 6 * 3 / 4)
    for outputs, weights in ((stored, "02:00 has 75 %"), (typed, "02:00 has 25 %")):
        assert "'school' at 02:00; 'home' at 14:00" in report_of(outputs) and weights in report_of(outputs)
        assert any(DIFFERS in each for each in outputs.log.notes)


@pytest.fixture
def late_by_night(lane):
    """By day everyone crosses the ford in time. By night they set out at minute 15, and all die on it.

    Of those who stay, half die.
    """
    del lane.houses[1:]
    lane.occupancy(group_size=1)
    lane.settings["warning"] |= {"first_alert": AT_ONCE, "first_alert_night": {"minutes": [15, 15.1], "value": [0, 1]}}
    lane.settings["fatality"] = CERTAIN_DEATH | {"low_hazard": {"exceedance_frequency": [0, 1], "value": [0.5, 0.5]}}
    lane.pools.pop(0)
    lane.water((-20, 20, 20, 60), (0, 0, 0), (30, 0, 0), (30.01, 0.7, 0))
    return lane.run(HOURS="2,14", HOUR_WEIGHTS="3/4,1/4")["RESULTS"]


def test_advice_that_differs_by_time_of_day(late_by_night):
    outputs = run("stay_or_go", RESULTS=late_by_night, ITERATIONS=18, BY_ZONE=TEMPORARY, REPORT=TEMPORARY)
    (house,), (zone,), page = outputs.rows(), outputs.rows("BY_ZONE"), report_of(outputs)
    assert (house["risk_stay"], house["risk_go"], house["by_hour"], house["by_flood"]) == approx((0.5, 0.75, 1, 0))
    # Its three people are tried in every iteration, and a try by day counts a third of one by night.
    assert house["tried"] == 3 * 18 * 4 / 3
    assert (zone["advice"], zone["ll_go"], zone["by_hour"]) == ("stay", 2.25, 1)
    assert f"{DIFFERS} in 1 structure" in page and f"{DIFFERS} in: (no zone)" in page
    assert "02:00 has 75 %, 14:00 has 25 %" in page and "total losses" in page


def test_a_warning_that_helps_by_day_and_harms_by_night(late_by_night):
    outputs = run("lead_time", RESULTS=late_by_night, WARNING_TIMES="-20,0", ITERATIONS=32, REPORT=TEMPORARY)
    assert (outputs.column("OUTPUT", "ll_mean"), outputs.column("OUTPUT", "by_hour")) == ([0, 2.25], [0, 1])
    assert f"a warning at the breach helps or harms {DIFFERS}" in report_of(outputs)
