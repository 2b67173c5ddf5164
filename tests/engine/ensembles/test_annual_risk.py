"""Verdicts on annual risk: whole deaths, individual risk, probabilities against losses, and limit lines."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from highground.engine.analysis.individual_risk import highest
from highground.engine.ensembles.outcomes import whole_deaths
from support.paths import SAMPLES
from support.scenes import CERTAIN_DEATH, TEMPORARY, report_of, run
from support.small_studies import TABLES


def annually(outputs, probability, **more):
    return run("combine_results", RESULTS=[outputs["RESULTS"]], ANNUAL_PROBABILITY=probability, **TABLES | more)


def flooded_street(scene, homes, people, depth_m, velocity_ms=0):
    scene.street(homes, people)
    scene.nobody_leaves()
    scene.water((-20, -20, 120, 20), (0, 0, 0), (9, depth_m, velocity_ms))


def test_a_deterministic_run_of_under_one_life_exceeds_the_line_as_its_iterations_do(scene):
    # 3,600 people in the safe zone lose 0.72 lives: a chance of 0.018 in each of 40 buildings.
    flooded_street(scene, 40, 90, 1)
    inputs = scene.inputs(EVACUATION_TIME=5, WARNING_TIME=100)
    once = scene.simplified(**inputs)
    assert once["LIFE_LOSS"] == approx(0.72)
    found, expected = annually(once, "1/20"), max(n * stats.binom(40, 0.018).sf(n - 1) for n in (1, 2, 3)) / 20 / 1e-3
    assert (found["LIMIT_RATIO"], found["ANNUAL_LIFE_LOSS"]) == approx((expected, 0.036))
    assert round(expected) == 26 and "exceeds" in report_of(found) and found.warned("deterministic", "iterations")
    assert annually(scene.simplified(**inputs, ITERATIONS=500), "1/20")["LIMIT_RATIO"] == approx(expected, rel=0.17)


@pytest.mark.parametrize("seed", range(5))
def test_whole_deaths_keep_the_mean_and_have_the_variance_of_their_parts(seed):
    means = np.random.default_rng(seed).normal(0.5, 2, 7**seed)
    found, part = whole_deaths(means), means % 1
    assert (found.mean(), found.deviation() ** 2) == approx((means.sum(), part @ (1 - part)), abs=1e-4)
    assert (found.values % 1 == 0).all()


def test_too_few_iterations_cannot_clear_a_study(scene):
    flooded_street(scene, 3, 1, 1)
    outputs = scene.run(10)
    assert "That is not certain" in report_of(annually(outputs, "1/20"))
    assert "That is not certain" not in report_of(annually(outputs, "1/1000"))


def test_individual_risk_in_like_houses_is_that_of_each_and_names_none(scene):
    flooded_street(scene, 2000, 3, 1)
    found = annually(scene.run(100), "1/10")
    assert found["INDIVIDUAL_RISK"] == approx(1.25e-5 / 10, rel=0.02)
    assert found.column("STRUCTURE_RESULTS", "ind_risk") == approx([found["INDIVIDUAL_RISK"]] * 2000)
    assert "in 2,000 structures whose risks are within sampling error of each other" in report_of(found)


def test_individual_risk_is_not_the_unluckiest_of_like_houses(scene):
    # Three in ten never leave a house that is destroyed, where 70.8 % die.
    flooded_street(scene, 400, 1, 20, 5)
    scene.settings["warning"] |= {"issued_min": -30, "protective_action": {"minutes": [0, 1], "value": [0.7, 0.7]}}
    found, true = annually(scene.run(25), "1/10"), 0.3 * 0.708 / 10
    houses = found.rows("STRUCTURE_RESULTS")
    assert max(row["ind_risk"] for row in houses) > 1.05 * true
    assert found["INDIVIDUAL_RISK"] == approx(true, rel=0.04)
    assert np.mean([row["ir_lower"] < true < row["ir_upper"] for row in houses]) >= 0.95
    assert "per year (95 % interval 1 in" in report_of(found)


@pytest.mark.parametrize("seed", range(5))
def test_a_structure_that_stands_out_keeps_its_own_risk(seed):
    true = np.append(0.5, np.full(999, 0.1))
    risk, error = np.random.default_rng(seed).binomial(1000, true) / 1000, np.sqrt(true * (1 - true) / 1000)
    found = highest(risk, error, true > 0)
    assert (found.risk, found.rows.tolist()) == (risk[0], [0])
    assert highest(risk[1:], error[1:], true[1:] > 0).risk == approx(0.1, abs=0.004)


@pytest.mark.parametrize(("houses", "iterations", "worst"), [(300, 200, 0.15), (2000, 200, 0.2), (300, 1000, 0.08)])
def test_the_worst_structure_is_not_lost_among_many_with_rare_deaths(houses, iterations, worst):
    true, found = np.append(worst, np.full(houses, 0.02)), []
    for seed in range(40):
        risk = np.random.default_rng(seed).binomial(iterations, true) / iterations
        error = np.sqrt(risk * (1 - risk) / iterations)
        found.append([highest(risk[first:], error[first:], true[first:] > 0).risk for first in (0, 1)])
    # With it, each estimate is within four of its standard errors. Without it, the greatest is about 0.055, and the
    # spread of 300 is known to 8 %, so a tenth of that excess can remain.
    assert np.transpose(found)[0] == approx([worst] * 40, abs=4 * math.sqrt(worst / iterations))
    assert np.quantile(found, 0.9, axis=0)[1] == approx(0.02, abs=0.005)


def test_deaths_on_the_way_count_in_individual_risk(lane):
    lane.settings["warning"]["issued_min"] = 10.5  # Only those of the doomed house are still in the ford at 20.
    found = {row["struct_id"]: row["p_death"] for row in annually(lane.run(3), "1/10").rows("STRUCTURE_RESULTS")}
    assert found == approx({"doomed": 0.708, "sound": 0, "dry": 0}, abs=1e-3)


def test_results_without_expected_deaths_say_so():
    old = {"RESULTS": str(SAMPLES / "method3" / "results.hgr")}
    longer = {"RESULTS": run("extend_run", **old, ITERATIONS=100)["NEW_RESULTS"]}
    for each in (old, longer):
        assert annually(each, "1/10", HOUR_WEIGHTS="").warned("counted deaths")


@pytest.fixture
def three_floods(scene):
    """They kill 2, 6 and 16, and do damage of 100, 400 and 1,000."""
    for x, people, value in ((0, 2, 100), (100, 4, 300), (200, 10, 600)):
        scene.house(x, people=people, val_struct=value)
    scene.nobody_leaves()
    scene.settings["fatality"] = CERTAIN_DEATH
    results = []
    for x in (0, 100, 200):
        scene.water((x - 20, -20, x + 20, 20), (0, 0, 0), (9, 20, 5))
        results.append(scene.run(2)["RESULTS"])
    return results


def test_probabilities_are_checked_against_losses(three_floods):
    def combined(results, annual, **kind):
        return run("combine_results", RESULTS=results, ANNUAL_PROBABILITY=annual, **kind)

    years, swapped = "1/50,1/100,1/200", [three_floods[each] for each in (0, 2, 1)]
    right = combined(three_floods, years, PROBABILITY_KIND=1)
    assert (right["ANNUAL_DAMAGE"], right.log.warnings) == (approx(0.01 * 250 + 0.005 * 700 + 0.005 * 1000), [])
    assert combined(swapped, years, PROBABILITY_KIND=1).warned("is rarer than", "400 against 1,000", "probably wrong")
    assert combined(swapped, years).warned("is rarer than", "right order")
    for kind in ({}, {"PROBABILITY_KIND": 0}):
        assert combined(three_floods, "1/10,1/100,1/200", **kind).warned("look like", f"{19 / 31:.3g} times")
    for annual in ("0.01,0.005,0.003", "1/475,1/975,1/2475"):
        assert combined(three_floods, annual, PROBABILITY_KIND=0).warned("look like probabilities of exceedance")
    assert combined(three_floods, "0.043,0.018,0.0073").warned("look like probabilities of exceedance")
    assert combined(three_floods, "0.043,0.018,0.0073", PROBABILITY_KIND=0).log.warnings == []


def test_the_f_n_curve_has_the_probabilities_of_exceedance_that_were_given(three_floods):
    inputs = {"RESULTS": three_floods[::-1], "ANNUAL_PROBABILITY": "4e-5,1e-4,3e-4", "PROBABILITY_KIND": 1}
    found = run("combine_results", **inputs, DISTRIBUTION=TEMPORARY, REPORT=TEMPORARY)
    assert found.column("DISTRIBUTION", "annual") == approx([3e-4, 1e-4, 4e-5])
    assert found["LIMIT_RATIO"] == approx(16 * 4e-5 / 1e-3) and "stays under" in report_of(found)
    assert "could reach 1.80 times the limit" in report_of(found)


@pytest.mark.parametrize(
    ("points", "ratio"),
    [
        ([(1, 0.1), (10, 0.1), (10, 1e-4)], 10),  # Level after its vertical end, where 16 die once in 1,000 years.
        ([(16, 1e-9), (16, 0.1), (1, 0.1)], 0.111 / 0.1),  # A loss on the vertical part does not pass it.
        ([(1, 1), (5, 1), (5, 0.01), (500, 1e-4)], 0.011 / (0.05 / 6)),
        ([(10, "1/100"), (10, "1/100000")], 100),
        ([(20, 1e-2), (20, 1e-5)], 0.111),
    ],
)
def test_limit_lines_with_vertical_parts(three_floods, points, ratio):
    limits = [cell for point in points for cell in ("Ours", *point)] + [""] * 3
    inputs = {"RESULTS": three_floods, "ANNUAL_PROBABILITY": "0.1,0.01,0.001", "LIMITS": limits, "CHART": TEMPORARY}
    assert math.isclose(run("combine_results", **inputs)["LIMIT_RATIO"], ratio, rel_tol=1e-6)
