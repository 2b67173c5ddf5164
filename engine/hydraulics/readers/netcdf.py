"""netCDF files through GDAL's multidimensional API. The Python package netCDF4 is not shipped with QGIS."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...common.installation import require_driver

_ALL = ["SHOW_ALL=YES"]
_UNWRITTEN = 9e36
"""netCDF's own mark for a number that was never written is just above this."""


class NetcdfArray:
    def __init__(self, array: Any, file: str) -> None:
        self._array, self.file = array, file
        self.name: str = array.GetName()
        self.sizes: dict[str, int] = {each.GetName(): each.GetSize() for each in array.GetDimensions()}
        self.attributes: dict[str, Any] = {each.GetName(): _sound(each.Read()) for each in array.GetAttributes(_ALL)}

    def text(self, attribute: str) -> str:
        return "" if (value := self.attributes.get(attribute)) is None else str(value)

    def least_bytes(self) -> int:
        """GDAL widens some of the smaller types."""
        kind = self._array.GetDataType()
        is_wide = kind.GetNumericDataType() and kind.GetSize() >= 4
        return math.prod(self.sizes.values()) * (kind.GetSize() if is_wide else 1)

    def crs(self) -> str:
        with suppress(RuntimeError):
            if reference := self._array.GetSpatialRef():
                return str(reference.ExportToWkt())
        return ""

    def read(self, at: Mapping[str, int] | None = None) -> Array:
        """Unpacked, with NaN for no data. The dimensions in `at` are cut to that one place."""
        from osgeo import gdal

        at = at or {}
        start, count = [at.get(each, 0) for each in self.sizes], [1 if k in at else n for k, n in self.sizes.items()]
        try:
            kind = gdal.ExtendedDataType.Create(gdal.GDT_Float64)
            content = self._array.Read(start, count, buffer_datatype=kind) if all(count) else b""
        except RuntimeError:
            content = None
        if content is None:
            raise InputError(f"{self.file} is damaged or cut short: '{self.name}' cannot be read. Copy it again.")
        values = np.frombuffer(content).reshape(count)
        is_missing = ~(np.abs(values) < _UNWRITTEN)
        for mark in ("_FillValue", "missing_value", "dry_Value"):
            with suppress(KeyError, TypeError, ValueError):
                marks = np.atleast_1d(self.attributes[mark]).astype(float)
                is_missing |= np.isclose(values[..., None], marks, rtol=1e-7, atol=0).any(axis=-1)
        with suppress(TypeError, ValueError):
            ends = (self.attributes.get("valid_min", -np.inf), self.attributes.get("valid_max", np.inf))
            low, high = map(float, self.attributes.get("valid_range", ends))
            is_missing |= (values < low) | (values > high)
        return np.where(is_missing, np.nan, values * (self._array.GetScale() or 1) + (self._array.GetOffset() or 0))


def _sound(value: Any) -> Any:
    """Fortran models write text in any encoding."""
    value = value.encode("utf-8", "surrogateescape") if isinstance(value, str) else value
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else value


def _is_whole(path: Path, arrays: Mapping[str, NetcdfArray]) -> bool:
    """The library reads what is missing from a classic file as zeros."""
    with path.open("rb") as file:
        return file.read(3) != b"CDF" or path.stat().st_size >= sum(each.least_bytes() for each in arrays.values())


def is_netcdf(path: Path) -> bool:
    return path.suffix.casefold() in (".nc", ".nc4", ".cdf")


def read_netcdf(path: Path) -> dict[str, NetcdfArray]:
    from osgeo import gdal

    require_driver("netCDF", path)
    with suppress(RuntimeError):  # Whether GDAL raises or returns None is a global setting that is not ours.
        if dataset := gdal.OpenEx(str(path), gdal.OF_MULTIDIM_RASTER, allowed_drivers=["netCDF"]):
            root = dataset.GetRootGroup()
            arrays = filter(None, map(root.OpenMDArray, root.GetMDArrayNames(_ALL) or ()))
            if _is_whole(path, found := {each.GetName(): NetcdfArray(each, path.name) for each in arrays}):
                return found
    raise InputError(f"{path} is not a netCDF file, or is cut short. Wait for the model to finish, or copy it again.")
