"""Series of grids other than a numbered file a step."""

from datetime import datetime

import numpy as np
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import QgsProcessingException
from scipy.io import netcdf_file

from support.floods import cell_values, water_at
from support.scenes import LOCAL, crs_of, run, write_grid

DEPTHS = (0, 1, 3)
HERE = [(5, 5)]


def grids(folder, **names):
    """A depth that rises, and a velocity of (3, -4)."""
    for kind, files in names.items():
        for name, depth in zip(files, DEPTHS):
            write_grid(folder / name, {"depth": depth, "x": 3, "y": -4, "speed": 5}[kind])


def assert_rises(event, second_min, third_min):
    found = water_at(event, HERE, ARRIVAL_DEPTH=2)
    assert [found[name][0] for name in ("depth_m", "vel_ms", "arrive_min")] == approx(
        [3, 5, (second_min + third_min) / 2]
    )


def test_ras_mappers_names_across_a_month_with_tiles_beside_their_vrt(tmp_path):
    stamps = ["31JUL2019 23 30 00", "31JUL2019 24 00 00", "01AUG2019 01 00 30", "Max"]
    grids(tmp_path, depth=[f"Depth ({each}).A.tif" for each in stamps], speed=[f"Velocity ({e}).A.tif" for e in stamps])
    write_grid(tmp_path / "Depth (Max).A.tif", 9)
    for tile in list(tmp_path.iterdir()):
        gdal.BuildVRT(str(tile).replace(".A.tif", ".vrt"), [str(tile)])
    event = run("import_grids", FOLDER=tmp_path, VELOCITY_PATTERN="velocity*", UNITS=0)
    assert event.warned("left out of the series", "Depth (Max)")
    assert_rises(event, 30, 90.5)


def test_real_ras_mapper_files(data):
    files = sorted((data / "ras-mapper-series").glob("*.vrt"))
    grid = gdal.Open(str(files[-1]))
    places = [
        gdal.ApplyGeoTransform(grid.GetGeoTransform(), column + 0.5, row + 0.5)
        for column in range(0, grid.RasterXSize, 3)
        for row in range(0, grid.RasterYSize, 3)
    ]
    depth = np.nan_to_num([cell_values(each, places) for each in files])
    times = [datetime.strptime(each.stem, "Depth (%d%b%Y %H %M %S)") for each in files]
    minutes, wet = np.array([(each - times[0]).seconds / 60 for each in times]), depth.max(axis=0) > 0
    event = run("import_grids", FOLDER=files[0].parent, UNITS=0, WITHOUT_VELOCITY=True)
    found = water_at(event, places, f"WKT:{grid.GetProjection()}")
    assert wet.any()
    assert found["depth_m"] == approx(depth.max(axis=0))
    assert found["wet_min"][wet] == approx(minutes[(np.argmax(depth > 0, axis=0)[wet] - 1).clip(0)])


def test_a_band_a_step_with_velocity_in_components(tmp_path):
    parts = {kind: [f"parts/{kind}{step}.tif" for step in range(3)] for kind in ("depth", "x", "y")}
    grids(tmp_path, **parts)
    for kind, names in parts.items():
        stack = gdal.BuildVRT("", [str(tmp_path / each) for each in names], separate=True)
        gdal.Translate(str(tmp_path / f"{kind}.tif"), stack)
    source = {"FOLDER": tmp_path, "VELOCITY_PATTERN": "x*", "VELOCITY_Y_PATTERN": "y*", "UNITS": 0}
    with pytest.raises(QgsProcessingException, match="does not give the times of its bands"):
        run("import_grids", **source, TIME_UNITS=1)
    assert_rises(run("import_grids", **source, INTERVAL=20), 20, 40)
    (tmp_path / "times.csv").write_text("time\n0\n0.25\n2\n")
    assert_rises(run("import_grids", **source, TIMES=tmp_path / "times.csv", TIME_UNITS=2), 15, 120)


