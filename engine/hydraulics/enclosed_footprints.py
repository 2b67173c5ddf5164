"""Footprints that others enclose, in a block that the flood model leaves out as one."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Array, owners, sum_by
from ..geometry.components import component_labels
from .walls import Walls

_PARTY_M, _REACH_M = 1.5, 150.0


def enclosed(walls: Walls, at: Array, is_blocked: Array, metre: tuple[float, float]) -> tuple[Array, Array]:
    """The footprints that have only party walls, in a block whose outer ones are mostly blocked out and flooded; and
    the nearest outer one of each. `metre` is its length east and north in the CRS."""
    if is_blocked.all() or not is_blocked.any():
        return np.zeros(0, np.int64), np.zeros(0, np.int64)

    def in_metres(places: Array) -> Array:
        return np.column_stack([places.real, places.imag]) / metre

    at_m, is_near = in_metres(at), np.zeros(len(at), bool)
    for these in (is_blocked, ~is_blocked):
        is_near[these] = cKDTree(at_m[~these]).query(at_m[these], distance_upper_bound=_REACH_M)[0] < np.inf
    rows = np.flatnonzero(is_near)
    walls, at_m, is_blocked = walls.take(rows), at_m[rows], is_blocked[rows]

    owner, outward = owners(walls.start), in_metres(walls.outward)
    # Each flat of a building can have the same footprint, and their pairs would fill the memory.
    _, first, same = np.unique(walls.at + walls.outward / 100, return_index=True, return_inverse=True)
    pairs = first[
        cKDTree(in_metres(walls.at[first]), balanced_tree=False).query_pairs(_PARTY_M, output_type="ndarray").T
    ]
    pairs = pairs[:, (owner[pairs[0]] != owner[pairs[1]]) & (outward[pairs].prod(axis=0).sum(axis=1) < -0.5)]
    is_free = np.bincount(pairs.ravel(), minlength=len(owner))[first[same]] == 0
    is_outer = is_blocked | (sum_by(owner, is_free, len(rows)) >= walls.needed)
    if is_outer.all():
        return rows[:0], rows[:0]
    joined = np.hstack([owner[pairs], [owner, owner[first[same]]]])
    block = component_labels(joined[0], joined[1], len(rows))
    is_flooded = 2 * np.bincount(block, is_blocked) > np.bincount(block, is_outer)
    inner, outer = np.flatnonzero(~is_outer & is_flooded[block]), np.flatnonzero(is_outer)
    apart_m = np.column_stack([at_m, block * 1e6])  # So that the nearest is of the same block.
    nearest = outer[cKDTree(apart_m[outer]).query(apart_m[inner])[1]]
    return rows[inner[is_blocked[nearest]]], rows[nearest[is_blocked[nearest]]]
