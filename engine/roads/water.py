"""The flood on each piece of road."""

from __future__ import annotations

import numpy as np

from ..arrays import expand, starts
from ..hydraulics.event import SeriesEvent
from ..hydraulics.exposure import warn_of_timing
from ..hydraulics.hydrographs import Hydrographs, sample_hydrographs
from ..monitor import Monitor
from .network import Network

_SPACING_RANGE_M = (0.5, 10.0)


def road_water(event: SeriesEvent, network: Network, midpoint: bool, tolerance: float, monitor: Monitor) -> Hydrographs:
    """The worst water along each piece, or as LifeSim has it, that at the midpoint of its whole road."""
    roads, pieces = network.roads, network.pieces
    if midpoint:
        line, along_m = np.arange(len(roads.ids)), roads.lines.length_m / 2
        counts, offset_m = np.ones(len(line), np.int64), roads.offset_m
    else:
        counts = np.ceil(pieces.length_m / np.clip(event.cell_m() / 2, *_SPACING_RANGE_M)).astype(np.int64)
        piece, place = expand(counts)
        line, offset_m = pieces.road[piece], roads.offset_m[pieces.road]
        along_m = pieces.from_m[piece] + (place + 0.5) * (pieces.length_m / counts)[piece]
    points = roads.lines.at(line, along_m).to(event.crs)
    water = sample_hydrographs(event, points.x, points.y, starts(counts), offset_m, tolerance, monitor)
    if midpoint:
        water = water.take(pieces.road)
    warn_of_timing(water, event, roads.ids[pieces.road], "road", "A bridge needs a vertical offset.", monitor)
    return water
