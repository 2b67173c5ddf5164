"""Crop damage over a very large raster."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from osgeo import gdal
from pyproj import CRS

from .measure import best_seconds, peak_of_process_gb, print_table
from .through_qgis import DATA, in_qgis, run

SIDE, STRIP = 10_000, 500


def _create(path: Path, kind: int) -> gdal.Dataset:
    grid = gdal.GetDriverByName("GTiff").Create(str(path), SIDE, SIDE, 1, kind, ["COMPRESS=DEFLATE"])
    grid.SetGeoTransform((0, 30, 0, 2e6, 0, -30))
    grid.SetProjection(CRS("EPSG:5070").to_wkt())
    return grid


def _read(paths: list[Path]) -> None:
    for path in paths:
        grid = gdal.Open(str(path))
        for first in range(0, SIDE, STRIP):
            grid.ReadRaster(0, first, SIDE, STRIP)
            grid.FlushCache()


@in_qgis("crops")
def large_cropland() -> None:
    """The Kansas clip, tiled, under a flood on the same cells."""
    clip = np.frombuffer(gdal.Open(str(DATA / "crops" / "kansas-cdl-2021.tif")).ReadRaster(), np.uint8)
    across = np.linspace(-2, 2, SIDE, dtype=np.float32)
    depth = np.tile((1 - across**2).clip(0), (STRIP, 1)) * np.random.default_rng(1).uniform(1, 1.1, (STRIP, SIDE))
    strips = {"crops": np.tile(clip.reshape(STRIP, -1), SIDE // STRIP), "depth": depth, "hours": 200 * depth}
    with tempfile.TemporaryDirectory() as name:
        paths = {each: Path(name) / f"{each}.tif" for each in strips}
        for each, strip in strips.items():
            grid = _create(paths[each], gdal.GDT_Byte if each == "crops" else gdal.GDT_Float32)
            for first in range(0, SIDE, STRIP):
                grid.WriteRaster(
                    0, first, SIDE, STRIP, (strip if each == "crops" else np.float32(strip).round(2)).tobytes()
                )
                grid.FlushCache()
            del grid
        grids = {"MAX_DEPTH": str(paths["depth"]), "DURATION": str(paths["hours"]), "ARRIVAL_TIME": 0}
        event = run("import_summary_grids", **grids, UNITS=0, TIME_UNITS=2, WITHOUT_VELOCITY=True)
        inputs = {"EVENT": event, "CROPS": str(paths["crops"]), "BUDGETS": str(DATA / "crops"), "DATE": "2021-06-15"}
        reading = best_seconds(partial(_read, list(paths.values())), 2)
        whole = best_seconds(partial(run, "crop_damage", **inputs, OUTPUT=f"{name}/damage.tif"), 1)
    row = [f"{reading:.1f} s", f"{whole:.1f} s", f"{peak_of_process_gb():.2f} GB"]
    print_table("Crops", ["Reading with GDAL", "Crop damage", "Peak memory"], [row])
