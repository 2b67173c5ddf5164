"""The ladder's wet rungs: fording, turning back, stalling and being caught."""

import pytest
from scipy import stats

from support.scenes import CERTAIN_DEATH, FOOT, MPH, assert_share, fixed_criteria

FORD = (500, -20, 600, 20)


def minutes(metres, mph):
    return metres / (mph * MPH) / 60


def crossing(scene, depth_m, velocity_ms=0, oneway="no", offset_m=0):
    """500 m of dry road, 100 m under water, and 400 m more to safety."""
    scene.road("approach", (0, 0), (500, 0), oneway=oneway)
    scene.road("ford", (500, 0), (600, 0), oneway=oneway, offset_m=offset_m)
    scene.road("beyond", (600, 0), (1000, 0), oneway=oneway)
    scene.destination("hill", 1000)
    scene.water(FORD, (0, depth_m, velocity_ms))
    scene.settings["fatality"] = CERTAIN_DEATH


def fates(groups):
    return [(group["outcome"], group["detail"], group["route"]) for group in groups]


def test_water_is_forded_at_stop_and_go_speed(scene):
    crossing(scene, 0.2)
    scene.house(0)
    scene.drivers(0.3)
    assert scene.replay()[0]["end_min"] == pytest.approx(minutes(900, 35) + minutes(100, 4), abs=1e-5)


@pytest.mark.parametrize(
    ("cars", "feet", "share"), [(1, 1, 0.589), (1, 2, 0.097), (0, 1, 0.859), (0, 2, 0.327), (1, 0.19, 1)]
)
def test_the_manuals_shares_of_drivers_enter(scene, cars, feet, share):
    crossing(scene, feet * FOOT)
    scene.street(20, 1, 0, 0)
    unsinkable = {f"{each}_clearance_stability": fixed_criteria() for each in ("low", "high")}
    scene.settings["evacuation"] |= {"low_clearance_share": cars, **unsinkable}
    assert_share(scene.run(60).mean("cleared") / 20, share, 1200)


def test_figure_10_12a_a_driver_who_will_not_ford_is_caught_dry_on_a_one_way_road(scene):
    crossing(scene, 0.5, oneway="yes")
    scene.house(0, people=2)
    scene.drivers(0.4)
    assert fates(scene.replay()) == [("caught", "no way on", "approach")]
    roads = scene.outputs.roads
    assert (roads["approach"]["caught"], roads["approach"]["in_vehicle"], roads["ford"]["passing"]) == (
        2,
        2,
        0,
    )
    assert scene.outputs["LIFE_LOSS"] == 0


def test_figure_10_12b_and_c_one_passes_and_is_swept_and_then_nobody_enters(scene):
    # Cars will not enter 0.5 m. Trucks will, and are swept away unless they have seen one stall.
    crossing(scene, 0.5, oneway="yes")
    for minute in range(18):
        scene.house(0, minute / 10, leaves_min=minute)
    scene.drivers(0.4)
    scene.settings["evacuation"] |= {
        "low_clearance_share": 0.7,
        "high_clearance_fording_m": 0.6,
        "high_clearance_stability": fixed_criteria(depth_m=0.45),
    }
    groups = scene.replay(seed=3)
    first_truck = [group["mode"] for group in groups].index("SUV or truck")
    assert first_truck > 0
    assert "SUV or truck" in [group["mode"] for group in groups[first_truck + 1 :]]
    expected = [("caught", "no way on", "approach")] * 18
    expected[first_truck] = ("caught", "lost stability", "approach > ford")
    assert fates(groups) == expected


