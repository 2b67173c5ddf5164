"""The flood on each piece of road."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, expand, starts
from ..hydraulics.cache import sample
from ..hydraulics.event import FloodEvent, SeriesEvent
from ..hydraulics.exposure import warn_of_timing
from ..hydraulics.hydrographs import Hydrographs
from ..hydraulics.sampling import Places, single_points
from ..monitor import Monitor
from .lines import Lines
from .network import Network

_SPACING_RANGE_M = (0.5, 10.0)


def along(event: FloodEvent, lines: Lines, line: Array, from_m: Array, length_m: Array, offset_m: Array) -> Places:
    """Points on stretches of lines, close enough together to miss no cell."""
    counts = np.ceil(length_m / np.clip(event.cell_m() / 2, *_SPACING_RANGE_M)).clip(1).astype(np.int64)
    stretch, place = expand(counts)
    points = lines.at(line[stretch], from_m[stretch] + (place + 0.5) * (length_m / counts)[stretch]).to(event.crs)
    return Places(points.x, points.y, starts(counts), offset_m)


def road_water(event: SeriesEvent, network: Network, midpoint: bool, tolerance: float, monitor: Monitor) -> Hydrographs:
    """The worst water along each piece, or as LifeSim has it, that at the midpoint of its whole road."""
    roads, pieces = network.roads, network.pieces
    if midpoint:
        points = roads.lines.at(np.arange(len(roads.ids)), roads.lines.length_m / 2).to(event.crs)
        water = sample(event, single_points(points.x, points.y, roads.offset_m), tolerance, monitor).water.take(
            pieces.road
        )
    else:
        places = along(event, roads.lines, pieces.road, pieces.from_m, pieces.length_m, roads.offset_m[pieces.road])
        water = sample(event, places, tolerance, monitor).water
    warn_of_timing(water, event, roads.ids[pieces.road], "road", "A bridge needs a vertical offset.", monitor)
    return water
