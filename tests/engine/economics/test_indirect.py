"""Indirect deaths, and a county's indirect losses."""

from pathlib import Path

import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scipy.optimize import minimize_scalar

from support.paths import ROOT
from support.scenes import AT_ONCE, NEVER, TEMPORARY, box, layer, run
from support.tables import TENTHS, county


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
