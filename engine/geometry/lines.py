"""Polylines measured in true metres: where their ends meet, and what lies nearest to a point."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Array, expand, owners, pick, starts
from ..settings.units import FOOT_M
from .components import component_labels
from .shapes import Points

JOIN_M = 2 * FOOT_M
"""Manual 6.2.1.1."""

_SEARCH_STEP_M = 20.0
_CANDIDATES = 12


class Nearest(NamedTuple):
    line: Array
    along_m: Array
    distance_m: Array


@dataclass(frozen=True)
class Lines:
    start: Array
    vertices: Points

    def __len__(self) -> int:
        return len(self.start) - 1

    def take(self, rows: Array) -> Lines:
        start, flat = pick(self.start, rows)
        return Lines(start, self.vertices.take(flat))

    def then(self, other: Lines) -> Lines:
        """These, followed by others in the same CRS."""
        own, more = self.vertices, other.vertices
        vertices = Points(own.name, own.crs, np.append(own.x, more.x), np.append(own.y, more.y))
        return Lines(np.append(self.start, other.start[1:] + self.start[-1]), vertices)

    @cached_property
    def _chainage(self) -> Array:
        """Metres along all the lines laid end to end, with a gap between one and the next."""
        steps = self.vertices.steps_m()
        steps[self.start[1:-1] - 1] = 1.0
        return np.concatenate([[0.0], np.cumsum(steps)])

    @cached_property
    def length_m(self) -> Array:
        return self._chainage[self.start[1:] - 1] - self._chainage[self.start[:-1]]

    def chainage(self, line: Array, along_m: Array) -> Array:
        return self._chainage[self.start[line]] + np.clip(along_m, 0, self.length_m[line])

    def at(self, line: Array, along_m: Array) -> Points:
        where, vertices = self.chainage(line, along_m), self.vertices
        x, y = (np.interp(where, self._chainage, each) for each in (vertices.x, vertices.y))
        return Points(vertices.name, vertices.crs, x, y)

    def stretch(self, line: int, from_m: float, to_m: float) -> Array:
        """The vertices from one distance along a line to another, a row each. It may run backwards."""
        first, last = self.start[line], self.start[line + 1]
        along = self._chainage[first:last] - self._chainage[first]
        between = along[(along > min(from_m, to_m)) & (along < max(from_m, to_m))]
        stops = np.concatenate([[from_m], between if from_m <= to_m else between[::-1], [to_m]])
        return np.column_stack(
            [np.interp(stops, along, each[first:last]) for each in (self.vertices.x, self.vertices.y)]
        )

    def ends(self) -> Array:
        """The first and last vertex of each line, in two rows."""
        return np.array([self.start[:-1], self.start[1:] - 1])

    @cached_property
    def junctions(self) -> Array:
        """A node number for each of `ends`. Ends within 2 ft of one another share one."""
        space = self.vertices.take(self.ends().ravel()).in_space()
        pairs = cKDTree(space).query_pairs(JOIN_M, output_type="ndarray")
        return component_labels(pairs[:, 0], pairs[:, 1], len(space)).reshape(2, -1)

    def components(self, among: Array | None = None) -> tuple[Array, Array]:
        """The connected network that each line starts in, and each network's length, counting only those `among`."""
        node, among = self.junctions, np.ones(len(self), bool) if among is None else among
        label = component_labels(node[0, among], node[1, among], int(node.max()) + 1)[node[0]]
        return label, np.bincount(label, self.length_m * among)

    def nearest(self, points: Points, among: Array) -> Nearest:
        """The closest place to each point on the lines that `among` marks."""
        line_of = owners(self.start)
        segment = np.flatnonzero((np.diff(line_of) == 0) & among[line_of[:-1]])
        parts = np.ceil(np.diff(self._chainage)[segment] / _SEARCH_STEP_M).clip(1).astype(np.int64)
        which, part = expand(parts)
        line = line_of[segment][which]
        size_m = (np.diff(self._chainage)[segment] / parts)[which]
        from_m = self._chainage[segment][which] + part * size_m - self._chainage[self.start[line]]
        tail, head = self.at(line, from_m).in_space(), self.at(line, from_m + size_m).in_space()
        space = points.in_space()
        _, near = cKDTree((tail + head) / 2).query(space, min(_CANDIDATES, len(line)))
        best, share = np.zeros(len(points), np.int64), np.zeros(len(points))
        distance = np.full(len(points), np.inf)
        for candidate in np.sort(near.reshape(len(points), -1), axis=1).T:
            run, reach = head[candidate] - tail[candidate], space - tail[candidate]
            along = ((reach * run).sum(axis=1) / np.maximum((run * run).sum(axis=1), 1e-12)).clip(0, 1)
            apart = np.linalg.norm(reach - along[:, None] * run, axis=1)
            closer = apart < distance - 1e-6
            best[closer], share[closer], distance[closer] = candidate[closer], along[closer], apart[closer]
        return Nearest(line[best], from_m[best] + share * size_m[best], distance)


def lines_of(name: str, crs: str, parts: list[Array]) -> Lines:
    """From one array of x, y rows for each line."""
    x, y = np.concatenate(parts).T.astype(float)
    return Lines(starts(np.array([len(part) for part in parts])), Points(name, crs, x.copy(), y.copy()))
