"""Graham's table and DeKay and McClelland's equation, worked by hand on a run's own people and water."""

import math

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.paths import VERSION_1
from support.scenes import CERTAIN_DEATH, LOCAL, TEMPORARY, crs_of, report_of, run

MEDIUM, LOW = (2.3, 2), (2.2, 2)


def flood(scene, x, arrival_min, depth_m, velocity_ms):
    scene.water((x - 20, -20, x + 20, 20), (arrival_min - 0.001, 0, 0), (arrival_min, depth_m, velocity_ms))


def checked(scene, iterations=1, understanding=0, **parameters):
    results = scene.run(iterations, **parameters)["RESULTS"]
    return run("cross_check", RESULTS=results, UNDERSTANDING=understanding, REPORT=None)


def dekay(people, hours, force):
    return people / (1 + 13.277 * people**0.44 * math.exp(0.759 * hours - 3.79 * force + 2.223 * hours * force))


@pytest.mark.parametrize(
    ("water", "lead_min", "vague", "precise"),
    [
        (MEDIUM, -30, (150, 30, 350), 150),
        (MEDIUM, 14.9, (150, 30, 350), 150),
        (MEDIUM, 15.1, (40, 10, 80), 20),
        (MEDIUM, 59.9, (40, 10, 80), 20),
        (MEDIUM, 60.1, (30, 5, 60), 10),
        (LOW, 5, (10, 0, 20), 10),
        (LOW, 30, (7, 0, 15), 2),
        (LOW, 90, (0.3, 0, 0.6), 0.2),
    ],
)
def test_each_row_of_grahams_table(scene, water, lead_min, vague, precise):
    scene.house(0, people=1000)
    scene.house(100, people=500)  # Dry, and so not at risk.
    flood(scene, 0, 100, *water)
    results = scene.run(WARNING_TIME=100 - lead_min)["RESULTS"]
    found, better = (run("cross_check", RESULTS=results, UNDERSTANDING=each, REPORT=None) for each in (None, 1))
    assert (found["GRAHAM"], found["GRAHAM_LOW"], found["GRAHAM_HIGH"]) == approx(vague)
    assert better["GRAHAM"] == approx(precise)


@pytest.mark.parametrize(
    ("people", "hours", "water", "predicted"),
    [(6000, 0, MEDIUM, 406), (17000, 0.5, MEDIUM, 174), (5000, 0.5, MEDIUM, 87), (23000, 2.25, LOW, 4)],
    ids=["Malpasset", "Black Hills", "Buffalo Creek", "lower Teton"],
)
def test_dekay_and_mcclellands_own_predictions(scene, people, hours, water, predicted):
    scene.street(10, people / 10, -10, 10)
    flood(scene, 0, 200, *water)
    assert checked(scene, WARNING_TIME=200 - 60 * hours)["DEKAY_MCCLELLAND"] == approx(predicted, abs=1)


def test_high_and_low_force_are_two_groups_as_at_teton(scene):
    scene.house(0, people=2000)
    scene.house(100, people=23000)
    flood(scene, 0, 45, *MEDIUM)
    flood(scene, 100, 135, *LOW)
    assert checked(scene)["DEKAY_MCCLELLAND"] == approx(dekay(2000, 0.75, 1) + dekay(23000, 2.25, 0), rel=1e-3)


def test_each_zone_has_its_own_warning_and_dividing_people_adds_no_deaths(scene):
    scene.house(-10, people=600, leaves_min=100)
    scene.house(10, people=400, leaves_min=10)
    flood(scene, 0, 100, *MEDIUM)
    found = checked(scene)
    assert found["GRAHAM"] == approx(600 * 0.15 + 400 * 0.03)
    assert found["DEKAY_MCCLELLAND"] == approx(0.6 * dekay(1000, 0, 1) + 0.4 * dekay(1000, 1.5, 1), rel=1e-3)


