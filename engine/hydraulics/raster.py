"""Cell values at points, read from a raster a window at a time."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..geometry.shapes import Points

WINDOW_CELLS = 1024
_FEW_POINTS = 8


@dataclass(frozen=True)
class Layout:
    """Where a raster's cells lie. It may be rotated or south-up."""

    transform: tuple[float, ...]
    width: int
    height: int

    def places(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Columns and rows, with their fractions."""
        x0, a, b, y0, c, d = self.transform
        with np.errstate(invalid="ignore"):
            if b == c == 0:
                return (x - x0) / a, (y - y0) / d
            return (d * (x - x0) - b * (y - y0)) / (a * d - b * c), (a * (y - y0) - c * (x - x0)) / (a * d - b * c)

    def cells(self, x: Array, y: Array) -> tuple[Array, Array, Array]:
        """Which points lie on the raster, and the column and row of those that do."""
        column, row = self.places(x, y)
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


class Band(NamedTuple):
    """One grid: a file, and within it a netCDF variable and a band. Band 0 is the only one."""

    path: Path
    variable: str = ""
    number: int = 0
    factor: float = 1.0
    """What turns its values into the flood's units, where the file states units of its own."""

    def __str__(self) -> str:
        return self.path.name + f":{self.variable}" * bool(self.variable) + f" band {self.number}" * bool(self.number)


def open_dataset(path: Path, variable: str = "") -> Any:
    from osgeo import gdal

    try:
        dataset = gdal.Open(f'NETCDF:"{path}":{variable}' if variable else str(path))
    except RuntimeError:  # Whether GDAL raises or returns None is a global setting that is not ours.
        dataset = None
    if dataset is None:
        raise InputError(f"{Band(path, variable)} cannot be read as a raster: {gdal.GetLastErrorMsg()}")
    return dataset


class Raster:
    def __init__(self, band: Band) -> None:
        self.name, self._dataset = str(band), open_dataset(band.path, band.variable)
        transform = self._dataset.GetGeoTransform(can_return_null=True)
        self.choose(band)
        if transform is None:
            raise InputError(f"{band} is not georeferenced: it does not say where its cells lie.")
        self.layout = Layout(tuple(transform), self._dataset.RasterXSize, self._dataset.RasterYSize)

    @property
    def crs(self) -> str:
        """GDAL takes ten times as long over this as over opening a GeoTIFF."""
        return str(self._dataset.GetProjection())

    def choose(self, band: Band) -> None:
        bands = self._dataset.RasterCount
        if not bands or band.number > bands or (not band.number and bands > 1):
            raise InputError(f"{band} must be a single grid, but the file has {bands} bands.")
        self.name, self._band = str(band), self._dataset.GetRasterBand(band.number or 1)

    def files(self) -> list[Path]:
        """The file itself and those that it depends on, without QGIS's cached statistics."""
        names = self._dataset.GetFileList() or []
        files = [Path(name) for name in names if Path(name).is_file() and not name.endswith((".xml", ".ovr"))]
        for file in files:  # This grows as virtual rasters within virtual rasters are opened.
            if file.suffix.casefold() == ".vrt":
                inner = map(Path, open_dataset(file).GetFileList() or [])
                known = {each.resolve() for each in files}
                files += [
                    e for e in inner if e.is_file() and e.suffix not in (".xml", ".ovr") and e.resolve() not in known
                ]
        return files

    def forget(self) -> None:
        """GDAL would otherwise keep what it has read, up to a twentieth of the computer's memory."""
        self._dataset.FlushCache()

    def declared_unit(self) -> str | None:
        unit = (self._band.GetUnitType() or self._dataset.GetMetadataItem("UNITS") or "").casefold()
        if unit in ("m", "metre", "metres", "meter", "meters"):
            return "metres"
        if unit in ("cm", "mm"):
            return unit
        return "feet" if unit in ("ft", "foot", "feet", "us survey foot") else None

    def attributes(self) -> dict[str, str]:
        """Those of a netCDF variable, which GDAL also keeps when it converts one. NETCDF_VARNAME is its name."""
        found = dict(self._band.GetMetadata() or {})
        return found if "NETCDF_VARNAME" in found else {}

    def read(self, window: tuple[int, int, int, int], cells: tuple[Array, Array]) -> Array:
        """The chosen rows and columns of a window, with NaN for no data."""
        from osgeo import gdal

        try:
            content = self._band.ReadRaster(*window, buf_type=gdal.GDT_Float64)
        except RuntimeError:
            content = None
        if content is None:
            raise InputError(f"{self.name} is damaged or incomplete: {gdal.GetLastErrorMsg()}")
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
        self._open: dict[tuple[Path, str], Raster] = {}

    def read(self, band: Band) -> Array:
        """The cell that each point stands in; NaN off the raster and for no data."""
        if band.number and band[:2] in self._open:
            raster = self._open[band[:2]]
            raster.choose(band)
        else:
            raster = Raster(band)
            if band.number:
                self._open[band[:2]] = raster
        key = (raster.crs or self._points.crs, raster.layout)
        if key not in self._windows:
            self._windows[key] = self._plan(*key)
        values, row = np.full(len(self._points), np.nan), 0
        for window, cells, members in self._windows[key]:
            if window[1] // WINDOW_CELLS > row:
                raster.forget()
            values[members], row = raster.read(window, cells), window[1] // WINDOW_CELLS
        raster.forget()
        return values * band.factor

    def _plan(self, crs: str, layout: Layout) -> list[Any]:
        moved = self._points.to(crs)
        inside, column, row = layout.cells(moved.x, moved.y)
        if not inside.any():
            return []
        tile = row // WINDOW_CELLS * layout.width + column // WINDOW_CELLS
        order = np.argsort(tile, kind="stable")
        members = np.flatnonzero(inside)
        plan = []
        tiles = np.split(order, np.flatnonzero(np.diff(tile[order])) + 1)
        # A few scattered points are read one by one, not with all that lies between them.
        for part in (each for tile in tiles for each in (tile[:, None] if len(tile) <= _FEW_POINTS else [tile])):
            left, top = int(column[part].min()), int(row[part].min())
            columns, rows = column[part] - left, row[part] - top
            window = (left, top, int(columns.max()) + 1, int(rows.max()) + 1)
            plan.append((window, (rows, columns), members[part]))
        return plan