def test_figure_10_12c_a_stalled_vehicle_stops_one_that_could_have_crossed(scene):
    crossing(scene, 0, oneway="yes")
    scene.water(FORD, (0, 0.5, 0), (5, 0.5, 0), (6, 0.2, 0))
    scene.drivers(0.6, depth_m=0.45)
    scene.house(0, leaves_min=10)
    assert fates(scene.replay()) == [("cleared", None, "approach > ford > beyond")]
    scene.house(0, 1, leaves_min=0)
    assert fates(scene.replay()) == [
        ("caught", "no way on", "approach"),
        ("caught", "lost stability", "approach > ford"),
    ]


def test_a_driver_learns_of_each_closure_only_at_it_and_remembers_them_all(scene):
    crossing(scene, 1)
    scene.road("north", (0, 0), (0, 1100))
    scene.road("north ford", (0, 1100), (0, 1200))
    scene.road("west", (0, 0), (-3000, 0))
    scene.water((-20, 1100, 20, 1200), (0, 1, 0))
    scene.destination("north", 0, 1200)
    scene.destination("west", -3000)
    scene.house(100)
    scene.zone("h0", (90, -9, 110, 9), destinations=["hill"])
    scene.drivers(0.3)
    (car,) = scene.replay()
    assert (car["route"], car["dest"]) == ("approach > north > west", "west")
    assert car["end_min"] == pytest.approx(minutes(400 + 500 + 2 * 1100 + 3000, 35), abs=1e-4)


@pytest.mark.parametrize(
    ("code", "oneway", "outcome"),
    [("A41", "no", "cleared"), ("A15", "no", "caught"), ("A41", "yes", "caught")],
)
def test_turning_back_from_water_between_junctions(scene, code, oneway, outcome):
    scene.road("long", (0, 0), (1500, 0), cfcc=code, oneway=oneway)
    scene.road("back", (0, 0), (-5000, 0))
    scene.water((1000, -20, 1020, 20), (0.1, 0, 0), (0.2, 1, 0))  # It comes once the car is on its way.
    scene.destination("ahead", 1500)
    scene.destination("behind", -5000)
    scene.house(10)
    assert scene.replay()[0]["outcome"] == outcome


def test_a_motorway_lets_drivers_turn_at_its_end(scene):
    crossing(scene, 1)
    scene.roads[0][1]["cfcc"] = "A15"
    scene.road("back", (0, 0), (-5000, 0))
    scene.destination("behind", -5000)
    scene.house(10)
    assert scene.replay()[0]["end_min"] == pytest.approx(minutes(990, 65) + minutes(5000, 35), abs=1e-4)


@pytest.mark.parametrize(
    ("offset_m", "outcome", "mph"), [(0, "caught", None), (2.8, "cleared", 4), (3.1, "cleared", 35)]
)
def test_a_raised_bridge(scene, offset_m, outcome, mph):
    crossing(scene, 3, 2, offset_m=offset_m)
    scene.house(0)
    scene.drivers(0.3, dv_m2s=0.5)
    (car,) = scene.replay()
    assert car["outcome"] == outcome
    assert mph is None or car["end_min"] == pytest.approx(minutes(900, 35) + minutes(100, mph), abs=1e-5)
    assert scene.outputs.roads["ford"]["depth_m"] == pytest.approx(max(3 - offset_m, 0), abs=1e-6)
    assert scene.outputs.warned("Already wet", "ford") == (offset_m < 3)


@pytest.mark.parametrize(("sampling", "outcome", "closes_min"), [("along", "caught", 3), ("midpoint", "cleared", None)])
def test_a_dip_away_from_the_midpoint(scene, sampling, outcome, closes_min):
    scene.settings["evacuation"]["road_water"] = sampling
    scene.road("road", (0, 0), (2000, 0))
    scene.water((1630, -20, 1640, 20), (0, 0, 0), (20, 2, 0))
    scene.destination("end", 2000)
    scene.house(0, leaves_min=30)
    assert scene.replay()[0]["outcome"] == outcome
    assert scene.outputs.roads["road"]["closes_min"] == (closes_min and pytest.approx(closes_min))


