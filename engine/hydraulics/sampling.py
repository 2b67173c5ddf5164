"""Reading a flood's hydrographs at many places, and thinning them (manual 10.2.1)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, expand, owners, pick, run_max, starts
from ..common.monitor import Monitor
from .event import DV, FILM_M, WATER, SeriesEvent, SiConverter
from .hydrographs import Hydrographs
from .peaks import PeakTimes, peak_min, warn_of_coarse_steps

# Places times steps held in memory at once, and thinned at once. The second is small enough to stay in cache.
_BATCH_VALUES, _THINNING_VALUES = 25_000_000, 60_000
# Past this depth in m, or DV in m²/s, water is much the same to those on a road.
_IMPASSABLE = 1.5
_LASTING_MIN = 30.0


class DepthExcess(NamedTuple):
    deeper_m: Array
    """By place: the most by which it is ever deeper somewhere than at both its first point and its last."""


class NeighbourDifferences(NamedTuple):
    """How the water differs from each point to the next of its place."""

    total: Array
    """In depth plus DV, summed over the minutes."""
    deeper_m: Array
    """In depth at its most; but in proportion less where that is brief, as at the front of a wave."""


class Places(NamedTuple):
    """Each is a run of points, in the event's CRS, whose worst water it has less its offset."""

    x: Array
    y: Array
    start: Array
    offset_m: Array

    def take(self, places: Array) -> Places:
        start, flat = pick(self.start, places)
        return Places(self.x[flat], self.y[flat], start, self.offset_m[places])

    def worst(self, values: Array) -> Array:
        return values if len(values) == len(self.offset_m) else np.maximum.reduceat(values, self.start[:-1])

    def above(self, depth_m: Array) -> Array:
        """From the depth at each point. A road below the terrain floods only once the ground above it is wet."""
        offset = np.repeat(self.offset_m, np.diff(self.start))
        return np.where(depth_m > 0, depth_m - offset, -np.maximum(offset, 0))


def single_points(x: Array, y: Array, offset_m: Array | float = 0.0) -> Places:
    return Places(x, y, np.arange(len(x) + 1), offset_m + np.zeros(len(x)))


class _Peak(NamedTuple):
    channel: int
    time_min: Array
    value: Array
    """By place; NaN unless it beats every step."""
    most: Array
    """By place: the greater of the stored maximum and the steps; infinity where none is stored."""


def thin(time: Array, channels: Array, keep: Array, tolerance: float) -> Array:
    """Ramer-Douglas-Peucker on many series at once: which points to keep, besides those in `keep`.

    `channels` is (quantity, series, time). Distance is measured along the value axis, since time and value
    have no common scale, so every quantity stays within the tolerance at every step.
    """
    keep = keep.copy()
    keep[:, [0, -1]] = True
    kept, values = keep.reshape(-1), channels.reshape(len(channels), -1)
    anchors = np.flatnonzero(kept)
    left, right = anchors[:-1], anchors[1:]
    while (wide := right - left > 1).any():
        left, right = left[wide], right[wide]
        span, place = expand(right - left - 1)
        start = starts(right - left - 1)
        point = left[span] + 1 + place
        t0, t1 = time[left % len(time)], time[right % len(time)]
        share = (time[point % len(time)] - t0[span]) / (t1 - t0)[span]
        error = np.zeros(len(point))
        for series in values:
            line = series[left][span] + share * (series[right] - series[left])[span]
            np.maximum(error, np.abs(series[point] - line), out=error)
        worst = run_max(error, start)
        farthest = run_max(np.where(error == worst[span], point, -1), start).astype(np.int64)
        split = worst > tolerance
        kept[farthest[split]] = True
        left = np.concatenate([left[split], farthest[split]])
        right = np.concatenate([farthest[split], right[split]])
    return keep


