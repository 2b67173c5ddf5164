"""Asking an imported flood about some places, through Processing."""

import numpy as np
from osgeo import gdal

from support.scenes import LOCAL, TEMPORARY, layer, point, run, write_grid, write_json


def water_at(event, places, crs=LOCAL, **parameters):
    """The hydraulic summary's columns, with NaN for null."""
    points = layer("Point", [(point(x, y), {}) for x, y in places], crs)
    rows = run("hydraulic_summary", EVENT=event["OUTPUT"], INPUT=points, **parameters).rows()
    return {name: np.array([row[name] for row in rows], float) for name in rows[0] if name != "shape"}


def flat_terrain(folder, level=100):
    return write_grid(folder / "terrain.tif", np.full((100, 100), level), (-300, 10, 0, 500, 0, -10))


def cell_values(path, places):
    grid = gdal.Open(str(path))
    inverse = gdal.InvGeoTransform(grid.GetGeoTransform())
    cells = (map(int, gdal.ApplyGeoTransform(inverse, float(x), float(y))) for x, y in places)
    values = np.array([np.frombuffer(grid.ReadRaster(*each, 1, 1, buf_type=gdal.GDT_Float64))[0] for each in cells])
    return np.where(values == grid.GetRasterBand(1).GetNoDataValue(), np.nan, values)


def life_loss(event, places, crs, warning_min, folder):
    """A run with a family in a one-story wooden house at each place."""
    family = {"occtype": "RES1-1SNB", "bldgtype": "W", "stories": 1, "found_m": 0.3}
    family |= {"pop2amu65": 3, "pop2pmu65": 3, "pop2amo65": 0, "pop2pmo65": 0}
    houses = run("import_structures", INPUT=layer("Point", [(point(x, y), family) for x, y in places], crs))
    return run(
        "run_simulation",
        EVENT=event["OUTPUT"],
        STRUCTURES=houses["OUTPUT"],
        ALTERNATIVE=write_json(folder / "a.json", "alternative", warning={"issued_min": warning_min}),
        HOURS="2",
        ITERATIONS=100,
        STRUCTURE_RESULTS=TEMPORARY,
    )
