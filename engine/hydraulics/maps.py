"""Rasters of a flood's greatest values and timing."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..geometry.shapes import Points
from ..settings.shown_units import amount
from .event import FloodEvent
from .geotiff import write_raster
from .raster import Layout
from .sampling import single_points
from .summary import summarise

_USUAL_CELLS, _MOST_CELLS, _BATCH_CELLS = 1_000_000, 100_000_000, 1_000_000
_SHOWN = {
    "depth_m": "maximum depth",
    "vel_ms": "maximum velocity",
    "dv_m2s": "maximum DV",
    "dv2_m3s2": "maximum DV²",
    "arrive_min": "arrival time",
    "dur_min": "duration",
}


def write_maps(
    event: FloodEvent, paths: Mapping[str, Path], depth_m: float, cell_m: float | None, monitor: Monitor
) -> None:
    """`paths` is by the name of a summary's column. Dry is no data."""
    grids, layout = summary_grids(event, {"depth_m", *paths}, depth_m, cell_m, monitor)
    monitor.info(f"The maps have cells of {amount(layout.cell_m(event.crs), '_m', '.3g')}.")
    for name, path in paths.items():
        grid = np.where(grids["depth_m"] > (depth_m if name == "dur_min" else 0), grids[name], np.nan)
        if not np.isfinite(grid).any():
            monitor.warn(
                f"The map of {_SHOWN.get(name, name)} is empty. The flood does not provide that quantity, or is not "
                "deep enough anywhere."
            )
        # Its legend may be in feet, so an import that takes its cells for feet must be able to tell.
        write_raster(path, grid, layout.transform, event.crs, "m" if name == "depth_m" else "")


def summary_grids(
    event: FloodEvent, names: Iterable[str], depth_m: float, cell_m: float | None, monitor: Monitor
) -> tuple[dict[str, Array], Layout]:
    """Some columns of the summary, at the centre of each cell of a grid over the whole flood."""
    layout = layout_over(event.extent(), cell_m, event.cell_m(), _MOST_CELLS)
    grids = {name: np.empty(layout.height * layout.width, np.float32) for name in names}
    for cells, x, y, part in cell_batches(layout, monitor):
        found, _ = summarise(event, single_points(x, y), depth_m, False, part)
        for name, grid in grids.items():
            grid[cells] = found[name]
    return {name: grid.reshape(layout.height, layout.width) for name, grid in grids.items()}, layout


def layout_over(extent: Points, cell_m: float | None, finest_m: float, most_cells: int) -> Layout:
    """North-up square cells: of a chosen size, or else the finest, or larger if that would make over a million."""
    west, north, width, height = extent.x.min(), extent.y.max(), np.ptp(extent.x), np.ptp(extent.y)
    unit_m = (
        Points(extent.name, extent.crs, np.array([west, west + width]), np.array([north, north])).steps_m()[0] / width
    )
    cell = cell_m / unit_m if cell_m else max(finest_m / unit_m, np.sqrt(width * height / _USUAL_CELLS))
    # A whole number of cells across, so that a map of a grid falls on that grid's own cells.
    columns = max(round(width / cell), 1)
    cell = width / columns
    rows = int(np.ceil(height / cell - 1e-6))
    if rows * columns > most_cells:
        size = amount(cell_m or cell * unit_m, "_m", "g")
        raise InputError(
            f'Maps with cells of {size} would have {rows * columns:,} cells. Give a larger "Cell size of the maps".'
        )
    return Layout((west, cell, 0, north, 0, -cell), columns, rows)


def cell_batches(layout: Layout, monitor: Monitor) -> Iterator[tuple[slice, Array, Array, Monitor]]:
    """Runs of cells in reading order, with their centres and their part of the progress."""
    cells = layout.width * layout.height
    for first in range(0, cells, _BATCH_CELLS):
        last = min(first + _BATCH_CELLS, cells)
        row, column = np.divmod(np.arange(first, last), layout.width)
        x, y = layout.at(column + 0.5, row + 0.5)
        yield slice(first, last), x, y, monitor.part(first / cells, last / cells)
