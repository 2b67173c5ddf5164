"""Meshes: a made-up one against hand calculations, and real ones against readers other than QGIS's."""

import h5py
import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsMeshLayer, QgsProcessingException
from scipy.io import FortranFile, netcdf_file
from scipy.spatial import Delaunay

from highground.engine.hydraulics.readers.cells import Cells
from support.floods import flat_terrain, life_loss, water_at
from support.meshes import DEPTH, FLOW, LEVEL, VELOCITY, X, basement, on_face, square, strip, write_netcdf
from support.scenes import LOCAL, crs_of, run


@pytest.mark.parametrize(
    ("groups", "parameters"),
    [
        ({"Water Depth": DEPTH, "Velocity": VELOCITY}, {}),
        ({"wse": LEVEL, "spec_discharge": FLOW}, {}),
        ({"tiefe": DEPTH, "fluss": VELOCITY, "depth": LEVEL}, {"DEPTH_GROUP": "Tiefe", "VELOCITY_GROUP": "fluss"}),
    ],
    ids=["found", "derived", "named"],
)
def test_values_are_interpolated_within_cells(tmp_path, groups, parameters):
    found = water_at(run("import_mesh", **strip(tmp_path, **groups), **parameters), [(2, 7), (15, 5), (19, 9)])
    assert found["depth_m"] == approx([1.2, 2.5, np.nan], nan_ok=True)
    assert found["vel_ms"][:2] == approx([5, 5])
    assert found["arrive_min"][:2] == approx([60 * 0.6096 / 1.2, 60 * 0.6096 / 2.5])


def test_a_layer_brings_its_results_and_crs_and_a_terrain_refines_it(tmp_path):
    files = strip(tmp_path, wse=LEVEL, velocity=VELOCITY)
    mesh = QgsMeshLayer(str(files["MESH"]), "strip", "mdal")
    mesh.setCrs(files["CRS"])
    assert mesh.dataProvider().addDataset(str(files["DATASETS"]))
    event = run("import_mesh", MESH=mesh, UNITS=0, TERRAIN=flat_terrain(tmp_path, 100.5))
    assert water_at(event, [(2, 7)])["depth_m"] == approx([0.7])


def test_the_results_given_replace_the_layers_and_two_runs_at_once_are_refused(tmp_path):
    strip(tmp_path, depth=DEPTH, velocity=VELOCITY)["DATASETS"].rename(tmp_path / "old.dat")
    files = strip(tmp_path, depth=np.multiply(DEPTH, 5), velocity=VELOCITY)
    mesh = QgsMeshLayer(str(files["MESH"]), "strip", "mdal")
    assert all(mesh.dataProvider().addDataset(str(tmp_path / name)) for name in ("old.dat", "strip.dat"))
    assert water_at(run("import_mesh", **{**files, "MESH": mesh}), [(2, 7)])["depth_m"] == approx([6])
    with pytest.raises(QgsProcessingException, match="both hold 'depth"):
        run("import_mesh", **{**files, "MESH": mesh, "DATASETS": None})


def test_a_dry_bank_does_not_lift_the_water_over_a_terrain(tmp_path):
    groups = {"depth": [0 * X, X == 0], "wse": [100 + X, 100 + X + (X == 0)], "velocity": VELOCITY}
    files = strip(tmp_path, **{name: np.array(each, float) for name, each in groups.items()})
    event = run("import_mesh", **files, TERRAIN=flat_terrain(tmp_path, 100.25))
    assert water_at(event, [(5, 7), (15, 5)])["depth_m"] == approx([0.75, 0])


def test_levels_on_faces_go_with_the_bed_on_faces_and_a_rerun_is_noticed(tmp_path):
    event = run("import_mesh", **{**strip(tmp_path), "DATASETS": basement(tmp_path, 103)}, WITHOUT_VELOCITY=True)
    assert water_at(event, [(2, 7), (15, 5)])["depth_m"] == approx([1, 0])
    basement(tmp_path, 107)
    assert water_at(event, [(2, 7), (15, 5)])["depth_m"] == approx([5, 0])