def test_every_iterations_warning_counts_and_the_hours_have_their_weights(scene):
    scene.house(0, pop2amu65=1000, pop2pmu65=200)
    flood(scene, 0, 100, *MEDIUM)
    scene.settings["warning"]["issued_min"] = {"distribution": "uniform", "min": 0, "max": 120}
    outputs = scene.run(64, HOURS="2,14", HOUR_WEIGHTS="0.75,0.25")
    leads = [100 - row["warn_min"] for row in outputs.iterations]
    found = run("cross_check", RESULTS=outputs["RESULTS"], REPORT=None)
    rates = [0.15 if lead < 15 else 0.04 if lead <= 60 else 0.03 for lead in leads]
    assert (len(set(rates)), found["GRAHAM"]) == (3, approx(800 * np.mean(rates)))
    night, day = (np.mean([dekay(people, max(lead, 0) / 60, 1) for lead in leads]) for people in (1000, 200))
    assert found["DEKAY_MCCLELLAND"] == approx(0.75 * night + 0.25 * day, rel=1e-3)


def test_shallow_water_is_timed_by_its_first_arrival(scene):
    scene.house(0, people=1000)
    flood(scene, 0, 30, 0.3, 0.1)
    assert checked(scene)["GRAHAM"] == approx(7)


def test_without_velocity_ten_feet_is_medium_and_page_one_says_lower_bound(scene):
    for x, depth_m in ((0, 3.1), (100, 3.0)):
        scene.house(x, people=1000)
        flood(scene, x, 5, depth_m, 2)
    grids = {"FOLDER": scene.event().removesuffix("event.json"), "DEPTH_PATTERN": "depth*", "CRS": crs_of(LOCAL)}
    still = run("import_grids", **grids, UNITS=0, TIME_UNITS=1, WITHOUT_VELOCITY=True)["OUTPUT"]
    outputs = scene.run(EVENT=still, REPORT=TEMPORARY)
    assert run("cross_check", RESULTS=outputs["RESULTS"], REPORT=None)["GRAHAM"] == approx(150 + 10)
    page_one = report_of(outputs).partition(" Map ")[0]
    assert page_one.count("lower bound") == 1
    assert "lower bound" not in report_of(scene.run(REPORT=TEMPORARY))
    scene.pools = [(bounds, steps * [1, 1, 0]) for bounds, steps in scene.pools]
    zeros = scene.simplified(REPORT=TEMPORARY)
    assert "lower bound" in report_of(zeros).partition(" Map ")[0]
    found = run("cross_check", RESULTS=zeros["RESULTS"], REPORT=TEMPORARY)
    assert (found["GRAHAM"], "lower bound" in report_of(found)) == (approx(160), True)


@pytest.mark.parametrize("method", ["run", "simplified"])
@pytest.mark.parametrize(
    ("first", "lull_m", "second", "rate"),
    [
        ((0.8, 0.1), 0, MEDIUM, 0.03),
        (MEDIUM, 0, (4, 2), 0.15),
        ((0.8, 0.1), 0, LOW, 0.0003),
        ((0.8, 0.1), 0.7, MEDIUM, 0.15),
    ],
    ids=["the second is severe", "both are", "neither is", "no lull"],
)
def test_of_two_floods_the_severer_sets_the_warning_time(scene, method, first, lull_m, second, rate):
    scene.house(0, people=1000)
    lull = [(minute, lull_m, 0) for minute in (40, 300)]
    scene.water((-20, -20, 20, 20), (0, 0, 0), (10, *first), *lull, (301, *second))
    results = getattr(scene, method)(WARNING_TIME=60)["RESULTS"]
    assert run("cross_check", RESULTS=results, REPORT=None)["GRAHAM"] == approx(1000 * rate)


def test_a_difference_of_under_one_life_stays_off_page_one(scene):
    scene.house(0)
    flood(scene, 0, 5, 4, 4)
    scene.nobody_leaves()
    scene.settings["fatality"] = CERTAIN_DEATH
    page_one, _, rest = report_of(scene.run(REPORT=TEMPORARY)).partition(" Map ")
    assert ("Graham" in page_one, "0.03 to 0.35. The difference is less than one life." in rest) == (False, True)


