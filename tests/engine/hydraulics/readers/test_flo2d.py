"""FLO-2D: a made-up model against hand calculations, and a real one against h5py and its own text."""

import h5py
import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.floods import water_at
from support.scenes import FOOT, LOCAL, crs_of, run

RESULTS = "TIMDEP NETCDF OUTPUT RESULTS"
# Three cells of 10 in an L, and the corner that is missing.
PLACES = [(1, 1), (19, 9), (5, 15), (15, 15)]
SERIES = "0.5\n1 0 0\n2 0 0\n3 0 0\n1.5\n1 2 3 0 3 52\n2 1 1 1 0 51\n3 0 0\n2.5\n1 1 1\n2 0 0\n3 0 0\n"


def model(folder, **files):
    files = {"cadpts_dat": "1 5 5\n2 15 5\n3 5 15\n", "topo_dat": "5 5 50\n15 5 50\n5 15 50\n", **files}
    for name, content in files.items():
        (folder / ".".join(name.rsplit("_", 1))).write_text(content)
    return folder


def maxima(*values):
    return "".join(f"{cell} 0 0 {value}\n" for cell, value in enumerate(values, 1))


def imported(folder, **parameters):
    return run("import_flo2d", FOLDER=folder, **{"UNITS": 0, "CRS": crs_of(LOCAL), **parameters})


@pytest.mark.parametrize("form", ["text", "depths", "levels", "newer"])
def test_a_series_in_each_form(tmp_path, form):
    group = "TIMDEP OUTPUT RESULTS" if form == "newer" else RESULTS
    model(tmp_path, **({"timdep_out": SERIES} if form == "text" else {}))
    if form != "text":
        with h5py.File(tmp_path / "TIMDEP.HDF5", "w") as file:
            file[f"{group}/FLOW DEPTH/Times"] = [0.5, 1.5, 2.5]
            depths = np.float32([[0, 0, 0], [2, 1, 0], [1, 0, 0]])
            file[f"{group}/FLOW DEPTH/Values"] = depths + 50 * (form == "levels")
            file[f"{group}/Velocity/Values"] = np.float32([[0, 0, 0], [3, 1, 0], [1, 0, 0]])[:, :, None] * [0.6, -0.8]
    found = water_at(imported(tmp_path, HAZARD_TIME=30), PLACES, ARRIVAL_DEPTH=0.5)
    assert found["depth_m"] == approx([2, 1, 0, np.nan], nan_ok=True)
    assert found["dv_m2s"][:2] == approx([6, 1])
    assert found["arrive_min"][:2] == approx([15, 30])


def test_a_folder_of_maxima(tmp_path):
    files = {"depfp_out": maxima(10, 1, 0), "velfp_out": maxima(5, 1, 0), "vel_x_depth_out": maxima(20, 1, 0)}
    model(tmp_path, **files, timetwoft_out=maxima(1.5, 0, 0), cont_dat="2 0.1 2 1 0\n")
    event = imported(tmp_path, UNITS=1, HAZARD_TIME=30)
    assert event.warned("CONT.DAT", "meters")
    found = water_at(event, PLACES[:2])
    assert [found[name][0] for name in ("depth_m", "vel_ms", "dv_m2s")] == approx([10 * FOOT, 5 * FOOT, 20 * FOOT**2])
    assert found["arrive_min"] == approx([60, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("files", "parameters", "message"),
    [
        ({"timdep_out": SERIES}, {"CRS": None}, "no CRS"),
        ({"timdep_out": SERIES}, {"UNITS": None}, "UNITS"),
        ({"timdep_out": SERIES}, {"SOURCE": 1}, "no TIMDEP.HDF5"),
        ({"timdep_out": SERIES[:-12]}, {}, "cut short at 2.5 h"),
        ({"timdep_out": SERIES.replace("2 3 0", "******* 3 0")}, {}, "timdep.out, line 6"),
        ({"timdep_out": SERIES.replace("\n3 0 0", "\n9 0 0")}, {}, "has cells that cadpts.dat does not"),
        ({}, {}, "Run the model first"),
        ({"depfp_out": maxima(1, 1, 1)}, {}, "VELFP.OUT"),
        ({"depfp_out": maxima(1, 1, 1)}, {"WITHOUT_VELOCITY": True}, "ARRIVAL_TIME"),
        ({"depfp_out": maxima(1, 1)}, {"WITHOUT_VELOCITY": True, "ARRIVAL_TIME": 0}, "2 of the 3 cells"),
    ],
)
def test_an_incomplete_model_is_refused(tmp_path, files, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        imported(model(tmp_path, **files), **parameters)


def barn(data, folder="", **parameters):
    top = data / "flo2d" / "BarnHDF5"
    event = imported(top / folder, UNITS=1, CRS="EPSG:2223", **parameters)
    return top, water_at(event, np.loadtxt(top / "CADPTS.DAT")[:, 1:], "EPSG:2223")


def test_real_hdf5_whose_depths_are_levels(data):
    folder, found = barn(data, SOURCE=1)
    with h5py.File(folder / "TIMDEP.HDF5") as file:
        levels = file[f"{RESULTS}/FLOW DEPTH/Values"][:]
        depth = (levels - np.minimum(np.loadtxt(folder / "FPLAIN.DAT")[:, 6], levels[0])).clip(0) * FOOT
        speed = file[f"{RESULTS}/Velocity MAG/Values"][:] * FOOT
    assert found["depth_m"] == approx(depth.max(axis=0), abs=1e-3)
    # The model has lowered these two cells below the ground that it was given.
    assert found["depth_m"][10:12] / FOOT == approx(np.loadtxt(folder / "DEPFP.OUT")[10:12, 3], abs=0.03)
    assert found["vel_ms"] == approx(np.where(depth >= 0.01, speed, 0).max(axis=0), abs=1e-3)


def test_the_files_of_maxima_give_the_peaks_between_steps(data):
    (folder, found), (_, alone) = barn(data), barn(data, SOURCE=1)
    depth, speed = (np.loadtxt(folder / name)[:, 3] * FOOT for name in ("DEPFP.OUT", "VELFP.OUT"))
    assert (depth > alone["depth_m"] + 0.1).any()
    assert found["depth_m"] == approx(np.maximum(depth, alone["depth_m"]), abs=1e-3)
    assert found["vel_ms"] == approx(np.maximum(np.where(depth >= 0.01, speed, 0), alone["vel_ms"]), abs=1e-3)


def test_real_text(data):
    folder, found = barn(data, "TXT_TIMEDEP")
    lines = [each.split() for each in (folder / "TXT_TIMEDEP" / "TIMDEP.OUT").read_text().splitlines()]
    table = np.array([each for each in lines if len(each) > 1], float).reshape(21, 521, -1) * FOOT
    assert found["depth_m"] == approx(table[:, :, 1].max(axis=0))
    assert found["vel_ms"] == approx(np.where(table[:, :, 1] >= 0.01, table[:, :, 2], 0).max(axis=0))


def test_real_maxima(data):
    folder, found = barn(data, SOURCE=3)
    depth, hours = (np.loadtxt(folder / name)[:, 3] for name in ("DEPFP.OUT", "TIMETWOFT.OUT"))
    assert found["depth_m"] == approx(depth * FOOT)
    assert found["arrive_min"] == approx(np.where(hours > 0, hours * 60, np.nan), nan_ok=True)
