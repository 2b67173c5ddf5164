"""Single houses in still and fast water, against hand calculations."""

import math

import numpy as np
import pytest
from scipy import stats

from support.scenes import CERTAIN_DEATH, FOOT, assert_mean, assert_share

HIGH_RATE = 0.708
EVERYWHERE = (-50, -50, 50, 50)
BEST_ESTIMATES = {
    "high_hazard_above_floor_m": 5 * FOOT,
    "high_hazard_below_ceiling_m": 1 * FOOT,
    "high_hazard_above_roof_m": 4 * FOOT,
}
LIMITED, ABLE = 0.051, 0.949


def flood(scene, depth_m, velocity_ms=0):
    scene.nobody_leaves()
    scene.water(EVERYWHERE, (0, 0, 0), (10, depth_m, velocity_ms), (20, depth_m, velocity_ms), (30, 0, 0))


def crowd(scene, people=40_000, **attributes):
    """So many in one structure, each alone, that one iteration gives a precise share."""
    scene.house(0, people=people, **attributes)
    scene.occupancy(group_size=1)
    return people


@pytest.mark.parametrize(
    ("feet_inside", "share_in_high_hazard"),
    [
        (13.9, 0),
        (14.1, LIMITED),
        (16.9, LIMITED),
        (17.1, LIMITED + ABLE * 0.05),
        (22.9, LIMITED + ABLE * 0.05),
        (23.1, LIMITED + ABLE * (0.05 + 0.95 * 0.1)),
        (27.9, LIMITED + ABLE * (0.05 + 0.95 * 0.1)),
        (28.1, 1),
    ],
)
def test_the_manuals_two_story_house_has_thresholds_at_14_17_23_and_28_feet(scene, feet_inside, share_in_high_hazard):
    people = crowd(scene, stories=2, found_m=3 * FOOT)
    scene.occupancy(**BEST_ESTIMATES)
    scene.settings["fatality"] = CERTAIN_DEATH
    flood(scene, (feet_inside + 3) * FOOT)
    assert_share(scene.run()["LIFE_LOSS"] / people, share_in_high_hazard, people)


@pytest.mark.slow
def test_one_old_person_in_still_water_with_every_default(scene):
    # 5.5 ft inside passes criterion A, triangular 4, 5, 6, with chance 7/8. Only limited mobility matters.
    scene.house(0, people=0, pop2amo65=1, found_m=0.5)
    flood(scene, 0.5 + 5.5 * FOOT)
    outputs = scene.run(4000)
    assert_share(outputs["LIFE_LOSS"], 0.226 * 7 / 8 * HIGH_RATE, 4000)
    assert outputs.houses["h0"]["p_collapse"] == 0
    assert outputs.houses["h0"]["ll_mean"] == outputs["LIFE_LOSS"]


@pytest.mark.slow
def test_a_masonry_house_in_fast_water(scene):
    # DV above the floor is 2.5 x 3 = 7.5, which passes triangular 6, 7, 8 with chance 7/8.
    scene.house(0, bldgtype="M", stories=3, found_m=1.0, val_struct=1000)
    flood(scene, 3.5, 3.0)
    outputs = scene.run(3000)
    assert_share(outputs.houses["h0"]["p_collapse"], 7 / 8, 3000)
    assert_share(outputs["LIFE_LOSS"], 7 / 8 * HIGH_RATE, 3000)
    assert all((row["damage"] == 1000) == (row["collapsed"] == 1) for row in outputs.iterations)


@pytest.mark.slow
def test_a_group_shares_one_fatality_rate(scene):
    scene.house(0, people=900, occtype="RES5")
    scene.occupancy(group_size=900)
    flood(scene, 12)
    lost = np.array([row["ll_total"] for row in scene.run(1500).iterations])
    assert_share((lost == 900).mean(), 0.471, 1500)
    assert_share((lost == 0).mean(), 0.123, 1500)


def test_low_hazard_takes_lives_even_below_the_floor_but_not_on_dry_land(scene):
    people = crowd(scene, found_m=2)
    scene.house(500, people=people)
    scene.settings["fatality"] = {"low_hazard": {"exceedance_frequency": [0, 0.2, 1], "value": [1, 0, 0]}}
    flood(scene, 0.3, 9)
    outputs = scene.run()
    assert_share(outputs.houses["h0"]["ll_mean"] / people, 0.1, people)
    assert (outputs.houses["h1"]["ll_mean"], outputs.houses["h1"]["par"], outputs["PAR"]) == (0, 0, people)


def test_depth_and_velocity_count_only_at_the_same_instant(scene):
    scene.house(0, bldgtype="M")
    scene.water(EVERYWHERE, (0, 0, 0), (5, 1, 5), (10, 1, 0.5), (15, 4, 0.5), (20, 0, 0))
    assert scene.run(20).houses["h0"]["p_collapse"] == 0


def test_dv_can_peak_between_two_steps(scene):
    # DV is 5 at both steps and 9 halfway.
    scene.house(0, bldgtype="M")
    scene.water(EVERYWHERE, (0, 0, 0), (5, 1, 5), (15, 5, 1), (20, 0, 0))
    assert scene.run(20).houses["h0"]["p_collapse"] == 1


