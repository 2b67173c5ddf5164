"""Annual risk against sums by hand."""

import itertools
from unittest.mock import ANY

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from highground.engine.risk.consequences import pert
from support.risk_tables import HEAD, assess, table
from support.scenes import CERTAIN_DEATH, NEVER, TEMPORARY, box, layer, loaded, report_of, run

TWO_LOADS = (HEAD, "Sunny,0.99,Piping,1e-4,middle.hgr,none", "Flood,0.01,Overtopping,0.1,large.hgr,small.hgr")
CURVE = "load,exceedance,mode,p_fail,breach,non_breach"


def curve(outputs, risk="incremental", mode=None):
    return {r["lives"]: r["annual"] for r in outputs.rows("FN_CURVES") if (r["risk"], r["mode"]) == (risk, mode)}


def test_incremental_non_breach_and_total_risk(dam):
    found = assess(dam, *TWO_LOADS)
    assert found["FAILURE_PROBABILITY"] == approx(0.99e-4 + 1e-3)
    assert found["INCREMENTAL_LIFE_LOSS"] == approx(0.99e-4 * 6 + 1e-3 * (16 - 2))
    assert found["NON_BREACH_LIFE_LOSS"] == approx(0.01 * 2)
    assert found["TOTAL_LIFE_LOSS"] == approx(0.99e-4 * 6 + 0.01 * (0.1 * 16 + 0.9 * 2))
    assert found["INCREMENTAL_DAMAGE"] == approx(0.99e-4 * 400 + 1e-3 * 900)
    assert found["TOTAL_DAMAGE"] == approx(0.99e-4 * 400 + 0.01 * (0.1 * 1000 + 0.9 * 100))
    assert curve(found) == approx({6: 1.099e-3, 14: 1e-3}) and curve(found, mode="Piping") == approx({6: 0.99e-4})
    assert curve(found, "non-breach") == approx({2: 0.01})
    assert curve(found, "total") == approx({2: 0.010099, 6: 1.099e-3, 16: 1e-3})
    assert (found["LIMIT_RATIO"], found.log.warnings) == (approx(14), [])
    assert found.column("BY_MODE", "ll_if") == approx([6, 14])
    assert found.column("BY_MODE", "ll_share") == approx([0.594 / 14.594, 14 / 14.594])
    assert 'is "Overtopping": 96 %' in report_of(found) and "1 in 910" in report_of(found)


def test_individual_risk_and_risk_by_polygon(dam):
    areas = layer("Polygon", [(box(-9, -9, 150, 9), {"town": "West"})])
    found = assess(dam, *TWO_LOADS, POLYGONS=areas, BY_POLYGON=TEMPORARY)
    # The first house is lost in the flood whether the dam fails or not.
    assert found.column("STRUCTURE_RESULTS", "ind_risk") == approx([0.99e-4, 1.099e-3, 1e-3])
    assert found.column("STRUCTURE_RESULTS", "ir_all") == approx([0.010099, 1.099e-3, 1e-3])
    assert found["INDIVIDUAL_RISK"] == approx(1.099e-3) and "at structure h1" in report_of(found)
    (west,) = found.rows("BY_POLYGON")
    assert (west["town"], west["ll_incr"], west["ll_nonbr"]) == ("West", approx(0.594e-3 + 4e-3), approx(0.02))
    assert found.warned("life loss of 0.01", "outside every polygon")


def test_the_layers_load_with_their_classes(dam):
    inputs = {"SCENARIOS": str(table(dam, *TWO_LOADS)), "POLYGONS": layer("Polygon", [(box(-9, -9, 250, 9), {})])}
    _, layers = loaded("assess_risk", inputs, "STRUCTURE_RESULTS", "BY_POLYGON")
    labels = [rule.label() for each in layers.values() for rule in each.renderer().rootRule().children()]
    assert {"over 1 in 10,000 per year", "Annual incremental life loss over 0.01"} <= set(labels)


