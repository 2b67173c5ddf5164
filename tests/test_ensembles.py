"""Ensembles and comparisons, on cases worked by hand and against scipy."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scenes import CERTAIN_DEATH, TEMPORARY, box, layer, run
from scipy import stats

TABLES = dict.fromkeys(("STRUCTURE_RESULTS", "MEMBERS", "BY_ITERATION", "DISTRIBUTION", "REPORT"), TEMPORARY)


@pytest.fixture
def two_floods(scene):
    """The small flood kills the 2 by night, or 6 by day, in one house. The large one also kills the 10 in another."""
    scene.house(0, pop2amu65=2, pop2pmu65=6, val_struct=100)
    scene.house(100, people=10, val_struct=300)
    scene.nobody_leaves()
    scene.settings["fatality"] = CERTAIN_DEATH
    scene.water((-20, -20, 20, 20), (0, 0, 0), (9, 20, 5))
    small = scene.event()
    scene.water((80, -20, 120, 20), (0, 0, 0), (9, 20, 5))
    inputs = scene.inputs()
    return {"EVENTS": [small, inputs.pop("EVENT")], **inputs, "ITERATIONS": 3, **TABLES}


def test_equations_15_and_16_and_the_whole_distribution(two_floods):
    outputs = run("run_ensemble", **two_floods, WEIGHTS="0.75,0.25", HOUR_WEIGHTS="0.6,0.4")
    # 2, 6, 12 and 16 deaths weigh 0.45, 0.3, 0.15 and 0.1.
    deviation = math.sqrt(0.45 * 4 + 0.3 * 36 + 0.15 * 144 + 0.1 * 256 - 6.1**2)
    assert [(row["ll_mean"], row["ll_sd"]) for row in outputs.rows("BY_ITERATION")] == [approx((6.1, deviation))] * 3
    assert [outputs[name] for name in ("LIFE_LOSS", "LIFE_LOSS_SD", "PAR", "DAMAGE")] == approx(
        [6.1, deviation, 6.1, 175]
    )
    found = [(row["lives"], row["chance"], row["at_least"]) for row in outputs.rows("DISTRIBUTION")]
    assert np.array(found) == approx(np.array([(2, 0.45, 1), (6, 0.3, 0.55), (12, 0.15, 0.25), (16, 0.1, 0.1)]))
    assert "ANNUAL_LIFE_LOSS" not in outputs
    assert "The median is 6, and nine outcomes in ten lie from 2 to 16" in Path(outputs["REPORT"]).read_text()


def test_the_thesis_s_weights_of_hours_and_of_its_likeliest_scenario(two_floods):
    weights = run("breach_scenarios", PRESET=0)["WEIGHTS"]
    events = two_floods["EVENTS"][:1] * 25
    members = run("run_ensemble", **{**two_floods, "EVENTS": events}, WEIGHTS=weights, HOURS="14,2").rows("MEMBERS")
    assert len(members) == 50
    assert sum(row["weight"] for row in members if row["hour"] == 14) == approx(0.268, abs=5e-4)
    likeliest = max(members, key=lambda row: row["weight"])
    assert (likeliest["weight"], likeliest["hour"]) == approx((0.1025, 2))


def test_annual_risk_and_the_f_n_curve(two_floods):
    annual = {**two_floods, "HOUR_WEIGHTS": "0.6,0.4"}
    shared = run("run_ensemble", **annual, WEIGHTS="0.75,0.25", ANNUAL_PROBABILITY="1/1000")
    own = run("run_ensemble", **annual, ANNUAL_PROBABILITY="0.00075,0.00025")
    for outputs in (shared, own):
        assert (outputs["ANNUAL_LIFE_LOSS"], outputs["ANNUAL_DAMAGE"]) == approx((0.0061, 0.175))
        assert outputs.column("STRUCTURE_RESULTS", "ind_risk") == approx([1e-3, 2.5e-4])
        assert outputs.column("DISTRIBUTION", "annual") == approx([1e-3, 5.5e-4, 2.5e-4, 1e-4])
        # Against F = 0.001 / N, it is worst at 6 deaths.
        assert (outputs["INDIVIDUAL_RISK"], outputs["LIMIT_RATIO"]) == approx((1e-3, 3.3))
    steep = ["Ours", 1, "1", "Ours", 10, 0.01]
    edited = run("run_ensemble", **annual, ANNUAL_PROBABILITY="0.00075,0.00025", LIMITS=steep)
    assert edited["LIMIT_RATIO"] == approx(2.5e-4 * 12**2)
    assert "stays under &quot;Ours&quot;" in Path(edited["REPORT"]).read_text()


def test_exceedance_probabilities_are_integrated_as_trapezoids(two_floods):
    inputs = {**two_floods, "EVENTS": two_floods["EVENTS"][::-1], "HOURS": "2"}
    outputs = run("run_ensemble", **inputs, ANNUAL_PROBABILITY="1/500,1/100", PROBABILITY_KIND=1)
    assert outputs["ANNUAL_DAMAGE"] == approx((0.01 - 0.002) * (100 + 400) / 2 + 0.002 * 400)
    assert outputs.warned("between 0.01 and 0.002", "overstated 3 times")
    assert not run("run_ensemble", **inputs, ANNUAL_PROBABILITY="1/200,1/100", PROBABILITY_KIND=1).warned("overstated")


def test_the_risk_outside_every_flood_model_is_unknown(scene, two_floods):
    scene.house(5000, struct_id="beyond")
    inputs = two_floods | {"STRUCTURES": scene.inputs()["STRUCTURES"], "WEIGHTS": "0.5,0.5", "REPORT": TEMPORARY}
    outputs = run("run_ensemble", **inputs, ANNUAL_PROBABILITY="0.01")
    found = {
        row["struct_id"]: (row["coverage"], row["p_flood"], row["ind_risk"])
        for row in outputs.rows("STRUCTURE_RESULTS")
    }
    assert (found["beyond"], found["h0"]) == ((0, None, None), approx((1, 1, 0.01)))
    assert "curve exceeds" in Path(outputs["REPORT"]).read_text()


def test_members_are_the_single_runs_and_can_be_weighed_again(scene):
    scene.house(0, people=30)
    scene.nobody_leaves()
    events, single = [], []
    for depth in (5, 9):
        scene.water((-20, -20, 20, 20), (0, 0, 0), (9, depth, 0))
        single.append(scene.run(40))
        events.append(scene.event())
    lost = np.array([[row["ll_total"] for row in each.iterations] for each in single])
    outputs = run(
        "run_ensemble", **scene.inputs(), **TABLES, EVENTS=events, WEIGHTS="0.9,0.1", HOURS="2", ITERATIONS=40
    )
    assert outputs.column("BY_ITERATION", "ll_mean") == approx(np.average(lost, 0, [0.9, 0.1]))
    assert outputs.column("BY_ITERATION", "ll_sd") == approx(0.3 * np.abs(lost[1] - lost[0]))
    members = sorted(map(str, Path(outputs["FOLDER"]).glob("*.hgr")))
    assert run("combine_results", RESULTS=members, WEIGHTS="1/2,1/2")["LIFE_LOSS"] == approx(lost.mean())


def test_runs_of_damage_alone_give_expected_annual_damage(two_floods):
    inventory = {"STRUCTURES": two_floods["STRUCTURES"]}
    results = [run("run_damage", **inventory, EVENT=each)["RESULTS"] for each in two_floods["EVENTS"]]
    outputs = run("combine_results", RESULTS=results, ANNUAL_PROBABILITY="0.01,0.001", **TABLES)
    assert (outputs["ANNUAL_DAMAGE"], "LIFE_LOSS" in outputs) == (approx(1.4), False)
    compared = run(
        "compare_results", BASELINE=results[0], RESULTS=results[1:], BY_STRUCTURE=TEMPORARY, REPORT=TEMPORARY
    )
    assert (compared["DIFFERENCE"], compared["LOWER"]) == (300, None)
    assert compared.column("BY_STRUCTURE", "dmg_diff") == [0, 300]


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"WEIGHTS": "0.5,0.6"}, "WEIGHTS sum to 1.1"),
        ({"WEIGHTS": "0.5,0.5", "HOUR_WEIGHTS": "0.5,0.4"}, "HOUR_WEIGHTS sum to 0.9"),
        ({"WEIGHTS": "0.5,0.5", "HOURS": "3,15"}, "Give HOUR_WEIGHTS"),
        ({"WEIGHTS": "0.5,0.5", "ANNUAL_PROBABILITY": "0.1,0.1"}, "Leave WEIGHTS empty"),
        ({"ANNUAL_PROBABILITY": "100,500"}, "at most 1"),
        ({"WEIGHTS": "0.5,0.5", "LIMITS": ["Ours", 1, 0.1]}, "two or more points"),
    ],
)
def test_ensembles_that_are_refused(two_floods, inputs, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("run_ensemble", **two_floods, **inputs)


@pytest.fixture
def hamlet(scene):
    for x in range(0, 100, 20):
        scene.house(x, people=8)
    scene.settings["warning"] = {"issued_min": -30, "first_alert": "fast", "protective_action": "good_likely"}
    scene.water((-20, -20, 70, 20), (0, 0, 0), (30, 0, 0), (40, 9, 0))
    return scene


def compared(baseline, *others, **more):
    tables = dict.fromkeys(("BY_STRUCTURE", "RANK_TESTS", "REPORT"), TEMPORARY)
    return run(
        "compare_results", BASELINE=baseline["RESULTS"], RESULTS=[o["RESULTS"] for o in others], **tables, **more
    )


def test_an_alternative_differs_from_itself_by_exactly_zero(hamlet):
    first, again = hamlet.run(30, HOURS="2,14"), hamlet.run(30, HOURS="14,2", WORKERS=2)
    outputs = compared(first, again)
    assert first["LIFE_LOSS"] > 0
    assert {row[name] for row in outputs.rows() for name in ("diff", "lower", "upper")} == {0}
    assert {row[name] for row in outputs.rows("BY_STRUCTURE") for name in ("ll_diff", "ll_lower", "dmg_diff")} == {0}
    assert [outputs[name] for name in ("DIFFERENCE", "LOWER", "UPPER", "KRUSKAL_P")] == [0, 0, 0, approx(1)]


def test_paired_differences_and_rank_tests_agree_with_scipy(hamlet):
    runs = [hamlet.run(60, WARNING_TIME=minute) for minute in (-30, -35, -60)]
    base, near, far = lost = np.array([[row["ll_total"] for row in each.iterations] for each in runs])
    outputs = compared(*runs)
    assert (outputs["LOWER"], outputs["UPPER"]) == approx(tuple(stats.ttest_rel(near, base).confidence_interval()))
    assert outputs["KRUSKAL_P"] == approx(stats.kruskal(*lost).pvalue)
    rows = [row for row in outputs.rows() if row["quantity"] == "ll_total" and row["hour"] is None]
    assert [row["diff"] for row in rows] == approx([(near - base).mean(), (far - base).mean()])
    assert rows[0]["pair_gain"] == approx((near.var() + base.var()) / (near - base).var())
    by_house = np.reshape(outputs.column("BY_STRUCTURE", "ll_diff"), (2, 5))
    assert by_house[1] == approx([runs[2].houses[h]["ll_mean"] - runs[0].houses[h]["ll_mean"] for h in runs[0].houses])
    pair = outputs.rows("RANK_TESTS")[1]
    assert pair["p_mann"] == approx(stats.mannwhitneyu(base, far).pvalue)
    assert pair["p_signed"] == approx(stats.wilcoxon(far - base, method="approx").pvalue)
    # Dunn's statistic as she wrote it, with its term for ties.
    ranks, ties = stats.rankdata(lost.ravel()).reshape(3, -1), np.unique(lost, return_counts=True)[1]
    z = (ranks[2].mean() - ranks[0].mean()) / math.sqrt((180 * 181 / 12 - (ties**3 - ties).sum() / (12 * 179)) * 2 / 60)
    assert (pair["z_dunn"], pair["p_dunn"]) == approx((z, 3 * 2 * stats.norm.sf(abs(z))))


def test_a_structure_s_interval_is_that_of_its_own_differences(scene):
    scene.house(0, people=8)
    scene.settings["warning"] = {"first_alert": "fast", "protective_action": "good_likely"}
    scene.water((-20, -20, 20, 20), (0, 0, 0), (30, 0, 0), (40, 9, 0))
    outputs = compared(scene.run(40, WARNING_TIME=-30), scene.run(50, WARNING_TIME=-60))
    (row,) = outputs.rows("BY_STRUCTURE")
    assert (row["ll_lower"], row["ll_upper"]) == approx((outputs["LOWER"], outputs["UPPER"]))
    assert outputs.warned("first 40 iterations")


def test_breach_minus_non_breach(two_floods):
    events = two_floods.pop("EVENTS")
    outputs = compared(*(run("run_simulation", **two_floods, EVENT=each) for each in events))
    assert (outputs["DIFFERENCE"], outputs.column("BY_STRUCTURE", "ll_diff")) == (10, [0, 10])


def test_results_from_different_inventories_are_refused(hamlet):
    first, inputs = hamlet.run(5), hamlet.inputs()
    area = layer("Polygon", [(box(-9, -9, 9, 9), {})])
    bought = run("apply_measure", INPUT=inputs["STRUCTURES"], MEASURE=3, AREA=area)["OUTPUT"]
    assert compared(first, hamlet.run(5, STRUCTURES=bought))["DIFFERENCE"] == approx(-first.houses["h0"]["ll_mean"])
    assert compared(first, hamlet.run(5, SEED=2)).warned("different seeds")
    with pytest.raises(QgsProcessingException, match="hours 2, but"):
        compared(first, hamlet.run(5, HOURS="14"))
    hamlet.houses[1][1]["pop2amu65"] = 1
    edited = hamlet.run(5)
    with pytest.raises(
        QgsProcessingException, match=r"different inventories: the population differs in 1 structure \(h1\)"
    ):
        compared(first, edited)
    assert compared(first, edited, CHANGED_INVENTORY=True)["DIFFERENCE"] < 0
    hamlet.house(200)
    larger = hamlet.run(5)
    with pytest.raises(QgsProcessingException, match=r"different inventories: only one has 1 structure \(h5\)"):
        compared(first, larger, CHANGED_INVENTORY=True)
    with pytest.raises(QgsProcessingException, match="different inventories"):
        run("combine_results", RESULTS=[first["RESULTS"], larger["RESULTS"]], WEIGHTS="0.5,0.5")


def test_structures_are_matched_by_id_whatever_their_zones(hamlet):
    first = hamlet.run(20)
    hamlet.zone("A", (-9, -9, 30, 9))
    hamlet.nobody_leaves()
    second = hamlet.run(20)
    found = {row["struct_id"]: row["ll_diff"] for row in compared(first, second).rows("BY_STRUCTURE")}
    assert list(first.houses) != list(second.houses)
    assert found == approx({h: second.houses[h]["ll_mean"] - first.houses[h]["ll_mean"] for h in first.houses})
