"""Thinned hydrographs at many places (manual 10.2.1).

They are linear between points, dry before the first and held after the last. A place that never gets wet
has no points.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, owners, pick, run_max, starts, sum_by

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

    def minutes_above(self, depth_m: float) -> Array:
        """How long each place is deeper than this, up to the flood's last step."""
        place, high = owners(self.start), np.maximum(self.depth_m[1:], self.depth_m[:-1]) - depth_m
        rise = np.abs(np.diff(self.depth_m))
        share = np.where(rise > 0, np.clip(high / np.where(rise > 0, rise, 1), 0, 1), high > 0)
        return sum_by(place[1:], share * np.diff(self.time_min) * (np.diff(place) == 0), len(self.start) - 1)

    def at(self, time_min: Array | float) -> tuple[Array, Array]:
        """Depth, velocity and DV at one time, or at a time for each place; and the point that follows it."""
        places = len(self.start) - 1
        time = np.broadcast_to(time_min, places)
        passed = np.diff(starts(self.time_min <= np.repeat(time, np.diff(self.start)))[self.start])
        begun = np.flatnonzero(passed)
        before = self.start[begun] + passed[begun] - 1
        after = np.minimum(before + 1, self.start[begun + 1] - 1)
        span = np.where(after > before, self.time_min[after] - self.time_min[before], np.inf)
        share, values = (time[begun] - self.time_min[before]) / span, np.zeros((3, places))
        for row, series in zip(values, (self.depth_m, self.velocity_ms, self.dv_m2s)):
            row[begun] = series[before] + share * (series[after] - series[before])
        return values, self.start[:-1] + passed

    def depth_at(self, time_min: float) -> Array:
        return np.maximum(self.at(time_min)[0][0], 0)

    def still_rising(self) -> Array:
        """Places that end at their deepest, having risen over their last stretch."""
        wet = np.flatnonzero(np.diff(self.start))
        last = self.start[wet + 1] - 1
        rising = np.zeros(len(self.start) - 1, bool)
        rising[wet] = (self.depth_m[last] >= self.max_depth_m()[wet]) & (
            self.depth_m[last] > self.depth_m[last - 1] + _RISING_M
        )
        return rising
