"""Lead time, stay or go, and what helps most, on a lane where every time can be worked out."""

from pathlib import Path

import pytest
from pytest import approx
from qgis.core import QgsProcessingException, QgsRenderContext
from scenes import CERTAIN_DEATH, NEVER, TEMPORARY, layer, loaded, point, run, study_of

HIGH_RATE, LOW_RATE = 0.708, 1.25e-5


@pytest.fixture
def lane(scene):
    """People walk east at 100 m a minute. From minute 20 the last 200 m of the lane kill whoever is on them.

    They wade into anything. The doomed house, 1,000 m from the end, drowns at minute 30; the sound one, at 600 m,
    gets 0.3 m of water; the last, at 400 m, stays dry.
    """
    scene.house(0, 40, people=3, struct_id="doomed")
    scene.house(400, 40, people=2, struct_id="sound", stories=2)
    scene.house(600, 40, struct_id="dry")
    scene.road("lane", (0, 0), (800, 0))
    scene.road("ford", (800, 0), (1000, 0))
    scene.destination("hill", 1000)
    scene.occupancy(vehicle_share=0)
    scene.settings["evacuation"] |= {"walking_speed_kmh": 6, "wading_depth_m": 10, "time_step_s": 2}
    scene.water((-20, 20, 20, 60), (0, 0, 0), (30, 0, 0), (30.01, 20, 5))
    scene.water((380, 20, 420, 60), (0, 0, 0), (30, 0, 0), (30.01, 0.3, 0))
    scene.water((800, -10, 990, 10), (0, 0, 0), (20, 0, 0), (20.01, 3, 5))
    return scene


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


def advised(lane, minute, iterations=300):
    results = lane.run(WARNING_TIME=minute)["RESULTS"]
    outputs = run("stay_or_go", RESULTS=results, ITERATIONS=iterations, BY_ZONE=TEMPORARY, REPORT=TEMPORARY)
    return outputs, {row["struct_id"]: row for row in outputs.rows()}


def test_the_risks_and_the_last_safe_times(lane):
    _, found = advised(lane, 15)
    doomed, sound, dry = (found[name] for name in ("doomed", "sound", "dry"))
    assert [row["risk_stay"] for row in (doomed, sound, dry)] == approx([HIGH_RATE, LOW_RATE, 0], rel=2e-3)
    assert [row["risk_go"] for row in (doomed, sound, dry)] == approx([HIGH_RATE, HIGH_RATE, 0], rel=2e-3)
    for row, minute in ((doomed, 10), (sound, 14), (dry, 16)):
        assert (minute - 0.3 < row["safe_min"] <= minute + 0.05, row["limit"]) == (True, "water on the way")
    assert (sound["advice"], sound["clear"], dry["advice"]) == ("stay", 1, "stay")


def test_in_good_time_only_the_doomed_need_go(lane):
    outputs, found = advised(lane, 0)
    assert [found[name]["advice"] for name in ("doomed", "sound")] == ["go", "stay"]
    assert (found["doomed"]["risk_go"], found["doomed"]["clear"], found["sound"]["clear"]) == (0, 1, 0)
    assert outputs.column("BY_ZONE", "advice") == ["go"]


def test_where_the_way_out_stays_dry_it_is_safe_until_the_water_is_at_the_door(lane):
    lane.pools.pop()
    _, found = advised(lane, 0, 40)
    assert (found["doomed"]["safe_min"], found["doomed"]["limit"]) == (approx(30, abs=0.01), "water at the door")
    assert [(found[name]["advice"], found[name]["safe_min"]) for name in ("sound", "dry")] == [
        ("go", None),
        ("stay", None),
    ]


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
    with pytest.raises(QgsProcessingException, match="Without traffic"):
        run("stay_or_go", RESULTS=lane.run(ROADS=None, DESTINATIONS=None)["RESULTS"])
    with pytest.raises(QgsProcessingException, match="needs results of Run simulation"):
        run("lead_time", RESULTS=lane.simplified(EVACUATION_TIME=5)["RESULTS"])


