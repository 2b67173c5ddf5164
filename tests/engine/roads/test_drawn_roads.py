"""The toll must not depend on how roads are drawn, and the way to and from them is walked."""

import pytest
from pytest import approx
from scipy import stats

from support.scenes import CERTAIN_DEATH, MPH, TEMPORARY, assert_share, assert_toll, report_of

WAVE = ((299, 0, 0), (300, 5, 3))
# Manual table 6-7: half of the drivers are of each kind.
REFUSE_15_CM = (stats.norm(0.35, 0.2).cdf(0.15) + stats.norm(0.52, 0.2).cdf(0.15)) / 2


def minutes(metres, mph=4):
    return metres / (mph * MPH) / 60


def road(scene, *ends, **attributes):
    for west, east in zip(ends, ends[1:]):
        scene.road(f"from {west}", (west, 0), (east, 0), **attributes)


@pytest.mark.needs_numba
@pytest.mark.parametrize("oneway", ["no", "yes"])
@pytest.mark.parametrize(
    ("cars", "ends", "piece_m"),
    [(200, (0, 2000), 150), (200, (0, 990, 2000), 150), (200, (0, 2000), 20), (1000, (0, 2000), 150)],
)
def test_those_who_refuse_a_ford_do_not_close_it_to_the_rest(scene, cars, ends, piece_m, oneway):
    scene.street(cars, to_x=800)
    road(scene, *ends, oneway=oneway)
    scene.destination("hill", 2000)
    scene.water((-20, -20, 1500, 20), *WAVE)
    scene.water((1000, -20, 1050, 20), (0, 0.15, 0), (299, 0.15, 0), WAVE[1])
    scene.settings["evacuation"]["longest_piece_m"] = piece_m
    assert_toll(scene.run(30), 3 * cars * REFUSE_15_CM)


@pytest.mark.needs_numba
def test_nor_do_those_who_stop_in_its_shallow_edge(scene):
    scene.street(200, to_x=800)
    road(scene, 0, 1000, 1020, 2000)
    scene.destination("hill", 2000)
    scene.water((-20, -20, 1500, 20), *WAVE)
    for bounds, depth_m in (((1000, -20, 1070, 20), 0.08), ((1020, -20, 1050, 20), 0.15)):
        scene.water(bounds, (0, depth_m, 0), (299, depth_m, 0), WAVE[1])
    assert_toll(scene.run(30), 600 * REFUSE_15_CM)


def hillside(scene, ground_m, *levels, velocity_ms=0.5):
    """A level flood over ground that is given by x. Each level is a minute and a height."""
    for x in range(-20, 1600, 10):
        depths = [(minute, max(level - ground_m(x + 5), 0)) for minute, level in levels]
        scene.water((x, -20, x + 10, 20), *((minute, each, velocity_ms * (each > 0)) for minute, each in depths))


DRAWINGS = [((0, 2000), 150), ((0, 2000), 400), ((0, 2000), 20), ((0, 55, 1350, 2000), 150)]


@pytest.mark.needs_numba
@pytest.mark.parametrize(("ends", "piece_m"), DRAWINGS)
def test_on_a_slope_drivers_stop_at_the_water_and_face_its_rise(scene, ends, piece_m):
    # They stop in under 0.3 m, which then rises by 2 m.
    scene.street()
    road(scene, *ends)
    scene.destination("hill", 2000)
    scene.drivers(0.3, depth_m=1)
    hillside(scene, lambda x: 0.02 * abs(x - 1390), (0, 1), (120, 1), (240, 3), velocity_ms=1)
    scene.settings["evacuation"]["longest_piece_m"] = piece_m
    assert_toll(scene.run(20), 300)


@pytest.mark.parametrize(("ends", "piece_m"), DRAWINGS)
def test_water_down_the_slope_keeps_nobody_in(scene, ends, piece_m):
    scene.street(9, from_x=60, to_x=140)
    road(scene, *ends)
    scene.destination("hill", 2000)
    hillside(scene, lambda x: 0.02 * x, (0, 1), (120, 1), (240, 9))
    scene.settings["evacuation"]["longest_piece_m"] = piece_m
    assert scene.run(3).mean("cleared") == 27


