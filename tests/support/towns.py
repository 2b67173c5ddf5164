"""Small random towns, which can be drawn in several ways that mean the same."""

import math

import numpy as np

from support.scenes import Scene

KINDS = [
    {"occtype": "RES1-1SNB"},
    {"occtype": "RES1-2SNB", "stories": 2},
    {"occtype": "RES2", "found_m": 0.3},
    {"occtype": "RES3C", "bldgtype": "M", "stories": 2},
    {"occtype": "RES4", "stories": 0},
]


def random_water(random, bounds, pools):
    """Each pool has a shallow flood, a deep one, or one after the other. The first, under the rest, is deadly."""
    found = []
    for number in range(pools):
        west, south = random.uniform(bounds[:2], np.subtract(bounds[2:], 100)).round(-1)
        size = random.uniform(30, 500, 2).round(-1)
        first, second = np.cumsum(random.integers([5, 50], [40, 80])).tolist()
        shallow, deep = random.uniform([0.05, 0], [0.9, 2]), random.uniform([1.5, 0], [5, 2.5])
        steps = [(first - 5, 0, 0), (first, *shallow), (first + 20, *shallow), (first + 30, 0, 0)]
        has_first, has_second = random.random(2) < (0.8, 0.8 if number else 1)
        deep = deep if number else (3.5, 1)
        steps = steps * int(has_first) + [(second, 0, 0), (second + 5, *deep)] * int(has_second)
        area = (west, south, west + size[0], south + size[1]) if number else bounds
        found.append((area, np.array(steps or [(0, 0, 0)], float)))
    return found


def random_town(folder, seed, has_roads=True):
    """Three streets by three, with two ways out, a footpath, and some homes far from any of them."""
    random, scene = np.random.default_rng(seed), Scene(folder)
    grid = np.array(np.meshgrid(*[np.arange(3) * 400.0] * 2)).T + random.uniform(-60, 60, (3, 3, 2))
    if has_roads:
        pairs = [(grid[x, y], grid[x + 1, y]) for x in range(2) for y in range(3)]
        pairs += [(grid[x, y], grid[x, y + 1]) for x in range(3) for y in range(2)]
        for number, pair in enumerate(pairs):
            cfcc = "A71" if number == 4 else str(random.choice(["A41", "A41", "A31"]))
            oneway = "yes" if random.random() < 0.25 else "no"
            scene.road(f"r{number}", *pair[:: random.choice([1, -1])], cfcc=cfcc, oneway=oneway)
        for name, corner, end in (("east", grid[2, 1], (1500, 400)), ("west", grid[0, 0], (-700, 0))):
            scene.road(name, corner, end)
            scene.destination(name, *end)
    for _ in range(50):
        people = 6 * int(random.integers(1, 3))
        scene.house(*random.uniform(-50, 850, 2).round(1), people, **KINDS[random.integers(len(KINDS))])
    scene.pools = random_water(random, (-300, -200, 1100, 1000), 5)
    scene.occupancy(vehicle_share=0.8)
    scene.settings["warning"] = {"issued_min": -20, "first_alert": "fast", "protective_action": "good_likely"}
    scene.settings["warning"]["evacuation_min"] = 0
    return scene


def tolls(scene, iterations=60, method="run", **parameters):
    return np.array([row["ll_total"] for row in getattr(scene, method)(ITERATIONS=iterations, **parameters).iterations])


def margin(first, second):
    """Four standard errors of the difference between two runs with one seed."""
    return 4 * np.std(first - second, ddof=1) / math.sqrt(len(first))


def assert_same(first, second, share=0.0):
    """`share` of the toll allows for steps in time and along roads, which pairing would otherwise show."""
    assert first.mean() > 10
    assert abs(first.mean() - second.mean()) <= margin(first, second) + share * first.mean(), (
        first.mean(),
        second.mean(),
    )


def assert_no_more(fewer, more):
    assert fewer.mean() <= more.mean() + margin(fewer, more) + 1e-9, (fewer.mean(), more.mean())
