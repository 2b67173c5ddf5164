"""The breach time: stated in minutes or as a date, taken from a plan, or assumed with a warning."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.floods import water_at
from support.meshes import on_face, strip, ugrid, write_netcdf
from support.panels import write_plan
from support.plans import rising_plan
from support.rivers import river
from support.scenes import LOCAL, SAMPLE_PLAN, TEMPORARY, crs_of, run, write_grid
from support.workbooks import sheets

ASSUMED = "No breach time was given"


def imported(algorithm="import_hecras", **parameters):
    return run(algorithm, **{"HAZARD_TIME": None, **parameters})


def hazard(event):
    document = json.loads(Path(event["OUTPUT"]).read_text())
    return tuple(document.get(key) for key in ("hazard_time_min", "hazard_date", "hazard_time_from"))


def arrival(event):
    return water_at(event, [(5, 5)], ARRIVAL_DEPTH=1)["arrive_min"][0]


def test_the_plans_first_breach_is_used_and_the_others_are_named(tmp_path):
    event = imported(PLAN=rising_plan(tmp_path / "a.hdf", Levee=100, Dam=70))
    assert hazard(event) == (70, "1900-01-01T00:10:00", "plan")
    assert arrival(event) == approx(150 - 70)
    assert any("taken from the plan: 'Dam' at minute 70" in each for each in event.log.notes)
    assert event.warned("several breaches", "'Levee' at minute 100") and not event.warned(ASSUMED)


@pytest.mark.parametrize(("minutes", "is_warned"), [(0, True), (70, False), (100, False)])
def test_a_time_that_is_given_prevails_over_the_plans(tmp_path, minutes, is_warned):
    event = imported(PLAN=rising_plan(tmp_path / "a.hdf", Levee=100, Dam=70), HAZARD_TIME=minutes)
    assert (hazard(event)[2], arrival(event)) == ("user", approx(150 - minutes))
    assert event.warned("but the plan records", "'Dam' at minute 70") == is_warned


@pytest.mark.parametrize(
    ("date", "minutes"), [("1900-01-01T00:30", 90), ("01jan1900 0030", 90), ("31DEC1899,2400", 60), ("1900-01-01", 60)]
)
def test_a_date(tmp_path, date, minutes):
    event = imported(PLAN=rising_plan(tmp_path / "a.hdf"), HAZARD_DATE=date)
    assert (hazard(event)[0], arrival(event)) == (minutes, approx(150 - minutes))
    assert event.warned("no time of day") == (date == "1900-01-01")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"HAZARD_DATE": "1900-01-01 00:30", "HAZARD_TIME": 0}, "not both"),
        ({"HAZARD_DATE": "01/02/1900"}, "is not a date.*Write 1999"),
        ({"HAZARD_DATE": "1900-01-01 02:00"}, "outside the simulation.*from 1899-12-31 23:00 to 1900-01-01 02:00"),
        ({"HAZARD_DATE": "1899-12-31 22:45"}, 'outside the simulation.*set "Breach time" to -15'),
        ({"HAZARD_TIME": -1e9}, "centuries"),
    ],
)
def test_what_cannot_be_the_breach_time_is_refused(tmp_path, given, message):
    with pytest.raises(QgsProcessingException, match=message):
        imported(PLAN=rising_plan(tmp_path / "a.hdf"), **given)


def test_a_flood_with_no_calendar_takes_no_date(valley):
    assert hazard(imported("import_grids", **valley)) == (20, None, "user")
    with pytest.raises(QgsProcessingException, match=r'have no dates.*Give "Breach time"'):
        imported("import_grids", **{**valley, "HAZARD_TIME": None}, HAZARD_DATE="2020-01-01 10:00")


def test_an_assumed_time_is_warned_of_at_every_run_as_is_an_older_files_zero(tmp_path, scene):
    event = imported(PLAN=rising_plan(tmp_path / "a.hdf"), OUTPUT=tmp_path / "e.json")
    assert hazard(event) == (0, "1899-12-31T23:00:00", "assumed") and event.warned(ASSUMED, '"Breach time"')
    scene.house(5, 5)
    assert scene.run(EVENT=event["OUTPUT"]).warned(ASSUMED)
    document = json.loads((tmp_path / "e.json").read_text())
    del document["hazard_date"], document["hazard_time_from"]
    (tmp_path / "e.json").write_text(json.dumps(document))
    assert scene.run(EVENT=event["OUTPUT"]).warned("whether that time was entered or assumed")
    (tmp_path / "e.json").write_text(json.dumps(document | {"hazard_time_min": 5}))
    assert not scene.run(EVENT=event["OUTPUT"]).warned("breach time")


@pytest.mark.parametrize("source", [None, "user", "plan"])
def test_a_time_that_is_not_the_plans_leads_the_warnings_of_every_run(tmp_path, scene, source):
    """As in an event file that left the time at its default, or when the plan has been computed again."""
    event = Path(imported(PLAN=write_plan(tmp_path / "a.hdf", breach_min=50), OUTPUT=tmp_path / "e.json")["OUTPUT"])
    document = json.loads(event.read_text()) | {"hazard_time_min": 0, "hazard_time_from": source}
    event.write_text(json.dumps({key: each for key, each in document.items() if key != "hazard_date"}))
    scene.house(5, 5)
    first = sheets(scene.run(EVENT=event, SPREADSHEET=TEMPORARY)["SPREADSHEET"])["Warnings about this run"][1][1]
    assert "breach time used is minute 0" in first and "'Dam' at minute 50" in first


def test_maxima_that_arrive_before_the_breach_are_warned_of(scene, tmp_path):
    place = (0, 10, 0, 10, 0, -10)
    grids = {"MAX_DEPTH": write_grid(tmp_path / "d.tif", [[2.0]], place), "WITHOUT_VELOCITY": True, "UNITS": 0}
    grids |= {"ARRIVAL": write_grid(tmp_path / "t.tif", [[30.0]], place), "TIME_UNITS": 1}
    scene.house(5, 5)
    for minutes in (29, 100):
        event = imported("import_summary_grids", **grids, HAZARD_TIME=minutes)
        assert event.warned("most of the flooded area before the breach") == (minutes > 30)
        assert scene.run(EVENT=event["OUTPUT"]).warned("1 h 10 min before the breach") == (minutes > 30)


def test_maxima_need_a_breach_time_only_with_a_grid_of_arrival(valley, tmp_path):
    grids = {"MAX_DEPTH": tmp_path / "depth60.tif", "WITHOUT_VELOCITY": True, "UNITS": 0, "TIME_UNITS": 1}
    assert imported("import_summary_grids", **grids, ARRIVAL=tmp_path / "v60.tif").warned(ASSUMED)
    assert not imported("import_summary_grids", **grids, ARRIVAL_TIME=7).warned(ASSUMED)
    assert imported("import_summary_grids", **grids, ARRIVAL_TIME=7, HAZARD_TIME=5).warned('"Breach time" is not used')


@pytest.mark.parametrize("table", [False, True])
def test_grids_dated_by_their_names_or_by_a_table(tmp_path, table):
    for step, stamp in enumerate(("25JUL2019 23 00 00", "26JUL2019 01 00 00")):
        write_grid(tmp_path / f"Depth ({step if table else stamp}).tif", [[2.0 * step]], (0, 10, 0, 10, 0, -10))
    (times := tmp_path / "times.csv").write_text("time\n2019-07-25 23:00\n2019-07-26 01:00\n")
    given = {"FOLDER": tmp_path, "UNITS": 0, "WITHOUT_VELOCITY": True, "TIMES": times if table else None}
    event = imported("import_grids", **given, HAZARD_DATE="2019-07-25 23:20")
    assert (hazard(event), arrival(event)) == ((20, "2019-07-25T23:20:00", "user"), approx(40))


def test_dated_stages(tmp_path):
    stages = "time,900,250.5*,80,Pool\n25JUL2019 13:00,100,100,100,100\n25JUL2019 15:00,106,102,101,101\n"
    event = river(tmp_path, stages, HAZARD_DATE="2019-07-25 13:45")
    assert hazard(event) == (45, "2019-07-25T13:45:00", "user")


@pytest.mark.parametrize(
    ("algorithm", "epoch"),
    [("import_mesh", "2000-01-01 2000-01-01 06:00:00"), ("import_grids", "2000-1-1 6:00:0.0 +00:00")],
)
def test_netcdf_dates_count_from_its_own_epoch(tmp_path, algorithm, epoch):
    hours, units = [48.0, 50.0], f"hours since {epoch}"
    if algorithm == "import_mesh":
        source = ugrid(tmp_path, hours, units, depth=on_face([0, 2]))
    else:
        axes = {name: (name, [5.0, 15.0], {"axis": name.upper()}) for name in "xy"}
        depth = ("time y x", np.multiply.outer([0.0, 2.0], np.ones((2, 2))), {})
        write_netcdf(tmp_path / "depth.nc", time=("time", hours, {"units": units}), **axes, depth=depth)
        source = {"FOLDER": tmp_path, "UNITS": 0, "CRS": crs_of(LOCAL)}
    event = imported(algorithm, **source, WITHOUT_VELOCITY=True, HAZARD_DATE="2000-01-03 06:15")
    assert (hazard(event)[0], arrival(event)) == (15, approx(45))


def test_a_mesh_with_a_reference_time(tmp_path):
    source = strip(tmp_path, units="hours", depth=[np.zeros(5), np.full(5, 2)])
    # The Julian day 2,451,545 is noon on 1 January 2000.
    source["DATASETS"].write_text(source["DATASETS"].read_text().replace("BEGSCL", "RT_JULIAN 2451545.0\nBEGSCL"))
    event = imported("import_mesh", **source, WITHOUT_VELOCITY=True, HAZARD_DATE="2000-01-01 12:10")
    assert (hazard(event)[0], arrival(event)) == (10, approx(20))


def test_the_plans_own_terrain_is_named_but_not_used(tmp_path):
    plan = rising_plan(tmp_path / "a.hdf", terrain=r".\Terrain\Ground.hdf")
    (tmp_path / "Terrain").mkdir()
    shutil.copy(SAMPLE_PLAN["TERRAIN"], found := tmp_path / "Terrain/Ground.lidar.tif")
    event = imported(PLAN=plan)
    assert event.warned("No terrain is given", str(found))
    assert json.loads(Path(event["OUTPUT"]).read_text())["terrain"] is None


def test_an_import_is_the_same_flood_as_one_from_before_the_time_had_a_source(scene, tmp_path):
    scene.house(5)
    new = Path(imported(PLAN=rising_plan(tmp_path / "a.hdf"), OUTPUT=tmp_path / "new.json")["OUTPUT"])
    document = {key: each for key, each in json.loads(new.read_text()).items() if not key.startswith("hazard_")}
    (old := tmp_path / "old.json").write_text(json.dumps(document | {"hazard_time_min": 0.0}))
    assert run("replay_iteration", RESULTS=scene.run(EVENT=old)["RESULTS"], EVENT=new, WATER="TEMPORARY_OUTPUT").rows(
        "WATER"
    )
