"""Who is there, and who can still leave: 100 one-story homes of three, of whom 70.8 % die in high hazard."""

import numpy as np
import pytest
from pytest import approx

from support.scenes import AT_ONCE, CERTAIN_DEATH, TEMPORARY, assert_share, assert_toll, report_of, run, write_grid

TOWN = (-20, -20, 120, 20)
TWO_FLOODS = ((0, 0, 0), (59, 0, 0), (60, 0.7, 0), (150, 0.7, 0), (180, 0, 0), (659, 0, 0), (660, 5, 3))
CHANCE = 0.9145


def ready(scene, first_min, last_min):
    evenly = {"minutes": [0, last_min - first_min], "value": [0, 1]}
    scene.settings["warning"] |= {"issued_min": first_min, "protective_action": evenly}
    scene.settings["warning"] |= {"warning_system": AT_ONCE, "mobilisation": evenly, "evacuation_min": 0}


def with_road(scene):
    scene.road("street", (0, 0), (1000, 0))
    scene.destination("hill", 1000)


@pytest.mark.parametrize(
    ("attributes", "depth_m", "velocity_ms", "collapse"),
    [
        ({"occtype": "RES2"}, 3, 0.3, 1),
        ({"occtype": "RES2"}, 5.5, 0, 1),
        ({}, 5.5, 0, 1),
        ({"bldgtype": "M"}, 9, 0, 0),
    ],
)
def test_buoyant_and_manufactured_homes_float(scene, attributes, depth_m, velocity_ms, collapse):
    scene.street(found_m=0.5, **attributes)
    scene.nobody_leaves()
    scene.water(TOWN, (0, 0, 0), (10, depth_m + 0.5, velocity_ms))
    outputs = scene.run(40)
    assert outputs.mean("collapsed") == 100 * collapse
    assert_toll(outputs, 300)


@pytest.mark.parametrize("has_road", [False, True])
@pytest.mark.parametrize("when", [(240, 300), (70, 140), (30, 600)], ids=["after", "during", "throughout"])
def test_people_leave_between_two_floods(scene, when, has_road):
    scene.street()
    scene.water(TOWN, *TWO_FLOODS)
    ready(scene, *when)
    assert scene.simplified()["LIFE_LOSS"] == approx(0, abs=300 * 0.0002 + 1e-9)
    if has_road:
        with_road(scene)
    outputs = scene.run(10)
    assert outputs.mean("stayed") == 0
    assert outputs["LIFE_LOSS"] < (1 if has_road and when[0] < 60 else 0.11)


@pytest.mark.needs_numba
@pytest.mark.parametrize("flooded", [(-20, -20, 900, 60), (-20, 20, 120, 60)], ids=["road too", "homes alone"])
def test_those_queueing_to_leave_when_the_first_flood_comes_try_again(scene, flooded):
    # The lane takes one car every 10 s. Nobody is swept away by the first flood, and everyone by the second.
    scene.house(0, 40, people=3000)
    scene.road("lane", (0, 0), (100, 0), cfcc="A74")
    scene.destination("hill", 100)
    scene.drivers(0.3)
    scene.water(flooded, *TWO_FLOODS)
    assert scene.run(WARNING_TIME=55).mean("stayed") == 0


def test_and_so_do_those_who_saw_a_car_stall(scene):
    scene.house(0, 30, leaves_min=10)
    scene.house(20, 30, leaves_min=20)
    with_road(scene)
    scene.drivers(0.5, dv_m2s=0.5)
    scene.water((-20, 20, 120, 40), *TWO_FLOODS[-2:])
    scene.water((-20, -10, 120, 10), (0, 0.35, 2), (150, 0.35, 2), (180, 0.02, 0))
    assert [group["detail"] or group["outcome"] for group in scene.replay()] == ["lost stability", "cleared"]