def test_nobody_sets_out_onto_a_road_that_they_would_not_enter(scene):
    crossing(scene, 1)
    scene.house(550, 40)
    assert fates(scene.replay()) == [("stayed", "could not join the road", None)]


def test_those_still_queueing_at_home_when_the_water_comes_stay(scene):
    # The lane takes one car every 10 s. It is a walk of 22 s away, and 2 ft reaches the house at 297 s.
    scene.road("lane", (0, 0), (100, 0), cfcc="A74")
    scene.destination("end", 100)
    scene.house(0, 40, people=300)
    scene.water((-20, 20, 20, 60), (0, 0, 0), (9.9, 4 * FOOT, 0))
    assert scene.run().mean("cleared") == 28 * 3


@pytest.mark.parametrize(
    ("depth_m", "velocity_ms", "vehicle", "share_lost"),
    [
        (1.5, 1, {}, 0),  # The vehicle holds.
        (1.0, 0.2, {"depth_m": 0.9}, 0),  # It floats, but people can stand.
        (1.5, 0.2, {"depth_m": 0.9}, 1 - 0.949 * 0.45),  # Only swimmers get out.
        (1.0, 1.1, {"dv_m2s": 1}, 1),
    ],
)
def test_a_caught_vehicle_meets_the_worst_water_that_follows(scene, depth_m, velocity_ms, vehicle, share_lost):
    crossing(scene, 1, oneway="yes")
    scene.water((300, -20, 500, 20), (30, 0, 0), (40, depth_m, velocity_ms), (50, 0, 0))
    scene.house(0, people=900)
    scene.occupancy(group_size=900)
    scene.drivers(0.3, **vehicle)
    outputs = scene.run(5)
    assert_share(outputs.mean("ll_road") / 900, share_lost, 4500)
    assert (outputs.roads["approach"]["ll_mean"], outputs.houses["h0"]["ll_mean"]) == (
        outputs["LIFE_LOSS"],
        0,
    )


def test_a_wave_that_has_gone_by_does_not_kill(scene):
    crossing(scene, 1, oneway="yes")
    scene.water((300, -20, 500, 20), (0, 0, 0), (10, 5, 5), (20, 0, 0))
    scene.house(0, leaves_min=30)
    scene.drivers(0.3)  # By default a few would ford a metre.
    outputs = scene.run(20)
    assert (outputs.mean("caught"), outputs["LIFE_LOSS"]) == (1, 0)


@pytest.mark.slow
def test_rising_water_sweeps_away_vehicles_by_their_sampled_stability(scene):
    # They enter at 0.05 m, and within seconds the DV is 0.25 x 2.4 = 0.6, which is below every other limit.
    crossing(scene, 0)
    scene.water(FORD, (0, 0.05, 0), (0.6, 0.05, 0), (0.7, 0.25, 2.4))
    scene.house(0)
    scene.settings["evacuation"]["low_clearance_share"] = 1
    assert_share(scene.run(1500).mean("caught"), stats.triang(0.5, 0.3, 1).cdf(0.6), 1500)


def test_a_puddle_is_forded_safely_however_fast(scene):
    crossing(scene, 0.05, 9)
    scene.house(0)
    assert scene.run(50).mean("cleared") == 1


@pytest.mark.parametrize(
    ("depth_m", "velocity_ms", "fate"),
    [(0.6, 0.9, None), (0.62, 0, "no way on"), (0.5, 2.1, "lost stability")],
)
def test_walkers_wade_up_to_two_feet(scene, depth_m, velocity_ms, fate):
    crossing(scene, depth_m, velocity_ms)
    scene.house(0, people=3)
    scene.occupancy(vehicle_share=0)
    (party,) = scene.replay()
    assert (party["detail"], party["deaths"]) == (fate, 3 if fate == "lost stability" else 0)
    assert fate or party["end_min"] == pytest.approx(minutes(1000, 4))
    assert sum(road["on_foot"] for road in scene.outputs.roads.values()) == (3 if fate else 0)


