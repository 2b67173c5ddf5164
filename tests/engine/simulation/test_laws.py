"""What must hold of the death toll in any town."""

import os

import numpy as np
import pytest
from qgis.core import QgsGeometry

from support.scenes import TEMPORARY, line, run
from support.towns import assert_no_more, assert_same, random_town, tolls

SEEDS = range(int(os.environ.get("HIGHGROUND_TOWNS", 2)))
METHODS = ["run", "simplified"]
pytestmark = pytest.mark.parametrize("seed", SEEDS)


def ends_of(shape):
    return np.array([(each.x(), each.y()) for each in QgsGeometry.fromWkt(shape).asPolyline()])


@pytest.mark.needs_numba
def test_how_roads_are_split_directed_ordered_and_cut_does_not_matter(tmp_path, seed):
    town, random = random_town(tmp_path, seed), np.random.default_rng(seed)
    event = town.event()
    usual, whole = tolls(town, EVENT=event), town.roads
    for piece_m in (20, 400):
        town.settings["evacuation"]["longest_piece_m"] = piece_m
        assert_same(usual, tolls(town, EVENT=event), 0.01)
    town.settings["evacuation"], town.roads = {}, []
    for shape, attributes in whole:
        start, end = ends_of(shape)
        cuts = start + np.outer([0, *np.sort(random.uniform(0.02, 0.98, 4)), 1], end - start)
        for pair in zip(cuts, cuts[1:]):
            step = random.choice([1, -1])
            oneway = "-1" if step < 0 and attributes["oneway"] == "yes" else attributes["oneway"]
            town.roads.append((line(*pair[::step]), {**attributes, "road_id": str(random.random()), "oneway": oneway}))
    random.shuffle(town.roads)
    assert_same(usual, tolls(town, EVENT=event), 0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "has_roads"), [pytest.param("run", True, marks=pytest.mark.needs_numba), *((m, False) for m in METHODS)]
)
def test_nor_does_splitting_buildings_a_far_dry_suburb_or_the_clocks_origin(tmp_path, seed, method, has_roads):
    town = random_town(tmp_path, seed, has_roads)
    for _, attributes in town.houses:
        attributes["pop2pmu65"] /= 2
    event, whole = town.event(), town.houses
    usual = tolls(town, method=method, EVENT=event, HOURS="6")

    town.houses = [
        (
            shape,
            {
                **each,
                "struct_id": f"{each['struct_id']} {half}",
                "pop2amu65": each["pop2amu65"] / 2,
                "pop2pmu65": each["pop2pmu65"] / 2,
            },
        )
        for shape, each in whole
        for half in "ab"
    ]
    # By night, so that the halves form the same groups of three.
    halves = tolls(town, method=method, EVENT=event, HOURS="2")
    town.houses = list(whole)
    assert_same(tolls(town, method=method, EVENT=event, HOURS="2"), halves)

    town.street(20, 30, 9000, 9500)
    if has_roads:
        town.road("suburb", (9000, 0), (9900, 0))
        town.destination("suburb", 9900)
    assert tolls(town, method=method, EVENT=event, HOURS="6").tolist() == usual.tolist()

    # The same flood and warning by the clock, but called from a hazard three hours earlier.
    town.houses = whole
    town.pools = [(bounds, steps + np.array([180, 0, 0])) for bounds, steps in town.pools]
    town.settings["warning"]["issued_min"] += 180
    assert_same(usual, tolls(town, method=method, HOURS="3"))


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_deeper_or_faster_water_never_saves_lives(tmp_path, seed, method):
    town = random_town(tmp_path, seed, has_roads=False)
    pools = town.pools
    usual = tolls(town, method=method)
    for factors in ([1, 1.05, 1], [1, 1.5, 1], [1, 1, 1.05], [1, 1, 2]):
        town.pools = [(bounds, steps * factors) for bounds, steps in pools]
        assert_no_more(usual, tolls(town, method=method))


@pytest.mark.parametrize("method", METHODS)
def test_an_earlier_warning_never_costs_lives(tmp_path, seed, method):
    town = random_town(tmp_path, seed, has_roads=False)
    # So brisk a response shows any time at which it is worse to be ready than later.
    brisk, event = {"minutes": [0, 5], "value": [0, 1]}, town.event()
    town.settings["warning"] |= dict.fromkeys(
        ("first_alert", "protective_action", "warning_system", "mobilisation"), brisk
    )
    lost = [tolls(town, 20, method, EVENT=event, WARNING_TIME=minute) for minute in range(-10, 130, 20)]
    for earlier, later in zip(lost, lost[1:]):
        assert_no_more(earlier, later)
    assert lost[0].mean() < lost[-1].mean()


@pytest.mark.parametrize(
    ("method", "setting", "best_first"),
    [
        ("run", "first_alert", "fast moderate slow"),
        ("run", "first_alert", "fast unknown slow"),
        ("run", "protective_action", "good_likely good_unknown good_unlikely poor_likely poor_unknown poor_unlikely"),
        ("run", "protective_action", "good_likely unknown_likely unknown unknown_unlikely poor_unlikely"),
        ("run", "issuance_delay_min", "fast unknown slow"),
        ("simplified", "mobilisation", "above_average default below_average"),
    ],
)
def test_nor_does_a_better_preset(tmp_path, seed, method, setting, best_first):
    town, lost = random_town(tmp_path, seed, has_roads=False), []
    town.settings["warning"] |= {"issued_min": None, "hazard_identified_min": -60}
    event = town.event()
    for preset in best_first.split():
        town.settings["warning"][setting] = preset
        lost.append(tolls(town, method=method, EVENT=event))
    for better, worse in zip(lost, lost[1:]):
        assert_no_more(better, worse)
    assert lost[0].mean() < lost[-1].mean()


