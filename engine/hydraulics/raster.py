"""Cell values at points, read from a raster a window at a time."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geo import Points

WINDOW_CELLS = 1024


@dataclass(frozen=True)
class Layout:
    """Where a raster's cells lie. It may be rotated or south-up."""

    transform: tuple[float, ...]
    width: int
    height: int

    def cells(self, x: Array, y: Array) -> tuple[Array, Array, Array]:
        """Which points lie on the raster, and the column and row of those that do."""
        x0, a, b, y0, c, d = self.transform
        with np.errstate(invalid="ignore"):
            if b == c == 0:
                column, row = (x - x0) / a, (y - y0) / d
            else:
                column = (d * (x - x0) - b * (y - y0)) / (a * d - b * c)
                row = (a * (y - y0) - c * (x - x0)) / (a * d - b * c)
        inside = (column >= 0) & (column < self.width) & (row >= 0) & (row < self.height)
        return inside, column[inside].astype(np.int64), row[inside].astype(np.int64)

    def at(self, column: Array, row: Array) -> tuple[Array, Array]:
        x0, a, b, y0, c, d = self.transform
        return x0 + a * column + b * row, y0 + c * column + d * row

    def corners(self) -> tuple[Array, Array]:
        return self.at(np.array([0, 1, 1, 0]) * self.width, np.array([0, 0, 1, 1]) * self.height)

    def cell_m(self, crs: str) -> float:
        x, y = self.at(self.width / 2 + np.array([1, 0, 0]), self.height / 2 + np.array([0, 0, 1]))
        return float(Points("flood", crs, x, y).steps_m().min())


class Raster:
    def __init__(self, path: Path) -> None:
        from osgeo import gdal

        self.path = path
        if not path.exists():
            raise InputError(f"{path} does not exist. If the flood's files have moved, import them again.")
        try:
            self._dataset = gdal.Open(str(path))
        except RuntimeError:  # Whether GDAL raises or returns None is a global setting that is not ours.
            self._dataset = None
        if self._dataset is None:
            raise InputError(f"{path} cannot be read as a raster: {gdal.GetLastErrorMsg()}")
        if self._dataset.RasterCount != 1:
            raise InputError(f"{path} has {self._dataset.RasterCount} bands. Give one band a file.")
        transform = self._dataset.GetGeoTransform(can_return_null=True)
        if transform is None:
            raise InputError(f"{path} is not georeferenced: it does not say where its cells lie.")
        self.layout = Layout(tuple(transform), self._dataset.RasterXSize, self._dataset.RasterYSize)
        self.crs: str = self._dataset.GetProjection()
        self._band = self._dataset.GetRasterBand(1)

    def files(self) -> list[Path]:
        """The file itself and those that it depends on, without QGIS's cached statistics."""
        names = self._dataset.GetFileList() or []
        return [Path(name) for name in names if Path(name).is_file() and not name.endswith((".xml", ".ovr"))]

    def declared_unit(self) -> str | None:
        unit = (self._band.GetUnitType() or self._dataset.GetMetadataItem("UNITS") or "").casefold()
        if unit in ("m", "metre", "metres", "meter", "meters"):
            return "metres"
        return "feet" if unit in ("ft", "foot", "feet", "us survey foot") else None

    def read(self, window: tuple[int, int, int, int], cells: tuple[Array, Array]) -> Array:
        """The chosen rows and columns of a window, with NaN for no data."""
        from osgeo import gdal

        try:
            content = self._band.ReadRaster(*window, buf_type=gdal.GDT_Float64)
        except RuntimeError:
            content = None
        if content is None:
            raise InputError(f"{self.path} is damaged or incomplete: {gdal.GetLastErrorMsg()}")
        values = np.frombuffer(content).reshape(window[3], window[2])[cells]
        nodata = self._band.GetNoDataValue()
        if nodata is not None:
            # A float32 cell seldom equals the float64 that declares it.
            values[np.isclose(values, nodata, rtol=1e-6, atol=0)] = np.nan
        return values * (self._band.GetScale() or 1.0) + (self._band.GetOffset() or 0.0)


class Sampler:
    """Reads many rasters at the same points, working out the windows once for each layout."""

    def __init__(self, points: Points) -> None:
        self._points = points
        self._windows: dict[tuple[str, Layout], list[Any]] = {}

    def read(self, path: Path) -> Array:
        """The cell that each point stands in; NaN off the raster and for no data."""
        raster = Raster(path)
        key = (raster.crs or self._points.crs, raster.layout)
        if key not in self._windows:
            self._windows[key] = self._plan(*key)
        values = np.full(len(self._points), np.nan)
        for window, cells, members in self._windows[key]:
            values[members] = raster.read(window, cells)
        return values

    def _plan(self, crs: str, layout: Layout) -> list[Any]:
        moved = self._points.to(crs)
        inside, column, row = layout.cells(moved.x, moved.y)
        if not inside.any():
            return []
        tile = row // WINDOW_CELLS * layout.width + column // WINDOW_CELLS
        order = np.argsort(tile, kind="stable")
        members = np.flatnonzero(inside)
        plan = []
        for part in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1):
            left, top = int(column[part].min()), int(row[part].min())
            columns, rows = column[part] - left, row[part] - top
            window = (left, top, int(columns.max()) + 1, int(rows.max()) + 1)
            plan.append((window, (rows, columns), members[part]))
        return plan
