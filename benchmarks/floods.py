"""What it costs to sample a large flood."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from osgeo import gdal
from pyproj import CRS

from highground.engine.common.monitor import Monitor
from highground.engine.hydraulics.event import FloodEvent
from highground.engine.hydraulics.event_file import event_of, read_event, write_event
from highground.engine.hydraulics.readers.grid_import import SeriesSource, describe_series
from highground.engine.hydraulics.readers.grids import STEP_GRIDS
from highground.engine.hydraulics.readers.hecras import describe_plan
from highground.engine.hydraulics.readers.metadata import FloodMetadata
from highground.engine.hydraulics.sampling import read_hydrographs, single_points

from .measure import best_in_turns, best_seconds, peak_of_process_gb, print_table
from .towns import LOCAL, settings

SIDE, STEPS, POINTS = 1000, 200, 100_000
_ARRAYS = {"Water Surface": SIDE**2 + 1, "Face Velocity": 2 * SIDE * (SIDE + 1)}


def _sample(event: FloodEvent, count: int, side_m: float) -> float:
    """Finding the cells, reading, checking and thinning. Gives the share of the points that get wet."""
    places = single_points(*np.random.default_rng(1).uniform(0, side_m, (2, count)))
    water = read_hydrographs(event, places, settings("light").evacuation.hydrograph_tolerance, True, Monitor())
    return float((water.max_depth_m() > 0).mean())


def _peak_gb(event: Path, count: int, side_m: float) -> float:
    """In a process of its own."""
    return float(subprocess.check_output([sys.executable, "-m", __name__, event, str(count), str(side_m)]))


def _write_plan(path: Path, compression: str | None) -> None:
    """A wave that crosses the middle half of a square."""
    from tests.support.plans import SERIES, Plan

    with Plan(path, LOCAL, np.arange(STEPS) * 2) as plan:
        plan.name_areas("Valley")
        plan.area("Valley", SIDE, SIDE)
        row, column = np.divmod(np.arange(SIDE**2 + 1, dtype=np.float32), SIDE)
        peak = (4.5 * (1 - (4 * row / SIDE - 2) ** 2)).clip(0) * np.random.default_rng(1).uniform(0.9, 1, len(row))
        beside = plan["Geometry/2D Flow Areas/Valley/Faces Cell Indexes"][:].min(axis=1)
        level, velocity = (
            plan.create_dataset(
                f"{SERIES}/2D Flow Areas/Valley/{name}",
                (STEPS, width),
                "f4",
                chunks=(1, width),
                compression=compression,
            )
            for name, width in _ARRAYS.items()
        )
        for step in range(STEPS):
            age = np.maximum(2 * step - column / 10, 0) / 60
            depth = ((peak + 1) * age * np.exp(1 - age) - 1).clip(0).astype(np.float32)
            level[step], velocity[step] = 100 + depth, np.sqrt(depth)[beside]


def _read_once(path: Path) -> None:
    import h5py

    from tests.support.plans import SERIES

    with h5py.File(path) as plan:
        for name in _ARRAYS:
            for _ in plan[f"{SERIES}/2D Flow Areas/Valley/{name}"]:
                pass


def large_plan() -> None:
    rows = []
    for compression in ("gzip", None):
        with tempfile.TemporaryDirectory() as folder:
            path, metadata = (
                Path(folder) / "a.hdf",
                FloodMetadata(Path(folder) / "e.json", None, None, 0, "", None, False),
            )
            _write_plan(path, compression)
            write_event(event_of(describe_plan(path, "", None, metadata, Monitor()), metadata.output, {}))
            reading, sampling = best_in_turns(
                lambda path=path: best_seconds(lambda: _read_once(path), 1),
                lambda file=metadata.output: best_seconds(lambda: _sample(read_event(file, {}), POINTS, 10 * SIDE), 1),
            )
            kind = f"{'Compressed' if compression else 'Not compressed'}, {path.stat().st_size / 1e9:.1f} GB"
            peak = _peak_gb(metadata.output, POINTS, 10 * SIDE)
            rows.append([kind, f"{reading:.1f} s", f"{sampling:.1f} s", f"{peak:.2f} GB"])
    head = ["Plan", "Reading with h5py", "Extracting hydrographs", "Peak memory"]
    print_table(f"{POINTS:,} points from {SIDE**2:,} cells and {STEPS} steps", head, rows)


def sparse_raster() -> None:
    side = 50_000
    with tempfile.TemporaryDirectory() as name:
        folder, houses = Path(name), np.random.default_rng(1).uniform(0, side, (2, 10)).astype(int).T.tolist()
        for file in ("depth0", "depth10", "speed0", "speed10"):
            options = ["TILED=YES", "SPARSE_OK=YES", "COMPRESS=DEFLATE", "BIGTIFF=YES"]
            grid = gdal.GetDriverByName("GTiff").Create(f"{name}/{file}.tif", side, side, 1, gdal.GDT_Float32, options)
            grid.SetGeoTransform((0, 1, 0, side, 0, -1))
            grid.SetProjection(CRS(LOCAL).to_wkt())
            for x, y in houses:
                grid.WriteRaster(x, side - 1 - y, 1, 1, np.float32(2).tobytes())
            del grid
        metadata = FloodMetadata(folder / "e.json", "metres", "minutes", 0, "", None, False)
        patterns = dict(zip(STEP_GRIDS, ("depth*", "speed*", "")))
        source = SeriesSource(folder, patterns, dict.fromkeys(STEP_GRIDS, ""), None, None, False, {})
        write_event(event_of(describe_series(source, metadata, Monitor()), metadata.output, {}))
        wet, peak = _sample(read_event(metadata.output, {}), 10, side), _peak_gb(metadata.output, 10, side)
    head = ["Houses found wet", "Peak memory"]
    print_table(
        f"Ten houses on sparse grids of {side:,} by {side:,}", head, [[f"{wet * 10:.0f}", f"{peak * 1e3:.0f} MB"]]
    )


if __name__ == "__main__":
    from highground.engine.hydraulics.import_check import check_flood

    flood = read_event(Path(sys.argv[1]), {})
    check_flood(flood, Monitor())
    _sample(flood, int(sys.argv[2]), float(sys.argv[3]))
    print(peak_of_process_gb())
