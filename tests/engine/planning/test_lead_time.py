"""Lead time, on a lane where every time can be worked out."""

from pathlib import Path

import pytest
from pytest import approx

from support.scenes import CERTAIN_DEATH, TEMPORARY, run, study_of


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
    assert "more die than if all had stayed" in Path(outputs["REPORT"]).read_text()
    assert run("lead_time", RESULTS=results, WARNING_TIMES="0,12", ITERATIONS=2)["ENOUGH_TIME"] is None


def test_each_lead_time_is_the_run_with_that_warning(demo):
    single = run("run_simulation", **study_of(demo), WARNING_TIME=-60, ITERATIONS=5)
    rows = run("lead_time", RESULTS=demo["RESULTS"], WARNING_TIMES="-60,0", ITERATIONS=5).rows()
    assert (rows[0]["ll_mean"], rows[0]["par"]) == approx((single["LIFE_LOSS"], single["PAR"]))


def test_times_that_save_nobody_are_not_called_early_enough(lane):
    lane.settings["fatality"] = CERTAIN_DEATH
    outputs = run("lead_time", RESULTS=lane.run()["RESULTS"], WARNING_TIMES="12,15,18", ITERATIONS=2, REPORT=TEMPORARY)
    assert (outputs.column("OUTPUT", "ll_mean"), outputs["ENOUGH_TIME"]) == ([3, 5, 6], None)
    assert "Try earlier ones" in Path(outputs["REPORT"]).read_text()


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