def test_modes_under_one_load(dam):
    # The example of the common cause adjustment in RMC-TotalRisk's technical reference.
    rows = ["Flood,0.01,A,0.25,small.hgr,none", "Flood,,B,0.35,middle.hgr,", "flood,0.01,C,0.5,large.hgr,none"]
    found = assess(dam, HEAD, *rows)
    assert found["FAILURE_PROBABILITY"] == approx(0.01 * 0.75625)
    assert found.column("BY_SCENARIO", "p_combined") == approx([0.171875, 0.240625, 0.34375])
    assert found["TOTAL_LIFE_LOSS"] == approx(0.01 * (0.171875 * 2 + 0.240625 * 6 + 0.34375 * 16))
    assert "treated as independent" in report_of(found)
    exclusive = assess(dam, HEAD, *rows[:2], MODE_RULE=1)
    assert exclusive["FAILURE_PROBABILITY"] == approx(0.006) and "mutually exclusive" in report_of(exclusive)
    with pytest.raises(QgsProcessingException, match=r"sum to 1\.1, so its modes cannot be mutually exclusive"):
        assess(dam, HEAD, *rows, MODE_RULE=1)


def test_exceedances_are_integrated_and_the_f_n_curve_keeps_them(dam):
    rows = ["B,1e-4,M,1,middle.hgr,none", "C,4e-5,M,1,large.hgr,none", "A,3e-4,M,1,small.hgr,none"]
    found = assess(dam, CURVE, *rows)
    assert found["INCREMENTAL_LIFE_LOSS"] == approx(2e-4 * (2 + 6) / 2 + 6e-5 * (6 + 16) / 2 + 4e-5 * 16)
    assert curve(found) == approx({2: 3e-4, 6: 1e-4, 16: 4e-5})
    assert (found["FAILURE_PROBABILITY"], found["LIMIT_RATIO"], found.log.warnings) == (
        approx(3e-4),
        approx(0.64),
        [ANY],
    )
    assert found.warned("taken as impossible under any smaller one")
    # Just past the small flood the loss could be 6, and just past the middle one 16: 1.8 and 1.6 times the line.
    assert "stays under" in report_of(found) and "could reach 1.80 times the limit" in report_of(found)


def test_a_breach_that_cannot_happen_changes_no_verdict(dam):
    for flood in ("small.hgr", ""):
        found = assess(dam, CURVE, f"Crest,1/500,Over,0,{flood},none", "PMF,1/1500,Over,0.08,large.hgr,none")
        assert found["LIMIT_RATIO"] == approx(0.08 * (1 / 500 + 1 / 1500) / 2 * 16 / 1e-3)
        assert "the total of all modes is 1.71 times" in report_of(found)


def test_each_hazard_has_a_curve_of_its_own(dam):
    rows = ["A,0.01,,,,small.hgr,Flood", "B,0.004,Over,0.5,large.hgr,middle.hgr,Flood"]
    found = assess(dam, f"{CURVE},hazard", *rows, "A,0.004,Slide,0.1,middle.hgr,none,Quake")
    assert found["FAILURE_PROBABILITY"] == approx(0.007 * 0.5 + 0.004 * 0.1)
    assert found["NON_BREACH_LIFE_LOSS"] == approx(0.003 * 2 + 0.007 * 6)


@pytest.mark.parametrize("seed", range(4))
def test_the_parts_of_any_table_add_up(dam, seed):
    random, lives, rows, expected = np.random.default_rng(seed), {"middle": 6, "large": 16}, [], np.zeros(2)
    for load, chance in enumerate(random.dirichlet(np.ones(4))[:3]):
        fails, floods = random.random(3) ** 3, random.choice(list(lives), 3)
        rows += [f"L{load},{chance},M{n},{fails[n]},{floods[n]}.hgr,small.hgr" for n in range(3)]
        states = itertools.product(*((p, 1 - p) for p in fails))
        failing = sum(np.prod(each) for each in list(states)[:-1])
        expected += chance * failing * np.array([1, np.average([lives[each] - 2 for each in floods], weights=fails)])
    found = assess(dam, HEAD, *random.permutation(rows), REPORT=None)
    assert [found["FAILURE_PROBABILITY"], found["INCREMENTAL_LIFE_LOSS"]] == approx(expected)
    for name in ("STRUCTURE_RESULTS", "BY_MODE", "BY_SCENARIO"):
        assert sum(found.column(name, "ll_incr")) == approx(expected[1])
    for risk, name in (("incremental", "INCREMENTAL"), ("non-breach", "NON_BREACH"), ("total", "TOTAL")):
        steps = curve(found, risk)
        assert np.diff([0, *steps]) @ list(steps.values()) == approx(found[f"{name}_LIFE_LOSS"])


