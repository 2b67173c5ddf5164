"""Which of the water along a footprint's walls is the building's own."""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from ..common.arrays import Array, expand, owners, pick, run_max, sum_by
from ..geometry.outlines import metre_axes, wall_stations
from ..geometry.shapes import Points
from .event import FloodEvent
from .maximum_depth import WET_M
from .raster import Band, Raster, Sampler

# Water counts once it stands along this share of the walls, or this length of them, or nearly the building's width.
# Less is a corner in a channel.
_LEAST_SHARE, _LEAST_LENGTH_M, _OF_WIDTH = 1 / 8, 10.0, 0.9
# A model blocks out whole cells, so its water stops up to half a diagonal short of a wall; or a whole cell, if it
# blocks every cell that the building touches. The outer ring is past both. These are the least and the most for each.
_NEAR_M, _FAR_M, _OUTER_M = (0.25, 1.5), (3.25, 8.25), (10.0, 45.0)
# A mesh's depth changes over so short a step, by a gradient in this range. A grid's is level, or jumps.
_NUDGE_M, _GRADIENT = 0.001, (0.01, 10.0)
_SECTORS = 24
_DEEP_M, _SHOAL_SHARE, _ROUNDING_M = 0.5, 0.7, 1e-4
_INSIDE_M, _LONG_M = 0.5, 100.0


