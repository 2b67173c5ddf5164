"""Comparisons, on cases worked by hand and against scipy."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scipy import stats

from highground.engine.sampling.distributions import uniform
from support.scenes import CERTAIN_DEATH, TEMPORARY, batch_means, box, layer, report_of, run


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
    runs = [hamlet.run(80, WARNING_TIME=minute) for minute in (-30, -35, -60)]
    base, near, far = lost = np.array([[row["ll_total"] for row in each.iterations] for each in runs])
    outputs = compared(*runs)
    first, second = (batch_means(each, 8) for each in (base, near))
    assert (outputs["LOWER"], outputs["UPPER"]) == approx(tuple(stats.ttest_rel(second, first).confidence_interval()))
    assert outputs["KRUSKAL_P"] == approx(stats.kruskal(*lost).pvalue)
    assert not any(each in report_of(outputs) for each in ("p =", "Kruskal", "Whitney", "Dunn", "Signed"))
    assert "total losses" in report_of(outputs)
    rows = [row for row in outputs.rows() if row["quantity"] == "ll_total" and row["hour"] is None]
    assert [row["diff"] for row in rows] == approx([(near - base).mean(), (far - base).mean()])
    assert rows[0]["pair_gain"] == approx((first.var() + second.var()) / (second - first).var())
    by_house = np.reshape(outputs.column("BY_STRUCTURE", "ll_diff"), (2, 5))
    assert by_house[1] == approx([runs[2].houses[h]["ll_mean"] - runs[0].houses[h]["ll_mean"] for h in runs[0].houses])
    pair = outputs.rows("RANK_TESTS")[1]
    assert pair["p_mann"] == approx(stats.mannwhitneyu(base, far).pvalue)
    assert pair["p_signed"] == approx(stats.wilcoxon(far - base, method="approx").pvalue)
    # Dunn's statistic as she wrote it, with its term for ties.
    ranks, ties = stats.rankdata(lost.ravel()).reshape(3, -1), np.unique(lost, return_counts=True)[1]
    z = (ranks[2].mean() - ranks[0].mean()) / math.sqrt((240 * 241 / 12 - (ties**3 - ties).sum() / (12 * 239)) * 2 / 80)
    assert (pair["z_dunn"], pair["p_dunn"]) == approx((z, 3 * 2 * stats.norm.sf(abs(z))))


def test_a_structure_s_interval_is_that_of_its_own_differences(scene):
    scene.house(0, people=8)
    scene.settings["warning"] = {"first_alert": "fast", "protective_action": "good_likely"}
    scene.water((-20, -20, 20, 20), (0, 0, 0), (30, 0, 0), (40, 9, 0))
    outputs = compared(scene.run(40, WARNING_TIME=-30), scene.run(50, WARNING_TIME=-60))
    (row,) = outputs.rows("BY_STRUCTURE")
    assert (row["ll_lower"], row["ll_upper"]) == approx((outputs["LOWER"], outputs["UPPER"]))
    assert outputs.warned("first 40 iterations")


@pytest.mark.parametrize(("iterations", "is_doubted"), [(16, True), (64, True), (256, False)])
def test_a_difference_that_few_iterations_meet_is_doubted(scene, iterations, is_doubted):
    # Those warned after minute 10 die, so a warning 4 minutes earlier matters in one iteration in 16.
    scene.house(0, people=8)
    scene.water((-20, -20, 20, 20), (0, 0, 0), (10, 0, 0), (10.01, 20, 5))
    scene.settings["fatality"] = CERTAIN_DEATH
    runs = []
    for latest in (32, 28):
        scene.settings["warning"]["issued_min"] = uniform(latest - 64, latest)
        runs.append(scene.run(iterations))
    outputs, words = compared(*runs), f"of {iterations} iterations, which is too few for an interval"
    assert outputs["DIFFERENCE"] == approx(-8 / 16, abs=8 / iterations)
    assert (bool(outputs.warned(words)), words in Path(outputs["REPORT"]).read_text()) == (is_doubted, is_doubted)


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
    with pytest.raises(QgsProcessingException, match="times of day 2, but"):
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