def test_nobody_waits_for_the_last_puddles_until_it_is_too_late(scene):
    scene.house(0)
    with_road(scene)
    scene.drivers(0.5)
    scene.water(TOWN, (0, 0.7, 0), (99, 0.7, 0), (100, 0.2, 0), (497, 0.2, 0), (498, 0, 0), (500, 0, 0), (501, 5, 3))
    assert scene.replay()[0]["left_min"] == approx(300, abs=1)


def test_those_not_ready_by_the_second_flood_face_it(scene):
    scene.street()
    scene.water(TOWN, *TWO_FLOODS)
    ready(scene, 459, 859)
    assert_toll(scene.run(40), 150)
    assert scene.simplified()["LIFE_LOSS"] == approx(150 * CHANCE, rel=0.002)
    # Those who set out in the last 20 minutes are caught too.
    assert scene.simplified(EVACUATION_TIME=20)["LIFE_LOSS"] == approx((150 + 15) * CHANCE, rel=0.002)


def test_those_kept_in_by_a_single_flood_stay_and_those_ready_after_it_leave(scene):
    for x, minute in ((0, 100), (10, 200)):
        scene.house(x, leaves_min=minute)
    scene.water(TOWN, *TWO_FLOODS[:5])
    assert [(group["outcome"], group["left_min"]) for group in scene.replay()] == [("stayed", None), ("cleared", 200)]
    assert scene.outputs["INDIRECT_LIFE_LOSS"] == approx(2 * 0.005)


@pytest.mark.parametrize("has_road", [False, True])
@pytest.mark.parametrize("depth_m", [0.6, 0.62])
@pytest.mark.parametrize("attributes", [{"occtype": "RES2"}, {"stories": 0}], ids=["mobile homes", "campsite"])
@pytest.mark.parametrize("recedes", [False, True])
def test_nobody_walks_out_of_what_the_water_has_destroyed(scene, attributes, depth_m, recedes, has_road):
    # At 0.6 m the strongest mobile home stands 1.88 / 0.6 x root(1 - 0.6 / 2.9) = 2.8 m/s.
    scene.street(**attributes)
    scene.water(TOWN, (0, 0, 0), (10, depth_m, 4), (60, depth_m, 4), *[(90, 0, 0)] * recedes)
    ready(scene, 240, 300)
    assert scene.simplified()["LIFE_LOSS"] == approx(300 * CHANCE)
    if has_road:
        with_road(scene)
    outputs = scene.run(30)
    assert outputs.mean("cleared") == 0
    assert_toll(outputs, 300)


@pytest.mark.parametrize("arrival", [{"ARRIVAL_TIME": 30}, {"ARRIVAL": None}], ids=["timed", "not timed"])
def test_nor_in_a_flood_of_maxima(scene, tmp_path, arrival):
    scene.street(occtype="RES2")
    grids = {
        name: write_grid(tmp_path / f"{name}.tif", [[value]], (-20, 200, 0, 100, 0, -200), nodata=-9)
        for name, value in (("MAX_DEPTH", 0.6), ("MAX_VELOCITY", 4), ("ARRIVAL", -9))
    }
    grids = grids if "ARRIVAL" in arrival else {**grids, "ARRIVAL": None, **arrival}
    event = run("import_summary_grids", **grids, UNITS=0, TIME_UNITS=1)["OUTPUT"]
    late = scene.run(30, EVENT=event, WARNING_TIME=240)
    assert_toll(late, 300)
    assert late.warned("fast enough", "100 structures")
    assert scene.run(EVENT=event, WARNING_TIME=-5)["LIFE_LOSS"] == 0


def test_people_can_leave_until_the_moment_of_collapse(scene):
    # The house falls at 1 m/s, which comes at minute 40. People could stand in 2 m/s.
    scene.house(0, people=30_000, occtype="RES3F")
    scene.settings["building_stability"] = {"wood_buoyant": {"most_likely": {"velocity_ms": 1.001}}}
    scene.water(TOWN, (0, 0.3, 0), (60, 0.3, 1.5), (70, 0, 0))
    ready(scene, 0, 100)
    assert_share(scene.run().mean("cleared") / 30_000, 0.4, 10_000)
    assert scene.simplified().iterations[0]["cleared"] / 30_000 == approx(0.4, abs=0.005)