@pytest.mark.parametrize(
    ("depth_m", "velocity_ms", "share_in_high_hazard"),
    [(1.1, 0.5, 0), (1.3, 0.1, 1 - ABLE * 0.45), (1.0, 0.7, 0.25), (0.1, 3.1, 1), (0.005, 50, 0)],
)
def test_a_place_with_no_stories_uses_human_stability(scene, depth_m, velocity_ms, share_in_high_hazard):
    people = crowd(scene, stories=0)
    scene.settings["fatality"] = CERTAIN_DEATH
    flood(scene, depth_m, velocity_ms)
    assert_share(scene.run()["LIFE_LOSS"] / people, share_in_high_hazard, people)


def test_submergence_is_sampled_for_the_type_and_stability_for_the_structure(scene):
    for place in range(30):
        scene.house(place - 15, found_m=0)
        scene.house(place + 500, bldgtype="C", stories=9, people=0)
    scene.settings |= {"fatality": CERTAIN_DEATH, "population": {"limited_mobility_under_65": 1}}
    flood(scene, 5 * FOOT)
    scene.water((450, -50, 550, 50), (0, 0, 0), (10, 2, 4.25))
    iterations = scene.run(200).iterations
    assert {row["ll_total"] for row in iterations} == {0, 30}
    collapsed = [row["collapsed"] for row in iterations]
    assert_mean(np.mean(collapsed), 15, math.sqrt(7.5), 200)
    assert 0 < min(collapsed) <= max(collapsed) < 30


@pytest.mark.slow
def test_damage_by_the_published_curves(scene):
    # 2.5 ft above the floor and 3.5 ft above the ground, halfway between ordinates.
    scene.house(0, found_m=FOOT, val_struct=100_000, val_cont=50_000, val_vehic=20_000)
    flood(scene, 3.5 * FOOT)
    outputs = scene.run(2000)
    for total, value, percent, sd in (
        ("dmg_struct", 1000, 36.1, 1.7),
        ("dmg_cont", 500, 19.95, 1.8),
        ("dmg_vehic", 200, 61.35, 2.0),
    ):
        sample = np.array([row[total] for row in outputs.iterations]) / value
        assert stats.kstest(sample, stats.norm(percent, sd).cdf).pvalue > 1e-4
    assert outputs.houses["h0"]["dmg_mean"] == pytest.approx(outputs["DAMAGE"])


def test_a_dry_house_with_a_basement_has_no_damage_and_a_damp_one_has(scene):
    for x in (0, 500):
        scene.house(x, occtype="RES1-1SWB", found_m=4.5 * FOOT, val_struct=1000)
    scene.settings["occupancy"]["RES1-1SWB"] = {"structure_damage_pct": {"depth_m": [-8 * FOOT, 0], "value": [2, 10]}}
    flood(scene, 0.5 * FOOT)
    houses = scene.run().houses
    assert (houses["h0"]["dmg_mean"], houses["h1"]["dmg_mean"]) == (pytest.approx(60), 0)


def test_collapse_loses_structure_contents_and_vehicles_but_other_follows_its_curve(scene):
    scene.house(0, val_struct=1000, val_cont=200, val_vehic=30, val_other=100)
    scene.occupancy(other_damage_pct={"depth_m": [0, 4], "lower": [0, 8], "upper": [0, 8]})
    flood(scene, 2, 5)
    assert scene.run()["DAMAGE"] == pytest.approx(1234)


def test_value_and_foundation_vary_by_structure(scene):
    for place in range(400):
        scene.house(place / 10, found_m=1, val_struct=100, val_cont=100)
    scene.occupancy(
        foundation_variation_pct={"distribution": "uniform", "min": -100, "max": 100},
        contents_variation_pct={"distribution": "uniform", "min": 0, "max": 50},
        structure_damage_pct={"depth_m": [0, 2], "value": [0, 100]},
        contents_damage_pct={"depth_m": [-5, 5], "value": [100, 100]},
    )
    flood(scene, 2)
    outputs = scene.run()
    # The depth inside is uniform from 0 to 2 m, so the structure's damage is uniform from 0 to 100.
    assert_mean(outputs.mean("dmg_struct") / 400, 50, 100 / math.sqrt(12), 400)
    assert_mean(outputs.mean("dmg_cont") / 400, 125, 50 / math.sqrt(12), 400)
    assert len({row["dmg_mean"] for row in outputs.houses.values()}) == 400


def test_deeper_still_water_never_saves_anyone_who_stays(scene):
    random = np.random.default_rng(5)
    for place in range(60):
        scene.house(place - 30, people=int(random.integers(1, 9)), stories=int(random.integers(0, 3)), pop2amo65=1.5)
    lost = []
    for depth_m in (0.5, 1.6, 2.6, 4.5, 6, 9):
        scene.pools = []
        flood(scene, depth_m)
        lost.append([row["ll_mean"] for row in scene.run(5).houses.values()])
    assert (np.diff(lost, axis=0) >= 0).all()
    assert (np.diff(np.sum(lost, axis=1)) > 0).all()