@pytest.mark.parametrize("method", METHODS)
def test_nor_does_a_protective_measure(tmp_path, seed, method):
    town = random_town(tmp_path, seed, has_roads=False)
    inputs = town.inputs()
    usual = tolls(town, 20, method, **inputs)
    # Raising, flood-proofing, a low and a high ring levee, and a shelter above the flood.
    for measure, height_m in ((0, 0.4), (1, 1), (4, 1), (4, 6), (5, 6)):
        changed = run(
            "apply_measure", INPUT=inputs["STRUCTURES"], MEASURE=measure, HEIGHT=height_m, EXPRESSION="$x < 500"
        )
        assert_no_more(tolls(town, 20, method, **{**inputs, "STRUCTURES": changed["OUTPUT"]}), usual)


@pytest.mark.parametrize(
    ("depth_m", "velocity_ms"),
    [(0.01, 4), (0.06, 1), (0.3, 2), (0.3, 3), (0.6096, 4), (0.6096, 0.5), (2.9, 0.2), (3.2, 0.2), (4.6, 0)],
)
def test_the_toll_is_continuous_across_thresholds(tmp_path, seed, depth_m, velocity_ms):
    # The flood passes before most are ready. The manual's steps are human stability's 3 m/s and 1.2 m, and 2 m/s.
    town = random_town(tmp_path, seed, has_roads=False)
    town.houses = [each for each in town.houses if each[1]["stories"] or (depth_m > 0.01 and velocity_ms != 3)]
    town.cell_m, lost = 100, []
    for factor in (0.999, 1.001):
        town.pools = []
        flood = (depth_m * factor, velocity_ms * factor)
        town.water(
            (-300, -200, 1100, 1000), (10, 0, 0), (11, *flood), (30, *flood), (31, 0, 0), (200, 0, 0), (201, 2, 1)
        )
        lost.append(tolls(town))
    assert_same(*lost, 0.02)


def water_at(town, x, y, minutes):
    """Depth and velocity, by the scene's own rule."""
    found = np.zeros((2, len(minutes)))
    for (west, south, east, north), steps in town.pools:
        inside = (x > west) & (x < east) & (y > south) & (y < north) & (minutes > -np.inf)
        times = np.array(sorted({0, *(t for _, each in town.pools for t in each[:, 0])}))
        for row, values in zip(found, steps.T[1:]):
            row[inside] = np.interp(minutes, times, np.interp(times, steps[:, 0], values, left=0), left=0)[inside]
    return found


@pytest.mark.parametrize("has_roads", [pytest.param(True, marks=pytest.mark.needs_numba), False])
def test_nobody_is_counted_safe_who_was_in_water_that_they_could_not_withstand(tmp_path, seed, has_roads):
    town = random_town(tmp_path, seed, has_roads)
    # People and vehicles stand a DV of 0.8 and 1.2 m of water, and buildings a DV of 1.
    criteria = {"depth_m": 1.2, "velocity_ms": 99, "dv_m2s": 0.8}
    town.settings["evacuation"] |= {
        f"{each}_stability": criteria for each in ("human", "low_clearance", "high_clearance")
    }
    town.settings["population"]["can_swim"] = 0
    curves = ("wood_buoyant", "wood_anchored", "masonry", "manufactured")
    town.settings["building_stability"] = {name: {"most_likely": {"dv_m2s": 1}} for name in curves}
    groups = town.replay(AGENTS=TEMPORARY, INTERVAL=1 / 3, END_TIME=150)
    homes = {each["struct_id"]: (QgsGeometry.fromWkt(shape).asPoint(), each) for shape, each in town.houses}
    cleared = {each["group"]: each for each in groups if each["outcome"] == "cleared"}
    assert 0 < len(cleared) < len(groups)
    for group in cleared.values():
        place, home = homes[group["struct_id"]]
        depth, velocity = water_at(town, *place, np.linspace(0, group["left_min"], 500))
        assert ((depth - home["found_m"]) * velocity).max() < (1 if home["stories"] else 0.8) + 0.03
        assert depth[-1] < 0.6096 + 0.01
        assert depth[-1] * velocity[-1] < 0.8 + 0.03
    if has_roads:
        seen = [
            (*row["shape"].asPoint(), row["minute"]) for row in town.replayed.rows("AGENTS") if row["group"] in cleared
        ]
        x, y, minutes = np.transpose(seen)
        # Water is read every 5 m, so the very edge of a pool may be missed.
        around = [water_at(town, x + dx, y + dy, minutes) for dx in (-4, 4) for dy in (-4, 4)]
        assert np.min([depth * velocity for depth, velocity in around], axis=0).max() < 0.8 + 0.03
        assert np.min([depth for depth, _ in around], axis=0).max() < 1.2 + 0.01
