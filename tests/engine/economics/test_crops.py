"""Crop damage: each branch of manual 7.5 by hand, and the Kansas clip."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import QgsProcessingException

from support.floods import cell_values
from support.scenes import TEMPORARY, box, layer, run, write_grid
from support.servers import status
from support.tables import BUDGETS, HALF

ACRE = 4046.8564224**0.5
CELLS = (0, ACRE, 0, ACRE, 0, -ACRE)


def flood(folder, days, cells=4, transform=CELLS, **grid):
    depth, duration = (
        write_grid(folder / f"{n}.tif", np.full(cells, v), transform, **grid) for n, v in (("d", 1), ("t", days * 24))
    )
    grids = {"MAX_DEPTH": depth, "DURATION": duration, "ARRIVAL_TIME": 60, "UNITS": 0, "TIME_UNITS": 2}
    return run("import_summary_grids", **grids, WITHOUT_VELOCITY=True)["OUTPUT"]


def damage(folder, codes, date, days, budgets=BUDGETS, **parameters):
    (folder / "budgets").mkdir(exist_ok=True)
    (folder / "budgets" / "all.csv").write_text(budgets)
    inputs = {
        "EVENT": flood(folder, days),
        "CROPS": write_grid(folder / "crops.tif", codes, CELLS),
        "BY_CROP": TEMPORARY,
    }
    return run("crop_damage", **{**inputs, **parameters}, BUDGETS=folder / "budgets", DATE=date)


@pytest.mark.parametrize(
    ("crop", "date", "days", "expected"),
    [
        pytest.param(1, "2021-06-15", 4, 900 * 0.6 * 0.3, id="growing"),
        pytest.param(1, "2021-06-15", 1, 900 * 0.6 * 0.05, id="shorter than any curve"),
        pytest.param(1, "2021-06-15", 7, 900 * 0.6, id="longer than any curve"),
        pytest.param(1, "2021-06-15", 6.5, 900 * 0.6 * 0.75, id="dying"),
        pytest.param(1, "2021-06-30", 7, 900 * 0.65, id="between two months"),
        pytest.param(1, "2021-04-10", 7, 900 * 0.3, id="just planted, and planted again"),
        pytest.param(1, "2021-04-10", 35, 900 - 400, id="drowned, and the substitute planted"),
        pytest.param(1, "2021-04-13", 70, 900, id="drowned, and too late for both"),
        pytest.param(1, "2021-05-10", 60, 900, id="drowned on the last planting day, and too late for both"),
        pytest.param(1, "2021-05-16", 60, 900 * 24 / 30, id="drowned six days after it"),
        pytest.param(1, "2021-04-09", 200, 900, id="the whole season, from before planting"),
        pytest.param(1, "2021-04-11", 200, 900, id="the whole season, from after planting"),
        pytest.param(1, "2021-06-15", 98, 900, id="until the harvest"),
        pytest.param(1, "2021-09-20", 7, 900, id="on the day of harvest"),
        pytest.param(1, "2021-09-21", 7, 0, id="harvested"),
        pytest.param(1, "2021-09-20", 215, 900 + 90 * 15 / 30, id="into the next planting"),
        pytest.param(1, "2021-09-21", 214, 90 * 15 / 30, id="harvested, and into the next planting"),
        pytest.param(1, "2021-04-01", 900, 3 * 900, id="three seasons"),
        pytest.param(1, "2021-04-01", 7, 0, id="dry in time"),
        pytest.param(1, "2021-04-01", 8, 90 / 30, id="late for the dry-out"),
        pytest.param(1, "2021-04-01", 37, 90, id="on the last planting day"),
        pytest.param(1, "2021-04-01", 40, 900 - 400, id="substitute"),
        pytest.param(1, "2021-04-01", 60, 900 - 400 + 100 * 11 / 21, id="late substitute"),
        pytest.param(1, "2021-04-01", 80, 900, id="too late for both"),
        pytest.param(5, "2021-05-01", 50, 400, id="no substitute"),
        pytest.param(24, "2020-02-15", 6, 240 * 0.5 * 0.5, id="over the new year"),
        pytest.param(24, "2020-10-01", 100, 24 * 86 / 92, id="planted late in the new year"),
        pytest.param(24, "2020-10-15", 100, 240, id="drowned, and too late in the new year"),
    ],
)
def test_an_acre(tmp_path, crop, date, days, expected):
    assert damage(tmp_path, crop, date, days)["DAMAGE"] == approx(expected, rel=1e-6)


@pytest.mark.parametrize(("substitute", "expected"), [("24", 400 - 240), ("1", 400)])
def test_a_substitute_is_sown_this_autumn_but_not_next_spring(tmp_path, substitute, expected):
    outputs = damage(tmp_path, 5, "2021-05-01", 100, BUDGETS.replace("25,0,,cost", f"25,0,{substitute},cost"))
    assert outputs["DAMAGE"] == approx(expected)
    assert outputs.warned("Some of the flood lies beyond crops.tif")


def test_a_dear_substitute_and_a_falling_table_do_not_make_a_longer_flood_cheaper(tmp_path):
    assert damage(tmp_path, 1, "2021-04-01", 40, BUDGETS.replace(",50,10,25", ",50,99,25"))["DAMAGE"] == approx(90)
    outputs = damage(
        tmp_path, 1, "2021-06-15", 6, BUDGETS.replace(f"1,,,,,,,,,,,6,{HALF}", "1,,,,,,,,,,,6" + ",5" * 12)
    )
    assert (outputs["DAMAGE"], outputs.warned("line 4", "shorter flood")) == (approx(900 * 0.6 * 0.1), True)


@pytest.mark.parametrize(("date", "days"), [("04-18", 200), ("04-20", 200), ("05-04", 120), ("05-14", 60)])
def test_hec_s_corn_under_water_until_nothing_can_be_planted(data, tmp_path, date, days):
    inputs = {"EVENT": flood(tmp_path, days), "CROPS": write_grid(tmp_path / "crops.tif", 1, CELLS)}
    outputs = run("crop_damage", **inputs, BUDGETS=data / "crops", DATE=f"2021-{date}")
    assert outputs["DAMAGE"] == approx(178 * 5.27 - 85.51)


def test_totals_the_raster_and_crops_without_a_budget(tmp_path):
    polygons = layer("Polygon", [(box(0, 0, ACRE, ACRE), {})])
    outputs = damage(tmp_path, [1, 1, 4, 111, 1], "2021-06-15", 7, POLYGONS=polygons, BY_POLYGON=TEMPORARY)
    assert [tuple(row.values())[:4] for row in outputs.rows("BY_CROP")] == [
        (1, "Corn", approx(2), approx(1080)),
        (4, "(no budget)", approx(1), None),
    ]
    assert outputs.warned("no budget", "class 4 (1.0 acres)")
    assert not outputs.warned("beyond")
    assert cell_values(outputs["OUTPUT"], [(x * ACRE, 9) for x in (0.5, 2.5)]) == approx([540, np.nan], nan_ok=True)
    assert outputs.column("BY_POLYGON", "dmg_crop") == approx([540])
    assert damage(tmp_path, [1, 1, 4, 111], "2021-06-15", 7, MOST_PLACES=1)["DAMAGE"] == approx(1080)


def test_fields_and_a_series_and_the_runs_report_and_summary(scene, tmp_path):
    scene.house(5, 5)
    scene.water((0, 0, 200, 100), (0, 0, 0), (1440, 1, 0), (4 * 1440, 0, 0))
    fields = layer("Polygon", [(box(0, 0, 100, 100), {"crop": "corn"}), (box(100, 0, 300, 100), {"crop": "5"})])
    results = scene.run()["RESULTS"]
    inputs = {"EVENT": scene.event(), "CROPS": None, "FIELDS": fields, "RESULTS": results}
    outputs = damage(tmp_path, 0, "2021-06-15", 1, **inputs, NEW_RESULTS=TEMPORARY, REPORT=TEMPORARY)
    corn, beans = np.array([900 * 0.6 * 0.3, 400 * 2 / 6 * 0.5 * 4 / 6]) * 1e4 / ACRE**2
    assert outputs["DAMAGE"] == approx(corn + beans, rel=1e-4)
    west = layer("Polygon", [(box(0, 0, 100, 100), {})])
    summary = run("summarize_by_polygon", RESULTS=outputs["NEW_RESULTS"], POLYGONS=west, REMAINDER=TEMPORARY)
    assert [summary.column(name, "dmg_crop")[0] for name in ("OUTPUT", "REMAINDER")] == approx([corn, beans], rel=1e-4)
    assert "Acres flooded" in Path(outputs["REPORT"]).read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("10Apr", "April", "line 2: first_plant is 'April'"),
        ("10May", "10Oct", "line 2: last_plant.*between"),
        (",,2,10", ",,2,110", "line 3.*0 to 100"),
        ("1,,,,,,,,,,,6", "1,,,,,,,,,,,1", "line 4.*longer than the one before"),
        ("100,200,5", "100,,5", "line 2: yield is ''"),
        (",2,5,cost", ",2,9,cost", "substitute crop of Corn has no budget"),
        ("cost,0,0,0,30", "cost,0,0,0,-30", "line 2: costs"),
    ],
)
def test_a_bad_budget_is_refused_by_its_row(tmp_path, old, new, message):
    with pytest.raises(QgsProcessingException, match=message):
        damage(tmp_path, 1, "2021-06-15", 1, BUDGETS.replace(old, new))


def test_a_flood_with_no_duration_and_a_bad_date_are_refused(tmp_path):
    grid = write_grid(tmp_path / "only.tif", 1, CELLS)
    event = run("import_summary_grids", MAX_DEPTH=grid, ARRIVAL_TIME=0, UNITS=0, WITHOUT_VELOCITY=True)["OUTPUT"]
    with pytest.raises(QgsProcessingException, match="no duration on some flooded Corn"):
        damage(tmp_path, 1, "2021-06-15", 1, EVENT=event)
    with pytest.raises(QgsProcessingException, match="4,000 days, which is over ten years"):
        damage(tmp_path, 1, "2021-06-15", 4000)
    with pytest.raises(QgsProcessingException, match="should be 1 date"):
        damage(tmp_path, 1, "6/7/2021", 1)


def test_cropscape(tmp_path, server):
    tif = write_grid(tmp_path / "cdl.tif", [1, 1], CELLS).read_bytes()
    server.replies |= {"/GetCDLFile": f"<r><returnURL>{server.url}/cdl.tif</returnURL></r>".encode(), "/cdl.tif": tif}
    source = {"CROPS": None, "CROPSCAPE_URL": server.url}
    assert damage(tmp_path, 0, "2021-06-15", 7, **source, YEAR=2021)["DAMAGE"] == approx(1080)
    assert "year=2021&bbox=" in server.requests[0].path
    server.replies["/GetCDLFile"] = status(500)
    with pytest.raises(QgsProcessingException, match="may not be published"):
        damage(tmp_path, 0, "2021-06-15", 7, **source, YEAR=2031)


def test_kansas_under_a_flood_in_another_crs(data, tmp_path):
    path = data / "crops" / "kansas-cdl-2021.tif"
    counts = np.bincount(np.frombuffer(gdal.Open(str(path)).ReadRaster(), np.uint8))
    event = flood(tmp_path, 3, (40, 40), (-97.2, 0.01, 0, 39.4, 0, -0.01), crs="EPSG:4326")
    outputs = run("crop_damage", EVENT=event, CROPS=path, BUDGETS=path.parent, DATE="2021-06-15", BY_CROP=TEMPORARY)
    found = {row["crop_id"]: row for row in outputs.rows("BY_CROP")}
    assert {1, 4, 5, 24, 26, 36} <= found.keys()
    assert {code: row["acres"] for code, row in found.items()} == approx(
        {code: counts[code] * 900 / ACRE**2 for code in found}, rel=1e-5
    )
    # Corn.crop: three of April to October's seven dear months are spent, and November is a cheap one.
    spent = 3 * 86.98 / (7 * 86.98 + 31.94)
    assert found[1]["damage"] / found[1]["acres"] == approx((178 * 5.27 - 85.51) * spent * 0.987)


def test_on_windows_a_temporary_raster_that_is_open_does_not_hide_the_error(windows, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    far_away = layer("Polygon", [(box(9000, 9000, 9100, 9100), {"crop": "1"})])
    with pytest.raises(QgsProcessingException, match=r"^crops\.tif does not overlap the flood"):
        damage(tmp_path, 1, "2021-06-15", 7, CROPS=None, FIELDS=far_away)
    assert not list(scratch.iterdir())
