"""The Life Safety Hazard Indicator, against its equation."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.scenes import FOOT, box, layer, run, write_grid


def equation(par, minutes, depth_m):
    return par * (1 - 0.98 / (1 + math.exp(4.825 - 0.0425 * minutes))) * NormalDist(5.2, 2).cdf(math.log(depth_m))


@pytest.mark.parametrize(("depth", "units"), [(10, 1), (3.048, 0)])
def test_the_check_value(depth, units):
    outputs = run("hazard_indicator", PAR=1000, WARNING_TIME=120, DEPTH=depth, UNITS=units)
    assert outputs["LSHI"] == approx(9.0994, abs=5e-5)
    assert "not an estimate of deaths" in outputs["NOTE"]


def test_any_three_numbers():
    for par, minutes, depth in np.random.default_rng(1).uniform(0, [1e5, 600, 30], (20, 3)).tolist():
        found = run("hazard_indicator", PAR=par, WARNING_TIME=minutes, DEPTH=depth, UNITS=0)["LSHI"]
        assert found == approx(equation(par, minutes, depth))
    assert run("hazard_indicator", PAR=9, WARNING_TIME=0, DEPTH=0, UNITS=0)["LSHI"] == 0


@pytest.mark.parametrize(("missing", "message"), [("UNITS", "UNITS"), ("WARNING_TIME", "WARNING_TIME")])
def test_nothing_is_assumed(missing, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("hazard_indicator", **{"PAR": 1, "WARNING_TIME": 1, "DEPTH": 1, "UNITS": 0, missing: None})


def table(**more):
    projects = [(1000, 120, 10, 0.002), (200, None, 4, 0.1), (1000, 120, 10, 0.01)]
    return layer(
        "None", [(None, {**dict(zip(("par", "warn_min", "depth", "chance"), each)), **more}) for each in projects]
    )


def test_a_table_of_projects_is_ranked():
    outputs = run("risk_indicator", PROJECTS=table(), WARNING_TIME=0, UNITS=1)
    first, second, _ = outputs.rows()
    assert second["lshi"] == approx(equation(200, 0, 4 * FOOT))
    assert [first[name] for name in ("risk_total", "risk_red", "risk_res")] == approx(
        [4.5497, 0.0182, 4.5315], abs=1e-4
    )
    assert outputs.column("OUTPUT", "rank") == [1, 3, 1]
    assert "not an estimate of deaths" in first["note"]
    assert run("risk_indicator", PROJECTS=table(), WARNING_TIME=0, UNITS=1, RANK_BY=1).column("OUTPUT", "rank") == [
        3,
        1,
        2,
    ]
    for projects, message in (
        (table(), "'warn_min' is empty"),
        (table(warn_min=5, chance=100), "'chance' is above 0.5"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            run("risk_indicator", PROJECTS=projects, UNITS=1)


def test_the_rate_is_weighted_over_ten_zones(scene, tmp_path):
    # At a level of 110 the zones are a metre deep each. Two houses share one, and the fifth is above the water.
    ground, people = [100, 105.2, 105.8, 109.5, 111, 100], [10, 30, 10, 50, 70, 8]
    for place, count in enumerate(people):
        scene.house(10 * place + 5, 5, count, pop2pmu65=0)
    projects = layer("Polygon", [(box(0, 0, 50, 10), {"level": 110}), (box(50, 0, 60, 10), {"level": 102})])
    inputs = {"PROJECTS": projects, "STRUCTURES": scene.inputs()["STRUCTURES"], "WARNING_TIME": 60, "UNITS": 0}
    valley, farm = run(
        "risk_indicator", **inputs, TERRAIN=write_grid(tmp_path / "t.tif", ground), ANNUAL_CHANCE=0.01
    ).rows()
    expected = equation(10, 60, 10) + equation(40, 60, 4.65) + equation(50, 60, 0.5)
    assert [valley[name] for name in ("par", "depth_m", "lshi", "risk_red")] == approx(
        [100, 3.11, expected, expected / 100], rel=1e-5
    )
    assert (farm["lshi"], farm["rank"]) == approx((equation(8, 60, 2), 2))
    with pytest.raises(QgsProcessingException, match="no ground elevation under 1 structure: h5"):
        run("risk_indicator", **inputs, TERRAIN=write_grid(tmp_path / "short.tif", ground[:5]))


def test_a_ranking_that_favors_the_weaker_of_two_like_projects_warns():
    # The first is built for the 500-year flood, and the last for the 100-year one.
    found = [run("risk_indicator", PROJECTS=table(), WARNING_TIME=0, UNITS=1, RANK_BY=each) for each in range(3)]
    assert [each.warned("weaker projects") for each in found] == [False, True, True]
    strong, _, weak = found[0].rows()
    assert (weak["risk_red"] / strong["risk_red"], weak["risk_res"] / strong["risk_res"]) == approx((5, 0.49 / 0.498))
