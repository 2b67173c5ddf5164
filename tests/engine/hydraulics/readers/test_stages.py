"""Stage hydrographs from tables and DSS files."""

import shutil
import sys
from datetime import datetime, timedelta

import numpy as np
import pytest
from hecdss import HecDss, RegularTimeSeries
from pytest import approx
from qgis.core import QgsProcessingException

from support.floods import flat_terrain, water_at
from support.rivers import PLACES, STAGES, river
from support.scenes import FOOT, box, layer, line


@pytest.mark.parametrize(
    "stages", [STAGES, STAGES.replace(",", ";").replace("100.5", "100,5").replace("900", "900,00")]
)
def test_the_level_is_interpolated_between_sections_in_station_order(tmp_path, stages):
    (tmp_path / "v.csv").write_text("time,80,900,250.5*\n0,0,0,0\n1,1,4,2\n3,0,0,0\n")
    event = river(tmp_path, stages, VELOCITIES=tmp_path / "v.csv", WITHOUT_VELOCITY=False)
    found = water_at(event, PLACES, ARRIVAL_DEPTH=1)
    assert found["depth_m"] == approx([5, 1.5, 0.5, np.nan], nan_ok=True)
    assert found["vel_ms"][:3] == approx([3.5, 1.5, 0])
    assert (found["arrive_min"][0], found["dur_min"][0]) == approx((12, 180 * 0.8))


def test_two_rivers_with_one_reach_name_stay_apart(tmp_path):
    cuts = [("A", "100", 0, 0), ("B", "200", 0, 200), ("A", "300", 100, 0), ("B", "400", 100, 200)]
    lines = [(line((x, y), (x, y + 50)), {"River": name, "Reach": "Main", "RS": rs}) for name, rs, x, y in cuts]
    stages = "time,A Main 100,200,300,400\n0,100,100,100,100\n1,101,105,103,107\n"
    event = river(tmp_path, stages, SECTIONS=layer("LineString", lines), STORAGE_AREAS=None)
    assert water_at(event, [(50, 25), (50, 125), (50, 225)])["depth_m"] == approx([2, np.nan, 6], nan_ok=True)


def test_a_gap_is_bridged_and_reported(tmp_path):
    event = river(tmp_path, STAGES.replace("3,100,", "2,-901,101,100.5,100\n3,100,"))
    assert event.warned("lacks 1 value")
    assert water_at(event, PLACES[:1], ARRIVAL_DEPTH=1)["dur_min"] == approx([180 * 0.8])


@pytest.mark.parametrize(
    ("stages", "parameters", "message"),
    [
        (STAGES.replace("Pool", "Pond"), {}, "no column for: pool.*Pond"),
        (STAGES.replace("106", "106 m"), {}, "line 3, column '900': '106 m'"),
        (STAGES.replace("106", "3e38"), {}, "stages.csv.*gives a depth of"),
        (STAGES.replace("\n", "\n4386", 3), {}, "'43860' looks like a spreadsheet's serial number for a date"),
        (STAGES[:-9], {}, "line 4, has 3 cells"),
        (STAGES, {"TIME_UNITS": None}, "TIME_UNITS"),
        (STAGES, {"WITHOUT_VELOCITY": False}, "VELOCITIES"),
        (STAGES, {"SECTIONS": None, "STORAGE_AREAS": None}, "SECTIONS"),
    ],
)
def test_bad_stages_are_refused(tmp_path, stages, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        river(tmp_path, stages, **parameters)


@pytest.fixture
def dss(tmp_path):
    HecDss.set_global_debug_level(0)
    times = [datetime(2020, 1, 31, 23) + timedelta(hours=hour) for hour in range(3)]
    with HecDss(str(tmp_path / "river.dss")) as file:
        for plan, more in (("BASE", 0), ("BREACH", 1)):
            for name, peak in {"900": 106, "250.5*": 102, "80": 101, "POOL": 100.5}.items():
                path, values = f"/MILL/{name}/STAGE//1Hour/{plan}/", [100, peak + more, 100]
                file.put(RegularTimeSeries.create(values, times=times, units="M", data_type="INST-VAL", path=path))
    return tmp_path / "river.dss"


def test_dss_7(tmp_path, dss):
    before = dss.read_bytes()
    found = water_at(river(tmp_path, dss, DSS_RUN="breach"), PLACES[:3], ARRIVAL_DEPTH=1)
    assert found["depth_m"] == approx([6, 2.5, 1.5])
    assert found["arrive_min"][0] == approx(10)
    assert dss.read_bytes() == before


def test_dss_that_is_ambiguous_or_cannot_be_read_is_refused(tmp_path, dss, monkeypatch):
    with pytest.raises(QgsProcessingException, match=r'several stages.*"DSS run"'):
        river(tmp_path, dss)
    with pytest.raises(QgsProcessingException, match='is in meters, but "Units of the flood data" is feet'):
        river(tmp_path, dss, DSS_RUN="BASE", UNITS=1)
    monkeypatch.setitem(sys.modules, "hecdss", None)
    with pytest.raises(QgsProcessingException, match="needs the Python package hecdss"):
        river(tmp_path, dss, DSS_RUN="BASE")


def test_real_dss_files(data, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"version 6.*HEC-DSSVue"):
        river(tmp_path, data / "dss" / "Muncie2D.dss")
    with HecDss(str(shutil.copyfile(data / "dss" / "sample7.dss", tmp_path / "copy.dss"))) as file:
        path = next(str(each) for each in file.get_catalog() if "/RIVERSIDE/STAGE/" in str(each).upper())
        highest_ft = max(file.get(path).values)
    pool = layer("Polygon", [(box(0, 0, 100, 100), {"name": path})])
    inputs = {"SECTIONS": None, "STORAGE_AREAS": pool, "UNITS": 1, "TERRAIN": flat_terrain(tmp_path / "low", 2)}
    event = river(tmp_path, data / "dss" / "sample7.dss", **inputs)
    assert highest_ft > 2
    assert water_at(event, [(50, 50)])["depth_m"] == approx([(highest_ft - 2) * FOOT])