def test_nor_does_a_ditch_on_a_short_feature(scene):
    scene.street(9, from_x=1025, to_x=1045)
    road(scene, 0, 995, 1048, 2000)
    scene.destination("hill", 2000)
    scene.water((1000, -20, 1020, 20), (0, 1, 0))
    assert scene.run(3).mean("cleared") == 27


@pytest.mark.needs_numba
@pytest.mark.parametrize("step_m", [3000, 20, 11])
def test_cuts_in_a_road_cost_it_none_of_its_flow(scene, step_m):
    scene.street(1000, to_x=800)
    road(scene, *range(0, 3000, step_m), 3000)
    scene.destination("hill", 3000)
    scene.cell_m = 100
    ended = sorted(group["end_min"] for group in scene.replay())
    assert 800 / (ended[900] - ended[100]) * 60 == approx(1333, rel=0.015)


@pytest.mark.needs_numba
@pytest.mark.parametrize("piece_m", [150, 60, 30])
def test_nor_a_queue_before_a_ford(scene, piece_m):
    scene.street(900, to_x=800)
    road(scene, 0, 3000)
    scene.destination("hill", 3000)
    scene.water((1000, -20, 1200, 20), (0, 0.04, 0))
    scene.settings["evacuation"]["longest_piece_m"] = piece_m
    ended = sorted(group["end_min"] for group in scene.replay())
    assert 700 / (ended[800] - ended[100]) * 60 == approx(4 * 5280 / 20, rel=0.03)


@pytest.mark.parametrize("left_m", [0, 0.05])
def test_a_stalled_car_closes_a_ford_only_until_it_is_a_puddle(scene, left_m):
    scene.house(0, leaves_min=5)
    scene.house(20, leaves_min=30)
    road(scene, 0, 2000)
    scene.destination("hill", 2000)
    scene.drivers(0.5, dv_m2s=1)
    scene.water((1000, -20, 1050, 20), (0, 0.4, 3), (20, 0.4, 3), (21, left_m, 0))
    assert [group["detail"] or group["outcome"] for group in scene.replay()] == ["lost stability", "cleared"]


@pytest.mark.parametrize("oneway", ["no", "yes"])
@pytest.mark.parametrize(("wave_min", "end_min"), [(300, 105 + minutes(1600, 35)), (90, None)])
def test_those_stopped_by_water_go_on_if_it_falls_before_worse_comes(scene, oneway, wave_min, end_min):
    scene.house(0)
    road(scene, 0, 2000, oneway=oneway)
    scene.destination("hill", 2000)
    scene.drivers(0.3, depth_m=1)
    scene.water((-20, -20, 400, 20), (wave_min - 1, 0, 0), (wave_min, 5, 3))
    scene.water((400, -20, 410, 20), (0, 0.6, 0), (100, 0.6, 0), (110, 0, 0))
    scene.settings["fatality"] = CERTAIN_DEATH
    (group,) = scene.replay()
    assert group["deaths"] == (end_min is None)
    assert group["end_min"] == approx(end_min or wave_min - 0.8, abs=0.3)


@pytest.mark.parametrize("set_back_m", [40, 49, 51, 120])
@pytest.mark.parametrize(("falls_min", "deaths"), [(180, 0), (999, 3)])
def test_water_between_a_house_and_its_road_keeps_people_in_until_it_falls(scene, set_back_m, falls_min, deaths):
    scene.house(0, set_back_m, 3)
    road(scene, 0, 2000)
    scene.destination("hill", 2000)
    scene.water((-20, -20, 1500, 140), *WAVE)
    steps = [(0, 1, 1), (falls_min - 1, 1, 1), (falls_min, 0, 0)]
    scene.water((-20, 10, 20, 30), *sorted([*steps, *(WAVE if falls_min < 299 else ())]))
    scene.settings["fatality"] = CERTAIN_DEATH
    assert scene.run(3)["LIFE_LOSS"] == deaths


