"""Damage alone, users' curves, repeated floods and indirect losses."""

from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT
from floods import cell_values
from pyproj import Transformer
from pytest import approx
from qgis.core import QgsProcessingException, QgsRasterLayer
from scenes import AT_ONCE, NEVER, TEMPORARY, assert_mean, box, layer, rows, run, write_json
from scipy.optimize import minimize_scalar

TENTHS = {"depth_m": [0, 10], "value": [0, 100]}
CURVES = """occtype,struct_id,category,component,depth,percent,sd,lower,upper
barn,,Farm,structure,0,0,,0,0
barn,,,structure,10,40,,10,100
barn,,,contents,0,0,0,,
barn,,,contents,10,20,4,,
,h1,,structure,0,0,,,
,h1,,structure,5,100,,,
"""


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


def test_muncie_to_the_dollar(data, tmp_path):
    folder, curves, stages = data / "muncie", {}, None
    for cells in (line.split("\t") for line in (folder / "MuncieOccupancyTypes.txt").read_text("cp1252").splitlines()):
        if len(cells) > 4 and cells[3].strip() in ("Stage", "S", "C"):
            numbers = [float(each) for each in cells[4:] if each.strip()]
            stages = numbers if cells[3] == "Stage" else stages
            curves[cells[0].upper(), cells[3].strip()] = stages, numbers
    grids = {
        "MAX_DEPTH": folder / "WSE (Max).Terrain.muncie_clip.tif",
        "TERRAIN": folder / "Terrain30ft.muncie_clip_clip_30ft.tif",
    }
    houses = rows(folder / "MuncieNSI.shp")
    move = Transformer.from_crs(4326, QgsRasterLayer(str(grids["TERRAIN"])).crs().toWkt(), always_xy=True)
    places = [move.transform(*row["shape"].asPoint()) for row in houses]
    depths = np.subtract(*(cell_values(each, places) for each in grids.values()))
    expected = sum(
        row[value] * np.interp(depth - row["found_ht"], *curves[row["occtype"], kind], left=0) / 100
        for row, depth in zip(houses, depths)
        for value, kind in (("val_struct", "S"), ("val_cont", "C"))
        if depth > 0
    )
    alternative = run("import_curves", CURVES=folder / "MuncieOccupancyTypes.txt", UNITS=1)["OUTPUT"]
    inventory = run("import_structures", INPUT=folder / "MuncieNSI.shp")["OUTPUT"]
    inputs = {**grids, "UNITS": 1, "ALTERNATIVE": alternative, "ITERATION_RESULTS": TEMPORARY}
    # The curves alone decide only where no house floats.
    rules = write_json(tmp_path / "rules.json", "rules", rules=[{"stability": "masonry", "conditions": []}])
    anchored = run("assign_stability", INPUT=inventory, RULES=rules)["OUTPUT"]
    (row,) = run("run_damage", **inputs, STRUCTURES=anchored).rows("ITERATION_RESULTS")
    assert expected > 1e6
    assert row["dmg_struct"] + row["dmg_cont"] == approx(expected, abs=1)


def test_repeated_floods_damage_only_what_has_been_rebuilt(scene):
    scene.house(0, val_struct=1000, bldgtype="M")
    scene.occupancy(structure_damage_pct=TENTHS)
    events = []
    for depth in (4, 5, 4):
        scene.water((-50, -50, 50, 50), (0, 0, 0), (9, depth, 0))
        events.append(scene.event())
    inputs = {**scene.inputs(), "EVENTS": events, "REBUILD_DAYS": 100, "WAIT_DAYS": 5, "BY_FLOOD": TEMPORARY}
    # After 25 days of work 300 of the 400 are still missing, so half of 700 is lost. Then all is rebuilt.
    outputs = run("repeated_floods", **inputs, DATES="2021-04-01, 2021-05-01, 2022-01-01", REPORT=TEMPORARY)
    assert outputs.column("BY_FLOOD", "damage") == approx([400, 350, 400])
    assert outputs.column("BY_FLOOD", "if_alone") == approx([400, 500, 400])
    assert run(
        "summarize_by_polygon", RESULTS=outputs["RESULTS"], POLYGONS=layer("Polygon", [(box(-9, -9, 9, 9), {})])
    ).column("OUTPUT", "dmg_mean") == approx([1150])
    assert "Had it come alone" in Path(outputs["REPORT"]).read_text()
    for dates, message in (("2021-04-01, 2021-05-01", "3 dates"), ("2021-04-01, 2021-03-01, 2022-01-01", "later")):
        with pytest.raises(QgsProcessingException, match=message):
            run("repeated_floods", **inputs, DATES=dates)
    with pytest.raises(QgsProcessingException, match="Give a value for REBUILD_DAYS"):
        run("repeated_floods", **{**inputs, "REBUILD_DAYS": None}, DATES="2021-04-01, 2021-05-01, 2022-01-01")
    periods = dict.fromkeys(("FLOOD_DAYS", "CLEANUP_DAYS", "REBUILD_DAYS"), 1)
    with pytest.raises(QgsProcessingException, match="several floods"):
        run("indirect_loss", RESULTS=outputs["RESULTS"], COUNTIES=county(), **periods)


