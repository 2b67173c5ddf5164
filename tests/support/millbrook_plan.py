"""The demo's dam break as the results of a HEC-RAS plan, for the tutorials and their screenshots."""

import shutil
from datetime import datetime, timedelta

import numpy as np
from osgeo import gdal

from highground.engine.demo import flood
from support.plans import SERIES, Plan

BREACH_MIN = 60


def _cells(path):
    """From the south-west, as the plan numbers them."""
    dataset = gdal.Open(str(path))
    values = dataset.ReadAsArray()[::-1]
    return np.where(np.isfinite(values) & (values > 0), values, 0)


def write_millbrook_plan(inputs, folder):
    """From the demo's `inputs` folder. All of the flow runs east, down the valley."""
    (folder / "Terrain").mkdir(parents=True)
    shutil.copy(inputs / "terrain.tif", folder / "Terrain" / "Terrain.valley.tif")
    ground, minutes = _cells(inputs / "terrain.tif"), [0, *(BREACH_MIN + each for each in flood.TIMES_MIN)]
    depths, speeds = (
        [_cells(inputs / "Millbrook dam break" / f"{name}_{each:03d}.tif") for each in (0, *flood.TIMES_MIN)]
        for name in ("depth", "velocity")
    )
    with Plan(path := folder / "Millbrook.p01.hdf", flood.CRS, minutes) as plan:
        plan.name_areas("Valley")
        faces = len(plan.area("Valley", *ground.shape[::-1]))
        area = plan["Geometry/2D Flow Areas/Valley"]
        south_west = (flood.ORIGIN[0], flood.ORIGIN[1] - flood.HALF_WIDTH_M)
        area["FacePoints Coordinate"][:] = area["FacePoints Coordinate"][:] * flood.CELL_M / 10 + south_west
        area["Cells Minimum Elevation"][:-1] = ground.ravel()
        beside = [np.pad(each, ((0, 0), (1, 1)), "edge") for each in speeds]
        eastward = [((each[:, 1:] + each[:, :-1]) / 2).ravel() for each in beside]
        plan.results(
            "Valley",
            [np.append(ground + each, 0) for each in depths],
            [np.pad(each, (0, faces - len(each))) for each in eastward],
        )
        moments = (datetime(2030, 1, 1) + timedelta(minutes=each) for each in minutes)
        plan[f"{SERIES}/Time Date Stamp"][:] = np.array([f"{each:%d%b%Y %H:%M:%S}".upper() for each in moments], "S19")
        plan["Geometry"].attrs["Terrain Filename"] = np.bytes_(r".\Terrain\Terrain.hdf")
        plan.breach("SA 2D Area Conn/Dam", BREACH_MIN)
    return path
