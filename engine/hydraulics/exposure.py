"""What a flood does at each structure: how deep, how soon, and the worst pairs of depth and velocity."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Optional

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Array, expand, owners, run_max, starts
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..geometry.shapes import Points, crs_name
from ..settings.shown_units import amount
from .cached_sampling import sample
from .event import DEEPEST_M, FloodEvent, Maxima, SeriesEvent, SiConverter, SummaryEvent
from .hydrographs import Hydrographs
from .sites import find_sites, one_hydrograph, one_maximum

# How closely the peak of DV between two steps is followed, in m²/s.
_DV_TOLERANCE = 0.005
_RUNG_MS = 0.25
# Where a flood of maxima has no time for water with a greater DV than this, one is sought around it.
_HARMLESS_M2S, _BEARINGS, _FARTHEST_M = 0.05, 12, 2000.0


@dataclass(frozen=True)
class Peaks:
    """For each place, the moments that no other moment beats in both depth and velocity."""

    start: Array
    depth_m: Array
    velocity_ms: Array


@dataclass(frozen=True)
class Exposure:
    in_model: Array
    depth_m: Array
    arrival_min: Array
    """When the non-evacuation depth first arrives; infinity if it never does."""
    peaks: Peaks
    wet_min: Optional[Array] = None  # noqa: UP045 (read back by the archive on Python 3.9)
    """When it first gets wet. A flood of maxima does not say."""
    water: Optional[Hydrographs] = None  # noqa: UP045
    """On the ground, and outside any levee. Results keep it only where they can be run again."""
    worst_min: Optional[Array] = None  # noqa: UP045
    """The last of the peaks: nothing worse comes after it. Minus infinity where it stays dry."""
    severe_min: Optional[Array] = None  # noqa: UP045
    """When its severest flood arrives, for the empirical methods. It is kept where the hydrographs are not."""

    def history(self) -> tuple[Hydrographs, Array]:
        if self.water is None or self.worst_min is None:
            raise ValueError("The hydrographs were not kept.")
        return self.water, self.worst_min

    def all_at_once(self, onset_min: Array) -> Exposure:
        """For want of hydrographs: the worst comes at one moment, and stays."""
        start, depth, velocity = self.peaks.start, self.peaks.depth_m, self.peaks.velocity_ms
        # Behind a levee only the arrival tells of the water outside.
        depth_m = np.where((self.depth_m == 0) & np.isfinite(self.arrival_min), DEEPEST_M, self.depth_m)
        columns = (onset_min, depth_m, run_max(velocity, start), run_max(depth * velocity, start))
        water = Hydrographs(starts(depth_m > 0), *(each[depth_m > 0] for each in columns))
        return replace(self, water=water, worst_min=np.where(depth_m > 0, onset_min, -np.inf))

    def kept_dry(self, dry: Array) -> Exposure:
        """The water outside a levee still cuts off the way out, so it arrives as before."""
        counts, peaks = np.diff(self.peaks.start) * ~dry, self.peaks
        kept = ~dry[owners(peaks.start)]
        inside = Peaks(starts(counts), peaks.depth_m[kept], peaks.velocity_ms[kept])
        return replace(self, depth_m=self.depth_m * ~dry, peaks=inside)


def expose(
    event: FloodEvent,
    points: Points,
    ids: Array,
    non_evacuation_m: float,
    tolerance: float,
    monitor: Monitor,
    outlines: Array | None = None,
) -> Exposure:
    moved = points.to(event.crs)
    sites = find_sites(event, moved, outlines, monitor.part(0, 0.5))
    sites.report(ids, "structure", monitor)
    places, monitor = sites.places, monitor.part(0.5, 1)
    if isinstance(event, SummaryEvent):
        in_model = places.worst(event.covers(places.x, places.y))
        require_overlap(event, moved, in_model, "structures")
        maxima = one_maximum(event.maxima(SiConverter(event, places.x, places.y, monitor)), places, non_evacuation_m)
        exposure = _from_maxima(maxima, in_model, ids, non_evacuation_m)
        time_min = np.where(exposure.depth_m > 0, maxima.arrival_min, np.nan)
        untimed = ~np.isfinite(time_min) & (maxima.dv_m2s > _HARMLESS_M2S)
        time_min[untimed] = _time_around(event, moved.take(untimed))
        return exposure.all_at_once(nearest_times(time_min, moved, exposure))
    if not isinstance(event, SeriesEvent):
        raise TypeError(event)
    water, in_model, _ = sample(event, places, tolerance, monitor)
    water = one_hydrograph(water, places)
    require_overlap(event, moved, in_model, "structures")
    warn_of_timing(water, event, ids, "structure", "Check that no structure stands in the channel.", monitor)
    arrival_min, (peaks, worst_min) = water.first_above_min(non_evacuation_m), _peaks_of(water)
    return Exposure(in_model, water.max_depth_m(), arrival_min, peaks, water.begins_min, water, worst_min)


def _time_around(event: SummaryEvent, points: Points) -> Array:
    """The earliest arrival on the nearest ring of cells that has any; or NaN."""
    found, left, radius_m = np.full(len(points), np.nan), np.arange(len(points)), event.cell_m()
    while len(left) and radius_m < _FARTHEST_M:
        ring = points.take(left).rings(radius_m, _BEARINGS)
        maxima = event.maxima(SiConverter(event, ring.x, ring.y, Monitor(), False))
        times = np.where(maxima.depth_m > 0, maxima.arrival_min, np.nan).reshape(-1, _BEARINGS)
        found[left] = np.fmin.reduce(times, axis=1)
        left, radius_m = left[~np.isfinite(found[left])], radius_m * 1.5
    return found


def nearest_times(time_min: Array, points: Points, exposure: Exposure) -> Array:
    """A wet place that has no time takes that of the nearest one that has, or else the hazard's."""
    is_timed = np.isfinite(time_min)
    untimed, filled = ~is_timed & (exposure.depth_m > 0), np.where(is_timed, time_min, 0.0)
    if is_timed.any() and untimed.any():
        nearest = cKDTree(points.take(is_timed).in_space()).query(points.take(untimed).in_space())[1]
        filled[untimed] = time_min[is_timed][nearest]
    return filled


