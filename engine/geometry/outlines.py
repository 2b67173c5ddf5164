"""A building's outline as text that travels with its point, and evenly spaced places along its walls.

The text gives each part's corners in metres east and north of the point: `(-5 -4,5 -4,5 4,-5 4)`.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from shapely.geometry import LineString, Polygon

from ..common.arrays import Array, expand, owners, starts, sum_by
from ..storage.attribute_table import Table, as_text
from .shapes import Points, Polygons

OUTLINE_FIELD = "outline_m"
_MOST_CHARACTERS, _MOST_PARTS = 254, 4
_SPACING_M, _STATIONS = 2.0, (24, 2000)
_CORNER = r"-?\d{1,7}(?:\.\d+)? -?\d{1,7}(?:\.\d+)?"
_OUTLINE = re.compile(rf"(?:\({_CORNER}(?:, ?{_CORNER}){{2,}}\))*")


def metre_axes(points: Points) -> tuple[Array, Array]:
    """A step of one metre east, and one north, from each point: as x + iy in the units of its CRS."""
    ring = points.rings(1.0, 4)
    north, east, south, west = (ring.x + 1j * ring.y).reshape(-1, 4).T
    return (east - west) / 2, (north - south) / 2


def displaced(points: Points, offset_m: Array) -> Array:
    """A row of places for each point, as x + iy, from offsets that are east + i north."""
    east, north = metre_axes(points)
    return (points.x + 1j * points.y)[:, None] + offset_m.real * east[:, None] + offset_m.imag * north[:, None]


def outline_texts(points: Points, footprints: Sequence[Sequence[Array]]) -> Array:
    """`footprints` gives each point the closed outer rings of its parts, in the same CRS."""
    east, north = metre_axes(points)
    to_metres = np.linalg.inv(np.transpose([[east.real, east.imag], [north.real, north.imag]], (2, 0, 1)))
    each = zip(footprints, np.column_stack([points.x, points.y]), to_metres)
    return np.array([_text([(ring - at) @ scale for ring in rings]) for rings, at, scale in each], object)


def _text(rings: list[Array]) -> str:
    """With no more detail lost than it takes to fit a Shapefile's field."""
    rings = [ring for ring in rings if len(ring) > 3 and np.isfinite(ring).all()]
    if len(rings) > _MOST_PARTS:
        rings = sorted(rings, key=lambda ring: -np.ptp(ring, axis=0).prod())[:_MOST_PARTS]
    tolerance_m, simpler = 0.1, rings
    while len(text := "".join(map(_ring_text, simpler))) > _MOST_CHARACTERS:
        simpler = [np.array(LineString(ring).simplify(tolerance_m, preserve_topology=False).coords) for ring in rings]
        tolerance_m *= 1.5
    return text


def _ring_text(ring: Array) -> str:
    corners = (ring[:-1].round(1) + 0.0).tolist()
    if len(set(map(tuple, corners))) < 3:
        return ""
    return "(" + ",".join(f"{x:.8g} {y:.8g}" for x, y in corners) + ")"


def read_outlines(table: Table) -> Array | None:
    """Each row's text, which is empty for a bare point; or None if all are."""
    if not (field := table.find(OUTLINE_FIELD)):
        return None
    texts = np.array([as_text(each) for each in table.columns[field]], object)
    table.refuse(
        np.array([not _OUTLINE.fullmatch(each) for each in texts]),
        field,
        "is cut short or is not an outline",
        "Import the footprints again, or empty the field to use the point alone.",
    )
    return texts if any(texts) else None


def _corners(text: str) -> Array:
    return np.array(re.sub(r"[(),]", " ", text).split(), float).view(complex)


def covered(points: Points, texts: Array, x: Array, y: Array) -> Array:
    """Which places, in the CRS of the points, lie in one of their outlines."""
    shapes = []
    for text, at, east, north in zip(texts, points.x + 1j * points.y, *metre_axes(points)):
        for ring in map(_corners, text.split(")")[:-1]):
            shapes.append(Polygon((at + ring.real * east + ring.imag * north).view(float).reshape(-1, 2)).wkb)
    inside = np.zeros(len(x), bool)
    for rows in Polygons(points.name, points.crs, shapes).members(Points(points.name, points.crs, x, y)):
        inside[rows] = True
    return inside


def wall_stations(texts: Array) -> tuple[Array, Array, Array, Array, Array]:
    """Where each outline's run starts; places evenly along it and the way out from each, as east + i north; and its
    length and area."""
    joined = "".join(texts)
    corner = _corners(joined)
    ring_start = starts(np.array([ring.count(",") + 1 for ring in joined.split(")")[:-1]]))
    first_ring = starts(np.array([text.count("(") for text in texts]))
    first = ring_start[first_ring]
    following = np.arange(1, len(corner) + 1)
    following[ring_start[1:] - 1] = ring_start[:-1]
    wall, ring = corner[following] - corner, owners(ring_start)
    area_m2 = sum_by(ring, (corner.conj() * wall).imag, len(ring_start) - 1) / 2  # Negative if clockwise.
    # In whole millimetres, so that an outline's stations do not depend on the rounding of those before it.
    length_mm = np.ceil(np.abs(wall) * 1000).astype(np.int64).clip(1)
    along_mm = starts(length_mm)
    whole_mm = np.diff(along_mm[first])
    counts = np.ceil(whole_mm / 1000 / _SPACING_M).clip(*_STATIONS).astype(np.int64)
    owner, place = expand(counts)
    at_mm = along_mm[first[owner]] + whole_mm[owner] * (2 * place + 1) // (2 * counts[owner])
    on = np.searchsorted(along_mm, at_mm, "right") - 1
    heading = wall[on] * 1000 / length_mm[on]
    outward = heading * np.where(area_m2[ring[on]] < 0, 1j, -1j)
    station = corner[on] + heading * (at_mm - along_mm[on]) / 1000
    return starts(counts), station, outward, whole_mm / 1000, np.add.reduceat(np.abs(area_m2), first_ring[:-1])