def test_a_film_of_rain_slows_nobody(scene):
    scene.house(0)
    road(scene, 0, 2000)
    scene.destination("hill", 2000)
    scene.water((-20, -20, 1900, 20), (0, 0.005, 0))
    assert scene.replay()[0]["end_min"] == approx(minutes(2000, 35), abs=0.01)


@pytest.mark.parametrize("ends", [(0, 3000), (0, 1500, 3000), tuple(range(0, 3001, 200))])
@pytest.mark.parametrize("slope_m", [0, 0.02])
def test_drivers_overtaken_by_water_press_on_from_one_feature_to_the_next(scene, ends, slope_m):
    scene.street(30)
    road(scene, *ends)
    scene.destination("hill", 3000)
    if slope_m:
        scene.drivers(0.15)
    for west, depth_m in ((-20, 0.25), (1500, 0.25 + slope_m)):
        scene.water((west, -20, 2900, 20), (1.5, 0, 0), (1.6, depth_m, 0), (299, depth_m, 0), WAVE[1])
    assert scene.run(5).mean("cleared") == 90


@pytest.mark.parametrize("ends", [(0, 1500), (0, 400, 900, 1500)])
@pytest.mark.parametrize(("cfcc", "oneway"), [("A15", "no"), ("A41", "yes")])
def test_a_road_with_no_turning_is_judged_whole_however_many_features_it_is(scene, ends, cfcc, oneway):
    scene.road("street", (-200, 0), (0, 0))
    road(scene, *ends, cfcc=cfcc, oneway=oneway)
    scene.road("round", (0, 0), (0, 900), (1500, 900), (1500, 0))
    scene.water((1400, -20, 1420, 20), (0, 1, 0))
    scene.destination("end", 1500)
    scene.house(-200)
    assert scene.replay()[0]["route"] == "street > round"


@pytest.mark.parametrize("piece_m", [20, 150, 400])
def test_a_ford_keeps_nobody_in_who_lives_beyond_it_and_slows_only_those_in_it(scene, piece_m):
    scene.settings["evacuation"]["longest_piece_m"] = piece_m
    road(scene, 0, 400)
    scene.destination("hill", 400)
    scene.water((100, -20, 130, 20), (0, 0.2, 0), (5, 0.2, 0), (6, 2, 0))
    scene.drivers(0.3)
    scene.house(0, leaves_min=0)
    scene.house(140, leaves_min=10)
    ended = [group["end_min"] for group in scene.replay()]
    assert ended == approx([minutes(370, 35) + minutes(30), 10 + minutes(260, 35)], abs=1e-4)


@pytest.mark.parametrize("ends", [(0, 2000), (0, 988, 1000, 1012, 1024, 1100, 2000)])
def test_a_ford_passes_vehicles_nose_to_tail_at_a_crawl(scene, ends):
    scene.occupancy(group_size=1)
    scene.house(0, people=300)
    road(scene, *ends)
    scene.destination("hill", 2000)
    scene.water((1000, -20, 1100, 20), (0, 0.05, 0))
    ended = sorted(group["end_min"] for group in scene.replay())
    assert 200 / (ended[280] - ended[80]) == approx(4 * MPH * 60 / 6.096, rel=0.05)


@pytest.mark.parametrize("has_path", [True, False])
def test_drivers_walk_to_the_road(scene, has_path):
    scene.street(20, to_x=0.1, y=-3450)
    scene.road("street", (0, 0), (1000, 0))
    if has_path:
        scene.road("path", (0, -3450), (0, 0), cfcc="A71")
    scene.destination("hill", 1000)
    scene.cell_m = 50
    group = scene.replay()[0]
    assert (group["mode"] != "on foot", group["route"]) == (True, "path > street" if has_path else "street")
    assert group["end_min"] == approx(minutes(3450) + minutes(1000, 35), abs=0.3)
    assert group["shape"].length() == approx(4450, abs=1)
    scene.water((-100, -3500, 100, -100), (2, 0, 0), (2.01, 5, 3))
    outputs = scene.run(100)
    assert_toll(outputs, 60)
    assert outputs.roads["path" if has_path else "street"]["on_foot"] == 60


