"""Indirect deaths, and a county's indirect losses."""

from pathlib import Path

import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scipy.optimize import minimize_scalar

from support.paths import ROOT
from support.scenes import AT_ONCE, NEVER, TEMPORARY, box, layer, run
from support.tables import TENTHS, county

SECTORS = "sector,output,wages,capital_income,jobs,occupancy\nMaking,800,200,200,100,IND\nTrade,600,300,200,200,COM\n"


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

    def lost(labor, capital, rho=1 - 1 / sigma):
        return 1 - ((0.6 * labor**rho + 0.4 * capital**rho) ** (1 / rho) if rho else labor**0.6 * capital**0.4)

    # For a tenth of a year the home's 50 of 400 are away, and the works' 100 of 350. For the rest, the 12 dead.
    first, then = 350 / 400 * 250 / 350, 338 / 350
    assert outputs["OUTPUT_LOSS"] == approx(1000 * (0.1 * lost(first, 0.8) + 0.9 * lost(then, 1)))
    assert outputs["JOB_LOSS"] == approx(40 * (0.1 * (1 - first) + 0.9 * (1 - then)))


def flooded(scene, percent, occtype="IND1", people=100, **attributes):
    """Nobody dies. The structure at 0 is worth 1,000 and loses a share of it. A shop of 3,000 and 300 people is dry."""
    scene.house(0, 0, people, occtype=occtype, bldgtype="S", **{"val_struct": 1000, **attributes})
    scene.house(200, 0, 300, occtype="COM1", val_struct=3000)
    scene.water((-9, -9, 30, 9), (0, 0, 0), (9, 0.01, 0))
    scene.occupancy(structure_damage_pct={"depth_m": [0, 10], "value": [percent] * 2})
    scene.settings["simplified"] = {"safe_rate": 0}
    results = scene.simplified(EVACUATION_TIME=0)["RESULTS"]

    def after(days, sectors=SECTORS, **parameters):
        (path := scene.folder / "s.csv").write_text(sectors)
        periods = {"FLOOD_DAYS": 0, "CLEANUP_DAYS": 0, "REBUILD_DAYS": days}
        inputs = {"RESULTS": results, "COUNTIES": county(), "SECTORS": path, "BY_SECTOR": TEMPORARY, **periods}
        return run("indirect_loss", **inputs | parameters)

    return after


def test_water_under_the_floor_costs_nothing(scene):
    outputs = flooded(scene, 100, found_m=3)(365)
    assert (outputs["OUTPUT_LOSS"], outputs["JOB_LOSS"], outputs.column("OUTPUT", "lab_ratio")) == (0, 0, [0])


@pytest.mark.parametrize("people", [100, 0])
def test_a_ruined_factory_costs_its_own_sector_for_as_long_as_it_is_closed(scene, people):
    after = flooded(scene, 100, people=people)
    for years in (0, 1 / 365.25, 0.5, 1, 2):
        outputs = after(years * 365.25)
        assert outputs.column("BY_SECTOR", "out_loss") == approx([800 * years, 0])
        assert outputs.column("BY_SECTOR", "job_loss") == approx([100 * years, 0])
        assert (outputs["OUTPUT_LOSS"], outputs["JOB_LOSS"]) == approx((800 * years, 100 * years))
        assert outputs.column("OUTPUT", "lab_ratio") == approx([min(years, 1) * people / (people + 300)])


def test_a_factory_is_only_part_of_a_larger_county_s_sector(scene):
    # Half of the 8,000 beyond the inventory is the sector's, so it has 5,000.
    outputs = flooded(scene, 100)(365.25, SECTORS.replace(",100,IND", ",500,IND"), COUNTIES=county(capital=12_000))
    assert (outputs["OUTPUT_LOSS"], outputs["JOB_LOSS"]) == approx((800 / 5, 100))


def test_without_the_county_s_capital_a_factory_is_as_much_of_its_sector_as_its_jobs_are(scene):
    outputs = flooded(scene, 100)(365.25, SECTORS.replace(",100,IND", ",2500,IND"))
    assert (outputs["OUTPUT_LOSS"], outputs["JOB_LOSS"]) == approx((800 * 100 / 2500, 100))


def test_people_who_lose_their_homes_lose_no_more_than_a_job_each(scene):
    # The inventory has 400 people, but the county has 10,000 jobs.
    table = "sector,output,wages,capital_income,jobs\nall,1000,300,300,10000\n"
    outputs = flooded(scene, 100, "RES1-1SNB")(365.25, table)
    assert (outputs["OUTPUT_LOSS"], outputs["JOB_LOSS"]) == approx((1000 * (1 - 0.99**0.5), 100))


def test_pupils_hold_no_jobs(scene):
    table = "sector,output,wages,capital_income,jobs,occupancy\nSchools,800,300,100,2000,EDU\nTrade,9,2,2,300,COM\n"
    outputs = flooded(scene, 100, "EDU1", 600)(365.25, table)
    assert (outputs["OUTPUT_LOSS"], outputs["JOB_LOSS"]) == approx((800 * 75 / 2000, 600 / 8))
    assert outputs.column("OUTPUT", "lab_ratio") == approx([600 / 900])  # The manual's ratio counts them.


