"""Files as each released format version wrote them. The samples are never written again."""

import re

import pytest

from support.floods import water_at
from support.paths import VERSION_1
from support.scenes import TEMPORARY, box, layer, run


@pytest.mark.parametrize(("event", "arrival_min"), [("series.json", 3.048), ("summary.json", 3)])
def test_events_rules_and_alternatives_of_version_1(scene, event, arrival_min):
    # The flood is 2 m deep at 3 m/s after 10 minutes, which the rules' adobe does not stand and masonry does.
    for built in (1900, 2000):
        scene.house(50, bldgtype="M", yrbuilt=built, occtype="CAMP")
    scene.zone("Upper Millbrook", (0, -9, 99, 9))
    inventory = run("assign_stability", INPUT=scene.inputs()["STRUCTURES"], RULES=VERSION_1 / "rules.json")["OUTPUT"]
    outputs = scene.run(5, EVENT=VERSION_1 / event, STRUCTURES=inventory, ALTERNATIVE=VERSION_1 / "alternative.json")
    found = [(row["depth_m"], row["arrive_min"], row["p_collapse"]) for row in outputs.houses.values()]
    assert found == [(2, pytest.approx(arrival_min), 1), (2, pytest.approx(arrival_min), 0)]


@pytest.mark.parametrize(
    "kind", ["hecras_unsteady", "hecras_steady", "flo2d_series", "flo2d_summary", "mesh", "stages", "bands"]
)
def test_events_of_other_models_in_version_1(kind):
    # The same flood as above.
    found = water_at({"OUTPUT": VERSION_1 / "models" / f"{kind}.json"}, [(5, 5)])
    assert [found[name][0] for name in ("depth_m", "vel_ms", "arrive_min")] == pytest.approx([2, 3, 3.048], rel=1e-4)


def test_results_of_version_1_are_summarised_and_replayed():
    # Six people live in a wooden house worth 1,000 that this flood destroys, and two more on dry land.
    polygons = layer("Polygon", [(box(0, -9, 400, 9), {})])
    (row,) = run("summarize_by_polygon", RESULTS=VERSION_1 / "results.hgr", POLYGONS=polygons).rows()
    assert (row["par"], row["dmg_mean"], row["structures"]) == (6, 1000, 2)
    replays = [
        run("replay_iteration", RESULTS=VERSION_1 / "results.hgr", ITERATION=number, GROUPS=TEMPORARY)
        for number in range(1, 6)
    ]
    then = [float(re.search(r"lost (\d+) lives then", " ".join(each.log.warnings))[1]) for each in replays]
    assert row["ll_mean"] == sum(then) / 5 > 0
    assert all(each.warned(f"and {each['LIFE_LOSS']:g} under the current method") for each in replays)


def test_simplified_results_of_version_1_are_summarised():
    # Of 100 people a quarter are caught and a quarter stay in the safe zone; 100 more are behind a levee.
    polygons = layer("Polygon", [(box(-9, -9, 99, 9), {})])
    (row,) = run("summarize_by_polygon", RESULTS=VERSION_1 / "simplified.hgr", POLYGONS=polygons).rows()
    assert [row[name] for name in ("par", "ll_road", "ll_struct")] == pytest.approx([100, 22.8625, 0.005], rel=1e-5)


def test_economic_results_of_version_1_are_summarised():
    # A shop loses half of its 1,000, in an economy of 100 that is half capital; and an acre of corn loses 540.
    polygons = layer("Polygon", [(box(-9, -9, 99, 99), {})])
    (row,) = run("summarize_by_polygon", RESULTS=VERSION_1 / "economics.hgr", POLYGONS=polygons).rows()
    found = [row[name] for name in ("cat_commer", "out_loss", "dmg_crop")]
    assert found == pytest.approx([500, 100 * (1 - 0.5**0.5), 540])