def test_a_party_stops_with_its_weakest_member(scene):
    # DV is 0.7, which passes uniform 0.6 to 1 for a quarter of people.
    crossing(scene, 0.5, 1.4)
    scene.house(0, people=6000)
    scene.occupancy(vehicle_share=0)
    outputs = scene.run()
    assert_share(outputs.mean("caught") / 6000, 1 - 0.75**3, 2000)
    assert_share(outputs["LIFE_LOSS"] / 6000, 0.25, 6000)


def test_a_road_full_of_caught_vehicles_turns_the_rest_back(scene):
    # The 61 m ramp holds ten.
    scene.road("street", (0, 0), (439, 0))
    scene.road("ramp", (439, 0), (500, 0), oneway="yes")
    scene.road("ford", (500, 0), (600, 0))
    scene.road("back", (0, 0), (-4000, 0))
    scene.water(FORD, (0, 2, 0))
    scene.destination("hill", 600)
    scene.destination("behind", -4000)
    for minute in range(30):
        scene.house(0, minute / 10, people=3, leaves_min=minute)
    outputs = scene.run()
    assert (outputs.roads["ramp"]["caught"], outputs.mean("cleared")) == (30, 60)


@pytest.mark.parametrize(
    ("floor_m", "outcome", "deaths"),
    [(6, "cleared", 0), (4.9, "caught", 0), (3, "caught", 3), (None, "cleared", 0)],
)
def test_a_refuge_inside_the_flood_is_safe_up_to_its_floor(scene, floor_m, outcome, deaths):
    scene.road("road", (0, 0), (550, 0))
    scene.destination("tower", 550, floor_m=floor_m)
    scene.water(FORD, (30, 0, 0), (40, 5, 1), (50, 0, 0))
    scene.house(0, people=3)
    scene.settings["fatality"] = CERTAIN_DEATH
    (group,) = scene.replay()
    assert (group["outcome"], group["deaths"]) == (outcome, deaths)
    assert scene.outputs.warned("still count as safe", "tower") == (floor_m is None)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(("code", "oneway"), [("A15", "no"), ("A41", "yes")])
def test_a_road_with_no_turning_is_judged_whole_at_its_start(scene, code, oneway, direction):
    scene.road("street", (-200, 0), (0, 0))
    scene.road(
        "direct",
        *[(0, 0), (1500, 0)][::direction],
        cfcc=code,
        oneway="-1" if (oneway, direction) == ("yes", -1) else oneway,
    )
    scene.road("round", (0, 0), (0, 900), (1500, 900), (1500, 0))
    scene.water((1400, -20, 1420, 20), (0, 1, 0))
    scene.destination("end", 1500)
    scene.house(-200)
    assert fates(scene.replay()) == [("cleared", None, "street > round")]


@pytest.mark.parametrize("longest_piece_m", [50, 400])
def test_water_that_rises_round_a_driver_does_not_stop_them_at_a_cut(scene, longest_piece_m):
    scene.settings["evacuation"]["longest_piece_m"] = longest_piece_m
    scene.road("road", (0, 0), (390, 0))
    scene.water((-20, -20, 400, 20), (0, 0.1, 0), (0.2, 0.2, 0), (50, 0.2, 0), (60, 5, 2))
    scene.destination("end", 390)
    scene.house(0)
    scene.drivers(0.15, depth_m=1)
    assert scene.replay()[0]["end_min"] == pytest.approx(minutes(390, 4))


def test_an_overtopped_refuge_is_safe_once_the_flood_has_gone(scene):
    scene.road("road", (0, 0), (550, 0))
    scene.destination("tower", 550, floor_m=1)
    scene.water(FORD, (0, 0, 0), (10, 3, 2), (20, 0, 0))
    scene.house(0, leaves_min=300)
    assert fates(scene.replay()) == [("cleared", None, "road")]
