"""Users' own depth-damage curves."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.scenes import TEMPORARY, assert_mean, box, layer, run
from support.tables import CURVES


def with_curves(scene, text=CURVES, **parameters):
    (scene.folder / "curves.csv").write_text(text)
    inputs = scene.inputs()
    made = run("import_curves", CURVES=scene.folder / "curves.csv", UNITS=1, ALTERNATIVE=inputs["ALTERNATIVE"])
    outputs = dict.fromkeys(("STRUCTURE_RESULTS", "ITERATION_RESULTS", "BY_CATEGORY", "REPORT"), TEMPORARY)
    return run("run_damage", **{**inputs, "ALTERNATIVE": made["OUTPUT"]}, **outputs, **parameters)


@pytest.fixture
def farm(scene):
    for x in (0, 20):
        scene.house(x, 0, 0, occtype="BARN", val_struct=1000, val_cont=100)
    scene.water((-50, -50, 50, 50), (0, 0, 0), (9, 5 * 0.3048, 0))
    return scene


def test_curves_of_a_type_and_of_one_structure_with_a_price_index(farm):
    farm.settings["consequences"] = {"price_index": 2}
    outputs = with_curves(farm)
    assert [(row["dmg_struct"], row["dmg_cont"]) for row in outputs.rows("STRUCTURE_RESULTS")] == [
        approx((400, 20)),
        approx((2000, 20)),
    ]
    assert [(row["category"], row["damage"]) for row in outputs.rows("BY_CATEGORY")] == [("Farm", approx(2440))]
    assert not outputs.warned("no people")
    (row,) = run(
        "summarize_by_polygon", RESULTS=outputs["RESULTS"], POLYGONS=layer("Polygon", [(box(-9, -9, 9, 9), {})])
    ).rows()
    assert (row["dmg_struct"], row["cat_farm"], "ll_mean" in row) == (approx(400), approx(420), False)
    page = Path(outputs["REPORT"]).read_text()
    assert ("Farm" in page, "Life loss" in page) == (True, False)


def test_the_curves_uncertainty_is_sampled(farm):
    table = with_curves(farm, ITERATIONS=1000).rows("ITERATION_RESULTS")
    # Half of a triangle on 10, 40 and 100 %, whose variance is 350.
    assert_mean(np.mean([row["dmg_struct"] for row in table]), 1000 + 250, 5 * 350**0.5, 1000)
    assert np.std([row["dmg_cont"] for row in table]) == approx(4, rel=0.1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("10,40,", "10,140,", "line 3, column 'percent'"),
        ("structure,10", "structure,0", "line 3, column 'depth'"),
        ("contents,0", "stock,0", "line 4, column 'component'"),
        (",10,100", ",50,100", "lines 2 to 3.*out of order"),
        (",h1,", ",h9,", "not in the inventory: h9"),
    ],
)
def test_a_bad_curve_is_refused_by_its_row(farm, old, new, message):
    with pytest.raises(QgsProcessingException, match=message):
        with_curves(farm, CURVES.replace(old, new))
