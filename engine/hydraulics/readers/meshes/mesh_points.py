"""A mesh's values at some points: that of the face, or interpolated between its vertices."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from ....common.arrays import Array
from ..cells import OUTSIDE, Cells
from .mesh_file import MeshFile


class MeshPoints:
    def __init__(self, mesh: MeshFile, cells: Cells, x: Array, y: Array, factors: Mapping[str, float]) -> None:
        """`factors` turn the values of some groups into the flood's units."""
        found = cells.locate(x, y)
        self._mesh, self._count, self._inside = mesh, len(x), np.flatnonzero(found != OUTSIDE)
        self._cell = found[self._inside]
        self._vertices, self._weights = cells.weights(self._cell, x[self._inside], y[self._inside])
        self._cells, self._which = np.unique(self._cell, return_inverse=True)
        self._rings = cells.rings[self._cells]
        self._fixed: dict[str, Array] = {}
        self._stored = lru_cache(maxsize=4)(lambda name, step: mesh.values(name, step) * factors.get(name, 1))

    def fix(self, name: str, values: Array) -> None:
        """From now on, the group has these values at every step."""
        self._fixed[name] = values

    def stored(self, name: str, step: int) -> Array:
        """On the whole mesh. A group of one step holds for all."""
        if name in self._fixed:
            return self._fixed[name]
        return self._stored(name, min(step, len(self._mesh.groups[name].times) - 1))

    def read(self, name: str, step: int, absent: float | None = None, only: Array | None = None) -> Array:
        """A vertex with no value counts as `absent`, or else is left out of the mean. A vector gives its length."""
        values = self.stored(name, step) if only is None else np.where(only, self.stored(name, step), np.nan)
        return self._interpolated(name, values, absent)

    def _interpolated(self, name: str, values: Array, absent: float | None) -> Array:
        if self._mesh.groups[name].is_on_vertices:
            corners = values[self._vertices] if absent is None else np.nan_to_num(values[self._vertices], nan=absent)
            known = np.where(np.isnan(corners), 0, self._weights[:, :, None])
            total = known.sum(axis=1)
            values = (np.nan_to_num(corners) * known).sum(axis=1) / np.where(total > 1e-9, total, np.nan)
        else:
            values = values[self._cell]
        everywhere = np.full(self._count, np.nan)
        everywhere[self._inside] = values[:, 0] if values.shape[1] == 1 else np.hypot(*values.T)
        return everywhere

    def greatest(self, name: str, step: int) -> Array:
        """For a maximum. Neighbours peak at different moments, so their directions must not cancel."""
        return self._interpolated(name, np.linalg.norm(self.stored(name, step), axis=1)[:, None], 0.0)

    def active(self, name: str, step: int) -> Array:
        """Whether the model counts each point's face as wet."""
        is_active = self._mesh.active(name, step, self._cells)
        if self._mesh.groups[name].is_on_vertices:
            # MDAL also switches off a face for one corner with no value, however deep the others are.
            is_active |= (np.isnan(self.stored(name, step)[self._rings, 0]) & (self._rings >= 0)).any(axis=1)
        everywhere = np.zeros(self._count, bool)
        everywhere[self._inside] = is_active[self._which]
        return everywhere