@pytest.mark.parametrize(("rate", "side"), [(1, "outside and above"), (0.2, "within"), (0, "outside and below")])
def test_the_runs_report_says_when_it_is_outside_grahams_range(scene, rate, side):
    scene.house(0, people=1000)
    flood(scene, 0, 5, 4, 4)
    scene.nobody_leaves()
    scene.settings["fatality"] = {"high_hazard": {"exceedance_frequency": [0, 1], "value": [rate, rate]}}
    page_one, _, rest = report_of(scene.run(REPORT=TEMPORARY)).partition(" Map ")
    sentence = f"is {side} the range that Graham's (1999) empirical method gives for this population, 30 to 350."
    assert (sentence in page_one, sentence in rest) == (side != "within", True)
    assert "If none of the 1,000 people in medium severity evacuated, that rate would give a life loss of 750." in rest


def test_houses_that_collapse_in_low_severity_are_pointed_out(scene):
    scene.house(0, people=1000)
    flood(scene, 0, 5, *LOW)  # Its DV of 4.4 m²/s is past the 3 of the strongest buoyant house.
    found = run("cross_check", RESULTS=scene.run()["RESULTS"], REPORT=TEMPORARY)
    assert found["GRAHAM"] == approx(10)
    assert "his estimate would be 150, with a range of 30 to 350" in report_of(found)


def test_the_simplified_method_is_as_its_own_algorithm_gives_it(scene):
    scene.street(20, 50, -300, 300)
    scene.house(0, 1500)
    scene.water((-1000, -1000, 1000, 1000), (9.99, 0, 0), (10, 1, 0.5))
    assert "nearer ground beyond its edge" in report_of(scene.run(REPORT=TEMPORARY))
    for x, y in ((-1200, -1200), (1200, 1200)):  # The map takes in the buildings around the flood.
        scene.house(x, y)
    assert "nearer ground beyond its edge" not in report_of(scene.run(REPORT=TEMPORARY))
    # In so little water nearly all deaths are of those caught on the way, so they turn on its length.
    found, own = checked(scene), scene.simplified()
    assert found["SIMPLIFIED"] == approx(own["LIFE_LOSS"], rel=0.02)
    assert own["LIFE_LOSS"] > 10
    scene.settings["warning"]["evacuation_min"] = 7
    own = scene.simplified()
    assert checked(scene)["SIMPLIFIED"] == approx(own["LIFE_LOSS"])
    again = run("cross_check", RESULTS=own["RESULTS"], REPORT=TEMPORARY)
    assert (again["SIMPLIFIED"], again["GRAHAM"]) == (own["LIFE_LOSS"], approx(10))


def test_with_no_safe_ground_on_the_map_the_report_says_how_people_get_away(scene):
    scene.house(0, people=1000)
    scene.water((-1000, -1000, 1000, 1000), (9.99, 0, 0), (10, 1, 0.5))
    assert "safe at once. That understates" in report_of(scene.run(REPORT=TEMPORARY))
    scene.road("lane", (0, 0), (1609.344, 0))
    scene.destination("hill", 1609.344)
    found = run("cross_check", RESULTS=scene.run()["RESULTS"], REPORT=TEMPORARY)
    assert "straight to the nearest destination" in report_of(found)
    scene.places.clear(), scene.roads.clear()
    assert found["SIMPLIFIED"] == approx(scene.simplified(EVACUATION_TIME=6)["LIFE_LOSS"], rel=1e-4)  # At 10 mph.


def test_a_dry_town_loses_nobody_and_damage_alone_is_refused(scene):
    scene.house(0, people=10)
    found = run("cross_check", RESULTS=scene.run()["RESULTS"], REPORT=TEMPORARY)
    assert (found["GRAHAM"], found["DEKAY_MCCLELLAND"], found["SIMPLIFIED"]) == (0, 0, 0)
    inputs = scene.inputs()
    damage = run("run_damage", EVENT=inputs["EVENT"], STRUCTURES=inputs["STRUCTURES"])["RESULTS"]
    with pytest.raises(QgsProcessingException, match="damage only"):
        run("cross_check", RESULTS=damage)


@pytest.mark.parametrize("name", ["results.hgr", "simplified.hgr", "uncorrected.hgr"])
def test_results_of_the_first_release_are_checked_too(name):
    found = run("cross_check", RESULTS=VERSION_1 / name, REPORT=TEMPORARY)
    assert 0 <= found["GRAHAM_LOW"] < found["GRAHAM"] < found["GRAHAM_HIGH"]
    assert "has since been corrected" in report_of(found)
