"""Each model's results import with no group named, and agree with what h5py or scipy reads from them."""

import json
import struct

import h5py
import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsMeshLayer, QgsProcessingException
from scipy.io import FortranFile, netcdf_file

from support.floods import flat_terrain, water_at
from support.meshes import DEPTH, LEVEL, VELOCITY, X, bare_strip, strip, write_dat, write_netcdf
from support.scenes import FOOT, LOCAL, crs_of, run


def arrays(path, *names):
    """With NaN for the marks of no data."""
    with h5py.File(path) if h5py.is_hdf5(path) else netcdf_file(path, mmap=False) as file:
        values = [np.array(getattr(file, "variables", file)[name][:], float) for name in names]
    return [np.where((each < -900) & np.isin(each, (-999, -9999, -99999)), np.nan, each) for each in values]


def check(event, x, y, crs, depth, speed=None):
    """`depth` and `speed` are by step and place."""
    found, depth = water_at(event, np.column_stack([x, y]), crs), np.nan_to_num(depth).clip(0)
    assert depth.max() > 0.01
    assert found["depth_m"] == approx(depth.max(axis=0), abs=2e-4)
    if speed is not None:
        assert found["vel_ms"] == approx(np.where(depth >= 0.01, np.nan_to_num(speed), 0).max(axis=0), abs=2e-4)
    return found


def test_tuflow_fv(data):
    path = data / "meshes" / "tuflowfv_Cone_003.nc"
    x, y, status, *values = arrays(path, "cell_X", "cell_Y", "stat", "D", "V_x", "V_y", "max_D", "max_V_x", "max_V_y")
    depth, u, v = (np.vstack([steps * (status != 0), peak]) for steps, peak in zip(values, values[3:]))
    found, speed = check(run("import_mesh", MESH=path, UNITS=0, CRS=crs_of(LOCAL)), x, y, LOCAL, depth), np.hypot(u, v)
    # A top speed counts unless it came while the cell held only a film of water.
    hours, when = arrays(path, "ResTime", "maxtime_V")
    then = np.array([np.interp(each, hours, steps) for each, steps in zip(when, depth[:-1].T)])
    in_steps, deep = np.where(depth >= 0.01, speed, 0)[:-1].max(axis=0), then > 0.011
    assert (speed[-1, deep] > in_steps[deep] + 0.1).any()
    assert found["vel_ms"][deep] == approx(np.maximum(speed[-1], in_steps)[deep], abs=2e-4)


def test_tuflow_fv_in_layers_has_its_velocity_averaged_over_the_depth(tmp_path):
    path = write_netcdf(
        tmp_path / "fv.nc",
        ResTime=("Time", [0.0, 1], {"units": "hours"}),
        node_X=("NumVert2D", [0.0, 10, 0], {}),
        node_Y=("NumVert2D", [0.0, 0, 10], {}),
        cell_node=("NumCells2D MaxNumCellVert", [[1, 2, 3, 0]], {}),
        cell_Nvert=("NumCells2D", [3], {}),
        NL=("NumCells2D", [2], {}),
        idx3=("NumCells2D", [1], {}),
        layerface_Z=("Time NumLayerFaces3D", [[4.0, 3, 0]] * 2, {}),
        D=("Time NumCells2D", [[4.0]] * 2, {"long_name": "water depth"}),
        V_x=("Time NumCells3D", [[6.0, 2]] * 2, {"long_name": "x_velocity"}),
        V_y=("Time NumCells3D", [[4.0, 4]] * 2, {"long_name": "y_velocity"}),
    )
    assert water_at(run("import_mesh", MESH=path, UNITS=0, CRS=crs_of(LOCAL)), [(2, 2)])["vel_ms"] == approx([5])


def test_3di(data):
    path = data / "meshes" / "3di" / "results_3di.nc"
    x, y, bed, level, u, v = arrays(
        path, *(f"Mesh2D{each}" for each in ["Face_xcc", "Face_ycc", "Face_zcc", "_s1", "_ucx", "_ucy"])
    )
    event = run("import_mesh", MESH=path, UNITS=0)
    check(event, x, y, "EPSG:28992", level - bed, np.hypot(u, v))
    assert event.warned("subgrid", '"Terrain"')


