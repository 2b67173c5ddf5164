"""Which cell of an irregular mesh each point lies in."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Array
from ...geometry.shapes import Points

OUTSIDE = -1
_BATCH_POINTS = 200_000


@dataclass(frozen=True)
class Cells:
    x: Array
    y: Array
    """Of the vertices."""
    rings: Array
    """A row of vertices for each cell, in order round it, and then -1 to fill the row."""

    @cached_property
    def _closed(self) -> Array:
        """The filling repeats the first vertex, which adds only edges of no length."""
        return np.where(self.rings < 0, self.rings[:, :1], self.rings)

    @cached_property
    def _boxes(self) -> tuple[Array, Array]:
        """The centre of each cell's bounding box, and half its longer side."""
        low, high = (
            np.column_stack([reduce.reduce([axis[column] for column in self._closed.T]) for axis in (self.x, self.y)])
            for reduce in (np.minimum, np.maximum)
        )
        return (low + high) / 2, np.maximum(*(high - low).T) / 2

    @cached_property
    def _trees(self) -> list[tuple[Array, float, cKDTree]]:
        """Cells of about one size go together, so that a search for the small is not as wide as for the large."""
        centre, reach = self._boxes
        size = np.ceil(np.log2(np.maximum(reach / np.median(reach), 1e-9)) - 0.5)
        groups = [np.flatnonzero(size == each) for each in np.unique(size)]
        return [
            (cells, reach[cells].max(), cKDTree(centre[cells], balanced_tree=False, compact_nodes=False))
            for cells in groups
        ]

    def size_m(self, crs: str) -> float:
        """That of the smaller cells: a tenth are smaller still."""
        (x, y), side = self._boxes[0][0], 2 * np.quantile(self._boxes[1], 0.1)
        return float(Points("flood", crs, np.array([x, x + side]), np.array([y, y])).steps_m()[0])

    def locate(self, x: Array, y: Array) -> Array:
        """Each point's cell, or OUTSIDE."""
        found = np.full(len(x), OUTSIDE)
        usable = np.flatnonzero(np.isfinite(x + y))
        for first in range(0, len(usable), _BATCH_POINTS):
            batch = usable[first : first + _BATCH_POINTS]
            points = cKDTree(np.column_stack([x[batch], y[batch]]), balanced_tree=False)
            for cells, reach, tree in self._trees:
                near = points.sparse_distance_matrix(tree, reach * (1 + 1e-9), np.inf, "ndarray")
                point, cell = batch[near["i"]], cells[near["j"]]
                inside = self._holds(cell, x[point], y[point])
                np.maximum.at(found, point[inside], cell[inside])
        return found

    def _holds(self, cell: Array, x: Array, y: Array) -> Array:
        """By counting the edges that a ray from the point crosses."""
        inside, ring = np.zeros(len(cell), bool), self._closed[cell].T
        for one, other in zip(ring, np.roll(ring, -1, axis=0)):
            # Both cells along an edge take its ends in the same order, so they cannot both disown a point on it.
            one, other = np.minimum(one, other), np.maximum(one, other)
            x0, y0, x1, y1 = self.x[one], self.y[one], self.x[other], self.y[other]
            is_left = ((x1 - x0) * (y - y0) - (x - x0) * (y1 - y0)) * np.sign(y1 - y0) > 0
            inside ^= ((y0 > y) != (y1 > y)) & is_left
        return inside

    def weights(self, cell: Array, x: Array, y: Array) -> tuple[Array, Array]:
        """Three vertices for each point and their weights, in the triangle of its cell's fan that holds it."""
        ring = self._closed[cell]
        vertices, weights = np.repeat(ring[:, :1], 3, axis=1), np.tile([1.0, 0, 0], (len(cell), 1))
        best = np.full(len(cell), -np.inf)
        for corner in range(1, ring.shape[1] - 1):
            triangle = ring[:, [0, corner, corner + 1]]
            dx, dy = self.x[triangle] - x[:, None], self.y[triangle] - y[:, None]
            areas = np.roll(dx, -1, 1) * np.roll(dy, 1, 1) - np.roll(dx, 1, 1) * np.roll(dy, -1, 1)
            is_real = (self.rings[cell, corner + 1] >= 0) & (areas.sum(axis=1) != 0)
            shares = areas / np.where(is_real, areas.sum(axis=1), 1)[:, None]
            better = is_real & (shares.min(axis=1) > best)
            vertices[better], weights[better], best[better] = (
                triangle[better],
                shares[better],
                shares.min(axis=1)[better],
            )
        return vertices, weights
