"""Meshes in netCDF files. MDAL opens many of them, but drops the attributes that say what their values mean."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import cached_property
from pathlib import Path

import numpy as np

from ....common.arrays import Array
from ....common.errors import InputError
from ....storage.dates import epoch
from .. import cf
from ..cells import Cells
from ..netcdf import NetcdfArray, is_netcdf, read_netcdf
from ..netcdf_layouts import Arrays, Layout, in_model, layout_of
from ..netcdf_vectors import vectors, without_component
from ..quantities import VALUE, Variable
from .mesh_file import Group, MeshFile

_LAYERS = ("NumCells3D",)
# Names that say more than a model's own. The 3Di one is the lowest ground in the cell.
_BEDS = re.compile(r"Mesh2DFace_zcc|\w+_node_z|node_Zb|NetNode_z")
_YEAR_H = 8760


def open_netcdf_mesh(files: Sequence[Path], mesh_name: str) -> MeshFile | None:
    """None unless all of the files are netCDF, and the first has a layout that is known here."""
    if not all(map(is_netcdf, files)):
        return None
    contents = list(map(read_netcdf, files))
    layout = layout_of(contents[0], mesh_name)
    return NetcdfMesh(contents, layout) if layout else None


class NetcdfMesh:
    def __init__(self, contents: list[dict[str, NetcdfArray]], layout: Layout) -> None:
        self._arrays, self._layout = contents[0], layout
        self.limits = list(layout.limits)
        self.groups: dict[str, Group] = {}
        self._parts: dict[str, tuple[list[NetcdfArray], str | None]] = {}
        sizes = {name: size for array in self._arrays.values() for name, size in array.sizes.items()}
        for arrays in contents:
            placed = [each for each in arrays.values() if self._space(each)]
            if not placed or any(sizes[name] != each.sizes[name] for each in placed for name in self._space(each)):
                file = next((each.file for each in arrays.values()), "A file")
                raise InputError(
                    f"{file} holds no results on the mesh of {layout.x.file}. Give the mesh and results of the same "
                    "run."
                )
            for parts in vectors(placed):
                self._add(parts, arrays)
        self.crs = _crs(self._arrays) or next((each.crs() for (each, *_), _ in self._parts.values()), "")
        self.is_lon_lat = layout.x.text("units").casefold().startswith("degree")
        settings = self._arrays.get("inp")
        self.has_subgrid = "Mesh2DFace_zcc" in self._arrays or bool(settings and settings.text("subgrid") == "1")
        # 3Di gives no velocity in a cell that no water enters or leaves.
        self._is_still_without_velocity = "Mesh2DFace_xcc" in self._arrays

    def _space(self, array: NetcdfArray) -> tuple[str, ...]:
        """The dimensions by which it lies on the mesh, if it does."""
        places = (self._layout.on_faces, self._layout.on_vertices, _LAYERS if "idx3" in self._arrays else ())
        return next((each for each in places if each and array.sizes.keys() >= set(each)), ())

    def _add(self, parts: list[NetcdfArray], arrays: Arrays) -> None:
        first, space = parts[0], self._space(parts[0])
        others = [name for name in first.sizes if name not in space]
        clocks = {name: clock for name in others if (clock := _clock(arrays, name))}
        timed = [name for name in others if name in clocks or "time" in name.casefold()][:1]
        if any(first.sizes[name] != 1 for name in others if name not in timed) or not all(first.sizes.values()):
            return  # It has layers or corners, or is empty.
        clock = clocks.get(timed[0]) if timed else None
        if timed and clock is None and first.sizes[timed[0]] > 1:
            raise InputError(f"{first.file} does not give the times of its steps: '{timed[0]}' has no values.")
        times, units = (clock.read().tolist(), clock.text("units")) if clock else ([0.0], "")
        if unwritten := int(np.isnan(times).sum()):
            times = times[: max(len(times) - unwritten, 1)]
            if (
                len(times) > 1
                and (text := f"{first.file} is unfinished: its last steps were never written.") not in self.limits
            ):
                self.limits.append(text)
        # TUFLOW FV counts hours from 1990, without saying so, when it is run on dates.
        is_dated = " since " in units or bool(clock and clock.name == "ResTime" and times[0] > _YEAR_H)
        date = datetime(1990, 1, 1) if is_dated and " since " not in units else epoch(units)
        about = cf.variable_of(first.name, first.attributes)
        title = first.text("long_name") or first.name
        if len(parts) > 1:
            about, title = about._replace(names=tuple(map(without_component, about.names))), without_component(title)
        elif cf.is_component(about):
            about = about._replace(names=(first.name + " component",))
        if _BEDS.fullmatch(first.name) or (about.is_downward and not timed and about.meaning() == ("depth", VALUE)):
            about = Variable(("Bed Elevation", *about.names), *about[1:])
        group = Group(about, times, units, space == self._layout.on_vertices, first.file, is_dated, date)
        if title in self.groups and self._parts[title][0][0].file != first.file:
            if len(times) > 1 and len(self.groups[title].times) > 1:
                raise InputError(f"{first.file} and another file both hold '{title}'. Give one run's results.")
        elif title in self.groups:
            title = first.name
        if title not in self.groups or len(times) > 1:
            self.groups[title], self._parts[title] = group, (parts, next(iter(timed), None))

    @cached_property
    def _shape(self) -> tuple[Cells, Array]:
        """And which of the file's faces those cells are."""
        with _as_expected(self._layout.x.file):
            x, y, rings = self._layout.shape()
        faces = np.arange(len(rings))[in_model(self._arrays, self._layout)]
        if not len(x):
            faces = faces[:0]
        is_placed = (np.isfinite(x + y)[rings[faces]] | (rings[faces] < 0)).all(axis=1)
        faces = faces[is_placed & (rings[faces, :3] >= 0).all(axis=1) & (rings.shape[1] > 2)]
        if not len(faces):
            raise InputError(f"The mesh in {self._layout.x.file} has no faces.")
        if self.is_lon_lat and 180 < np.nanmin(x) <= np.nanmax(x) <= 360:
            x = x - 360
        used = rings[faces[0], 0]
        return Cells(np.where(np.isnan(x + y), x[used], x), np.where(np.isnan(x + y), y[used], y), rings[faces]), faces

    def cells(self) -> Cells:
        return self._shape[0]

    def values(self, group: str, step: int) -> Array:
        parts, time = self._parts[group]
        space, columns = self._space(parts[0]), []
        for part in parts:
            values = part.read({time: step} if time else {})
            values = np.moveaxis(values, [list(part.sizes).index(each) for each in space], range(len(space))).ravel()
            with _as_expected(part.file):
                columns.append(self._depth_averaged(values, time, step) if space == _LAYERS else values)
        table = np.column_stack(columns)
        if self._is_still_without_velocity and len(parts) > 1:
            table = np.nan_to_num(table)
        return table if self.groups[group].is_on_vertices else table[self._shape[1]]

    def _depth_averaged(self, values: Array, time: str | None, step: int) -> Array:
        """TUFLOW FV lists each cell's layers from the top down, and the faces between them likewise."""
        layers = self._arrays["NL"].read().astype(np.int64)
        cell, thickness = np.repeat(np.arange(len(layers)), layers), np.ones(len(values))
        if time and layers.max() > 1:
            heights, top = self._arrays["layerface_Z"].read({time: step}).ravel(), np.arange(len(values)) + cell
            thickness = np.nan_to_num(heights[top] - heights[top + 1]).clip(1e-12)
        return np.bincount(cell, values * thickness) / np.bincount(cell, thickness)

    def active(self, group: str, step: int, cells: Array) -> Array:
        time, status = self._parts[group][1], self._arrays.get("stat")
        if status and time and tuple(status.sizes) == (time, *self._layout.on_faces):
            return status.read({time: step}).ravel()[self._shape[1][cells]] != 0
        return np.ones(len(cells), bool)


@contextmanager
def _as_expected(file: str) -> Iterator[None]:
    try:
        yield
    except (IndexError, KeyError, ValueError) as error:
        raise InputError(
            f"{file} is damaged or incomplete: the arrays that describe its mesh do not fit together ({error})."
        ) from error


def _clock(arrays: Arrays, dimension: str) -> NetcdfArray | None:
    along = [each for each in arrays.values() if tuple(each.sizes) == (dimension,)]
    for each in sorted(along, key=lambda each: each.name != dimension):
        if each.name == dimension and (cf.time_unit_min(each.text("units")) or "time" in dimension.casefold()):
            return each
        if each.text("standard_name") == "time" or each.name.casefold() in ("time", "times", "restime"):
            return each
    return None


def _crs(arrays: Arrays) -> str:
    for name in ("crs_wkt", "spatial_ref", "wkt", "EPSG_code", "epsg_code", "epsg"):
        for text in (each.text(name).strip() for each in arrays.values()):
            if code := re.fullmatch(r"(?:EPSG:)?([1-9]\d{3,5})", text, re.IGNORECASE):
                return f"EPSG:{code[1]}"
            if "[" in text:
                return text
    return ""