def test_nobody_steps_out_into_water_that_they_cannot_stand_in(scene):
    # DV is 0.7, which passes uniform 0.6 to 1 for a quarter of people. The house stands, and the flood ends wet.
    scene.house(0, people=9000, occtype="RES3F", bldgtype="C")
    scene.water(TOWN, (0, 0.5, 1.4))
    assert_share(scene.run(WARNING_TIME=10).mean("cleared") / 9000, 0.75**3, 3000)


def test_those_overwhelmed_by_the_first_flood_do_not_leave_before_the_second(scene):
    # 2 m inside overwhelms only those with limited mobility.
    scene.house(0, people=9000, occtype="RES3F", bldgtype="C")
    scene.occupancy(group_size=1)
    scene.settings |= {"fatality": CERTAIN_DEATH, "population": {"limited_mobility_under_65": 0.3}}
    scene.water(TOWN, (0, 0, 0), (10, 2, 0), (20, 0, 0), (300, 0, 0), (310, 9, 0))
    assert_share(scene.run(WARNING_TIME=100)["LIFE_LOSS"] / 9000, 0.3, 9000)
    assert scene.run(WARNING_TIME=-1)["LIFE_LOSS"] == 0


def test_those_who_leave_after_the_water_has_come_were_in_low_hazard(scene):
    scene.street(homes=2)
    scene.settings["fatality"] = {"low_hazard": CERTAIN_DEATH["high_hazard"]}
    scene.water(TOWN, *TWO_FLOODS)
    assert [scene.run(WARNING_TIME=minute)["LIFE_LOSS"] for minute in (50, 200)] == [0, 6]


@pytest.mark.parametrize("method", ["run", "simplified"])
@pytest.mark.parametrize(("arrives_min", "people"), [(0, [3, 3, 3]), (300, [3, 3 - 2 / 3, 2])])
def test_a_warning_after_the_water_does_not_change_who_was_in_it(scene, method, arrives_min, people):
    # From 4 am to 10 am the homes go from three people to one.
    scene.street(pop2pmu65=1)
    scene.water(TOWN, *[(arrives_min, 0, 0)] * bool(arrives_min), (arrives_min + 0.01 * bool(arrives_min), 6, 3))
    scene.settings["warning"]["evacuation_min"] = 0
    found = [getattr(scene, method)(WARNING_TIME=minute, ITERATIONS=30)["PAR"] for minute in (0, 240, 600)]
    assert found == approx(100 * np.array(people), abs=4)


@pytest.mark.parametrize("method", ["run", "simplified"])
@pytest.mark.parametrize("first_m", [0, 0.05, 0.7])
def test_people_are_counted_at_their_own_dangerous_flood(scene, method, first_m):
    # The hazard is at 2 pm, and so is any harmless water. The wave and the warning come at 2 am.
    scene.street(pop2pmu65=1)
    scene.house(500, people=0)
    scene.water(TOWN, (0, 0, 0), (5, first_m, 0), (60, 0, 0), (719, 0, 0), (720, 1.3, 5))
    scene.water((480, -20, 520, 20), (-60, 1, 0))
    scene.settings["warning"]["evacuation_min"] = 0
    assert [getattr(scene, method)(HOURS="14", WARNING_TIME=minute)["PAR"] for minute in (720, 1300)] == [300, 300]


def test_and_when_a_slow_flood_first_keeps_them_in(scene):
    scene.street(pop2pmu65=1)
    scene.water(TOWN, (0, 0, 0), (1, 0.7, 0), (900, 6, 0))
    assert [scene.run(WARNING_TIME=minute)["PAR"] for minute in (0, 240, 600)] == [300] * 3


