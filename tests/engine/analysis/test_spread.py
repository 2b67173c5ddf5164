"""Sensitivity, convergence, and stopping at a precision."""

import math

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scipy import stats

from highground.engine.analysis.sensitivity import explained
from support.scenes import CERTAIN_DEATH, TEMPORARY, run


def uniform(low, high):
    return {"distribution": "uniform", "min": low, "max": high}


@pytest.fixture
def street(scene):
    """The water takes a house each minute, so the dead are as many as the minutes until the warning."""
    for place in range(30):
        scene.house(20 * place)
        scene.water((20 * place - 10, -10, 20 * place + 10, 10), (0, 0, 0), (place, 0, 0), (place + 1, 60, 0))
    delays = {
        "hazard_identified_min": uniform(0, 20),
        "communication_delay_min": uniform(0, 10),
        "issuance_delay_min": 0,
    }
    scene.settings["warning"] |= {"issued_min": None, **delays}
    scene.settings["fatality"] = CERTAIN_DEATH
    return scene


@pytest.mark.slow
def test_two_delays_share_the_variance_as_the_squares_of_their_ranges(street):
    simulated = street.run(2000)
    outputs = run("sensitivity", RESULTS=simulated["RESULTS"], SAMPLES=TEMPORARY, REPORT=TEMPORARY)
    first, second, *rest = outputs.rows()
    assert (first["input"], second["input"]) == ("Hazard identified", "Communication delay")
    for row, share in ((first, 0.8), (second, 0.2)):
        assert abs(row["share"] - share) < row["upper"] - row["lower"] < 0.08
    assert len(rest) == 3 and max(row["share"] for row in rest) < 0.02
    samples = np.reshape(outputs.column("SAMPLES", "value"), (5, -1))
    assert samples[0] + samples[1] == approx([row["warn_min"] for row in simulated.iterations])
    assert first["spearman"] == approx(
        stats.spearmanr(samples[0], [row["ll_total"] for row in simulated.iterations])[0]
    )


def test_a_damage_curve_and_a_submergence_depth_are_found(scene):
    scene.house(0, people=9, val_struct=100)
    scene.nobody_leaves()
    scene.settings["fatality"] = CERTAIN_DEATH
    scene.settings["population"] = {"limited_mobility_under_65": 1}
    curve = {"depth_m": [0, 1], "lower": [0, 10], "upper": [0, 90]}
    scene.occupancy(high_hazard_above_floor_m=uniform(1, 2), structure_damage_pct=curve)
    scene.water((-20, -20, 20, 20), (0, 0, 0), (9, 1.5, 0))
    results = scene.run(400)["RESULTS"]
    for quantity, name, sign in ((0, "Danger depth over the top floor", -1), (1, "Structure damage curve", 1)):
        top = run("sensitivity", RESULTS=results, QUANTITY=quantity).rows()[0]
        assert (top["input"], top["share"] > 0.9, np.sign(top["spearman"])) == (f"{name}, RES1-1SNB", True, sign)


def test_the_share_is_unbiased_for_any_shape_and_its_interval_holds_it():
    # x² for x uniform on (-1, 1) has variance 4/45, and the noise as much again.
    random = np.random.default_rng(5)
    x = random.uniform(-1, 1, (200, 2000))
    share, error = np.transpose([explained(each, each**2 + random.normal(0, math.sqrt(4 / 45), 2000)) for each in x])
    assert share.mean() == approx(0.5, abs=0.01)
    assert 0.88 < (np.abs(share - 0.5) < 1.96 * error).mean() <= 1


def test_traces_are_scipy_s_statistics(street):
    simulated = street.run(250)
    outputs = run("convergence", RESULTS=simulated["RESULTS"], PRECISION=1, REPORT=TEMPORARY)
    lost, rows = np.array([row["ll_total"] for row in simulated.iterations]), outputs.rows()
    assert rows[-1]["iterations"] == 250
    for row in rows[3::24]:
        part = lost[: row["iterations"]]
        expected = [
            part.mean(),
            part.std(ddof=1),
            stats.skew(part),
            stats.kurtosis(part),
            *np.quantile(part, [0.05, 0.5, 0.95]),
        ]
        assert [row[name] for name in ("mean", "sd", "skewness", "kurtosis", "p05", "p50", "p95")] == approx(expected)
        assert (row["lower"], row["upper"]) == approx(
            stats.t.interval(0.95, len(part) - 1, part.mean(), stats.sem(part))
        )
    reached = 100 * stats.t.ppf(0.975, 249) * stats.sem(lost) / lost.mean()
    assert (outputs["PRECISION_REACHED"], outputs["ITERATIONS_NEEDED"]) == approx(
        (reached, math.ceil(250 * reached**2))
    )


@pytest.mark.slow
def test_a_run_stops_at_the_first_hundred_that_is_precise_enough(street):
    street.road("road", (0, 50), (600, 50))
    street.destination("end", 600, 50)
    inputs = {**street.inputs(), "HOURS": "2,14"}
    whole = street.run(600, **inputs).iterations
    lost = np.reshape([row["ll_total"] for row in whole], (2, -1))
    count = next(
        n
        for n in range(100, 601, 100)
        if (stats.t.ppf(0.975, n - 1) * stats.sem(lost[:, :n], 1) <= 0.045 * lost[:, :n].mean(1)).all()
    )
    assert 100 < count < 600
    fixed = street.run(count, **inputs)
    for workers in (1, 3):
        stopped = street.run(100_000, **inputs, PRECISION=4.5, WORKERS=workers)
        assert stopped["ITERATIONS_RUN"] == count
        assert [row["damage"] for row in stopped.iterations] == [row["damage"] for row in fixed.iterations]
        assert [row["ll_mean"] for row in stopped.houses.values()] == [row["ll_mean"] for row in fixed.houses.values()]
    assert street.run(200, **inputs, PRECISION=1).warned("not known to within 1 %")


def test_no_deaths_so_far_is_not_precision(street):
    outputs = street.run(300, WARNING_TIME=-10, PRECISION=50)
    assert (outputs["LIFE_LOSS"], outputs["ITERATIONS_RUN"], outputs.warned("fewer than 30")) == (0, 300, True)
    assert run("convergence", RESULTS=outputs["RESULTS"], REPORT=TEMPORARY)["ITERATIONS_NEEDED"] is None
    with pytest.raises(QgsProcessingException, match="no spread to explain"):
        run("sensitivity", RESULTS=outputs["RESULTS"])
