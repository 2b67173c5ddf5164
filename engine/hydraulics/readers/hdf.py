"""HDF5 files through GDAL's multidimensional API. The Python package h5py is not shipped with QGIS."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...common.installation import require_driver

_BLOCK_VALUES = 4_000_000


class Hdf:
    def __init__(self, path: Path) -> None:
        from osgeo import gdal

        require_driver("HDF5", path)
        self.name = path.name
        try:
            self._dataset = gdal.OpenEx(str(path), gdal.OF_MULTIDIM_RASTER, allowed_drivers=["HDF5"])
        except RuntimeError:
            self._dataset = None
        if self._dataset is None:
            raise InputError(
                f"{path} is not an HDF5 file, or is cut short. Wait for the model to finish, or copy it again."
            )

    def _group(self, path: str) -> Any:
        group = self._dataset.GetRootGroup()
        for name in filter(None, path.split("/")):
            if name not in (group.GetGroupNames() or ()):
                return None
            group = group.OpenGroup(name)
        return group

    def groups(self, path: str) -> list[str]:
        group = self._group(path)
        return list(group.GetGroupNames() or ()) if group else []

    def has(self, path: str) -> bool:
        folder, _, name = path.rpartition("/")
        group = self._group(folder)
        return bool(group) and name in (*(group.GetMDArrayNames() or ()), *(group.GetGroupNames() or ()))

    def attribute(self, path: str, *names: str) -> str:
        """The first of these that a group or an array has, as text; or else nothing."""
        owner = self._group(path) or (self._array(path) if self.has(path) else None)
        found = {each.GetName(): each for each in (owner.GetAttributes() if owner else ())}
        return next((_text(found[name].Read()) for name in names if name in found), "")

    def _array(self, path: str) -> Any:
        folder, _, name = path.rpartition("/")
        array = self._group(folder).OpenMDArray(name) if self.has(path) else None
        if array is None:
            raise InputError(
                f"{self.name} is incomplete: it has no '{path}'. Run the model again, with that output turned on."
            )
        return array

    def shape(self, path: str) -> tuple[int, ...]:
        return tuple(each.GetSize() for each in self._array(path).GetDimensions())

    def texts(self, path: str, field: str = "") -> list[str]:
        array = self._array(path)
        return [_text(each) for each in (array.GetView(f"['{field}']") if field else array).Read()]

    def numbers(self, path: str) -> Array:
        shape = self.shape(path)
        return self._read(path, [0] * len(shape), list(shape), False)

    def rows(self, path: str, columns: Array) -> Iterator[Array]:
        """Some columns of each row in turn, reading only the stretch of the array that holds them."""
        steps, _, *rest = self.shape(path)
        first, width = (int(columns.min()), int(np.ptp(columns)) + 1) if len(columns) else (0, 1)
        size, columns = max(_BLOCK_VALUES // width, 1), columns - first
        for row in range(0, steps, size):
            block = self._read(path, [row, first, *[0] * len(rest)], [min(size, steps - row), width, *rest], True)
            yield from block.take(columns, axis=1)

    def _read(self, path: str, start: list[int], count: list[int], is_single: bool) -> Array:
        from osgeo import gdal

        kind = gdal.ExtendedDataType.Create(gdal.GDT_Float32 if is_single else gdal.GDT_Float64)
        try:
            content = self._array(path).Read(start, count, buffer_datatype=kind) if all(count) else b""
        except RuntimeError:
            content = None
        if content is None:
            raise InputError(f"{self.name} is damaged: '{path}' cannot be read. Copy the file again.")
        return np.frombuffer(content, np.float32 if is_single else float).reshape(count)


def _text(value: Any) -> str:
    """HEC-RAS writes names in the Windows code page."""
    if isinstance(value, (bytes, bytearray)):
        value = value.decode("cp1252", "replace")
    return "" if value is None else str(value).strip()