def netcdf(folder, time_unit, **variables):
    with netcdf_file(folder / "run.nc", "w") as file:
        axes = {"time": ([7200, 7800, 9000], time_unit), "y": ([5, 15], "m"), "x": ([5, 15], "m")}
        for name, (values, unit) in axes.items():
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "d", [name])
            axis[:], axis.units, axis.axis = values, unit, name[0].upper()
        for name, values in variables.items():
            file.createVariable(name, "f", list(axes))[:] = np.multiply.outer(values, [[1, 0], [0, 0]])
    return {"FOLDER": folder, "DEPTH_PATTERN": "run.nc", "UNITS": 0, "CRS": crs_of(LOCAL)}


@pytest.mark.parametrize(("unit", "start_min"), [("seconds since 2020-01-01", 0), ("seconds", 120)])
def test_netcdf_with_its_own_times(tmp_path, unit, start_min):
    source = netcdf(tmp_path, unit, water_depth=DEPTHS, u=[3] * 3, v=[-4] * 3)
    for named in ({}, {"VELOCITY_VARIABLE": "v"}):
        assert_rises(run("import_grids", **source, **named), start_min + 10, start_min + 30)
    with pytest.raises(QgsProcessingException, match="need separate variables"):
        run("import_grids", **source, VELOCITY_VARIABLE="u", VELOCITY_Y_VARIABLE="u")
    event = run("import_grids", **source, VELOCITY_VARIABLE="u", VELOCITY_Y_VARIABLE="v")
    assert_rises(event, start_min + 10, start_min + 30)
    assert event.warned("first time step is 2 h after the breach") == bool(start_min)


def test_netcdf_dates_count_from_the_first_in_a_mesh_too(tmp_path):
    netcdf(tmp_path, "hours since 2020-01-01 00:00:00", depth=DEPTHS)
    event = run("import_mesh", MESH=tmp_path / "run.nc", UNITS=0, CRS=crs_of(LOCAL), WITHOUT_VELOCITY=True)
    assert water_at(event, [(6, 6)])["wet_min"] == approx([0])


@pytest.mark.parametrize(("chosen", "message"), [("depth", "nothing called 'depth'"), ("", "TERRAIN")])
def test_a_netcdf_of_levels_alone_is_not_taken_for_depth(tmp_path, chosen, message):
    source = netcdf(tmp_path, "hours", water_level=DEPTHS)
    with pytest.raises(QgsProcessingException, match=message):
        run("import_grids", **source, DEPTH_VARIABLE=chosen, WITHOUT_VELOCITY=True)


TABLE = "time,depth,velocity\n2020-02-28 23:00,é.tif,v.tif\n2020-02-29 00:00,b.tif,v.tif\n1MAR2020 0000,a.tif,v.tif\n"


def listed(folder, content, **parameters):
    grids(folder, depth=["é.tif", "b.tif", "a.tif"], speed=["v.tif"])
    (folder / "times.csv").write_bytes(content)
    return run("import_grids", FOLDER=folder, TIMES=folder / "times.csv", UNITS=0, **parameters)


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode("utf-8-sig"),
        TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        ("Breach 3;;\n;;\n" + TABLE.replace(",", ";")).encode("cp1252"),
    ],
)
def test_a_table_names_the_grids_and_their_times(tmp_path, content):
    assert_rises(listed(tmp_path, content), 60, 1500)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("b.tif", "c.tif", "line 3, column 'depth': 'c.tif' is not a file"),
        ("02-29", "02-30", "line 3.*is not a time"),
        ("02-29", "02-27", "line 3.*is not later"),
        ("time,", "when,", "no heading row"),
        (",depth", ",dpeth", "none called 'depth'"),
        (",velocity", ",notes", "needs a column 'velocity'"),
    ],
)
def test_a_bad_table_of_times_is_refused(tmp_path, old, new, message):
    with pytest.raises(QgsProcessingException, match=message):
        listed(tmp_path, TABLE.replace(old, new).encode(), VELOCITY_PATTERN="v*")
