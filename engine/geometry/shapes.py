"""Points and polygons in any CRS, and true distances between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pyproj
import shapely
import shapely.geometry
import shapely.ops
import shapely.wkb
from scipy.spatial import cKDTree

from ..common.arrays import Array
from ..common.errors import InputError
from ..settings.shown_units import amount

LON_LAT = "EPSG:4326"
_GEOCENTRIC = "EPSG:4978"
_NEAR_M = 100_000.0
"""Less than the width of a UTM zone, up to 80° north."""


# Reading a CRS takes milliseconds, and so does finding a transformation. pyproj's objects can be shared by threads.
@lru_cache(64)
def _parsed(crs: str) -> Any:
    return pyproj.CRS(crs)


@lru_cache(64)
def _transformer(source: str, target: str) -> Any:
    return pyproj.Transformer.from_crs(_parsed(source), _parsed(target), always_xy=True)


@lru_cache(256)
def parse_crs(crs: str, what: str) -> Any:
    cure = "Give it the CRS that its coordinates are in."
    if not crs:
        raise InputError(f"{what} has no CRS. {cure}")
    try:
        parsed = _parsed(crs)
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"{what} has a CRS that cannot be read. {cure}") from error
    if parsed.geodetic_crs is None or parsed.name.casefold().startswith("undefined"):
        raise InputError(f"{what} has no CRS that places it on the Earth ('{parsed.name}'). {cure}")
    return parsed


def crs_name(crs: str) -> str:
    name = str(_parsed(crs).name)
    return "a custom CRS" if name == "unknown" else name


def same_crs(first: str, second: str) -> bool:
    return first == second or bool(_parsed(first).equals(_parsed(second), ignore_axis_order=True))


def _transform(source: str, target: str, *coordinates: Array) -> tuple[Array, ...]:
    try:
        transformer = _transformer(source, target)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"A CRS cannot be read, or converted to another: {str(error)[-160:]}") from error
    # pyproj takes an array of one element for a scalar, which newer numpy deprecates.
    given = [each.tolist() if len(each) == 1 else each for each in coordinates]
    return tuple(np.asarray(each, float) for each in transformer.transform(*given))


@dataclass(frozen=True)
class Points:
    name: str
    crs: str
    x: Array
    y: Array

    def __len__(self) -> int:
        return len(self.x)

    def take(self, rows: Array) -> Points:
        return Points(self.name, self.crs, self.x[rows], self.y[rows])

    def to(self, crs: str) -> Points:
        """The same places in another CRS. One that it cannot express becomes infinite."""
        parse_crs(self.crs, f"Layer '{self.name}'")
        if crs == self.crs:
            return self
        return Points(self.name, crs, *_transform(self.crs, crs, self.x, self.y))

    def lon_lat(self) -> tuple[Array, Array]:
        moved = self.to(LON_LAT)
        lost = ~((np.abs(moved.x) <= 360) & (np.abs(moved.y) <= 90))
        if lost.any():
            row = int(np.argmax(lost))
            raise InputError(
                f"Layer '{self.name}' has coordinates ({self.x[row]:g}, {self.y[row]:g}) that cannot be in "
                f"its CRS, {crs_name(self.crs)}. Give it the CRS that its coordinates are in."
            )
        return moved.x, moved.y

    def in_space(self) -> Array:
        """Earth-centred metres, one row a point: distances are true whatever the CRS."""
        lon, lat = self.lon_lat()
        return np.column_stack(_transform(LON_LAT, _GEOCENTRIC, lon, lat, np.zeros(len(self))))

    def rings(self, radius_m: float, count: int) -> Points:
        """So many points around each in turn."""
        lon, lat = (np.repeat(each, count) for each in self.lon_lat())
        bearings = np.tile(np.arange(count) * 360 / count, len(self))
        lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(lon, lat, bearings, np.full(len(lon), radius_m))
        return Points(self.name, LON_LAT, lon, lat).to(self.crs)

    def steps_m(self) -> Array:
        """The geodesic distance from each point to the next."""
        lon, lat = self.lon_lat()
        return np.asarray(pyproj.Geod(ellps="WGS84").line_lengths(lon.tolist(), lat.tolist()), float)

    def nearest_m(self, others: Points) -> Array:
        """The distance from each of these to the nearest of the others."""
        return cKDTree(others.in_space()).query(self.in_space())[0]

    def require_near(self, study: Points) -> None:
        """For a layer that need not meet the study, and so could be ignored unnoticed if its CRS were wrong."""
        apart_m = study.sample().nearest_m(self).min()
        if apart_m > _NEAR_M:
            raise InputError(
                f"'{self.name}' lies nowhere near the study: it is {amount(apart_m / 1000, '_km', ',.0f')} away. "
                "Check that both have the right CRS."
            )

    def sample(self) -> Points:
        return self.take(np.arange(0, len(self), len(self) // 1000 + 1))

    def true_areas_m2(self, areas: Array) -> Array:
        """From areas at these points in the square units of their CRS."""
        side = np.sqrt(areas)
        here, east, north = (
            Points(self.name, self.crs, self.x + dx * side, self.y + dy * side).in_space()
            for dx, dy in ((-0.5, -0.5), (0.5, -0.5), (-0.5, 0.5))
        )
        return np.linalg.norm(np.cross(east - here, north - here), axis=1)

    def places(self) -> list[str]:
        """Each point as text, to about a decimetre and the same in any CRS."""
        return [f"{lon:.6f} {lat:.6f}" for lon, lat in zip(*self.lon_lat())]

    def extent(self) -> str:
        return f"x {self.x.min():.7g} to {self.x.max():.7g}, y {self.y.min():.7g} to {self.y.max():.7g}"


@dataclass(frozen=True)
class Polygons:
    name: str
    crs: str
    wkb: list[bytes]

    @cached_property
    def _shapes(self) -> list[Any]:
        return [shapely.wkb.loads(each) for each in self.wkb]

    def shapes(self) -> list[Any]:
        return list(self._shapes)

    def take(self, rows: Array) -> Polygons:
        return Polygons(self.name, self.crs, [self.wkb[row] for row in rows])

    def outline(self, crs: str) -> Any:
        """All of them as one shape, in another CRS."""
        return moved_shape(shapely.ops.unary_union(self._shapes), self.name, self.crs, crs)

    def require_near(self, study: Points) -> None:
        parse_crs(self.crs, f"Layer '{self.name}'")
        places, whole = study.sample().to(self.crs), shapely.geometry.GeometryCollection(self._shapes)
        known = [each for each in zip(places.x, places.y) if np.isfinite(each).all()]
        nearest = shapely.ops.nearest_points(whole, shapely.geometry.MultiPoint(known or [(0, 0)]))[0]
        Points(self.name, self.crs, np.array([nearest.x]), np.array([nearest.y])).require_near(study)

    def owners(self, points: Points, names: Sequence[str] = ()) -> Array:
        """For each point the smallest polygon that holds it, or -1. Names settle a tie, and otherwise shapes do."""
        owner, members = np.full(len(points), -1), self.members(points)
        rows: Any = [row for row, each in enumerate(members) if len(each)]
        if np.bincount(np.concatenate(members), minlength=1).max() > 1:
            rows.sort(key=lambda row: (self._shapes[row].area, (names or self.wkb)[row]), reverse=True)
        for row in rows:
            owner[members[row]] = row
        return owner

    def members(self, points: Points) -> list[Array]:
        """For each polygon, the points in it. A point on a shared edge goes to one polygon only."""
        parse_crs(self.crs, f"Layer '{self.name}'")
        moved, shapes = points.to(self.crs), self._shapes
        by_x, nearby, inside = np.argsort(moved.x), [], []
        x, y, taken = moved.x[by_x], moved.y[by_x], np.zeros(len(points), bool)
        for shape in shapes:
            west, south, east, north = shape.bounds
            strip = slice(x.searchsorted(west), x.searchsorted(east, "right"))
            nearby.append(near := np.sort(by_x[strip][(y[strip] >= south) & (y[strip] <= north)]))
            inside.append(near[within(shape, moved.x[near], moved.y[near])])
            taken[inside[-1]] = True
        unsettled = [index for index, near in enumerate(nearby) if not taken[near].all()]
        for index in sorted(unsettled, key=lambda index: (shapes[index].area, self.wkb[index])):
            free = nearby[index][~taken[nearby[index]]]
            free = free[covers(shapes[index], moved.x[free], moved.y[free])]
            taken[free] = True
            inside[index] = np.concatenate([inside[index], free])
        return inside


def moved_shape(shape: Any, name: str, source: str, target: str) -> Any:
    def move(x: Any, y: Any) -> tuple[Array, Array]:
        points = Points(name, source, np.array(x, float), np.array(y, float))
        points.lon_lat()
        return (moved := points.to(target)).x, moved.y

    return shapely.ops.transform(move, shape)


def within(shape: Any, x: Array, y: Array) -> Array:
    """Inside, and not on the edge."""
    if not len(x):
        return np.zeros(0, bool)
    if hasattr(shapely, "contains_xy"):
        shapely.prepare(shape)
        return shapely.contains_xy(shape, x, y)
    from shapely import vectorized  # shapely 1.8

    return vectorized.contains(shape, x, y)


def covers(shape: Any, x: Array, y: Array) -> Array:
    """Inside, or on the edge."""
    found = within(shape, x, y)
    if found.all():
        return found
    if hasattr(shapely, "intersects_xy"):
        return shapely.intersects_xy(shape, x, y)
    from shapely import vectorized

    return found | vectorized.touches(shape, x, y)
