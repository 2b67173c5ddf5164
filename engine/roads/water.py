"""The flood on each piece of road."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Array, expand, owners, run_max, run_min, starts
from ..common.errors import counted, listing
from ..common.monitor import Monitor
from ..geometry.lines import Lines
from ..hydraulics.cached_sampling import measured, sample
from ..hydraulics.event import FloodEvent, SeriesEvent
from ..hydraulics.exposure import warn_of_timing, wet_before
from ..hydraulics.hydrographs import Hydrographs
from ..hydraulics.sampling import (
    DepthExcess,
    NeighbourDifferences,
    Places,
    read_depth_excess,
    read_neighbour_differences,
    single_points,
)
from .joining import piece_at
from .network import Network, Pieces

_SPACING_RANGE_M = (0.5, 10.0)
# Water has an edge where it changes this many times as much, from one point to the next, as over this many metres on
# one side; and by at least so many metre-minutes.
_SHARPNESS, _SIDE_M, _LEAST_CONTRAST = 3.0, 30.0, 0.05
# Depth differs by no more than this along a piece, unless it is already so short.
_RELIEF_M, _SHORT_M = 0.15, 10.0


def _spaced(event: FloodEvent, length_m: Array) -> tuple[Array, Array]:
    """Distances along some stretches, close enough together to miss no cell; and where each stretch's start."""
    counts = np.ceil(length_m / np.clip(event.cell_m() / 2, *_SPACING_RANGE_M)).clip(1).astype(np.int64)
    stretch, place = expand(counts)
    return (place + 0.5) * (length_m / counts)[stretch], starts(counts)


def along(event: FloodEvent, lines: Lines, line: Array, from_m: Array, length_m: Array, offset_m: Array) -> Places:
    """Points on stretches of lines."""
    along_m, start = _spaced(event, length_m)
    stretch = owners(start)
    points = lines.at(line[stretch], from_m[stretch] + along_m).to(event.crs)
    return Places(points.x, points.y, start, offset_m)


def water_edges(event: SeriesEvent, monitor: Monitor, lines: Lines, offset_m: Array) -> tuple[Array, Array]:
    """Where lines must be cut to have much the same water all along each piece: each cut's line, and how far along it.

    A piece has the worst water along it, so one that spanned a ford's edge or a slope would spread that water.
    """
    places = along(event, lines, np.arange(len(lines)), np.zeros(len(lines)), lines.length_m, offset_m)
    found = measured(read_neighbour_differences, NeighbourDifferences, event, places, monitor)
    line = owners(places.start)
    spacing_m = lines.length_m / np.diff(places.start)
    start = np.union1d(places.start, _abrupt(found.total, places.start, spacing_m) + 1)
    point = np.setdiff1d(_levelled(found.deeper_m, start, spacing_m[line]), places.start)
    return line[point], (point - places.start[line[point]]) * spacing_m[line[point]]


def _abrupt(contrast: Array, start: Array, spacing_m: Array) -> Array:
    """The points after which the water changes abruptly, as at a ford or the flood's edge."""
    point = np.flatnonzero(contrast > _LEAST_CONTRAST)
    line, total = owners(start)[point], np.append(0, np.cumsum(contrast))
    first, end, side = start[line], start[line + 1], np.ceil(_SIDE_M / spacing_m[line]).astype(np.int64)
    before = np.where(point - side >= first, total[point] - total[(point - side).clip(0)], np.inf)
    after = np.where(point + side < end - 1, total[np.minimum(point + side + 1, end)] - total[point + 1], np.inf)
    return point[contrast[point] > _SHARPNESS * np.minimum(before, after)]


def _levelled(deeper_m: Array, start: Array, spacing_m: Array) -> Array:
    """Halves each run of points until it is level enough, or parts it at a step that makes up most of its relief."""
    depth_m = np.cumsum(deeper_m) - deeper_m
    while True:
        relief_m, counts, run = (
            run_max(depth_m, start, -np.inf) - run_min(depth_m, start),
            np.diff(start),
            owners(start),
        )
        step_m = np.abs(deeper_m)
        step_m[start[1:] - 1] = 0
        steps = np.flatnonzero((step_m > relief_m[run] / 2) & (step_m == run_max(step_m, start)[run]))
        middle = start[:-1] + counts // 2
        middle[run[steps]] = steps + 1
        is_cut = (relief_m > _RELIEF_M) & (counts * spacing_m[start[:-1]] > _SHORT_M)
        if not is_cut.any():
            return start
        start = np.union1d(start, middle[is_cut])


def crosses_water(event: SeriesEvent, wading_m: float, monitor: Monitor, lines: Lines) -> Array:
    """Whether each line is deeper somewhere than at both its ends, by more than people wade."""
    counts = np.diff(_spaced(event, lines.length_m)[1])
    (line, place), start = expand(counts + 1), starts(counts + 1)
    points = lines.at(line, place * (lines.length_m / counts)[line]).to(event.crs)
    places = Places(points.x, points.y, start, np.zeros(len(lines)))
    return measured(read_depth_excess, DepthExcess, event, places, monitor).deeper_m > wading_m


def _on_pieces(event: FloodEvent, lines: Lines, pieces: Pieces, offset_m: Array) -> Places:
    """The points among which edges were found, so that each lies on its own side; or else a piece's middle."""
    along_m, start = _spaced(event, lines.length_m)
    piece = piece_at(lines, pieces, owners(start), along_m)
    bare = np.flatnonzero(np.bincount(piece, minlength=len(pieces)) == 0)
    where = np.searchsorted(piece, bare)
    along_m = np.insert(along_m, where, (pieces.from_m + pieces.length_m / 2)[bare])
    piece = np.insert(piece, where, bare)
    points = lines.at(pieces.road[piece], along_m).to(event.crs)
    return Places(points.x, points.y, starts(np.bincount(piece)), offset_m[pieces.road])


def road_water(event: SeriesEvent, network: Network, midpoint: bool, tolerance: float, monitor: Monitor) -> Hydrographs:
    """The worst water along each piece, or as LifeSim has it, that at the midpoint of its whole road."""
    roads, pieces = network.roads, network.pieces
    if midpoint:
        points = roads.lines.at(np.arange(len(roads.ids)), roads.lines.length_m / 2).to(event.crs)
        water = sample(event, single_points(points.x, points.y, roads.offset_m), tolerance, monitor).water.take(
            pieces.road
        )
    else:
        water = sample(event, _on_pieces(event, roads.lines, pieces, roads.offset_m), tolerance, monitor).water
    warn_of_timing(water, event, roads.ids[pieces.road], "road", "A bridge needs a vertical offset.", monitor)
    return water


def spur_water(event: SeriesEvent, network: Network, tolerance: float, monitor: Monitor) -> Hydrographs | None:
    if (spurs := network.spurs) is None:
        return None
    places = _on_pieces(event, spurs.lines, spurs.pieces, np.zeros(len(spurs.lines)))
    water = sample(event, places, tolerance, monitor).water
    if len(wet := np.unique(spurs.pieces.road[wet_before(water, event)])):
        monitor.warn(
            "The straight walk from a structure or destination to the nearest road is already wet at the breach, or "
            f"when the flood model starts, in {counted(len(wet), 'place')} (roads: "
            f"{listing(np.unique(network.roads.ids[network.pieces.road[spurs.joins[wet]]]))}). If it crosses a "
            "channel, draw the road or path that people really take."
        )
    return water