def test_what_is_destroyed_is_not_destroyed_again_whatever_it_was_worth(scene):
    scene.house(0, val_struct=1000)
    scene.occupancy(
        structure_damage_pct=TENTHS, structure_variation_pct={"distribution": "uniform", "min": -50, "max": 0}
    )
    scene.water((-50, -50, 50, 50), (0, 0, 0), (9, 10, 0))
    inputs = {**scene.inputs(), "EVENTS": [scene.event()] * 2, "REBUILD_DAYS": 9, "WAIT_DAYS": 9, "BY_FLOOD": TEMPORARY}
    first, second = run("repeated_floods", **inputs, DATES="2021-04-01, 2021-04-02", ITERATIONS=50).rows("BY_FLOOD")
    assert_mean(first["damage"], 750, 500 / 12**0.5, 50)
    assert second["damage"] == approx(0, abs=1e-6)


@pytest.mark.parametrize("method", ["run", "simplified"])
def test_indirect_deaths_are_kept_apart(scene, method):
    scene.house(0, 0, 1000)
    scene.house(20, 0, 1000, leaves_min=99)
    scene.house(200, 0, 1000, leaves_min=99)
    scene.water((-50, -50, 50, 50), (0, 0, 0), (30, 0, 0), (40, 1, 0))
    scene.settings["warning"] |= {"warning_system": AT_ONCE, "mobilisation": AT_ONCE, "evacuation_min": 0}
    scene.settings["zones"]["h2"] |= {"mobilisation": NEVER, "protective_action": NEVER}
    outputs = getattr(scene, method)(REPORT=TEMPORARY)
    assert [outputs.houses[name]["ll_indir"] for name in ("h0", "h1", "h2")] == approx([1, 5, 0])
    assert (outputs["INDIRECT_LIFE_LOSS"], outputs["LIFE_LOSS"] < 1) == (approx(6), True)
    assert "Indirect life loss" in Path(outputs["REPORT"]).read_text()


def county(**fields):
    return layer("Polygon", [(box(-99, -99, 999, 99), {"county": "Mill", **fields})])


@pytest.fixture
def mill(scene):
    """A works loses half of 2,000, and 12 of its 100 people. A home of 50 floods too, and a shop does not."""
    scene.house(0, 0, 100, occtype="IND1", bldgtype="S", val_struct=1500, val_cont=500, val_vehic=999)
    scene.house(20, 0, 50, val_struct=9999, stories=9)
    scene.house(200, 0, 250, occtype="COM1", val_struct=3000)
    scene.water((-50, -50, 50, 50), (0, 0, 0), (9, 5, 0))
    scene.occupancy(structure_damage_pct=TENTHS, contents_damage_pct=TENTHS, category="Town")
    scene.settings |= {
        "simplified": {"safe_rate": 0, "chance_rate": 0.12},
        "warning": {"issued_min": 0, "mobilisation": NEVER},
    }
    periods = {"FLOOD_DAYS": 6.525, "CLEANUP_DAYS": 10, "REBUILD_DAYS": 20, "BY_SECTOR": TEMPORARY}
    return {"RESULTS": scene.simplified(EVACUATION_TIME=0)["RESULTS"], "COUNTIES": county(), **periods}


def test_the_loss_ratios(mill):
    def ratios(**changes):
        (row,) = run("indirect_loss", **{**mill, **changes}).rows()
        return row["cap_ratio"], row["lab_ratio"]

    # A tenth of a year for 138 people, and a whole one for 12.
    assert ratios() == approx((1000 / 5000, 25.8 / 400))
    assert ratios(REBUILD_DAYS=999, COUNTIES=county(capital=500, workforce=1000)) == approx((1, 150 / 1000))
    with pytest.raises(QgsProcessingException, match="'capital' is 0"):
        ratios(COUNTIES=county(capital=0))
    census = dict.fromkeys(("resid_day", "work_com", "work_ind", "hotel", "visitor", "school", "college", "pop"), 100)
    assert ratios(COUNTIES=county(**census, elders=0.25))[1] == approx(25.8 / (658 * 0.75))


