"""Simplified LifeSim, against hand calculations."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.scenes import AT_ONCE, FOOT, NEVER, TEMPORARY, assert_mean, box, layer, point, run, write_grid

SAFE, COMPROMISED, CHANCE = 0.0002, 0.12, 0.9145
EVERYWHERE = (-50, -50, 50, 50)


@pytest.fixture
def town(scene):
    """Everyone is warned at the hazard."""
    scene.settings["warning"] = {"issued_min": 0, "warning_system": AT_ONCE}
    return scene


def stays(town):
    town.settings["warning"]["mobilisation"] = NEVER


def arrives(town, minute, depth_m=1.0, bounds=EVERYWHERE, velocity_ms=0):
    town.water(bounds, (0, 0, 0), (minute - 1, 0, 0), (minute, 2 * FOOT, 0), (minute + 1, depth_m, velocity_ms))


def rates(outputs):
    return [outputs.houses[f"h{number}"]["ll_mean"] / 1000 for number in range(len(outputs.houses))]


@pytest.mark.parametrize(
    ("old", "stories", "feet", "rate"),
    [
        *(
            (False, 1, feet, rate)
            for feet, rate in ((12.99, SAFE), (13, COMPROMISED), (14.99, COMPROMISED), (15, CHANCE))
        ),
        *((False, 3, feet, rate) for feet, rate in ((30.9, SAFE), (31.1, COMPROMISED), (33.1, CHANCE))),
        *((True, 1, feet, rate) for feet, rate in ((3.99, SAFE), (4, COMPROMISED), (5.99, COMPROMISED), (6, CHANCE))),
        *((True, 2, feet, rate) for feet, rate in ((12.9, SAFE), (13.1, COMPROMISED), (15.1, CHANCE))),
        *((False, 0, feet, rate) for feet, rate in ((3.9, SAFE), (4.1, COMPROMISED), (6.1, CHANCE))),
    ],
)
def test_zones_by_age_and_stories_above_the_floor(town, old, stories, feet, rate):
    town.house(0, 0, 1000 * (not old), pop2amo65=1000 * old, stories=stories, found_m=0.5, bldgtype="M")
    arrives(town, 10, 0.5 + feet * FOOT)
    stays(town)
    assert rates(town.simplified(EVACUATION_TIME=0)) == approx([rate])


def test_zones_by_occupancy_and_a_types_own_and_edited_rates(town):
    for kind, young in (("RES1-1SNB", 1), ("RES3C", 1), ("EDU1", 1), ("EDU1", 0), ("REL1", 0), ("COM1", 1)):
        town.house(0, 0, 1000 * young, pop2amo65=1000 * (1 - young), occtype=kind, stories=5)
    arrives(town, 10, 14 * FOOT)
    stays(town)
    town.settings["simplified"] = {"zone_heights": "by_occupancy", "compromised_rate": 0.3}
    town.settings["occupancy"]["COM1"] = {"lethality_heights_m": [5, 6, 1, 2]}
    assert rates(town.simplified(EVACUATION_TIME=0)) == approx([CHANCE, 0.3, SAFE, 0.3, CHANCE, SAFE])


@pytest.mark.parametrize(
    ("velocity_ms", "rate", "damage"),
    [(1.9, SAFE, None), (2.1, COMPROMISED, None), (3.4, COMPROMISED, None), (3.6, CHANCE, 100)],
)
def test_masonry_in_2_m_survives_wholly_partly_or_not(town, velocity_ms, rate, damage):
    town.house(0, 0, 1000, bldgtype="M", val_struct=100)
    arrives(town, 10, 2, velocity_ms=velocity_ms)
    stays(town)
    outputs = town.simplified(EVACUATION_TIME=0)
    assert rates(outputs) == approx([rate])
    assert (outputs["DAMAGE"] == 100) == bool(damage)


@pytest.mark.parametrize(("depth_m", "found_m", "stayed"), [(0.6, 0, 0), (0.9, 1, 0), (1.1, 1, 1000)])
def test_those_who_stay_in_under_2_ft_or_on_a_dry_floor_are_cleared(town, depth_m, found_m, stayed):
    town.house(0, 0, 1000, found_m=found_m)
    town.water(EVERYWHERE, (0, 0, 0), (10, depth_m, 0))
    stays(town)
    (row,) = town.simplified(EVACUATION_TIME=0).iterations
    assert (row["par"], row["stayed"], row["ll_total"]) == approx((1000, stayed, stayed * SAFE))


def test_cleared_caught_and_not_mobilised(town):
    town.house(0, 0, 1000)
    arrives(town, 60)
    outputs = town.simplified(EVACUATION_TIME=45)
    (row,) = outputs.iterations
    assert [row[name] for name in ("cleared", "caught", "stayed")] == approx([500, 250, 250], abs=1e-3)
    assert (outputs.houses["h0"]["ll_away"], row["ll_struct"]) == approx((250 * CHANCE, 250 * SAFE), abs=1e-3)
    assert town.simplified(EVACUATION_TIME=45, WARNING_TIME=61).iterations[0]["stayed"] == 1000


def gone(town, **warning):
    town.settings["warning"] |= warning
    return town.simplified(EVACUATION_TIME=0).iterations[0]["cleared"] / 1000


def test_the_rogers_sorensen_equation_by_hand_and_by_time_of_day(town):
    town.house(0, 0, 1000)
    arrives(town, 2)
    # Sirens: 0.04 × 0.75 = 0.03 after a minute, and then (0.04 + 0.24 × 0.03) × 0.72 more.
    assert gone(town, warning_system="sirens", mobilisation=AT_ONCE) == approx(0.063984, abs=1e-6)
    night = {"hour": [0, 6, 7, 24], "value": [0.5, 0.5, 1, 1]}
    assert gone(town, activity_factor=night) == approx(0.015 + (0.02 + 0.24 * 0.015) * 0.735, abs=1e-6)
    assert gone(town, warning_system={"k": 1, "a1": 1, "a2": 0, "n30": 0.4}) == approx(0.3, abs=1e-6)


@pytest.mark.parametrize(
    ("system", "most"),
    [
        ("sirens", 0.75),
        ("tone_alert", 0.9),
        ("eas", 0.5),
        ("telephone", 0.93),
        ("eas_tone_alert", 0.95),
        ("eas_sirens_telephone", 0.95),
    ],
)
def test_each_system_nears_its_limit_in_30_minutes_and_then_warns_all(town, system, most):
    town.house(0, 0, 1000)
    arrives(town, 30)
    assert 0.9 * most < gone(town, warning_system=system, mobilisation=AT_ONCE) < most
    assert gone(town, issued_min=-120) == approx(1, abs=1e-6)


def test_warning_and_mobilisation_are_combined(town):
    # The sum of two delays that are each uniform over 40 minutes is under 30 with a chance of 30² / (2 × 40²).
    town.house(0, 0, 1000)
    arrives(town, 30)
    even = {"minutes": [0, 40], "value": [0, 1]}
    assert gone(town, warning_system=even, mobilisation=even) == approx(9 / 32, abs=1e-6)
    curves = ("below_average", "above_average")
    below, above = (gone(town, warning_system=AT_ONCE, issued_min=-450, mobilisation=each) for each in curves)
    assert (below, above) == approx((0.96, 0.99))


def minutes_taken(town, **parameters):
    """All leave evenly over the 100 minutes before the water, so the share caught gives the time."""
    town.settings["warning"] |= {"issued_min": -40, "mobilisation": {"minutes": [0, 100], "value": [0, 1]}}
    town.settings["simplified"] = {"evacuation_speed_kmh": 0.6}
    houses = town.simplified(**parameters).houses
    return [houses[f"h{number}"]["ll_away"] / CHANCE for number in range(len(houses))]


def test_times_to_safety(town):
    for x, y in ((0, 0), (100, 205), (-200, 0)):
        town.house(x, y, 100)
    arrives(town, 60, bounds=(-400, -300, 400, 300))
    # A hummock too small to count.
    town.water((20, 20, 50, 50), (0, 0, 0))
    assert minutes_taken(town) == approx([30, 9.5, 20], abs=0.02)
    assert town.simplified().warned("3 structures", "edge of the flood model")
    given = layer("Polygon", [(box(-250, -900, 900, 900), {})])
    assert minutes_taken(town, HAZARD_BOUNDARY=given) == approx([25, 35, 5], abs=0.01)
    shelters = layer("Point", [(point(0, 40), {"floor_m": 3}), (point(-200, 10), {"floor_m": 0.5})])
    assert minutes_taken(town, SHELTERS=shelters) == approx([4, 9.5, 20], abs=0.02)
    town.zone("north", (50, 150, 150, 250), evacuation_min=50)
    town.houses[2][1]["evac_min"] = 7
    assert minutes_taken(town) == approx([30, 50, 7], abs=0.02)
    assert minutes_taken(town, EVACUATION_TIME=12) == approx([12, 12, 7], abs=0.01)


def test_zones_have_their_own_warning_and_season(town):
    town.house(0, 0, 100)
    town.house(20, 0, 100)
    town.zone("beach", (10, -5, 30, 5), population_factor=3, issued_min=45)
    arrives(town, 60)
    outputs = town.simplified(EVACUATION_TIME=0)
    assert [(row["par"], row["ll_mean"] / SAFE) for row in map(outputs.houses.get, ("h0", "h1"))] == [
        approx((100, 25), abs=1e-3),
        approx((300, 150), abs=1e-3),
    ]
    assert town.run()["PAR"] == 400


def test_an_unknown_delay_is_taken_at_its_median(town):
    town.house(0)
    arrives(town, 60)
    town.settings["warning"] = {"hazard_identified_min": -100}
    hours = (town.simplified(EVACUATION_TIME=0).iterations[0]["warn_min"] + 100 - 15) / 60
    assert np.exp(-1.7 * hours**0.6) + np.exp(-0.5 * hours**2.03) == approx(1, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("feet", "mean", "low", "high"), [(14, COMPROMISED, 0, 0.5), (16, CHANCE, 0.38, 1)])
def test_with_uncertainty_a_rate_is_beta_on_its_range(town, feet, mean, low, high):
    town.house(0, 0, 10_000, bldgtype="M")
    arrives(town, 10, feet * FOOT)
    stays(town)
    found = np.array([row["ll_total"] for row in town.simplified(EVACUATION_TIME=0, ITERATIONS=1500).iterations]) / 1e4
    deviation = np.sqrt((mean - low) * (high - mean) / 7)
    assert_mean(found.mean(), mean, deviation, 1500)
    assert found.std() == approx(deviation, rel=0.1)
    assert low <= found.min() <= found.max() <= high


def test_damage_is_the_full_methods(town):
    town.house(0, 0, val_struct=1000, val_cont=500, val_vehic=70, found_m=0.2)
    arrives(town, 10, 1.5)
    full, quick = town.run(400), town.simplified(EVACUATION_TIME=0, ITERATIONS=400)
    damage = [row["damage"] for row in full.iterations]
    assert [row["damage"] for row in quick.iterations] == approx(damage, rel=1e-12)
    assert_mean(np.mean(damage), town.simplified(EVACUATION_TIME=0)["DAMAGE"], np.std(damage), 400)


@pytest.mark.parametrize("iterations", [None, 40])
def test_the_demo_is_summarised_and_reported_but_not_replayed(demo, iterations):
    folder = Path(demo["FOLDER"])
    study = {"EVENT": folder / "event.json", "STRUCTURES": folder / "inventory.gpkg", "WARNING_TIME": -30}
    outputs = run("run_simplified", **study, ITERATIONS=iterations, REPORT=TEMPORARY, TIMELINE=TEMPORARY, HOURS="2")
    summary = run(
        "summarize_by_polygon",
        RESULTS=outputs["RESULTS"],
        POLYGONS=folder / "inputs" / "zones.gpkg",
        REMAINDER=TEMPORARY,
    )
    parts = summary.rows() + summary.rows("REMAINDER")
    assert sum(row["ll_mean"] for row in parts) == approx(outputs["LIFE_LOSS"])
    assert outputs["LIFE_LOSS"] > 10
    page = Path(outputs["REPORT"]).read_text()
    assert all(words in page for words in ("simplified method", "not verified", "Nominal evacuation speed"))
    assert outputs.column("TIMELINE", "warned")[-1] > outputs.column("TIMELINE", "mobilised")[-1] > 0
    with pytest.raises(QgsProcessingException, match="nothing to replay"):
        run("replay_iteration", RESULTS=outputs["RESULTS"])


def test_muncie_by_the_quick_methods(data):
    folder = data / "muncie"
    terrain = folder / "Terrain30ft.muncie_clip_clip_30ft.tif"
    grids = {"MAX_DEPTH": folder / "WSE (Max).Terrain.muncie_clip.tif", "TERRAIN": terrain, "UNITS": 1}
    event = run("import_summary_grids", **grids, WITHOUT_VELOCITY=True, ARRIVAL_TIME=30)["OUTPUT"]
    houses = run("import_structures", INPUT=folder / "MuncieNSI.shp")["OUTPUT"]
    early, late = (run("run_simplified", EVENT=event, STRUCTURES=houses, WARNING_TIME=t, HOURS="2") for t in (-120, 0))
    assert early["PAR"] == late["PAR"] == 1014
    assert 0 < early["LIFE_LOSS"] < late["LIFE_LOSS"]
    inputs = {"PROJECTS": folder / "ImpactAreas.shp", "STRUCTURES": houses, "TERRAIN": terrain}
    ranked = run("risk_indicator", **inputs, LEVEL=945, UNITS=1, WARNING_TIME=30).rows()
    assert max(ranked, key=lambda row: row["lshi"])["rank"] == 1
    assert all(0 <= row["lshi"] <= 0.1 * row["par"] for row in ranked)


@pytest.mark.parametrize("seed", range(3))
def test_an_earlier_warning_never_loses_more_when_the_way_takes_no_time(town, seed):
    random = np.random.default_rng(seed)
    for x in range(0, 100, 10):
        town.house(x + 5, 5, random.uniform(0, 9), pop2amo65=2, pop2pmo65=2, stories=int(random.integers(3)))
        arrives(town, int(random.integers(2, 99)), random.uniform(0.7, 8), (x, 0, x + 10, 10), random.uniform(0, 3))
    town.settings["warning"]["warning_system"] = "sirens"
    inputs = town.inputs()
    lost = [run("run_simplified", **inputs, EVACUATION_TIME=0, WARNING_TIME=t)["LIFE_LOSS"] for t in (-200, -50, 0, 40)]
    assert lost == sorted(lost)


def test_what_the_method_cannot_use_is_refused_or_named(town):
    town.house(0)
    arrives(town, 10)
    town.settings["warning"]["first_alert"] = "fast"
    assert town.simplified().warned('ignores "First alert by day"')
    with pytest.raises(QgsProcessingException, match="No flooded structure lies in"):
        town.simplified(HAZARD_BOUNDARY=layer("Polygon", [(box(900, 0, 999, 9), {})]))
    town.settings["simplified"] = {"compromised_rate": 0.6}
    with pytest.raises(QgsProcessingException, match=r'"Compromised zone fatality rate" must lie between 0 and 0\.5'):
        town.simplified(ITERATIONS=2)
    town.settings["evacuation"] = {"non_evacuation_depth_m": 0.5}
    flooded = town.folder / "all"
    for minute in (0, 9):
        write_grid(flooded / f"depth{minute}.tif", [[minute] * 3] * 3, (-15, 10, 0, 15, 0, -10))
    event = run("import_grids", FOLDER=flooded, UNITS=0, TIME_UNITS=1, WITHOUT_VELOCITY=True)["OUTPUT"]
    with pytest.raises(QgsProcessingException, match=r"no ground.*Time to reach safety"):
        town.simplified(EVENT=event)
