"""One-dimensional models: a level between cross-sections, or in a storage area, as HEC-FIA takes it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import Polygon
from shapely.validation import make_valid

from ...common.arrays import Array
from ...geometry.shapes import covers


class Interpolation(NamedTuple):
    """For the points that a model holds: two of its series, and the share of the way from one to the other."""

    points: Array
    first: Array
    second: Array
    share: Array

    def of(self, values: Array) -> Array:
        return values[self.first] + self.share * (values[self.second] - values[self.first])


@dataclass(frozen=True)
class Reaches:
    """Series are numbered through the sections and then the storage areas."""

    sections: Sequence[Array]
    """The vertices of each, in order along each reach."""
    reach: Sequence[object]
    storage: Sequence[Any]
    """Shapely polygons."""

    @cached_property
    def _spans(self) -> list[tuple[Any, int, int]]:
        """A storage area comes first, since sections often reach over the levee into one."""
        spans = [(make_valid(shape), place, place) for place, shape in enumerate(self.storage, len(self.sections))]
        for place, (one, other) in enumerate(zip(self.sections, self.sections[1:])):
            if self.reach[place] == self.reach[place + 1]:
                alike, opposite = (np.hypot(*(one[[0, -1]] - other[ends]).T).sum() for ends in ([0, -1], [-1, 0]))
                ring = np.concatenate([one, other[::-1] if alike <= opposite else other])
                spans.append((make_valid(Polygon(ring)), place, place + 1))
        return [span for span in spans if span[0].area > 0]

    def corners(self) -> Array:
        return np.array([shape.bounds for shape, _, _ in self._spans]).reshape(-1, 2)

    def locate(self, x: Array, y: Array) -> Interpolation:
        first, second, share = np.full(len(x), -1), np.full(len(x), -1), np.zeros(len(x))
        by_x = np.argsort(x)
        sorted_x = x[by_x]
        for shape, one, other in self._spans:
            west, south, east, north = shape.bounds
            near = by_x[np.searchsorted(sorted_x, west) : np.searchsorted(sorted_x, east, "right")]
            near = near[(first[near] < 0) & (y[near] >= south) & (y[near] <= north)]
            inside = near[covers(shape, x[near], y[near])]
            first[inside], second[inside] = one, other
            if one != other and len(inside):
                to_one, to_other = (_distance(self.sections[each], x[inside], y[inside]) for each in (one, other))
                share[inside] = to_one / np.maximum(to_one + to_other, 1e-12)
        held = np.flatnonzero(first >= 0)
        return Interpolation(held, first[held], second[held], share[held])


def _distance(line: Array, x: Array, y: Array) -> Array:
    nearest = np.full(len(x), np.inf)
    for (x0, y0), (dx, dy) in zip(line, np.diff(line, axis=0)):
        along = np.clip(((x - x0) * dx + (y - y0) * dy) / max(dx * dx + dy * dy, 1e-24), 0, 1)
        np.minimum(nearest, np.hypot(x - x0 - along * dx, y - y0 - along * dy), out=nearest)
    return nearest