@pytest.fixture
def chancy(scene):
    """Forty die or not by chance in both floods. The breach also floods one more house, of three."""
    scene.street(40, 1, 0, 39)
    scene.house(100, people=3)
    scene.nobody_leaves()
    scene.water((-20, -20, 60, 20), (0, 0, 0), (9, 20, 5))
    scene.spill = scene.event()
    scene.water((80, -20, 120, 20), (0, 0, 0), (9, 20, 5))
    return scene


def test_the_increment_is_paired(chancy):
    row = "Flood,0.01,Over,0.1,breach.hgr,spill.hgr"
    lost = [
        np.array([each["ll_total"] for each in chancy.run(64, RESULTS=chancy.folder / name, **flood).iterations])
        for name, flood in (("breach.hgr", {}), ("spill.hgr", {"EVENT": chancy.spill}))
    ]
    found = assess(chancy.folder, HEAD, row)
    assert np.ptp(lost[1]) > 10 and max(curve(found)) == 3
    assert curve(found)[3] == approx(1e-3 * np.mean(lost[0] - lost[1] == 3))
    assert found["INCREMENTAL_LIFE_LOSS"] == approx(1e-3 * 3 * 0.708, rel=0.15)
    assert found.column("STRUCTURE_RESULTS", "ind_risk").count(0) == 40
    chancy.run(64, RESULTS=chancy.folder / "spill.hgr", EVENT=chancy.spill, SEED=2)
    assert assess(chancy.folder, HEAD, row).warned("different seeds", "F-N curve too high")
    chancy.run(8, RESULTS=chancy.folder / "spill.hgr", EVENT=chancy.spill)
    with pytest.raises(QgsProcessingException, match=r"not run the same way .*64 iterations.*8 iterations"):
        assess(chancy.folder, HEAD, row)


def test_a_deterministic_increment_of_under_one_life_counts_on_the_f_n_curve(scene):
    # In the safe zone each house of 90 loses 0.018 lives. The breach floods two more than the spillway does.
    scene.street(3, 90, 0, 200)
    scene.nobody_leaves()
    for name, east in (("spill", 20), ("breach", 220)):
        scene.water((-20, -20, east, 20), (0, 0, 0), (9, 1, 0))
        scene.simplified(EVACUATION_TIME=5, WARNING_TIME=100, RESULTS=scene.folder / f"{name}.hgr")
    found = assess(scene.folder, HEAD, "Flood,0.1,Over,1,breach.hgr,spill.hgr")
    assert found["INCREMENTAL_LIFE_LOSS"] == approx(0.1 * 0.036) and found.warned("deterministic")
    assert curve(found) == approx({1: 0.1 * (1 - 0.982**2), 2: 0.1 * 0.018**2})


def test_the_weights_of_the_hours(scene):
    scene.house(0, pop2amu65=2, pop2pmu65=6)
    scene.nobody_leaves()
    scene.settings["fatality"] = CERTAIN_DEATH
    scene.water((-20, -20, 20, 20), (0, 0, 0), (9, 20, 5))
    scene.run(HOURS="14,2", RESULTS=scene.folder / "equal.hgr")
    scene.run(HOURS="2,14", HOUR_WEIGHTS="0.75,0.25", RESULTS=scene.folder / "kept.hgr")
    equal, kept = ([HEAD, f"Sunny,1,Piping,0.01,{name}.hgr,none"] for name in ("equal", "kept"))
    found = assess(scene.folder, *equal)
    assert found["TOTAL_LIFE_LOSS"] == approx(0.04) and found.warned("count equally")
    for found in (assess(scene.folder, *kept), assess(scene.folder, *equal, HOUR_WEIGHTS="0.25,0.75")):
        assert (found["TOTAL_LIFE_LOSS"], curve(found)) == (approx(0.03), approx({2: 0.01, 6: 0.0025}))
        assert found.column("STRUCTURE_RESULTS", "ll_incr") == approx([0.03]) and "02:00 has 75 %" in report_of(found)
    both = assess(scene.folder, *equal, kept[1].replace("Piping", "Sliding"), HOUR_WEIGHTS="0.25,0.75")
    combined = run(
        "combine_results",
        RESULTS=[str(scene.folder / f"{each}.hgr") for each in ("equal", "kept")],
        WEIGHTS="1,0",
        HOUR_WEIGHTS="0.25,0.75",
    )
    assert both.warned("in the order of 'equal': 14, 2") and combined.warned("in the order of 'equal': 14, 2")


