"""When the water at a place passes some limits, and when it is back within them."""

from __future__ import annotations

from typing import NamedTuple, Union

import numpy as np

from ..arrays import Array, owners, run_min, starts
from .hydrographs import Hydrographs

Limits = tuple[Union[Array, float], ...]
"""On depth, and optionally on velocity and DV. Each is one number, or one for each place asked about."""
_FOR_EVER_MIN = 1e9


class Spells(NamedTuple):
    """For each place in turn, the times during which it is deeper than some depth."""

    start: Array
    from_min: Array
    until_min: Array


def spells_above(water: Hydrographs, depth_m: float) -> Spells:
    place, above = owners(water.start), water.depth_m > depth_m
    is_first, is_last = np.diff(place, prepend=-1) != 0, np.diff(place, append=-1) != 0
    rises = np.flatnonzero(above & (is_first | ~np.roll(above, 1)))
    falls = np.flatnonzero(above & (is_last | ~np.roll(above, -1)))

    def crossing(inside: Array, outside: Array) -> Array:
        drop = np.where(inside == outside, np.inf, water.depth_m[inside] - water.depth_m[outside])
        share = (water.depth_m[inside] - depth_m) / drop
        return water.time_min[inside] + share * (water.time_min[outside] - water.time_min[inside])

    return Spells(
        starts(np.bincount(place[rises], minlength=len(water))),
        crossing(rises, rises - ~is_first[rises]),
        np.where(is_last[falls], np.inf, crossing(falls, falls + ~is_last[falls])),
    )


class _Stretches(NamedTuple):
    """From each point to the next. The water is within the limits from `low` to `high`, as shares of the way."""

    start: Array
    time_min: Array
    span_min: Array
    asked: Array
    """The share of the way from which the question is asked; over 1 if the stretch has ended by then."""
    low: Array
    high: Array

    def first(self, share: Array, counts: Array) -> Array:
        found = np.where(counts & (self.asked < 1), self.time_min + share * self.span_min, np.inf)
        return run_min(found, self.start)


def _stretches(water: Hydrographs, places: Array, from_min: Array | float, limits: Limits) -> _Stretches:
    first = water.last_point_by(places, from_min)
    counts = water.start[places + 1] - first
    start = starts(counts)
    point = np.arange(start[-1]) + np.repeat(first - start[:-1], counts)
    following = point + 1
    following[start[1:][counts > 0] - 1] -= 1
    time = water.time_min[point]
    span = np.where(following > point, water.time_min[following] - time, _FOR_EVER_MIN)
    low, high = np.zeros(len(point)), np.ones(len(point))
    for series, limit in zip((water.depth_m, water.velocity_ms, water.dv_m2s), limits):
        limit = np.repeat(limit, counts) if np.ndim(limit) else limit
        before, after = series[point] - limit, series[following] - limit
        starts_over, ends_over = before > 0, after > 0
        low[starts_over & ends_over] = np.inf
        falls, rises = np.flatnonzero(starts_over & ~ends_over), np.flatnonzero(ends_over & ~starts_over)
        low[falls] = np.maximum(low[falls], before[falls] / (before[falls] - after[falls]))
        high[rises] = np.minimum(high[rises], before[rises] / (before[rises] - after[rises]))
    asked = ((np.repeat(from_min, counts) if np.ndim(from_min) else from_min) - time) / np.maximum(span, 1e-12)
    return _Stretches(start, time, span, asked.clip(0), low, high)


def first_beyond(water: Hydrographs, places: Array, from_min: Array | float, limits: Limits) -> Array:
    """The first moment from then on at which the water passes any limit; infinity if it never does."""
    each = _stretches(water, places, from_min, limits)
    is_beyond = (each.asked < each.low) | (each.asked > each.high)
    return each.first(np.where(is_beyond, each.asked, each.high), is_beyond | (each.high < 1))


def first_within(water: Hydrographs, places: Array, from_min: Array, limits: Limits) -> Array:
    """The first moment from then on at which the water is within every limit; infinity if it never is."""
    each = _stretches(water, places, from_min, limits)
    share = np.maximum(each.asked, each.low)
    found = each.first(share, share <= each.high)
    is_within = (from_min < run_min(each.time_min, each.start)) | (found < from_min + 1e-6)
    return np.where(is_within, from_min, found)
