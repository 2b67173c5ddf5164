"""Ensembles and annual risk, on cases worked by hand."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.scenes import TEMPORARY, run
from support.small_studies import TABLES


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
    assert "The median is 6, and the 5–95 % range is 2 to 16" in Path(outputs["REPORT"]).read_text("utf-8")


def test_the_thesis_s_weights_of_hours_and_of_its_likeliest_scenario(two_floods):
    weights = run("breach_scenarios", PRESET=0)["WEIGHTS"]
    events = two_floods["EVENTS"][:1] * 25
    members = run("run_ensemble", **{**two_floods, "EVENTS": events}, WEIGHTS=weights, HOURS="14,2").rows("MEMBERS")
    assert len(members) == 50
    assert sum(row["weight"] for row in members if row["hour"] == 14) == approx(0.268, abs=5e-4)
    likeliest = max(members, key=lambda row: row["weight"])
    assert (likeliest["weight"], likeliest["hour"]) == approx((0.1025, 2))


@pytest.mark.slow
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
    assert outputs.warned("between the annual probabilities 0.01 and 0.002", "overstated 3 times")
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
        ({"WEIGHTS": "0.5,0.6"}, '"Weights of the floods" sum to 1.1'),
        ({"WEIGHTS": "0.5,0.5", "HOUR_WEIGHTS": "0.5,0.4"}, '"Weights of the times of day" sum to 0.9'),
        ({"WEIGHTS": "0.5,0.5", "HOURS": "3,15"}, 'Set "Weights of the times of day"'),
        ({"WEIGHTS": "0.5,0.5", "ANNUAL_PROBABILITY": "0.1,0.1"}, 'Leave "Weights of the floods" empty'),
        ({"ANNUAL_PROBABILITY": "100,500"}, "at most 1"),
        ({"WEIGHTS": "0.5,0.5", "LIMITS": ["Ours", 1, 0.1]}, "two or more points"),
    ],
)
def test_ensembles_that_are_refused(two_floods, inputs, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("run_ensemble", **two_floods, **inputs)
