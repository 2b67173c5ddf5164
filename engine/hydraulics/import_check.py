"""A first look at a flood as it is imported, on a lattice of points: is it plausible, and what is it like?"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, listing
from ..common.monitor import Monitor
from ..settings.shown_units import amount
from ..settings.time_text import from_breach
from ..settings.units import feet
from .breaches import ARRIVAL_CURE
from .event import DEEPEST_M, FILM_M, LEVELS_CURE, FloodEvent, SeriesEvent, SiConverter, SummaryEvent
from .peaks import warn_of_coarse_steps

_LATTICE = 48
_SUSPECT_M = 10.0
_FLOODED_M = feet(2)


class SampleHydrograph(NamedTuple):
    """The flood at one place."""

    x: float
    y: float
    time_min: Array
    depth_m: Array
    velocity_ms: Array
    standing: Array
    """The x and y, in rows, of the places looked at that are wet from the start."""
    flooded: Array
    """And of those that get wet later."""


def check_flood(event: FloodEvent, monitor: Monitor) -> SampleHydrograph | None:
    """Refuses an impossible flood. For a series, gives a hydrograph from a place that it reaches."""
    event.warn_of_limits(monitor)
    event.extent().lon_lat()
    lattice = event.lattice(_LATTICE)
    x, y = lattice.x, lattice.y
    inside = event.covers(x, y)
    if not inside.any():
        return None
    converter = SiConverter(event, x[inside], y[inside], monitor, is_strict=False)
    if isinstance(event, SummaryEvent):
        step = event.readings(converter.x, converter.y)[0]
        maxima = event.maxima(converter)
        _judge(maxima.depth_m, step.water.source, bool(event.terrain), monitor)
        timed = maxima.arrival_min[(maxima.depth_m > 0) & np.isfinite(maxima.arrival_min)]
        if event.has_clock and len(timed) and np.median(timed) < 0:
            monitor.warn(f"The water reaches most of the flooded area before the breach. {ARRIVAL_CURE}")
        return None
    if not isinstance(event, SeriesEvent):
        raise TypeError(event)
    first, last = event.times_min[[0, -1]]
    if last <= 0:
        raise InputError(
            f"The breach time, {event.hazard_min:g} min, is not before the last time step, at "
            f'{last + event.hazard_min:g} min. Set an earlier "Breach time" on the flood model\'s clock.'
        )
    steps: list[tuple[Array, Array]] = []
    series = event.series_at(converter.x, converter.y)
    for step in series.steps:
        monitor.progress(len(steps) / len(event.times_min))
        steps.append(converter.step(step))
    depth, velocity = np.transpose(steps, (1, 2, 0))
    _judge(depth.max(axis=1), step.water.source, bool(event.terrain), monitor)
    monitor.info(
        f"The flood has {len(event.times_min)} time steps, the first {from_breach(first)} and the last "
        f"{from_breach(last)}."
    )
    if event.stored_maxima:
        monitor.info(f"Peaks between time steps are read from {listing(event.stored_maxima)}.")
    warn_of_coarse_steps(event, depth.T, series.stored_peaks(), monitor)
    places, is_wet = np.column_stack([converter.x, converter.y]), depth >= FILM_M
    standing, flooded = places[is_wet[:, 0]], places[is_wet.any(axis=1) & ~is_wet[:, 0]]
    chosen = _reached(places, depth)
    x, y = places[chosen]
    return SampleHydrograph(x, y, event.times_min, depth[chosen], velocity[chosen], standing, flooded)


def _reached(places: Array, depth_m: Array) -> int:
    """A typical place that starts dry and is flooded. The breach time plays no part, since it is to be checked."""
    is_wet, deepest = depth_m >= FILM_M, depth_m.max(axis=1)
    rows = np.flatnonzero(is_wet.any(axis=1) & ~is_wet[:, 0])
    if not len(rows):
        return int(np.lexsort([deepest - depth_m[:, 0], deepest > 0])[-1])
    rows = rows[deepest[rows] >= min(_FLOODED_M, deepest[rows].max())]
    # The shore of a reservoir starts dry too, and is flooded as the pool rises.
    if is_wet[:, 0].any():
        away = np.array([np.hypot(*(places[is_wet[:, 0]] - each).T).min() for each in places[rows]])
        rows = rows[away >= np.median(away)]
    # So can the sea, where a tsunami model gives the height of the wave. But the wave is there before it is on land.
    arrival = is_wet[rows].argmax(axis=1)
    rows = rows[arrival >= np.median(arrival)]
    return int(rows[np.argsort(deepest[rows], kind="stable")[len(rows) // 2]])


def _judge(deepest_m: Array, source: str, has_terrain: bool, monitor: Monitor) -> None:
    wet = deepest_m[deepest_m > 0]
    if not len(wet):
        monitor.warn(
            f"No water was found at {len(deepest_m):,} points spread over the flood. Check its units and terrain."
        )
    elif np.median(wet) > DEEPEST_M:
        depth = amount(np.median(wet), "_m", ".4g")
        raise InputError(f"{source} gives a depth of {depth} over most of the flood. {LEVELS_CURE}")
    elif wet.min() > _SUSPECT_M:
        cure = (
            "Check its units and datum against the terrain's."
            if has_terrain
            else 'If the file holds water surface elevations, give "Terrain".'
        )
        monitor.warn(f"All the water found in {source} is over {amount(wet.min(), '_m', '.0f')} deep. {cure}")