def require_overlap(event: FloodEvent, points: Points, in_model: Array, noun: str) -> None:
    if not in_model.any():
        raise InputError(
            f"None of the {noun} in '{points.name}' lies within the extent of the flood '{event.name}'. In "
            f"{crs_name(event.crs)} the flood spans {event.extent().extent()}, and the {noun} span {points.extent()}. "
            "Check that both have the right CRS and belong to one study."
        )


def wet_before(water: Hydrographs, event: SeriesEvent) -> Array:
    """Wet by the hazard, or at the flood's first step if that comes later."""
    return (water.first_above_min(0.0) < 0) | (water.depth_at(max(event.times_min[0], 0)) > 0)


def warn_of_timing(water: Hydrographs, event: SeriesEvent, ids: Array, noun: str, cure: str, monitor: Monitor) -> None:
    early = np.unique(ids[wet_before(water, event)])
    if len(early):
        monitor.warn(
            f"Already wet at the breach time or when the flood model starts: {counted(len(early), noun)} "
            f"({listing(early)}). {cure}"
        )
    rising = np.unique(ids[water.still_rising()])
    if len(rising):
        monitor.warn(
            f"The flood is still rising at its last time step at {counted(len(rising), noun)} ({listing(rising)}). "
            "The water is held at its last value, so the peak may be understated. Run the flood model for longer."
        )


def _peaks_of(water: Hydrographs) -> tuple[Peaks, Array]:
    """And the time of each place's last."""
    water = water.with_true_dv(_DV_TOLERANCE, peaks_only=True)
    peaks, kept = _unbeaten(owners(water.start), water.depth_m, water.velocity_ms, len(water))
    return peaks, run_max(water.time_min[kept], peaks.start, -np.inf)


def _unbeaten(place: Array, depth: Array, velocity: Array, places: int) -> tuple[Peaks, Array]:
    """And which points those are. Of equal ones it is the first."""
    order = np.lexsort((-velocity, -depth, place))
    place, depth, velocity = place[order], depth[order], velocity[order]
    # Going from deep to shallow within a place, keep each point that is the fastest so far.
    rank = place * (len(place) + 1) + np.unique(velocity, return_inverse=True)[1]
    keep = (np.diff(np.maximum.accumulate(rank), prepend=-1) > 0) & (depth > 0)
    return Peaks(starts(np.bincount(place[keep], minlength=places)), depth[keep], velocity[keep]), order[keep]


def _from_maxima(maxima: Maxima, in_model: Array, ids: Array, non_evacuation_m: float) -> Exposure:
    depth, velocity, dv, arrival, _ = maxima
    deep = depth > non_evacuation_m
    if (untimed := deep & np.isnan(arrival)).any():
        raise InputError(
            f"The flood gives no arrival time at {counted(int(untimed.sum()), 'structure')} where the water exceeds "
            f"the non-evacuation depth of {amount(non_evacuation_m, '_m', 'g')}: {listing(ids[untimed])}. Export the "
            "arrival time of that depth over the whole flood."
        )
    # The worst moments that the maxima allow run along the greatest DV, from the deepest water to the fastest.
    wet = np.flatnonzero(depth > 0)
    slowest = np.minimum(velocity, dv / np.where(depth > 0, depth, 1))[wet]
    first, last = (np.floor(each / _RUNG_MS).astype(np.int64) for each in (slowest, velocity[wet]))
    which, rung = expand(np.where(slowest < velocity[wet], last - first + 2, 1))
    place = wet[which]
    # Each rung is a hair above a round velocity, since that is where stability curves start.
    speed = np.clip((first[which] + rung) * _RUNG_MS + 1e-9, slowest[which], velocity[place])
    speed[rung == 0] = slowest
    deepest = np.where(rung == 0, depth[place], np.minimum(depth[place], dv[place] / np.maximum(speed, 1e-9)))
    peaks, _ = _unbeaten(place, deepest, speed, len(depth))
    return Exposure(in_model, depth, np.where(deep, arrival, np.inf), peaks)
