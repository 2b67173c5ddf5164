"""The two-dimensional flow areas of a HEC-RAS plan."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree
from shapely.geometry import Polygon
from shapely.validation import make_valid

from ...common.arrays import Array
from ...common.errors import InputError
from ...geometry.shapes import within
from .cells import OUTSIDE, Cells
from .hdf import Hdf

_GEOMETRY = "Geometry/2D Flow Areas"
UNSTEADY = "Results/Unsteady/Output/Output Blocks/Base Output"
SERIES = f"{UNSTEADY}/Unsteady Time Series"


def area_names(plan: Hdf) -> list[str]:
    if plan.has(f"{_GEOMETRY}/Attributes"):
        return plan.texts(f"{_GEOMETRY}/Attributes", "Name")
    return plan.texts(f"{_GEOMETRY}/Names") if plan.has(f"{_GEOMETRY}/Names") else []


class Area:
    def __init__(self, plan: Hdf, name: str) -> None:
        self.plan, self.name = plan, name
        self.level, self.velocity = (
            f"{SERIES}/2D Flow Areas/{name}/{each}" for each in ("Water Surface", "Face Velocity")
        )

    def geometry(self, name: str) -> Array:
        return self.plan.numbers(f"{_GEOMETRY}/{self.name}/{name}")

    def check(self, steps: int, has_velocity: bool) -> None:
        wanted = {
            self.level: "Cells Minimum Elevation",
            **({self.velocity: "Faces Cell Indexes"} if has_velocity else {}),
        }
        for series, geometry in wanted.items():
            found, expected = (
                self.plan.shape(series),
                (steps, self.plan.shape(f"{_GEOMETRY}/{self.name}/{geometry}")[0]),
            )
            if found != expected:
                raise InputError(
                    f"{self.plan.name} is incomplete: '{series}' has the shape {found}, but the times and the mesh "
                    f"call for {expected}. Run the plan again."
                )

    @cached_property
    def lowest(self) -> Array:
        return self.geometry("Cells Minimum Elevation")

    @cached_property
    def _real(self) -> Array:
        """Ghost cells, which ring the area, have no lowest point but do hold plausible water."""
        return np.flatnonzero(~np.isnan(self.lowest))

    @cached_property
    def cells(self) -> Cells:
        x, y = self.geometry("FacePoints Coordinate").T
        return Cells(x.copy(), y.copy(), self.geometry("Cells FacePoint Indexes")[self._real].astype(np.int32))

    def locate(self, x: Array, y: Array) -> Array:
        found = self.cells.locate(x, y)
        # A face on the perimeter can bend out beyond the straight line between its ends.
        if len(lost := np.flatnonzero((found == OUTSIDE) & np.isfinite(x + y))) and self.plan.has(
            f"{_GEOMETRY}/{self.name}/Perimeter"
        ):
            lost = lost[within(make_valid(Polygon(self.geometry("Perimeter"))), x[lost], y[lost])]
            if len(lost):
                centres = cKDTree(self.geometry("Cells Center Coordinate")[self._real], balanced_tree=False)
                found[lost] = centres.query(np.column_stack([x[lost], y[lost]]))[1]
        return np.where(found == OUTSIDE, OUTSIDE, self._real[found])

    def wet_level(self, level: Array, cells: Array) -> Array:
        """NaN where dry. A dry cell's level is its lowest point, or the next number above."""
        lowest = self.lowest[cells].astype(np.float32)
        return np.where(level > lowest + 2 * np.spacing(np.abs(lowest)), level, np.nan).astype(float)

    def levels(self, cells: Array) -> Iterator[Array]:
        return (self.wet_level(row, cells) for row in self.plan.rows(self.level, cells))

    def peak(self, name: str) -> Array | None:
        """Rows of value and minute, for a peak that the model notes at every one of its own time steps."""
        path = f"{UNSTEADY}/Summary Output/2D Flow Areas/{self.name}/{name}"
        return self.plan.numbers(path)[:2] * [[1], [1440]] if self.plan.has(path) else None


class Flow:
    """The speed in some cells, rebuilt from the velocity across their faces."""

    def __init__(self, area: Area, cells: Array) -> None:
        """`cells` are in rising order, each once."""
        sides = area.geometry("Faces Cell Indexes").astype(np.int64)
        row_of = np.full(len(area.lowest), -1)
        row_of[cells] = np.arange(len(cells))
        face, side = np.nonzero(row_of[sides] >= 0)
        row = row_of[sides[face, side]]
        nx, ny, length = area.geometry("Faces NormalUnitVector and Length")[face].T
        self._area, (self._faces, column) = area, np.unique(face, return_inverse=True)
        # The vector that best fits the faces' velocities by least squares, weighting each by its length.
        xx, xy, yy = (np.bincount(row, length * each, len(cells))[row] for each in (nx * nx, nx * ny, ny * ny))
        scale, shape = length / np.maximum(xx * yy - xy * xy, 1e-30), (len(cells), len(self._faces))
        self._east = csr_matrix((scale * (yy * nx - xy * ny), (row, column)), shape)
        self._north = csr_matrix((scale * (xx * ny - xy * nx), (row, column)), shape)
        self._row, self._column = row, column
        self._fastest, self._fastest_face = np.zeros(len(cells)), np.zeros(len(self._faces), np.float32)

    def speeds(self) -> Iterator[Array]:
        for velocity in self._area.plan.rows(self._area.velocity, self._faces):
            east, north = self._east @ velocity, self._north @ velocity
            speed = np.sqrt(east * east + north * north)
            np.maximum(self._fastest, speed, out=self._fastest)
            np.maximum(self._fastest_face, np.abs(velocity), out=self._fastest_face)
            yield speed

    def peak(self) -> tuple[Array, Array] | None:
        """Once the steps are read: each cell's top speed and its minute.

        Only faces have a noted peak, and each at its own time. So a cell gains what its fastest face gains.
        """
        noted = [self._area.peak(f"{extreme} Face Velocity") for extreme in ("Maximum", "Minimum")]
        if noted[0] is None:
            return None
        most, least = noted[0], noted[0] if noted[1] is None else noted[1]
        value, minute = np.where(np.abs(most[0]) >= np.abs(least[0]), most, least)[:, self._faces]
        order = np.lexsort((np.abs(value)[self._column], self._row))
        fastest = self._column[order[np.diff(self._row[order], append=-1) != 0]]
        return self._fastest + np.maximum(np.abs(value) - self._fastest_face, 0)[fastest], minute[fastest]