@pytest.mark.parametrize(("gap_min", "cleared", "caught"), [(4, 0, 4), (30, 120, 10)])
def test_in_the_simplified_method_only_those_with_time_leave_between_two_floods(scene, gap_min, cleared, caught):
    # One person a minute is ready from minute 10, and safety is 10 minutes away. The water falls at minute 110.
    scene.street()
    gap = ((109.99, 0.7, 0), (110, 0.6, 0), (110 + gap_min, 0.6, 0), (110.01 + gap_min, 1, 0))
    scene.water(TOWN, (0, 0.7, 0), *gap)
    ready(scene, 10, 310)
    (row,) = scene.simplified(EVACUATION_TIME=10).iterations
    assert (row["cleared"], row["caught"]) == approx((cleared, caught), abs=1.1)


def test_and_a_short_lull_does_not_undo_a_long_one(scene):
    scene.street()
    scene.water(TOWN, *TWO_FLOODS[:-2], (630, 0, 0), (640, 0.7, 0), (655, 0.55, 0), (660, 5, 3))
    ready(scene, 100, 200)
    assert scene.simplified(EVACUATION_TIME=30).iterations[0]["cleared"] == approx(300)


@pytest.mark.parametrize("depth_m", [0.6, 0.62])
def test_and_a_flow_that_fells_people_keeps_them_in_and_catches_them_at_any_depth(scene, depth_m):
    scene.street(bldgtype="M")
    scene.water(TOWN, (29, 0, 0), (30, depth_m, 4), (400, depth_m, 4), (410, 6, 4))
    ready(scene, 0, 60)
    (row,) = scene.simplified(EVACUATION_TIME=60).iterations
    assert (row["cleared"], row["caught"], row["ll_total"]) == approx((0, 150, 300 * CHANCE), abs=3)


@pytest.mark.parametrize(("second", "rate"), [((1, 2.5), 0.0002), ((1.3, 2.5), 0.12)])
def test_and_partial_survival_needs_both_its_limits_at_once(scene, second, rate):
    scene.street(bldgtype="C", stories=3)
    scene.water(TOWN, (0, 0, 0), (30, 3.5, 1), (100, 0, 0), (200, 0, 0), (220, *second))
    ready(scene, 900, 901)
    assert scene.simplified()["LIFE_LOSS"] == approx(300 * rate)


@pytest.mark.parametrize(("beside_min", "in_high_hazard"), [(5, 300), (300, 0)])
def test_shallow_water_in_a_flood_of_maxima_comes_with_the_deeper_water_beside_it(
    scene, tmp_path, beside_min, in_high_hazard
):
    scene.street(occtype="RES2")
    scene.house(1000, people=0)
    values = {"MAX_DEPTH": [0.6, 2, 0, 0, 0, 2], "MAX_VELOCITY": [4] * 6, "ARRIVAL": [-9, beside_min, -9, -9, -9, 120]}
    grids = {
        name: write_grid(tmp_path / f"{name}.tif", [row], (-20, 200, 0, 100, 0, -200), nodata=-9)
        for name, row in values.items()
    }
    event = run("import_summary_grids", **grids, UNITS=0, TIME_UNITS=1)["OUTPUT"]
    assert_toll(scene.run(30, EVENT=event, WARNING_TIME=60), in_high_hazard)


def test_a_ring_levee_that_holds_adds_no_deaths(scene):
    scene.street(levee_m=2, ring="town")
    scene.water(TOWN, (0, 0, 0), (30, 0, 0), (31, 0.7, 0))
    ready(scene, 0, 60)
    outputs = scene.simplified(EVACUATION_TIME=10, REPORT=TEMPORARY)
    assert (outputs["PAR"], outputs["LIFE_LOSS"], outputs.iterations[0]["caught"]) == (0, 0, 0)
    assert "The population at risk (PAR) is 0, of whom 0 lose their lives." in report_of(outputs)