def test_a_trace_of_damage_costs_a_trace_of_labor_unless_the_manual_is_asked_for(scene):
    after = flooded(scene, 0.1)
    outputs = after(365.25)
    assert (outputs["JOB_LOSS"], outputs["OUTPUT_LOSS"]) == approx((0.4, 800 * (1 - (0.996 * 0.999) ** 0.5)))
    assert outputs.column("OUTPUT", "lab_ratio") == approx([0.4 / 400])
    assert after(365.25, CLOSING_DAMAGE=0).column("OUTPUT", "lab_ratio") == approx([100 / 400])


def test_a_structure_with_no_value_is_reported(scene):
    assert flooded(scene, 100, val_struct=0)(9).warned("no value", "1 structure")


@pytest.mark.parametrize(
    ("occtype", "first", "second", "jobs", "warning"),
    [
        ("COM10", "a,COM", "b,com1", [100, 0], ""),
        ("COM2", "a,COM1 COM2", "b,COM", [100, 0], ""),
        ("IND1", "Services,", "Manufacturing,", [0, 100], "Manufacturing has IND"),
        ("IND1", "a,COM", "b,", [0, 100], "No sector has the occupancy types IND1"),
        ("IND1", "a,", "b,", [25, 75], "shared among a, b"),
    ],
)
def test_the_sector_of_a_structure(scene, occtype, first, second, jobs, warning):
    table = f"sector,occupancy,output,wages,capital_income,jobs\n{first},9,2,2,1000\n{second},9,2,2,3000\n"
    outputs = flooded(scene, 100, occtype)(365.25, table)
    assert outputs.column("BY_SECTOR", "job_loss") == approx(jobs)
    assert outputs.warned(warning) if warning else not outputs.warned("Table of sectors")


def test_each_polygon_has_the_loss_of_its_own_structures(scene):
    scene.house(20, 0, 100, occtype="COM1", bldgtype="S", val_struct=1000)
    outputs = flooded(scene, 100)(365.25, NEW_RESULTS=TEMPORARY)
    areas = layer("Polygon", [(box(x - 9, -9, x + 9, 9), {}) for x in (0, 20, 200)])
    summary = run("summarize_by_polygon", RESULTS=outputs["NEW_RESULTS"], POLYGONS=areas)
    # The flooded shop is a quarter of trade's capital and people.
    assert summary.column("OUTPUT", "out_loss") == approx([800, 600 / 4, 0])
    assert summary.column("OUTPUT", "job_loss") == approx([100, 200 / 4, 0])


def test_two_sectors_share_a_shortage_of_labor_as_a_planner_would(scene):
    table = "sector,output,wages,capital_income,jobs\na,100,20,80,1\nb,100,45,5,1\n"
    outputs = flooded(scene, 100, "RES1-1SNB")(365.25, table, DEMAND_ELASTICITY=2)

    def less_utility(first):
        second = (65 * 0.75 - 20 * first) / 45
        return -(100 * (first**0.2) ** 0.5 + 50 * (second**0.9) ** 0.5)

    best = minimize_scalar(less_utility, bounds=(0.5, 1.5), method="bounded", options={"xatol": 1e-9}).x
    assert outputs.column("BY_SECTOR", "job_loss")[0] == approx(1 - best, abs=1e-6)


def test_no_shock_no_loss_and_the_example_in_the_report_and_summary(mill, scene):
    sectors = ROOT / "docs" / "method" / "sectors.csv"
    outputs = run("indirect_loss", **mill, SECTORS=sectors, NEW_RESULTS=TEMPORARY, REPORT=TEMPORARY)
    (row,) = run("summarize_by_polygon", RESULTS=outputs["NEW_RESULTS"], POLYGONS=county()).rows()
    assert row["out_loss"] == approx(sum(outputs.column("BY_SECTOR", "out_loss")))
    assert row["out_loss"] > 0
    assert "not ECAM" in Path(outputs["REPORT"]).read_text()
    dry = layer("Polygon", [(box(150, -9, 250, 9), {"county": "Hill"})])
    outputs = run("indirect_loss", **{**mill, "COUNTIES": dry}, SECTORS=sectors)
    assert outputs.column("BY_SECTOR", "out_loss") == [0] * 5
    assert outputs.warned("in no county")
    both = layer("Polygon", [(box(150, -9, 250, 9), {"county": "Hill"}), (box(900, 0, 999, 9), {"county": "Empty"})])
    (scene.folder / "s.csv").write_text("county,sector,output,wages,capital_income,jobs\nEmpty,a,9,2,1,1\n")
    assert run("indirect_loss", **{**mill, "COUNTIES": both}, SECTORS=scene.folder / "s.csv")["OUTPUT_LOSS"] == 0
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
    expected = [100 * (0.1 + 0.9 * (1 - 0.88**0.5)), 900 * 0.1 * (1 - (250 / 300) ** 0.5)]
    assert outputs.column("BY_SECTOR", "out_loss") == approx(expected)
    (tmp_path / "s.csv").write_text(table.replace("1003", "1005"))
    with pytest.raises(QgsProcessingException, match="no row for the county '01003'"):
        run("indirect_loss", **inputs)