def test_one_of_the_meshes_in_a_ugrid_file(tmp_path):
    variables = {"time": ("time", [864_000.0, 867_600], {"units": "seconds since 2001-01-01 00:00:00"})}
    for mesh, depth in (("coarse", 1), ("fine", 5)):
        variables |= {
            **square(mesh),
            f"{mesh}_d": on_face([0, depth], mesh, long_name="Water depth at pressure points"),
        }
    path = write_netcdf(tmp_path / "map.nc", **variables)
    stated = {"UNITS": 0, "CRS": crs_of(LOCAL), "WITHOUT_VELOCITY": True}
    event = run("import_mesh", MESH=QgsMeshLayer(f'Ugrid:"{path}":fine', "fine", "mdal"), **stated)
    found = water_at(event, [(5, 5)], ARRIVAL_DEPTH=1)
    assert (found["depth_m"][0], found["arrive_min"][0]) == approx((5, 12))
    assert run("import_mesh", MESH=path, **stated).warned("coarse, fine", "only the first")


@pytest.mark.parametrize(
    ("groups", "parameters", "message"),
    [
        ({"tiefe": DEPTH}, {}, "no time series of depth.*tiefe.*Name the right dataset groups"),
        ({"depth": DEPTH}, {}, "VELOCITY_GROUP"),
        ({"depth": DEPTH}, {"VELOCITY_GROUP": "fluss"}, "nothing called 'fluss'"),
        ({"depth": [*DEPTH, X], "velocity": VELOCITY}, {}, "have different times"),
        (
            {"depth": np.add(LEVEL, 200), "velocity": VELOCITY},
            {},
            "'depth' gives a depth of 30.*water surface elevations",
        ),
        ({"depth": DEPTH, "velocity": np.multiply(VELOCITY, 1e37)}, {}, "'velocity'.*no flood reaches"),
        ({"depth": DEPTH, "velocity": VELOCITY}, {"CRS": None}, "no CRS"),
    ],
)
def test_a_mesh_that_cannot_be_understood_is_refused(tmp_path, groups, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("import_mesh", **{**strip(tmp_path, **groups), **parameters})


@pytest.mark.parametrize("seed", range(5))
def test_points_are_found_in_the_cells_that_scipy_finds(seed):
    random = np.random.default_rng(seed)
    vertices, points = (random.normal(size=(count, 2)) ** 3 for count in (400, 3000))
    mesh = Delaunay(vertices)
    assert Cells(*vertices.T, mesh.simplices).locate(*points.T).tolist() == mesh.find_simplex(points).tolist()


def selafin(path):
    """Vertices, triangles, and each variable by step."""
    with FortranFile(path, header_dtype=">u4") as file:
        file.read_record("S1")
        names = [file.read_record("S32")[0][:16].decode().strip() for _ in range(file.read_ints(">i4")[0])]
        if file.read_ints(">i4")[9]:
            file.read_ints(">i4")
        _, triangles, _ = (file.read_ints(">i4") for _ in range(3))
        vertices = np.column_stack([file.read_reals(">f4") for _ in "xy"]).astype(float)
        steps = np.array([[file.read_reals(">f4") for _ in range(1 + len(names))][1:] for _ in range(41)])
    return vertices, triangles.reshape(-1, 3) - 1, dict(zip(names, steps.transpose(1, 0, 2)))


def test_malpasset_agrees_with_its_file_and_runs_through_to_life_loss(data, tmp_path):
    path = data / "meshes" / "malpasset_joined.slf"
    with pytest.raises(QgsProcessingException, match="no CRS"):
        run("import_mesh", MESH=path, UNITS=0)
    event = run("import_mesh", MESH=path, UNITS=0, CRS=crs_of(LOCAL))
    vertices, triangles, results = selafin(path)
    chosen = triangles[::23]
    depth, u, v = (results[name][:, chosen].mean(axis=2) for name in ("HAUTEUR D'EAU", "VITESSE U", "VITESSE V"))
    places = vertices[chosen].mean(axis=1)
    found = water_at(event, places)
    assert found["depth_m"] == approx(depth.max(axis=0).clip(0), abs=1e-4)
    assert found["vel_ms"] == approx(np.where(depth >= 0.01, np.hypot(u, v), 0).max(axis=0), abs=1e-4)
    assert (found["wet_before"] == (depth[0] > 0)).all()
    assert found["wet_before"].any()
    land = depth[0] <= 0
    early, late = (life_loss(event, places[land], LOCAL, minute, tmp_path) for minute in (-240, 10))
    assert late["PAR"] == 3 * np.count_nonzero(depth.max(axis=0)[land] > 0)
    assert 0 < early["LIFE_LOSS"] < late["LIFE_LOSS"] / 2


@pytest.mark.parametrize("parameters", [{}, {"LEVEL_GROUP": "Water Level"}], ids=["depth", "level"])
def test_tuflow_minds_the_active_flags(data, parameters):
    path = data / "meshes" / "EG17_001.2dm"
    cards = [each.split() for each in path.read_text().splitlines()]
    nodes = np.array([card[2:5] for card in cards if card[0] == "ND"], float)
    # A quarter is split along its first diagonal, whose middle is the mean of two corners.
    ends = np.array([card[2:6:2] for card in cards if card[0] == "E4Q"], int) - 1
    with h5py.File(path.with_suffix(".xmdf")) as file:
        groups = [file["EG17_001"][each][parameters.get("LEVEL_GROUP", "Depth")] for each in ("Temporal", "Maximums")]
        values, active = (np.concatenate([group[name][:] for group in groups]) for name in ("Values", "Active"))
    depth, active = (values - nodes[:, 2] * bool(parameters))[:, ends].mean(axis=2), active > 0
    assert (depth[~active] > 0.01).any()
    event = run("import_mesh", MESH=path, UNITS=0, CRS="EPSG:32760", **parameters)
    found = water_at(event, nodes[ends, :2].mean(axis=1), "EPSG:32760")
    assert found["depth_m"] == approx((depth * active).max(axis=0).clip(0), abs=1e-4)


def test_results_without_their_mesh_are_refused(data):
    with pytest.raises(QgsProcessingException, match="DATASETS"):
        run("import_mesh", MESH=data / "meshes" / "EG17_001.xmdf", UNITS=0)


def test_tuflows_netcdf_as_grids_and_as_a_mesh(data):
    path = data / "meshes" / "EG17_001.nc"
    with h5py.File(path) as file:
        x, y = np.meshgrid(file["x"][2:-2:3], file["y"][2:-2:3])
        depth, speed = (
            file[name][:, 2:-2:3, 2:-2:3].reshape(7, -1).clip(0) for name in ("depth", "magnitude_of_velocity")
        )
        top, fastest, dv = (
            np.ravel(file[f"maximum_{name}"][..., 2:-2:3, 2:-2:3]).clip(0)
            for name in ("depth", "magnitude_of_velocity", "z0")
        )
    top = np.maximum(top, depth.max(axis=0))
    fastest = np.maximum(fastest, np.where(depth >= 0.01, speed, 0).max(axis=0))
    for algorithm, source in (
        ("import_grids", {"FOLDER": path.parent, "DEPTH_PATTERN": path.name}),
        ("import_mesh", {"MESH": path}),
    ):
        event = run(algorithm, **source, UNITS=0, CRS="EPSG:32760")
        found = water_at(event, np.column_stack([x.ravel(), y.ravel()]), "EPSG:32760")
        wet = depth.max(axis=0) > 0
        assert found["depth_m"] == approx(top, abs=1e-4)
        assert found["vel_ms"] == approx(np.where(top >= 0.01, fastest, 0), abs=1e-4)
        assert (found["dv_m2s"] > np.where(top >= 0.01, dv, 0) - 1e-4).all()
        assert found["wet_min"][wet] == approx((np.argmax(depth > 0, axis=0)[wet] - 1).clip(0) * 30)


def test_anuga_has_depth_and_velocity_derived(data):
    path = data / "meshes" / "Small_catchment_testcase.sww"
    with netcdf_file(path, mmap=False) as file:
        triangles = file.variables["volumes"][::5]
        x, y, stage, bed, u, v = (
            file.variables[name][:].astype(float)[..., triangles].mean(axis=-1)
            for name in ("x", "y", "stage", "elevation", "xmomentum", "ymomentum")
        )
        places, depth = np.column_stack([x + file.xllcorner, y + file.yllcorner]), stage - bed
    found = water_at(run("import_mesh", MESH=path, UNITS=0, CRS="EPSG:32651"), places, "EPSG:32651")
    assert found["depth_m"] == approx(depth.max(axis=0), abs=1e-3)
    speed = np.where(depth >= 0.01, np.hypot(u, v) / depth.clip(0.01), 0)
    assert found["vel_ms"] == approx(speed.max(axis=0), abs=1e-3)
