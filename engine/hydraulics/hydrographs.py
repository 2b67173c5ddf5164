"""Thinned hydrographs at many places (manual 10.2.1).

They are linear between points, dry before the first and held after the last. A place that never gets wet
has no points.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.arrays import Array, expand, owners, pick, run_max, run_min, starts, sum_by

_RISING_M = 0.01


@dataclass(frozen=True)
class Hydrographs:
    start: Array
    time_min: Array
    depth_m: Array
    """Above the place's offset, so negative under a raised road."""
    velocity_ms: Array
    dv_m2s: Array

    def __len__(self) -> int:
        return len(self.start) - 1

    @property
    def channels(self) -> tuple[Array, Array, Array]:
        return self.depth_m, self.velocity_ms, self.dv_m2s

    @cached_property
    def begins_min(self) -> Array:
        """Each place is dry before this."""
        return self.first_above_min(0.0)

    @cached_property
    def ends_min(self) -> Array:
        """And after this, which is infinity where the flood ends wet."""
        following = np.append(self.time_min[1:], np.inf)[: len(self.time_min)]
        following[self.start[1:][np.diff(self.start) > 0] - 1] = np.inf
        return run_max(np.where(self.depth_m > 0, following, -np.inf), self.start, -np.inf)

    @cached_property
    def falls_min(self) -> Array:
        """When it first begins to get shallower."""
        return run_min(np.where(self.changes()[0] < 0, self.time_min, np.inf), self.start)

    @cached_property
    def _in_order(self) -> Array:
        return owners(self.start) + 1j * self.time_min  # numpy orders complex numbers by the real part first.

    def last_point_by(self, places: Array, time_min: Array | float) -> Array:
        """Or each place's first, if it has none by then."""
        wanted = places.astype(complex)
        wanted.imag = time_min
        return np.maximum(np.searchsorted(self._in_order, wanted, "right") - 1, self.start[places])

    def take(self, places: Array) -> Hydrographs:
        start, flat = pick(self.start, places)
        return Hydrographs(start, self.time_min[flat], self.depth_m[flat], self.velocity_ms[flat], self.dv_m2s[flat])

    def then(self, *others: Hydrographs) -> Hydrographs:
        """These places, followed by those of the others."""
        parts = (self, *others)
        counts = np.concatenate([np.diff(each.start) for each in parts])
        columns = zip(*((each.time_min, each.depth_m, each.velocity_ms, each.dv_m2s) for each in parts))
        return Hydrographs(starts(counts), *map(np.concatenate, columns))

    def until(self, time_min: Array) -> Hydrographs:
        """Cut short at a time for each place."""
        values, following = self.at(time_min)
        begun, kept = following > self.start[:-1], self.time_min < np.repeat(time_min, np.diff(self.start))
        counts = np.bincount(owners(self.start)[kept], minlength=len(self))
        old, new = (self.time_min, *self.channels), (time_min, *values)
        columns = (np.insert(each[kept], starts(counts)[1:][begun], last[begun]) for each, last in zip(old, new))
        return Hydrographs(starts(counts + begun), *columns)

    def changes(self) -> tuple[Array, Array]:
        """In depth and in velocity, from each point to the place's next."""
        goes_on = np.diff(owners(self.start), append=-1) == 0
        return np.diff(self.depth_m, append=0.0) * goes_on, np.diff(self.velocity_ms, append=0.0) * goes_on

    def divided(self, parts: Array) -> Hydrographs:
        """With the step after each point cut into at least so many parts. At the new points DV is the product."""
        parts = np.ceil(parts).clip(1).astype(np.int64)
        point, part = expand(parts)
        share = part / parts[point]
        time, depth, velocity = (
            each[point] + share * np.diff(each, append=0.0)[point]
            for each in (self.time_min, self.depth_m, self.velocity_ms)
        )
        dv = np.where(part == 0, self.dv_m2s[point], depth * velocity)
        return Hydrographs(starts(parts)[self.start], time, depth, velocity, dv)

    def with_true_dv(self, tolerance: float, peaks_only: bool = False) -> Hydrographs:
        """Between two steps DV is a parabola, which peaks where depth and velocity change in opposite senses."""
        bend = np.multiply(*self.changes())
        return self.divided(np.sqrt(np.abs(bend.clip(None, 0) if peaks_only else bend) / (4 * tolerance)))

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
