"""Where the cells of a netCDF file lie: in UGRID, TUFLOW FV, 3Di, SFINCS and plain grids."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Callable, NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError, listing
from .netcdf import NetcdfArray

Arrays = Mapping[str, NetcdfArray]
_AXES = {
    "x": ("x", "lon", "longitude", "projection_x_coordinate", "easting"),
    "y": ("y", "lat", "latitude", "projection_y_coordinate", "northing"),
}
_3DI_GROUNDWATER = (2, 6)


class Layout(NamedTuple):
    x: NetcdfArray
    """The array that holds the first coordinate, for what its attributes say."""
    shape: Callable[[], tuple[Array, Array, Array]]
    """The x and y of the vertices, and each face's ring of them, filled up with -1."""
    on_faces: tuple[str, ...]
    on_vertices: tuple[str, ...]
    """The dimensions that an array of values has in either place."""
    limits: tuple[str, ...] = ()
    is_plain_grid: bool = False


def layout_of(arrays: Arrays, mesh_name: str) -> Layout | None:
    return _ugrid(arrays, mesh_name) or _tuflow_fv(arrays) or _contours(arrays) or _grid(arrays)


def in_model(arrays: Arrays, layout: Layout) -> Array | slice:
    """The faces that carry surface water. 3Di lays a second set of cells under them, for groundwater."""
    for name, left_out in (("msk", (0, np.nan)), ("Mesh2DNode_type", _3DI_GROUNDWATER)):
        if name in arrays and tuple(arrays[name].sizes) == layout.on_faces:
            return np.flatnonzero(~np.isin(np.nan_to_num(arrays[name].read().ravel()), left_out))
    return slice(None)


def _axis(array: NetcdfArray) -> str | None:
    names = {array.name.casefold(), array.text("standard_name"), array.text("axis").casefold()}
    return next((axis for axis, known in _AXES.items() if names.intersection(known)), None)


def _rings(numbers: Array, first: int, vertices: int, source: NetcdfArray) -> Array:
    rings = np.nan_to_num(numbers - first, nan=-1).clip(-1, vertices).astype(np.int32)
    if not rings.size or rings.max() == vertices:
        raise InputError(f"{source.file} is damaged: '{source.name}' does not fit the nodes of its mesh.")
    return rings


def _ugrid(arrays: Arrays, mesh_name: str) -> Layout | None:
    meshes = [each for each in arrays.values() if each.text("face_node_connectivity") in arrays]
    if not meshes:
        return None
    file, names = meshes[0].file, [each.name for each in meshes]
    if mesh_name and mesh_name not in names:
        raise InputError(f"{file} has no 2D mesh called '{mesh_name}'. Choose {listing(names)}.")
    mesh, limits = meshes[names.index(mesh_name) if mesh_name else 0], []
    if len(meshes) > 1 and not mesh_name:
        limits.append(f"Of the meshes in {file} ({listing(names)}), only the first is read. Give another as a layer.")
    if any(each.text("topology_dimension") == "1" for each in arrays.values()):
        limits.append(f"Only the 2D part of {file} is read. Water in its 1D channels is left out.")
    axes = [arrays[each] for each in mesh.text("node_coordinates").split() if each in arrays][:2]
    faces = arrays[mesh.text("face_node_connectivity")]
    if len(axes) < 2 or len(faces.sizes) != 2:
        raise InputError(f"{file} is incomplete: its mesh '{mesh.name}' lacks its nodes or faces.")
    x, y = axes[::-1] if _axis(axes[0]) == "y" else axes
    is_turned = mesh.text("face_dimension") == list(faces.sizes)[1]

    def shape() -> tuple[Array, Array, Array]:
        numbers, first = faces.read(), int(float(faces.text("start_index") or 0))
        return x.read(), y.read(), _rings(numbers.T if is_turned else numbers, first, sum(x.sizes.values()), faces)

    return Layout(x, shape, (list(faces.sizes)[is_turned],), tuple(x.sizes), tuple(limits))


def _tuflow_fv(arrays: Arrays) -> Layout | None:
    if not {"node_X", "node_Y", "cell_node", "cell_Nvert"} <= arrays.keys():
        return None
    x, y, faces = arrays["node_X"], arrays["node_Y"], arrays["cell_node"]

    def shape() -> tuple[Array, Array, Array]:
        numbers = faces.read()
        numbers[np.arange(numbers.shape[1]) >= arrays["cell_Nvert"].read()[:, None]] = np.nan
        return x.read(), y.read(), _rings(numbers, 1, sum(x.sizes.values()), faces)

    return Layout(x, shape, tuple(faces.sizes)[:1], tuple(x.sizes))


def _contours(arrays: Arrays) -> Layout | None:
    """3Di, and D-Flow FM before UGRID, give each face its own corners."""
    for stem in ("Mesh2DContour", "FlowElemContour"):
        if (x := arrays.get(f"{stem}_x")) and (y := arrays.get(f"{stem}_y")):
            break
    else:
        return None

    def shape() -> tuple[Array, Array, Array]:
        corners = x.read() + 1j * y.read()
        is_known, rings = np.isfinite(corners), np.full(corners.shape, -1, np.int32)
        vertices, rings[is_known] = np.unique(corners[is_known], return_inverse=True)
        return vertices.real.copy(), vertices.imag.copy(), rings

    has_channels = "Mesh1D_s1" in arrays and all(arrays["Mesh1D_s1"].sizes.values())
    limits = (f"Only the 2D part of {x.file} is read. Water in its 1D channels is left out.",) * has_channels
    return Layout(x, shape, tuple(x.sizes)[:1], (), limits)


def _quadrilaterals(rows: int, columns: int) -> Array:
    """Between so many rows and columns of vertices."""
    number = np.arange(rows * columns, dtype=np.int32).reshape(rows, columns)
    return np.stack([number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]], axis=-1).reshape(-1, 4)


def _grid(arrays: Arrays) -> Layout | None:
    """The coordinates are those of the cells' centres: along each axis, or of each cell as in SFINCS."""
    for rank in (2, 1):
        x, y = (
            next((each for each in arrays.values() if _axis(each) == axis and len(each.sizes) == rank), None)
            for axis in "xy"
        )
        if x and y and (x.sizes == y.sizes) == (rank == 2) and min(*x.sizes.values(), *y.sizes.values()) > 1:
            break
    else:
        return None

    def plain() -> tuple[Array, Array, Array]:
        around = (np.pad(each.read(), 1, "reflect", reflect_type="odd") for each in (x, y))
        across, along = np.meshgrid(*((each[:-1] + each[1:]) / 2 for each in around))
        return across.ravel(), along.ravel(), _quadrilaterals(*across.shape)

    def curved() -> tuple[Array, Array, Array]:
        rows, columns = (size + 1 for size in x.sizes.values())
        corners = []
        for axis, centres in zip("xy", (x, y)):
            if (given := arrays.get(f"corner_{axis}")) and list(given.sizes.values()) == [rows, columns]:
                corners.append(given.read().ravel())
            else:
                around = np.pad(centres.read(), 1, "reflect", reflect_type="odd")
                corners.append((around[:-1, :-1] + around[1:, :-1] + around[1:, 1:] + around[:-1, 1:]).ravel() / 4)
        return corners[0], corners[1], _quadrilaterals(rows, columns)

    return (
        Layout(x, curved, tuple(x.sizes), ())
        if rank == 2
        else Layout(x, plain, (*y.sizes, *x.sizes), (), is_plain_grid=True)
    )
