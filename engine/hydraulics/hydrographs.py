"""Thinned hydrographs at many places (manual 10.2.1).

They are linear between points, dry before the first and held after the last. A place that never gets wet
has no points.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, expand, owners, pick, run_max, starts
from ..monitor import Monitor
from .event import FILM_M, SeriesEvent

# Places times steps held in memory at once.
_BATCH_VALUES = 4_000_000
_RISING_M = 0.01


@dataclass(frozen=True)
class Hydrographs:
    start: Array
    time_min: Array
    depth_m: Array
    """Above the place's offset, so negative under a raised road."""
    velocity_ms: Array
    dv_m2s: Array

    def take(self, places: Array) -> Hydrographs:
        start, flat = pick(self.start, places)
        return Hydrographs(start, self.time_min[flat], self.depth_m[flat], self.velocity_ms[flat], self.dv_m2s[flat])

    def then(self, *others: Hydrographs) -> Hydrographs:
        """These places, followed by those of the others."""
        parts = (self, *others)
        counts = np.concatenate([np.diff(each.start) for each in parts])
        columns = zip(*((each.time_min, each.depth_m, each.velocity_ms, each.dv_m2s) for each in parts))
        return Hydrographs(starts(counts), *map(np.concatenate, columns))

    def max_depth_m(self) -> Array:
        return run_max(self.depth_m, self.start)

    def first_above_min(self, depth_m: float) -> Array:
        """When each place first gets deeper than this; infinity if it never does."""
        above = np.flatnonzero(self.depth_m > depth_m)
        place, first = np.unique(owners(self.start)[above], return_index=True)
        after = above[first]
        before = np.maximum(after - 1, self.start[place])
        rise = np.where(after > before, self.depth_m[after] - self.depth_m[before], 1.0)
        share = (depth_m - self.depth_m[before]) / rise
        arrival = np.full(len(self.start) - 1, np.inf)
        arrival[place] = self.time_min[before] + share * (self.time_min[after] - self.time_min[before])
        return arrival

    def depth_at(self, time_min: float) -> Array:
        """Every place's depth at one time, never below zero."""
        depth = np.zeros(len(self.start) - 1)
        passed = np.diff(starts(self.time_min <= time_min)[self.start])
        begun = np.flatnonzero(passed)
        before = self.start[begun] + passed[begun] - 1
        after = np.minimum(before + 1, self.start[begun + 1] - 1)
        span = np.where(after > before, self.time_min[after] - self.time_min[before], np.inf)
        share = (time_min - self.time_min[before]) / span
        depth[begun] = self.depth_m[before] + share * (self.depth_m[after] - self.depth_m[before])
        return np.maximum(depth, 0)

    def still_rising(self) -> Array:
        """Places that end at their deepest, having risen over their last stretch."""
        wet = np.flatnonzero(np.diff(self.start))
        last = self.start[wet + 1] - 1
        rising = np.zeros(len(self.start) - 1, bool)
        rising[wet] = (self.depth_m[last] >= self.max_depth_m()[wet]) & (
            self.depth_m[last] > self.depth_m[last - 1] + _RISING_M
        )
        return rising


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


def sample_hydrographs(
    event: SeriesEvent, x: Array, y: Array, start: Array, offset_m: Array, tolerance: float, monitor: Monitor
) -> Hydrographs:
    """The worst depth, velocity and DV at each step among each place's points, given in runs by `start`."""
    # Neighbours go in one batch, so that it reads a small part of the flood.
    order = np.argsort(y[start[:-1]], kind="stable")
    batches = np.array_split(order, -(-len(order) * len(event.times_min) // _BATCH_VALUES))
    parts = []
    for done, places in enumerate(batches):
        first, flat = pick(start, places)
        offset = np.repeat(offset_m[places], np.diff(first))
        channels = np.empty((3, len(places), len(event.times_min)))
        for step, (depth, velocity) in enumerate(event.steps(x[flat], y[flat], monitor)):
            monitor.progress((done + step / len(event.times_min)) / len(batches))
            # A road below the terrain is flooded only once the ground above it is wet.
            depth = np.where(depth > 0, depth - offset, -np.maximum(offset, 0))
            velocity = np.where(depth >= FILM_M, velocity, 0.0)
            for channel, values in zip(channels, (depth, velocity, depth * velocity)):
                channel[:, step] = np.maximum.reduceat(values, first[:-1])
        parts.append(_thinned(event.times_min, channels, tolerance))
    counts, *columns = (np.concatenate(column) for column in zip(*parts))
    return Hydrographs(starts(counts), *columns).take(np.argsort(order))


def _thinned(time: Array, channels: Array, tolerance: float) -> tuple[Array, ...]:
    counts = np.zeros(channels.shape[1], np.int64)
    ever_wet = (channels[0] > 0).any(axis=1)
    channels = np.ascontiguousarray(channels[:, ever_wet])
    # Thinning must move neither a peak nor the moments of getting wet and dry.
    wet = channels[0] > 0
    keep = np.zeros(wet.shape, bool)
    keep[:, 1:] = wet[:, 1:] != wet[:, :-1]
    keep[:, :-1] |= keep[:, 1:].copy()
    for channel in channels:
        keep[np.arange(len(keep)), channel.argmax(axis=1)] = True
    keep = thin(time, channels, keep, tolerance)
    counts[ever_wet] = keep.sum(axis=1)
    return (counts, np.broadcast_to(time, keep.shape)[keep], *channels[:, keep])