def read_hydrographs(
    event: SeriesEvent, places: Places, tolerance: float, is_strict: bool, monitor: Monitor
) -> Hydrographs:
    # Neighbours go in one batch, so that it reads a small part of the flood.
    order = np.argsort(places.y[places.start[:-1]], kind="stable")
    batches = np.array_split(order, -(-len(order) * len(event.times_min) // _BATCH_VALUES))
    parts, peak_times = [], PeakTimes(event)
    for done, batch in enumerate(batches):
        part = monitor.part(done / len(batches), (done + 1) / len(batches))
        channels, peaks = _read(event, places.take(batch), peak_times, is_strict, part)
        size = max(_THINNING_VALUES // len(event.times_min), 1)
        for rows in (slice(first, first + size) for first in range(0, len(batch), size)):
            monitor.stop_if_cancelled()
            some = [_Peak(peak.channel, peak.time_min[rows], peak.value[rows], peak.most[rows]) for peak in peaks]
            parts.append(_thinned(event.times_min, channels[:, :, rows].transpose(0, 2, 1), some, tolerance))
    return parts[0].then(*parts[1:]).take(np.argsort(order))


def read_depth_excess(event: SeriesEvent, places: Places, monitor: Monitor) -> DepthExcess:
    converter, start, most_m = (
        SiConverter(event, places.x, places.y, monitor),
        places.start,
        np.zeros(len(places.offset_m)),
    )
    for number, step in enumerate(event.series_at(places.x, places.y).steps):
        monitor.progress(number / len(event.times_min))
        depth = converter.depth(step.water)
        most_m = np.maximum(most_m, run_max(depth, start) - np.maximum(depth[start[:-1]], depth[start[1:] - 1]))
    return DepthExcess(most_m)


def read_neighbour_differences(event: SeriesEvent, places: Places, monitor: Monitor) -> NeighbourDifferences:
    converter, (total, lasting, step_m) = SiConverter(event, places.x, places.y, monitor), np.zeros((3, len(places.x)))
    for number, (step, minutes) in enumerate(
        zip(event.series_at(places.x, places.y).steps, np.gradient(event.times_min))
    ):
        monitor.progress(number / len(event.times_min))
        depth, velocity = converter.step(step)
        depth = places.above(depth).clip(0) if places.offset_m.any() else depth
        for each in (depth, depth * velocity):
            total[:-1] += minutes * np.abs(np.diff(np.minimum(each, _IMPASSABLE)))
        deeper = np.diff(depth, append=0)
        lasting += np.abs(deeper) * (minutes / _LASTING_MIN)
        step_m = np.where(np.abs(deeper) > np.abs(step_m), deeper, step_m)
    total[places.start[1:] - 1] = lasting[places.start[1:] - 1] = 0
    return NeighbourDifferences(total, step_m.clip(-lasting, lasting))


def _read(
    event: SeriesEvent, places: Places, peak_times: PeakTimes, is_strict: bool, monitor: Monitor
) -> tuple[Array, list[_Peak]]:
    """Depth, velocity and DV by step and place, and the peaks that fall between steps."""
    time, converter = event.times_min, SiConverter(event, places.x, places.y, monitor, is_strict)
    series, channels = event.series_at(places.x, places.y), np.empty((3, len(time), len(places.offset_m)))
    has_offsets, deepest = places.offset_m.any(), np.zeros(len(places.x))
    for number, step in enumerate(series.steps):
        monitor.progress(number / len(time))
        depth, velocity = converter.step(step)
        np.maximum(deepest, depth, out=deepest)
        if has_offsets:
            depth = places.above(depth)
            velocity = np.where(depth >= FILM_M, velocity, 0.0)
        for channel, values in zip(channels, (depth, velocity, depth * velocity)):
            channel[number] = places.worst(values)
    peaks: list[_Peak] = []
    stored_peaks = series.stored_peaks()
    warn_of_coarse_steps(event, channels[WATER], stored_peaks, monitor)
    for stored in stored_peaks:
        if stored.channel == DV and event.terrain:
            continue  # It is of the model's own depth.
        if stored.channel == WATER:
            deepest = np.maximum(deepest, converter.depth(stored.peak))
        values = places.above(deepest)
        if stored.channel != WATER:
            values = converter.speed(stored.peak, values, is_dv=stored.channel == DV)
        if stored.channel == DV and has_offsets:
            values = values * (places.above(deepest) / np.maximum(deepest, FILM_M)).clip(0)
        value, in_steps = places.worst(values), np.maximum(channels[stored.channel].max(axis=0), 0)
        beats = value > in_steps + 1e-4
        is_timed = (values == value[owners(places.start)]) & ~np.isnan(stored.time_min)
        when = places.worst(np.where(is_timed, stored.time_min, -np.inf))
        untimed = np.flatnonzero(beats & np.isinf(when))
        if len(untimed):
            monitor.warn(
                "The flood does not record when some of its stored maximum values occur. Each is assumed to occur "
                "next to the time step with the highest value at that location, so its time can be off by one step."
            )
            when[untimed] = (
                peak_min(time, channels[WATER][:, untimed], value[untimed])
                if stored.channel == WATER
                else _fastest_min(stored.channel, untimed, time, channels, peaks)
            )
            if stored.channel == WATER and len(dry := untimed[channels[WATER][:, untimed].max(axis=0) <= 0]):
                when[dry] = peak_times.near(places.x[places.start[dry]], places.y[places.start[dry]])
        # Strictly between two steps, and apart from the other kinds of peak.
        after = np.clip(np.searchsorted(time, when), 1, len(time) - 1)
        margin = (time[after] - time[after - 1]) * 1e-4 * (1 + stored.channel)
        when = np.clip(when + margin, time[after - 1] + margin, time[after] - margin)
        most = np.where(value > 0, np.maximum(value, in_steps), np.inf)
        peaks.append(_Peak(stored.channel, when, np.where(beats, value, np.nan), most))
    return channels, peaks


def _fastest_min(channel: int, places: Array, time: Array, channels: Array, earlier: list[_Peak]) -> Array:
    """Speed and DV peak at their own highest step, unless the steps missed most of the wave that brought them."""
    depth, values = channels[WATER][:, places], channels[channel][:, places]
    is_still = values.max(axis=0) <= 0
    when = time[np.where(is_still, depth.argmax(axis=0), values.argmax(axis=0))]
    for peak in earlier:
        if peak.channel == WATER:
            is_missed = depth.max(axis=0) < peak.value[places] / np.where(is_still, 1, 2)
            when = np.where(is_missed, peak.time_min[places], when)
    return when


def _thinned(time: Array, channels: Array, peaks: list[_Peak], tolerance: float) -> Hydrographs:
    counts = np.zeros(channels.shape[1], np.int64)
    ever_wet = (channels[0] > 0).any(axis=1)
    for peak in peaks:
        ever_wet |= (peak.value > 0) & (peak.channel == WATER)
    channels = np.ascontiguousarray(channels[:, ever_wet])
    # Thinning must move neither a peak nor the moments of getting wet and dry.
    wet = channels[0] > 0
    keep = np.zeros(wet.shape, bool)
    keep[:, 1:] = wet[:, 1:] != wet[:, :-1]
    keep[:, :-1] |= keep[:, 1:].copy()
    for channel in channels:
        keep[np.arange(len(keep)), channel.argmax(axis=1)] = True
    for peak in peaks:
        rows = np.flatnonzero(peak.value[ever_wet] > 0)
        after = np.searchsorted(time, peak.time_min[ever_wet][rows])
        keep[rows, after - 1] = keep[rows, after] = True
    keep = thin(time, channels, keep, tolerance)
    counts[ever_wet] = keep.sum(axis=1)
    water = Hydrographs(starts(counts), np.broadcast_to(time, keep.shape)[keep], *channels[:, keep])
    for peak in peaks:
        water = _with_peak(water, peak)
        if peak.channel == DV:  # The peaks of depth and of speed did not come together if that would exceed it.
            np.minimum(water.dv_m2s, peak.most[owners(water.start)], out=water.dv_m2s)
    return water


def _with_peak(water: Hydrographs, peak: _Peak) -> Hydrographs:
    values, following = water.at(peak.time_min)
    added = (peak.value > 0) & (np.diff(water.start) > 0) & ((peak.channel == WATER) | (values[0] >= FILM_M))
    values[peak.channel] = peak.value
    values[2] = np.maximum(values[2], values[0] * values[1])
    old = (water.time_min, water.depth_m, water.velocity_ms, water.dv_m2s)
    columns = (np.insert(each, following[added], new[added]) for each, new in zip(old, (peak.time_min, *values)))
    return Hydrographs(water.start + starts(added), *columns)