def test_measures_are_ranked_by_the_lives_that_they_save(lane):
    # Warned at minute 18, all six die on the ford.
    lane.settings["fatality"] = CERTAIN_DEATH
    lane.settings["warning"] |= {"issued_min": 18, "destinations": ["hill"]}
    inputs = lane.inputs()
    results = lane.run(3, **inputs)["RESULTS"]
    lane.settings["warning"]["protective_action"] = NEVER
    staying = lane.run(3, RESULTS=lane.folder / "all stay.hgr")["RESULTS"]
    roads = layer("None", [(None, {"road_id": name, "project": f"the {name}"}) for name in ("ford", "lane")])
    shelters = layer("Point", [(point(700, 0), {"name": "barn", "capacity": 1}), (point(750, 0), {"name": "tower"})])
    more = {"ROADS": roads, "ROAD_FIELD": "project", "SHELTERS": shelters, "OTHER_RESULTS": [staying], "ITERATIONS": 3}
    outputs = run("rank_measures", RESULTS=results, EVENT=inputs["EVENT"], EARLIER=5, **more, REPORT=TEMPORARY)
    saved = {row["measure"].split(" clear")[0]: row["saved"] for row in outputs.rows()}
    expected = {
        "Raise the ford": 6,
        "New shelter: tower": 6,
        "Warning 5 min earlier": 3,
        "all stay": 3,
        "New shelter: barn": 1,
    }
    assert {name: saved[name] for name in (*expected, "Raise the lane")} == {**expected, "Raise the lane": 0}
    assert outputs.column("OUTPUT", "saved") == sorted(saved.values(), reverse=True)
    assert (outputs["LIVES_SAVED"], outputs["BEST"]) == (6, "Raise the ford clear of the flood (up to 3.0 m)")
    low = run("rank_measures", RESULTS=results, EVENT=inputs["EVENT"], ROADS=roads, HEIGHT=1, ITERATIONS=2).rows()
    assert [row["saved"] for row in low if row["kind"] == "road"] == [0]
    with pytest.raises(QgsProcessingException, match="give the run's flood"):
        run("rank_measures", RESULTS=results, ROADS=roads)
    lane.pools.pop()
    with pytest.raises(QgsProcessingException, match="is not the flood of these results"):
        run("rank_measures", RESULTS=results, EVENT=lane.event(), ROADS=roads)


def test_each_warning_measure_is_the_run_with_those_settings(lane):
    lane.settings["warning"] = {"issued_min": -60, "first_alert": "slow", "protective_action": "poor_likely"}
    lane.zone("West", (-9, 30, 9, 50))
    lane.zone("East", (300, 30, 700, 50))
    usual = dict(lane.settings["warning"])
    ranked = run("rank_measures", RESULTS=lane.run()["RESULTS"], BY_ZONE=True, STAGE_GAP=45, ITERATIONS=200)
    left = {row["measure"]: row["ll_mean"] for row in ranked.rows()}
    cases = {
        "Faster alert": ({"first_alert": "fast"}, {}),
        "Better response": ({"protective_action": "good_likely"}, {}),
        "Warning 30 min earlier in West": ({}, {"West": {"issued_min": -90}}),
        "Zones warned 45 min apart, as the water reaches them": ({}, {"East": {"issued_min": -15}}),
    }
    for name, (warning, zones) in cases.items():
        lane.settings |= {"warning": usual | warning, "zones": zones}
        assert left[name] == approx(lane.run(200)["LIFE_LOSS"]), name
    assert len({left[name] for name in cases}) == 4


def test_every_structure_of_each_map_has_one_symbol(demo):
    results = demo["RESULTS"]
    staying = loaded("stay_or_go", {"RESULTS": results, "ITERATIONS": 20}, "OUTPUT")
    combined = loaded("combine_results", {"RESULTS": [results], "ANNUAL_PROBABILITY": "0.01"}, "STRUCTURE_RESULTS")
    same = loaded("compare_results", {"BASELINE": results, "RESULTS": [results], "OUTPUT": TEMPORARY}, "BY_STRUCTURE")
    for _project, layers in (staying, combined, same):
        (each,) = layers.values()
        renderer, context = each.renderer().clone(), QgsRenderContext()
        renderer.startRender(context, each.fields())
        counts = set()
        for feature in each.getFeatures():
            context.expressionContext().setFeature(feature)
            counts.add(len(renderer.symbolsForFeature(feature, context)))
        renderer.stopRender(context)
        assert counts == {1}