@pytest.mark.parametrize("kind", ["regular", "quadtree"])
def test_sfincs(data, kind):
    path = data / "meshes" / f"sfincs-{kind}" / "sfincs_map.nc"
    mask, bed, level, peak = arrays(path, "msk", "zb", "zs", "zsmax")
    if kind == "regular":
        x, y = arrays(path, "x", "y")
    else:
        *axes, rings = arrays(path, "mesh2d_node_x", "mesh2d_node_y", "mesh2d_face_nodes")
        x, y = (each[rings.astype(int) - 1].mean(axis=1) for each in axes)
    event, used = run("import_mesh", MESH=path, UNITS=0, WITHOUT_VELOCITY=True), mask > 0
    check(event, x[used], y[used], "EPSG:32633", (np.concatenate([level, peak]) - bed)[:, used])


def test_d_flow_with_a_1d_part_by_its_path(data):
    path = data / "meshes" / "manzese_1d2d_small_map.nc"
    x, y, depth, u, v = arrays(path, *(f"mesh2d_{each}" for each in ("face_x", "face_y", "waterdepth", "ucx", "ucy")))
    event = run("import_mesh", MESH=path, UNITS=0, CRS="EPSG:32737")
    check(event, x, y, "EPSG:32737", depth, np.hypot(u, v))
    assert event.warned("1D channels")


@pytest.mark.parametrize("names", [{}, {"LEVEL_GROUP": "sea surface height", "BED_GROUP": "bathymetry"}])
def test_adcircs_bed_counts_downward(data, names):
    path = data / "meshes" / "ADCIRC_BG_20190910_1t.nc"
    rings, *values = arrays(path, "element", "longitude", "latitude", "bathymetry", "ssh", "u", "v")
    x, y, below, level, u, v = (each[..., (rings - rings.min()).astype(int)[::7]].mean(axis=-1) for each in values)
    sea = ~np.isnan(level).any(axis=0) & (below < 100)
    event = run("import_mesh", MESH=path, UNITS=0, **names)
    check(event, x[sea], y[sea], "EPSG:4326", (level + below)[:, sea], np.hypot(u, v)[:, sea])
    assert event.warned("WGS 84 is assumed")


def test_a_stored_event_that_names_groups_as_qgis_shows_them_opens(data, tmp_path):
    path, file = data / "meshes" / "manzese_1d2d_small_map.nc", tmp_path / "event.json"
    event = run("import_mesh", MESH=path, UNITS=0, CRS="EPSG:32737", OUTPUT=file)
    provider = (mesh := QgsMeshLayer(f'Ugrid:"{path}":mesh2d', "mesh", "mdal")).dataProvider()
    shown = [provider.datasetGroupMetadata(each).name() for each in range(mesh.datasetGroupCount())]
    (depth,), (velocity,) = ([each for each in shown if words in each] for words in ("depth", "center velocity"))
    file.write_text(
        json.dumps({**json.loads(file.read_text()), "mesh": "mesh2d", "depth": depth, "velocity": velocity})
    )
    x, y, depth, u, v = arrays(path, *(f"mesh2d_{each}" for each in ("face_x", "face_y", "waterdepth", "ucx", "ucy")))
    check(event, x, y, "EPSG:32737", depth, np.hypot(u, v))


def binary_dat(path, nodes=36, faces=25):
    """The values by step, with the maxima among them."""
    content, steps = path.read_bytes(), []
    size = 2 if path.stem.endswith("V") else 1
    for start in range(100, len(content) - 4, 9 + faces + 4 * nodes * size):
        if struct.unpack_from("<f", content, start + 5)[0] >= 0:
            steps.append(np.frombuffer(content, "<f4", nodes * size, start + 9 + faces).reshape(nodes, size))
    return np.array(steps)


@pytest.mark.parametrize("given", [None, "small_model_001_d.dat", "small_model_001_h.dat"])
def test_tuflow_with_a_dat_file_for_each_quantity(data, given):
    folder = data / "meshes" / "tuflow-dat"
    cards = [each.split() for each in (folder / "small_model_001.2dm").read_text().splitlines()]
    nodes = np.array([card[2:4] for card in cards if card[0] == "ND"], float)
    ends = np.array([card[2:6:2] for card in cards if card[0] == "E4Q"], int) - 1
    depth, velocity = (binary_dat(folder / f"small_model_001_{each}.dat")[:, ends].mean(axis=2) for each in "dV")
    source = {"MESH": folder / "small_model_001.2dm", "DATASETS": given and folder / given}
    event = run("import_mesh", **source, UNITS=0, CRS=crs_of(LOCAL))
    check(event, *nodes[ends].mean(axis=1).T, LOCAL, depth[..., 0], np.linalg.norm(velocity, axis=2))


