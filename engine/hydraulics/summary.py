"""A flood's greatest values and timing at any places (manual 3.7)."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Array, run_max
from ..common.monitor import Monitor
from ..geometry.shapes import Points
from .cached_sampling import sample
from .event import FILM_M, FloodEvent, Maxima, SeriesEvent, SiConverter, SummaryEvent
from .exposure import wet_before
from .hydrographs import Hydrographs
from .sampling import Places, read_hydrographs, single_points
from .sites import Sites, one_hydrograph, one_maximum

TOLERANCE = 0.001


def summarise(
    event: FloodEvent, places: Places, depth_m: float, is_strict: bool, monitor: Monitor, are_sites: bool = False
) -> tuple[dict[str, Array], Array]:
    """The columns, and which places are in the model. `depth_m` is that whose arrival and duration are given.

    Outside the model every value is NaN; a time that never comes is infinite. The places of sites have one water
    each, as in a run; any other has the worst of each quantity.
    """
    if isinstance(event, SummaryEvent):
        in_model = places.worst(event.covers(places.x, places.y))
        maxima = event.maxima(SiConverter(event, places.x, places.y, monitor, is_strict))
        if are_sites:
            maxima, first = one_maximum(maxima, places, depth_m), places.start[:-1]
            places = single_points(places.x[first], places.y[first], places.offset_m)
        columns = _of_maxima(maxima, places, depth_m)
    elif not isinstance(event, SeriesEvent):
        raise TypeError(event)
    else:
        if is_strict:
            water, in_model, _ = sample(event, places, TOLERANCE, monitor)
        else:
            water = read_hydrographs(event, places, TOLERANCE, False, monitor)
            in_model = places.worst(event.covers(places.x, places.y))
        columns = _of_series(event, one_hydrograph(water, places) if are_sites else water, depth_m)
    return {name: np.where(in_model, values, np.nan) for name, values in columns.items()}, in_model


def water_at(event: FloodEvent, points: Points, depth_m: float, is_strict: bool, monitor: Monitor) -> dict[str, Array]:
    """The columns of `summarise` at points in any CRS."""
    moved = points.to(event.crs)
    return summarise(event, single_points(moved.x, moved.y), depth_m, is_strict, monitor)[0]


def over_floors_m(event: FloodEvent, sites: Sites, floor_m: Array, monitor: Monitor) -> Array:
    """The greatest depth over the floor of each destination, which may be blocked out of the model like any house."""
    return summarise(event, sites.places._replace(offset_m=np.nan_to_num(floor_m)), 0.0, True, monitor)[0]["depth_m"]


def _of_series(event: SeriesEvent, water: Hydrographs, depth_m: float) -> dict[str, Array]:
    return {
        "depth_m": water.max_depth_m(),
        "vel_ms": run_max(water.velocity_ms, water.start),
        "dv_m2s": run_max(water.dv_m2s, water.start),
        "dv2_m3s2": run_max(water.dv_m2s * water.velocity_ms, water.start),
        "arrive_min": water.first_above_min(depth_m),
        "dur_min": water.minutes_above(depth_m),
        "wet_min": water.first_above_min(0.0),
        "wet_before": wet_before(water, event),
    }


def _of_maxima(maxima: Maxima, places: Places, depth_m: float) -> dict[str, Array]:
    """The times are the model's own, whatever depth they were for."""
    ground, velocity, dv, arrival, duration = maxima
    depth = places.above(ground).clip(0)
    velocity = np.where(depth >= FILM_M, velocity, 0.0)
    dv, unknown = np.minimum(dv, depth * velocity), np.full(len(places.offset_m), np.nan)
    arrival_min = -places.worst(np.where((depth > depth_m) & ~np.isnan(arrival), -arrival, -np.inf))
    return {
        "depth_m": places.worst(depth),
        "vel_ms": places.worst(velocity),
        "dv_m2s": places.worst(dv),
        "dv2_m3s2": places.worst(dv * velocity),
        "arrive_min": arrival_min,
        "dur_min": places.worst(np.where(depth > 0, duration, 0.0)),
        "wet_min": unknown,
        "wet_before": np.where(arrival_min < 0, 1.0, unknown),
    }
