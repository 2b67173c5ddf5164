"""The cross-sections and storage areas of a HEC-RAS plan."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np
from shapely.geometry import Polygon
from shapely.validation import make_valid

from ...common.arrays import Array
from ...common.errors import InputError
from .hdf import Hdf
from .reaches import Reaches

_SECTIONS, _STORAGE = "Geometry/Cross Sections", "Geometry/Storage Areas"
# In order of choice: the mean over the whole section, where the plan has it.
_VELOCITIES = ("Velocity Total", "Additional Variables/Velocity Total", "Velocity Channel")
_FASTEST = 330.0
"""In either unit."""


class River:
    """`results` is the group that holds a row for each time or profile."""

    def __init__(self, plan: Hdf, results: str) -> None:
        self._plan, self._results = plan, results
        self.sections = _runs(plan, f"{_SECTIONS}/Polyline")
        if self.sections and plan.has(f"{_SECTIONS}/Attributes"):
            names = [plan.texts(f"{_SECTIONS}/Attributes", field) for field in ("River", "Reach", "RS")]
        else:
            names = [
                plan.texts(f"{_SECTIONS}/{each}") if self.sections else []
                for each in ("River Names", "Reach Names", "River Stations")
            ]
        self._stations = names[2]
        if short := [station for station, line in zip(self._stations, self.sections) if len(line) < 2]:
            raise InputError(f"{plan.name}: cross-section {short[0]} has no cut line. Georeference it in HEC-RAS.")
        self.storage = _storage_areas(plan)
        self.reaches = Reaches(self.sections, list(zip(names[0], names[1])), self.storage)

    def __bool__(self) -> bool:
        return bool(self.sections or self.storage)

    def _series(self, path: str, count: int, rows: int) -> Array:
        values = self._plan.numbers(path) if count else np.zeros((rows, 0))
        if values.shape != (rows, count):
            raise InputError(
                f"{self._plan.name} is incomplete: '{path}' has the shape {values.shape}, but its geometry and times "
                f"call for {(rows, count)}. Run the plan again."
            )
        return values

    def levels(self, rows: int) -> Array:
        kinds = {"Cross Sections": self.sections, "Storage Areas": self.storage}
        return np.hstack(
            [self._series(f"{self._results}/{kind}/Water Surface", len(each), rows) for kind, each in kinds.items()]
        )

    def speeds(self, rows: int) -> Array:
        """A storage area is a still pool."""
        paths = [f"{self._results}/Cross Sections/{name}" for name in _VELOCITIES]
        path = next(filter(self._plan.has, paths), paths[0])
        speed = np.abs(self._series(path, len(self.sections), rows))
        if (bad := ~(speed < _FASTEST)).any():
            row, section = np.unravel_index(np.argmax(np.where(bad, np.nan_to_num(speed), -1)), speed.shape)
            raise InputError(
                f"{self._plan.name}: '{path}' has {bad.sum():,} impossible velocities, such as "
                f"{speed[row, section]:.3g} at station {self._stations[section]}. Run the plan again in a newer "
                'HEC-RAS, or check "The flood has no velocity".'
            )
        return np.hstack([speed, np.zeros((rows, len(self.storage)))])

    def peak_levels(self, summary: str) -> Array:
        """Rows of level and minute. The time is a summary's last row."""
        found = []
        for kind, each in {"Cross Sections": self.sections, "Storage Areas": self.storage}.items():
            path = f"{summary}/{kind}/Maximum Water Surface"
            is_there = each and self._plan.has(path) and self._plan.shape(path)[1:] == (len(each),)
            found.append(
                self._plan.numbers(path)[[0, -1]] * [[1], [1440]] if is_there else np.full((2, len(each)), np.nan)
            )
        return np.hstack(found)


def _runs(plan: Hdf, prefix: str) -> list[Array]:
    if not plan.has(f"{prefix} Info"):
        return []
    points = plan.numbers(f"{prefix} Points")
    return [points[first : first + count] for first, count in plan.numbers(f"{prefix} Info")[:, :2].astype(int)]


def _storage_areas(plan: Hdf) -> list[Any]:
    """An area's later parts are holes in it, or islands of it."""
    outlines, shapes = _runs(plan, f"{_STORAGE}/Polygon"), []
    if outlines:
        parts, info = (plan.numbers(f"{_STORAGE}/Polygon {each}").astype(int) for each in ("Parts", "Info"))
        for points, (first, count) in zip(outlines, info[:, 2:]):
            rings = np.split(points, np.cumsum(parts[first : first + count, 1])[:-1])
            shapes.append(reduce(lambda a, b: a.symmetric_difference(b), (make_valid(Polygon(ring)) for ring in rings)))
    return shapes