@pytest.mark.parametrize("has_path", [True, False])
@pytest.mark.parametrize(("wave_min", "in_high_hazard"), [(3, 60), (8, 0)])
def test_and_from_the_road_to_a_shelter(scene, has_path, wave_min, in_high_hazard):
    # They are at the road's end within 2 minutes, and need 4.7 more to climb out of the water's reach.
    scene.street(20)
    scene.road("street", (0, 0), (500, 0))
    if has_path:
        scene.road("path", (500, 0), (500, 800), cfcc="A71")
    scene.destination("hill", 500, 800)
    scene.water((400, -20, 600, 500), (wave_min, 0, 0), (wave_min + 0.01, 5, 3))
    assert_toll(scene.run(100), in_high_hazard)


def test_a_path_is_no_short_cut_for_a_car(scene):
    scene.road("west", (0, 0), (0, 20_000), (300, 20_000), (300, 0))
    scene.road("footbridge", (0, 0), (300, 0), cfcc="A71")
    scene.house(0)
    scene.destination("end", 300)
    assert scene.replay()[0]["route"] == "west"


def test_drivers_who_cannot_use_the_road_that_they_walked_to_go_on_by_foot(scene):
    scene.road("path", (0, -300), (0, 0), cfcc="A71")
    scene.road("street", (0, 0), (1000, 0))
    scene.destination("hill", 1000)
    scene.house(0, -300)
    scene.drivers(0.2)
    scene.water((0, -10, 200, 10), (0, 0.4, 0))
    assert scene.replay()[0]["end_min"] == approx(minutes(1300), abs=1e-4)


@pytest.mark.parametrize("set_back_m", [40, 60, 600])
def test_nobody_sets_out_across_the_fields_for_a_road_that_they_would_not_enter(scene, set_back_m):
    road(scene, 0, 1000)
    scene.destination("hill", 1000)
    scene.house(100, set_back_m)
    scene.water((0, -10, 300, 10), (0, 1, 0))
    assert scene.replay()[0]["detail"] == "could not join the road"


def test_a_straight_way_across_a_river_is_named(scene):
    road(scene, 0, 1000)
    scene.destination("hill", 1000)
    scene.house(100, 300)
    scene.water((0, 100, 300, 150), (0, 3, 1))
    outputs = scene.run()
    assert outputs.mean("stayed") == 1
    assert outputs.warned("straight walk", "in 1 place", "from 0", "draw the road or path")


def test_water_in_the_last_seconds_before_safety_counts(scene):
    road(scene, 0, 100)
    scene.destination("tower", 100, floor_m=20)
    scene.house(0, people=300, occtype="RES3F")
    scene.occupancy(vehicle_share=0)
    scene.water((-20, -20, 120, 20), (0.86, 0, 0), (0.87, 5, 3))  # They arrive at 0.93 min.
    assert_share(scene.run().mean("caught") / 300, 1, 1)


def test_the_report_parts_the_dead_from_dry_structures_from_those_at_risk(scene):
    scene.house(0, people=2)
    scene.house(500, 40, people=3, leaves_min=60)
    road(scene, 0, 1000, oneway="yes")
    scene.destination("hill", 1000)
    scene.water((700, -10, 800, 10), (0, 2, 0))
    scene.water((400, -20, 700, 60), (20, 0, 0), (21, 9, 5))
    scene.settings["fatality"] = CERTAIN_DEATH
    found = report_of(scene.run(REPORT=TEMPORARY))
    assert (
        "The population at risk (PAR) is 3, of whom 3 lose their lives. "
        "Another 2 die while evacuating from structures that stay dry" in found
    )
