"""The greatest depth at many points, which is much cheaper to read than their hydrographs."""

from __future__ import annotations

from copy import copy
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.monitor import Monitor
from .cached_sampling import measured
from .event import WATER, FloodEvent, Reading, SeriesEvent, SiConverter, SummaryEvent
from .sampling import Places, single_points

WET_M = 0.1
"""Less than this may be rain on a roof, and is no sign that the flood gets there."""
_BATCH_POINTS = 4_000_000


class _Deepest(NamedTuple):
    depth_m: Array


def deepest_m(event: FloodEvent, monitor: Monitor, *groups: Array) -> list[Array]:
    """For arrays of x + iy, in one reading of the flood. It is NaN where the model never gives a value."""
    at = np.concatenate([each.ravel() for each in groups])
    found, places = np.zeros(0), single_points(at.real.copy(), at.imag.copy())
    if len(at) and isinstance(event, SeriesEvent):
        found = measured(_read, _Deepest, event, places, monitor).depth_m
    elif len(at):
        found = _read(event, places, monitor).depth_m
    parts = np.split(found, np.cumsum([each.size for each in groups]))
    return [part.reshape(each.shape) for part, each in zip(parts, groups)]


def _read(event: FloodEvent, places: Places, monitor: Monitor) -> _Deepest:
    # Neighbours go in one batch, so that it reads a small part of the flood.
    batches = np.array_split(np.argsort(places.y), -(-len(places.y) // _BATCH_POINTS))
    found = np.empty(len(places.y))
    for done, batch in enumerate(batches):
        x, y = places.x[batch], places.y[batch]
        water = _highest(event, x, y, monitor.part(done / len(batches), (done + 1) / len(batches)))
        depth_m = SiConverter(event, x, y, Monitor(), is_strict=False).depth(water)
        found[batch] = np.where(np.isnan(water.values), np.nan, depth_m)
    return _Deepest(found)


def _highest(event: FloodEvent, x: Array, y: Array, monitor: Monitor) -> Reading:
    if isinstance(event, SummaryEvent):
        return event.readings(x, y)[0].water
    if not isinstance(event, SeriesEvent):
        raise TypeError(event)
    event = copy(event)
    event.has_velocity = False  # So that its grids are not read.
    series, highest = event.series_at(x, y), np.full(len(x), np.nan)
    for number, step in enumerate(series.steps):
        monitor.progress(number / len(event.times_min))
        np.fmax(highest, step.water.values, out=highest)
    for stored in series.stored_peaks():
        if stored.channel == WATER:
            np.fmax(highest, stored.peak.values, out=highest)
    return Reading(highest, f"The flood '{event.name}'")