def test_another_runs_files_are_left_alone(tmp_path):
    for run_name, times in (("strip", 1), ("strip_002", 5)):
        write_dat(tmp_path / f"{run_name}_h.dat", {f"h        {run_name}": 100 + np.multiply(DEPTH, times)})
        write_dat(tmp_path / f"{run_name}_V.dat", {f"Vel      {run_name}": np.multiply(VELOCITY, times)})
    for given, expected in ((None, [1.2, 5]), (tmp_path / "strip_002_h.dat", [6, 25])):
        found = water_at(run("import_mesh", **bare_strip(tmp_path), DATASETS=given), [(2, 7)])
        assert [found["depth_m"][0], found["vel_ms"][0]] == approx(expected)


def test_hydro_as(tmp_path):
    for name, steps in {"DEPTH": DEPTH, "VELOC": VELOCITY, "WSPL": LEVEL, "DEPTH_MAX": [DEPTH[1] + 1]}.items():
        write_dat(tmp_path / f"{name}.dat", {name.title(): steps}, [0, 900])
    event = run("import_mesh", **bare_strip(tmp_path))
    found = water_at(event, [(2, 7)])
    assert [found["depth_m"][0], found["vel_ms"][0]] == approx([2.2, 5])
    assert event.warned("seconds, as HYDRO_AS-2D", "15 minutes")


def test_hydro_as_marks_a_dry_node_with_a_level_of_zero(tmp_path):
    wet = X == 0
    for name, steps in {"DEPTH": [0 * X, 1.0 * wet], "VELOC": VELOCITY, "WSPL": [0 * X, 101.0 * wet]}.items():
        write_dat(tmp_path / f"{name}.dat", {name: steps}, [0, 900])
    event = run("import_mesh", **bare_strip(tmp_path), TERRAIN=flat_terrain(tmp_path, 100.25))
    assert water_at(event, [(5, 7), (15, 5)])["depth_m"] == approx([0.75, 0])


def test_srh_2d_has_its_units_in_its_names_and_marks_dry_nodes(tmp_path):
    level = [np.full(5, -999), np.where(X == 0, 110, -999)]
    event = run("import_mesh", **strip(tmp_path, Water_Elev_ft=level, Velocity_ft_p_s=VELOCITY))
    found = water_at(event, [(2, 7), (15, 5)])
    assert (*found["depth_m"], found["vel_ms"][0]) == approx((10 * FOOT, 0, 5 * FOOT))
    assert event.warned("is in 'ft'", '"Units of the flood data" is meters')


@pytest.mark.parametrize("name", ["r2d.slf", "r2d.out", "r2d"])
def test_telemacs_maxima_without_a_bed(tmp_path, name):
    steps = {
        "VELOCITY U      M/S": [0, 1],
        "VELOCITY V      M/S": [0, 0],
        "WATER DEPTH     M": [0, 1],
        "FREE SURFACE    M": [10, 11],
        "HIGH WATER MARK M": [10, 14],
        "HIGH WATER TIME S": [0, 120],
        "HIGHEST VELOCITYM/S": [0, 5],
    }
    with FortranFile(tmp_path / name, "w", header_dtype=">u4") as file:
        for record in (
            np.array(["SERAFIN ".rjust(80)], "S80"),
            np.array([len(steps), 0], ">i4"),
            *(np.array([each.ljust(32)], "S32") for each in steps),
            *(np.array(each, ">i4") for each in ([1] + [0] * 9, [1, 3, 3, 1], [1, 2, 3], [1, 2, 3])),
            *(np.array(each, ">f4") for each in ([0, 10, 0], [0, 0, 10])),
            *(np.array(each, ">f4") for n in (0, 1) for each in ([600 * n], *([v[n]] * 3 for v in steps.values()))),
        ):
            file.write_record(record)
    found = water_at(run("import_mesh", MESH=tmp_path / name, UNITS=0, CRS=crs_of(LOCAL)), [(2, 2)], ARRIVAL_DEPTH=2)
    assert [found[each][0] for each in ("depth_m", "vel_ms", "arrive_min")] == approx([4, 5, 1], abs=0.01)


def test_a_file_that_is_cut_short_is_not_taken_for_whole(data, tmp_path):
    def cut(name):
        content = (data / "meshes" / name).read_bytes()
        (tmp_path / name).write_bytes(content[: len(content) * 9 // 10])
        return run("import_mesh", MESH=tmp_path / name, UNITS=0, CRS=crs_of(LOCAL))

    assert cut("malpasset_joined.slf").warned("cut short")
    with pytest.raises(QgsProcessingException, match="cut short"):
        cut("manzese_1d2d_small_map.nc")
