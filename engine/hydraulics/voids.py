"""Dry points with water all round them: in the gap that a model leaves for a building, or on a small island."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Array
from ..geometry.outlines import displaced, metre_axes
from ..geometry.shapes import Points
from .event import FloodEvent
from .maximum_depth import WET_M

_BEARINGS, _MOSTLY = 8, 6
_RADII_M = np.array([2, 4, 6, 9, 12, 16, 20, 25, 32, 40, 50, 60.0])
# From water to water through the point. A square of 25 m is within it, corner to corner.
_WIDEST_M = 45.0
_FLANKED_M = 25.0
# At a wall the water has its full depth at once. At a shore it shoals.
_SHEER_M, _SHEER_SHARE = 0.3, 0.7
_PITCH_M = 20.0


def metre_of(event: FloodEvent) -> tuple[float, float]:
    """Its length east and north in the flood's CRS, at the middle of the model."""
    east, north = metre_axes(Points(event.name, event.crs, *(np.array([each.mean()]) for each in event.corners())))
    return abs(east[0]), abs(north[0])


def lattice_around(event: FloodEvent, at: Array) -> tuple[Array, Array]:
    """Places that tell whether any water is near, which neighbours share; and the 16 of them around each of `at`."""
    east, north = (each * _PITCH_M for each in metre_of(event))
    tiles, tile = np.unique(np.floor(at.real / east - 0.5) + 1j * np.floor(at.imag / north - 0.5), return_inverse=True)
    steps = np.arange(-1, 3)
    nodes, node = np.unique((tiles[:, None] + (steps + 1j * steps[:, None]).ravel()).ravel(), return_inverse=True)
    # Each is somewhere in its square, so that they cannot all fall on the houses of a regular town.
    column, row = nodes.real, nodes.imag
    x, y = column + (column * 0.382 + row * 0.755) % 1, row + (column * 0.570 + row * 0.293) % 1
    return x * east + 1j * y * north, node.reshape(-1, 16).astype(np.int32)[tile]


def rays_from(points: Points) -> Array:
    """Places as x + iy, by point, bearing and distance."""
    shape = (len(points), _BEARINGS, len(_RADII_M))
    if not len(points):
        return np.zeros(shape, complex)
    offset_m = np.outer(np.exp(2j * np.pi * np.arange(_BEARINGS) / _BEARINGS), _RADII_M)
    return displaced(points, offset_m.reshape(1, -1)).reshape(shape)


def edges(rays: Array, depth_m: Array, centre_m: Array, sought_m: Array) -> tuple[Array, Array, Array, Array]:
    """Whether each point may be on a building, and whether its patch is much like one; the first water on each
    bearing; and which of those places it would take."""
    is_wet = depth_m >= sought_m[:, None, None]
    first, is_found = is_wet.argmax(axis=2)[..., None], is_wet.any(axis=2)
    before_m, edge_m, beyond_m = (
        np.take_along_axis(depth_m, (first + each).clip(0, len(_RADII_M) - 1), 2)[..., 0] for each in (-1, 0, 1)
    )
    radius_m = np.where(is_found, _RADII_M[first[..., 0]], np.inf)
    is_ringed, is_small = is_found.sum(axis=1) >= _MOSTLY, _across(radius_m).max(axis=1) <= _WIDEST_M
    is_sheer = edge_m >= np.maximum(_SHEER_M, _SHEER_SHARE * beyond_m)
    is_flanked = _across(np.where(is_sheer, radius_m, np.inf)).min(axis=1) <= _FLANKED_M
    # Under water, the edge of a roof is one step down. A shoal slopes.
    is_step = is_found & ((edge_m - before_m >= _SHEER_SHARE * (edge_m - centre_m[:, None])) | (first[..., 0] == 0))
    is_roof = is_small | (is_step.sum(axis=1) >= _MOSTLY)
    may_be = np.where(centre_m < WET_M, is_ringed | is_flanked, is_roof)
    # The depth that it has on two opposite sides, which a channel along one side does not raise.
    is_taken = edge_m <= np.minimum(*np.hsplit(edge_m, 2)).max(axis=1)[:, None]
    places = np.take_along_axis(rays, first, 2)[..., 0]
    return may_be, is_small & (is_sheer.sum(axis=1) >= _MOSTLY), places, is_taken


def _across(radius_m: Array) -> Array:
    return np.add(*np.hsplit(radius_m, 2))
