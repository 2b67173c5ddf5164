"""What netCDF attributes say that values mean is decoded or refused, in meshes and in grids alike."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.floods import flat_terrain, water_at
from support.meshes import on_face, ugrid, write_netcdf
from support.scenes import FOOT, LOCAL, crs_of, run, write_grid


def as_mesh(folder, variables, **parameters):
    faces = {name: on_face(values, **attributes) for name, (values, attributes) in variables.items()}
    return run("import_mesh", **{**ugrid(folder, **faces), **parameters})


def as_grids(folder, variables, **parameters):
    axes = {each: (each, [0.0, 10], {"standard_name": f"projection_{each}_coordinate", "units": "m"}) for each in "xy"}
    grids = {
        name: ("time y x", np.multiply.outer(values, np.ones((2, 2))), attributes)
        for name, (values, attributes) in variables.items()
    }
    write_netcdf(folder / "depth.nc", time=("time", [0.0, 600], {"units": "seconds"}), **axes, **grids)
    return run("import_grids", **{"FOLDER": folder, "UNITS": 0, "CRS": crs_of(LOCAL), **parameters})


both = pytest.mark.parametrize("imported", [as_mesh, as_grids])


@both
@pytest.mark.parametrize(
    ("depth", "speed", "expected"),
    [
        (([0, 200], {"units": "cm"}), ([0, 300], {"units": "cm s-1"}), (2, 3)),
        (([0, 10], {"units": "feet"}), ([0, 10], {"units": "ft/s"}), (10 * FOOT, 10 * FOOT)),
        (([0, 2000], {"units": "mm"}), ([0, 36], {"units": "km/h"}), (2, 10)),
        (([0, 200], {"units": "m", "scale_factor": 0.01}), ([0, 1], {"units": "knots"}), (2, 1852 / 3600)),
    ],
)
def test_the_files_units_rule(tmp_path, imported, depth, speed, expected):
    event = imported(tmp_path, {"depth": depth, "speed": speed})
    found = water_at(event, [(4, 4)])
    assert (found["depth_m"][0], found["vel_ms"][0]) == approx(expected)
    assert event.warned(f"'{speed[1]['units']}'", "Those units are used for it")


@both
def test_standard_names_are_enough_and_unit_flow_is_known_by_its_units(tmp_path, imported):
    variables = {
        "a": ([0, 2], {"standard_name": "sea_floor_depth_below_sea_surface", "units": "m"}),
        "velocity": ([0, 6], {"units": "m2 s-1"}),
    }
    found = water_at(imported(tmp_path, variables), [(4, 4)])
    assert (found["depth_m"][0], found["vel_ms"][0]) == approx((2, 3))


@both
@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"flag_values": [1, 2], "flag_meanings": "shallow deep"}, "holds class numbers"),
        ({"units": "Pa"}, "units 'Pa'"),
        ({"units": "m s-1"}, "units 'm s-1'"),
        ({"standard_name": "sea_surface_height_above_geoid"}, "by its standard name"),
    ],
)
def test_what_is_not_a_depth_is_refused(tmp_path, imported, attributes, message):
    named = {"DEPTH_GROUP" if imported is as_mesh else "DEPTH_VARIABLE": "depth"}
    with pytest.raises(QgsProcessingException, match=message):
        imported(tmp_path, {"depth": ([0, 2], attributes), "speed": ([0, 1], {})}, **named)


def test_a_class_map_is_refused(data):
    with pytest.raises(QgsProcessingException, match="holds class numbers"):
        run("import_mesh", MESH=data / "meshes" / "simplebox_clm.nc", UNITS=0, CRS=crs_of(LOCAL), WITHOUT_VELOCITY=True)


def test_a_rotated_grid_is_sent_to_the_mesh_import(data):
    folder = data / "meshes" / "sfincs-regular"
    with pytest.raises(QgsProcessingException, match="Import a mesh"):
        run("import_grids", FOLDER=folder, DEPTH_PATTERN="*.nc", UNITS=0, WITHOUT_VELOCITY=True)


@pytest.mark.parametrize(("units", "unit_m"), [(0, 1), (1, FOOT)])
@pytest.mark.parametrize("ground", [0, 100])
def test_grids_can_be_stated_to_hold_unit_flow(tmp_path, units, unit_m, ground):
    for name, value in {"depth_0": ground, "depth_1": ground + 2, "q_0": 0, "q_1": 6}.items():
        write_grid(tmp_path / f"{name}.tif", np.full((2, 2), value), (0, 10, 0, 20, 0, -10))
    source = {"FOLDER": tmp_path, "VELOCITY_PATTERN": "q*", "UNITS": units, "TIME_UNITS": 1}
    source["TERRAIN"] = flat_terrain(tmp_path, ground) if ground else None
    assert run("import_grids", **source).warned("named like unit flow", '"The velocity grids hold unit flow"')
    found = water_at(run("import_grids", **source, IS_UNIT_FLOW=True), [(5, 5)])
    assert (found["vel_ms"][0], found["dv_m2s"][0]) == approx((3 * unit_m, 6 * unit_m**2))


@both
def test_values_outside_the_valid_range_are_no_data_and_names_can_be_in_any_encoding(tmp_path, imported):
    depth = ([99, 2], {"valid_range": np.array([0.0, 50]), "long_name": "Wasserh\xf6he".encode("latin-1")})
    assert water_at(imported(tmp_path, {"depth": depth, "speed": ([0, 1], {})}), [(4, 4)])["depth_m"] == approx([2])


DEPTH = {"standard_name": "sea_floor_depth_below_sea_surface"}
BED = {"long_name": "Time-varying bottom level in flow cell center"}


@pytest.mark.parametrize(
    "variables",
    [
        {"least": ([0, 1], {**DEPTH, "cell_methods": "time: minimum"}), "whole": ([0, 3], DEPTH)},
        {"mesh2d_waterdepth": ([0, 1], DEPTH), "mesh2d_waterdepth_max": (3, {})},
        {"a": ([0, 1], DEPTH), "b": (3, {"long_name": "Fourier analysis water depth, maximum value"})},
        {"bed_level": (10, {}), "mesh2d_mor_bl": ([10, 8], BED), "water_level": ([10, 11], {})},
    ],
    ids=["not a minimum", "a maximum by its name", "a maximum by its long name", "a bed that scours"],
)
def test_the_right_one_of_like_variables_is_read(tmp_path, variables):
    assert water_at(as_mesh(tmp_path, variables, WITHOUT_VELOCITY=True), [(4, 4)])["depth_m"] == approx([3])