@pytest.mark.parametrize("sigma", [1, 0.5, 3])
def test_one_sector_matches_its_closed_form(mill, tmp_path, sigma):
    (tmp_path / "s.csv").write_text("sector,output,wages,capital_income,jobs\nall,1000,300,200,40\n")
    outputs = run("indirect_loss", **mill, SECTORS=tmp_path / "s.csv", FACTOR_ELASTICITY=sigma)
    labour, rho = 1 - 0.0645, 1 - 1 / sigma
    made = (0.6 * labour**rho + 0.4 * 0.8**rho) ** (1 / rho) if rho else labour**0.6 * 0.8**0.4
    assert (outputs["OUTPUT_LOSS"], outputs["JOB_LOSS"]) == approx((1000 * (1 - made), 40 * 0.0645))


def test_two_sectors_share_labour_as_a_planner_would(mill, tmp_path):
    (tmp_path / "s.csv").write_text("sector,output,wages,capital_income,jobs\na,100,20,80,1\nb,100,45,5,1\n")
    found = run("indirect_loss", **mill, SECTORS=tmp_path / "s.csv", DEMAND_ELASTICITY=2).column(
        "BY_SECTOR", "job_loss"
    )

    def less_utility(first):
        second = (65 * 0.9355 - 20 * first) / 45
        return -(100 * (first**0.2 * 0.8**0.8) ** 0.5 + 50 * (second**0.9 * 0.8**0.1) ** 0.5)

    best = minimize_scalar(less_utility, bounds=(0.5, 1.5), method="bounded", options={"xatol": 1e-9}).x
    assert found[0] == approx(1 - best, abs=1e-6)


def test_no_shock_no_loss_and_the_example_in_the_report_and_summary(mill, scene):
    sectors = ROOT / "docs" / "sectors.csv"
    outputs = run("indirect_loss", **mill, SECTORS=sectors, NEW_RESULTS=TEMPORARY, REPORT=TEMPORARY)
    (row,) = run("summarize_by_polygon", RESULTS=outputs["NEW_RESULTS"], POLYGONS=county()).rows()
    assert row["out_loss"] == approx(sum(outputs.column("BY_SECTOR", "out_loss")))
    assert row["out_loss"] > 0
    assert "not ECAM" in Path(outputs["REPORT"]).read_text()
    dry = layer("Polygon", [(box(150, -9, 250, 9), {"county": "Hill"})])
    outputs = run("indirect_loss", **{**mill, "COUNTIES": dry}, SECTORS=sectors)
    assert outputs.column("BY_SECTOR", "out_loss") == [0] * 5
    assert outputs.warned("in no county")
    (scene.folder / "s.csv").write_text("sector,output,wages,capital_income,jobs\na,100,90,80,1\n")
    with pytest.raises(QgsProcessingException, match="line 2, column 'output'"):
        run("indirect_loss", **mill, SECTORS=scene.folder / "s.csv")
    (scene.folder / "s.csv").write_text("sector,output,wages,capital_income,jobs\na,9,2,1,1\nb,8,1,1,1\nAll,17,3,2,2\n")
    with pytest.raises(QgsProcessingException, match=r"line 4.*the total of the others"):
        run("indirect_loss", **mill, SECTORS=scene.folder / "s.csv")


def test_each_county_has_its_own_shock_and_sectors(mill, tmp_path):
    # The works is in the first, the flooded home and the dry shop in the second.
    areas = [(box(-9, -9, 9, 9), {"county": "01001"}), (box(9, -9, 999, 9), {"county": "01003"})]
    table = "county,sector,output,wages,capital_income,jobs\n1001,all,100,30,30,10\n1003,all,900,200,200,60\n"
    (tmp_path / "s.csv").write_text(table)
    inputs = {**mill, "COUNTIES": layer("Polygon", areas), "SECTORS": tmp_path / "s.csv"}
    outputs = run("indirect_loss", **inputs)
    assert outputs.column("OUTPUT", "lab_ratio") == approx([0.208, 5 / 300])
    expected = [100 * (1 - (0.792 * 0.5) ** 0.5), 900 * (1 - (295 / 300) ** 0.5)]
    assert outputs.column("BY_SECTOR", "out_loss") == approx(expected)
    (tmp_path / "s.csv").write_text(table.replace("1003", "1005"))
    with pytest.raises(QgsProcessingException, match="no row for the county '01003'"):
        run("indirect_loss", **inputs)
