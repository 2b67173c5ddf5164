"""A first look at a flood as it is imported, on a lattice of points: is it plausible, and what is it like?"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, listing
from ..common.monitor import Monitor
from .event import DEEPEST_M, LEVELS_CURE, FloodEvent, SeriesEvent, SiConverter, SummaryEvent
from .peaks import warn_of_coarse_steps

_LATTICE = 48
_SUSPECT_M = 10.0


class SampleHydrograph(NamedTuple):
    """The flood at one place."""

    x: float
    y: float
    time_min: Array
    depth_m: Array
    velocity_ms: Array


def check_flood(event: FloodEvent, monitor: Monitor) -> SampleHydrograph | None:
    """Refuses an impossible flood. For a series, gives a hydrograph from a place where it rises much."""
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
        _judge(event.maxima(converter).depth_m, step.water.source, bool(event.terrain), monitor)
        return None
    if not isinstance(event, SeriesEvent):
        raise TypeError(event)
    first, last = event.times_min[[0, -1]]
    if last <= 0:
        raise InputError(
            f"The hazard time, {event.hazard_min:g} min, is not before the last step, at {last + event.hazard_min:g} "
            "min. Give it in minutes on the flood model's clock."
        )
    steps: list[tuple[Array, Array]] = []
    series = event.series_at(converter.x, converter.y)
    for step in series.steps:
        monitor.progress(len(steps) / len(event.times_min))
        steps.append(converter.step(step))
    depth, velocity = np.transpose(steps, (1, 2, 0))
    _judge(depth.max(axis=1), step.water.source, bool(event.terrain), monitor)
    monitor.info(f"{len(event.times_min)} steps, from {first:g} to {last:g} minutes after the hazard.")
    if event.stored_maxima:
        monitor.info(f"Peaks between the steps are read from {listing(event.stored_maxima)}.")
    warn_of_coarse_steps(event, depth.T, series.stored_peaks(), monitor)
    # Not the very greatest rise, which is often at a boundary.
    rise = np.where(depth.max(axis=1) > 0, depth.max(axis=1) - depth[:, 0], -1)
    order = np.argsort(rise, kind="stable")
    chosen = order[-1 - np.count_nonzero(rise > 0) // 10]
    return SampleHydrograph(converter.x[chosen], converter.y[chosen], event.times_min, depth[chosen], velocity[chosen])


def _judge(deepest_m: Array, source: str, has_terrain: bool, monitor: Monitor) -> None:
    wet = deepest_m[deepest_m > 0]
    if not len(wet):
        monitor.warn(
            f"No water was found at {len(deepest_m):,} points spread over the flood. Check its units and terrain."
        )
    elif np.median(wet) > DEEPEST_M:
        raise InputError(f"{source} gives a depth of {np.median(wet):.4g} m over most of the flood. {LEVELS_CURE}")
    elif wet.min() > _SUSPECT_M:
        cure = (
            "Check its units and datum against the terrain's."
            if has_terrain
            else "If it holds levels, give the terrain."
        )
        monitor.warn(f"All the water found in {source} is over {wet.min():.0f} m deep. {cure}")