class Walls(NamedTuple):
    """A run of stations for each footprint. Places are x + iy."""

    start: Array
    needed: Array
    """By footprint: how many stations make a stretch of wall that counts."""
    is_long: Array
    """By footprint: its walls can be far from its point."""
    at: Array
    outward: Array
    """A step of one metre."""
    sector: Array
    """Which way each faces."""
    cell_m: float

    def take(self, rows: Array) -> Walls:
        start, flat = pick(self.start, rows)
        by_station = self.at[flat], self.outward[flat], self.sector[flat]
        return Walls(start, self.needed[rows], self.is_long[rows], *by_station, self.cell_m)

    def gaps_m(self) -> Array:
        """From the walls to the rings that are read: near, nudged, far and outer."""
        near_m = np.clip(0.75 * self.cell_m, *_NEAR_M)
        return np.array([near_m, near_m + _NUDGE_M, margin_m(self.cell_m), np.clip(1.5 * self.cell_m, *_OUTER_M)])

    def rings(self) -> Array:
        return self.at + self.outward * self.gaps_m()[:, None]

    def scouts(self) -> tuple[Array, Array]:
        """So few that they are cheap, yet any stretch that counts has one; and the footprint of each."""
        owner, place = expand(np.diff(self.start))
        chosen = place % self.needed[owner] == 0
        return self.at[chosen] + self.outward[chosen] * self.gaps_m()[0], owner[chosen]

    def along(self, values: Array) -> Array:
        """By footprint: the most that is reached along a stretch that counts."""
        return values[np.lexsort((values, owners(self.start)))[self.start[1:] - self.needed]]

    def around(self, depth_m: Array) -> Array:
        """By footprint: the depth that it has on two sides that face opposite ways, or all round."""
        owner, facing_m = owners(self.start), np.zeros((len(self.needed), _SECTORS))
        np.maximum.at(facing_m, (owner, self.sector), depth_m)
        behind_m = np.max([facing_m[owner, (self.sector + _SECTORS // 2 + each) % _SECTORS] for each in (-1, 0, 1)], 0)
        return np.maximum(self.along(np.minimum(depth_m, behind_m)), -self.along(-depth_m))


class WallWater(NamedTuple):
    """By footprint, and from `places` on by station."""

    depth_m: Array
    is_from_afar: Array
    is_beside_deeper: Array
    """Water that it does not take would be its own, were it blocked out by a wider margin."""
    shoals: Array
    """Its water is from afar, and is much deeper further out."""
    places: Array
    station_m: Array
    is_taken: Array


def margin_m(cell_m: float) -> float:
    """How far short of a wall the water of a model with such cells may stop."""
    return float(np.clip(cell_m + _NEAR_M[0], *_FAR_M))


def walls_of(points: Points, outlines: Array, cell_m: float) -> Walls:
    if not len(points):
        none = np.zeros(0, np.int64)
        return Walls(np.zeros(1, np.int64), none, none > 0, none + 0j, none + 0j, none, cell_m)
    start, station, outward, length_m, area_m2 = wall_stations(outlines)
    owner, spacing_m = owners(start), length_m / np.diff(start)
    east, north = (each[owner] for each in metre_axes(points))
    at, step = (each.real * east + each.imag * north for each in (station, outward))
    # The short side of the rectangle that has its perimeter and area.
    width_m = length_m / 4 - np.sqrt((length_m**2 / 16 - area_m2).clip(0))
    stretch = np.rint(np.minimum(_LEAST_SHARE * length_m, _LEAST_LENGTH_M) / spacing_m)
    needed = np.minimum(stretch, _OF_WIDTH * width_m // spacing_m).clip(2).astype(np.int64)
    sector = np.rint(np.angle(outward) * _SECTORS / (2 * np.pi)).astype(np.int64) % _SECTORS
    return Walls(start, needed, length_m > _LONG_M, (points.x + 1j * points.y)[owner] + at, step, sector, cell_m)


def own_water(walls: Walls, centre_m: Array, rings_m: Array) -> WallWater:
    """From the greatest depths at the points and on the rings."""
    owner, gaps_m, is_dry = owners(walls.start), walls.gaps_m(), centre_m < WET_M
    near_m, nudged_m, far_m, outer_m = rings_m
    # From the dry nodes of a building to the wet ones of the street, a mesh has a ramp. Unlike a slope, it levels off.
    gradient = (nudged_m - near_m) / _NUDGE_M
    is_sloping = (gradient > _GRADIENT[0]) & (gradient < _GRADIENT[1])
    is_ramp = is_sloping & is_dry[owner] & (outer_m < _SHOAL_SHARE * (near_m + gradient * (gaps_m[3] - gaps_m[0])))
    top, every = np.where((walls.cell_m > gaps_m[2]) & (outer_m > far_m), 3, 2), np.arange(len(owner))
    ring = np.where(is_ramp & (rings_m[top, every] > near_m + WET_M), top, 0)
    depth_m = _against(walls, centre_m, rings_m[ring, every])
    # Water that stops short of the walls must do so on two opposite sides. On one side alone it is below a bank.
    around_m, beyond_m = walls.around(far_m), walls.around(outer_m)
    stops_short = (depth_m < WET_M) & (around_m > depth_m + WET_M)
    depth_m = np.where(stops_short, around_m, depth_m)
    # What is deeper than the building's own water runs in a channel or further down the slope.
    most_m = depth_m[owner] + _ROUNDING_M
    ring[(rings_m[ring, every] < WET_M) & (far_m > near_m + WET_M) & (far_m <= most_m)] = 2
    station_m = rings_m[ring, every]

    nearby_m = np.maximum(around_m, walls.along(np.where(is_sloping, outer_m, far_m * is_dry[owner])))
    is_beside_deeper = np.where(
        depth_m < WET_M,
        (run_max(near_m, walls.start) >= depth_m + WET_M) | (run_max(far_m, walls.start).clip(beyond_m) >= _DEEP_M),
        (nearby_m >= depth_m + _DEEP_M) & (depth_m < _SHOAL_SHARE * nearby_m),
    )
    return WallWater(
        depth_m,
        is_dry & (depth_m > walls.along(near_m) + WET_M),
        is_beside_deeper,
        stops_short & (around_m < _SHOAL_SHARE * beyond_m),
        walls.at + walls.outward * gaps_m[ring],
        station_m,
        (station_m > 0) & (station_m <= most_m),
    )


def _against(walls: Walls, centre_m: Array, wall_m: Array) -> Array:
    # On a slope the low wall is as much deeper than the point as the high wall is shallower. The floor is level, and
    # its height is given at the point, so only what the slope does not explain is added.
    level_m, owner = walls.along(wall_m) - (centre_m + walls.along(-wall_m)).clip(0), owners(walls.start)
    nearest_m = wall_m[np.lexsort((np.abs(wall_m - level_m[owner]), owner))[walls.start[:-1]]]
    return np.where(level_m > centre_m, np.maximum(nearest_m, centre_m), centre_m)


def banks(
    event: FloodEvent, walls: Walls, water: WallWater, is_dry: Array, is_built_on: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """Of footprints with a dry point and wet walls: which a terrain puts on a bank; and, with none, which may be.

    A neighbour's roof is high and dry too, but is no bank.
    """
    owner, asked = owners(walls.start), is_dry & (water.depth_m >= (WET_M if event.terrain else _DEEP_M))
    if not asked.any():
        return asked, asked
    if event.terrain:
        terrain = Raster(Band(event.terrain))
        # Past the block that the terrain may have for the building itself.
        beside = walls.at + walls.outward * min(1.5 * terrain.layout.cell_m(terrain.crs or event.crs), _FAR_M[1])
        at = np.concatenate([water.places, beside, walls.at - walls.outward * _INSIDE_M])
        ground = Sampler(Points(event.name, event.crs, at.real, at.imag)).read(Band(event.terrain))
        bed_m, beside_m, inside_m = ground.reshape(3, -1) * event.unit_m
        level_m = run_max(np.where(water.is_taken, bed_m + water.station_m, -np.inf), walls.start)[owner]
        asked &= ~walls.along(inside_m < level_m) | water.shoals
        is_high = asked[owner] & (beside_m > level_m)
    else:
        beside = walls.at + walls.outward * _NEAR_M[1]
        is_high = asked[owner] & (water.station_m < WET_M)
    if is_high.any():
        is_high[is_high] = ~is_built_on(beside[is_high])
    share = sum_by(owner, is_high, len(asked)) / np.diff(walls.start)
    if event.terrain:  # A crest runs on past two of the walls, and a quay past three.
        return asked & (water.shoals | (share >= np.where(water.is_from_afar, 1 / 4, 1 / 2))), np.zeros_like(asked)
    return np.zeros_like(asked), share >= 1 / 2