def test_individual_risk_follows_the_share_of_the_time_and_not_of_the_people(scene):
    # Two are never alerted at night, and 200 all get out by day.
    scene.house(0, pop2amu65=2, pop2pmu65=200)
    scene.settings["fatality"] = CERTAIN_DEATH
    scene.settings["warning"] |= {"issued_min": -30, "first_alert_night": NEVER}
    scene.water((-20, -20, 20, 20), (0, 0, 0), (9, 20, 5))
    results = scene.run(2, HOURS="2,14", HOUR_WEIGHTS="123/168,45/168", RESULTS=scene.folder / "a.hgr")["RESULTS"]
    combined = run("combine_results", RESULTS=[results], ANNUAL_PROBABILITY="1e-3")
    for found in (assess(scene.folder, HEAD, "Sunny,1,Piping,1e-3,a.hgr,none"), combined):
        assert found["INDIVIDUAL_RISK"] == approx(1e-3 * 123 / 168, rel=0.02)


def test_runs_of_damage_alone_give_no_risk_to_life(riverside):
    for name in ("small", "large"):
        run("run_damage", **riverside.inputs(EVENT=riverside.events[name]), RESULTS=riverside.folder / f"{name}.hgr")
    found = assess(riverside.folder, HEAD, TWO_LOADS[2])
    assert found["INCREMENTAL_DAMAGE"] == approx(0.9) and "INCREMENTAL_LIFE_LOSS" not in found
    assert "damage alone" in report_of(found) and "ind_risk" not in found.rows("STRUCTURE_RESULTS")[0]


def test_a_dam_that_cannot_fail_has_only_non_breach_risk(dam):
    for row in ("Flood,0.01,,,,small.hgr", "Flood,0.01,Over,0,,small.hgr"):
        found = assess(dam, HEAD, row)
        assert [found[f"{each}_LIFE_LOSS"] for each in ("INCREMENTAL", "TOTAL")] == approx([0, 0.02])
        assert (found["FAILURE_PROBABILITY"], found["LIMIT_RATIO"], found["INDIVIDUAL_RISK"]) == (0, 0, 0)


def test_consequences_by_load_are_total_and_rise_with_the_stage(dam):
    rows = ["B,0.001,Over,0.5,large.hgr,middle.hgr,104", "A,0.002,Over,0.1,middle.hgr,none,101.5"]
    found = assess(dam, f"{CURVE},stage", *rows, CONSEQUENCES=TEMPORARY).rows("CONSEQUENCES")
    fields = ("function", "stage", "minimum", "likely", "maximum")
    assert [tuple(map(row.get, fields)) for row in found if row["quantity"] == "life loss"] == [
        *[("Over", 101.5, 6, 6, 6), ("Over", 104, 16, 16, 16)],
        *[("non-breach", 101.5, 0, 0, 0), ("non-breach", 104, 6, 6, 6)],
    ]
    assert assess(dam, *TWO_LOADS, CONSEQUENCES=TEMPORARY).warned("needs each load's stage")


@pytest.mark.parametrize("mean", [0, 0.5, 10, 30, 59, 60])
def test_a_pert_distribution_keeps_the_mean(mean):
    least, likely, most = pert(0, mean, 60)
    assert 0 <= least <= likely <= most <= 60 and (least + 4 * likely + most) / 6 == approx(mean)
    assert (least, most) == (0, 60) or not 10 <= mean <= 50
