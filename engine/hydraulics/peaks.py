"""What happens between a flood's steps: when its stored maxima occur, and whether it needs them."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..common.arrays import Array
from ..common.monitor import Monitor
from .event import SPEED, WATER, SeriesEvent, SiConverter, StoredPeak

_LATTICE = 48
# Steps are too coarse at a place where one of them, longer than this, changes the depth by this much and by half of
# its greatest; and for a flood where that holds at this share of the places so deep.
_LONG_MIN, _CHANGE_M, _SHARE = 5.0, 0.3, 0.25


def warn_of_coarse_steps(event: SeriesEvent, depth_m: Array, stored_peaks: list[StoredPeak], monitor: Monitor) -> None:
    """`depth_m` is by step and place."""
    lacking = {WATER: "depth", **({SPEED: "velocity"} if event.has_velocity else {})}
    for stored in stored_peaks:
        # A run that was stopped early leaves its maxima unwritten.
        if (~np.isnan(stored.peak.values) if stored.channel == WATER else stored.peak.values != 0).any():
            lacking.pop(stored.channel, None)
    gaps, deepest = np.diff(event.times_min), depth_m.max(axis=0)
    if not lacking or gaps.max() <= _LONG_MIN:
        return
    change = np.zeros(len(deepest))
    for step in np.flatnonzero(gaps > _LONG_MIN):
        np.maximum(change, np.abs(depth_m[step + 1].clip(0) - depth_m[step].clip(0)), out=change)
    if np.count_nonzero(change > np.maximum(deepest / 2, _CHANGE_M)) > _SHARE * np.count_nonzero(deepest > _CHANGE_M):
        monitor.warn(
            f"The flood's time steps, up to {gaps.max():.4g} minutes apart, are too coarse. In much of the flooded "
            "area, the depth changes by over half of its maximum in one step, so arrival times are rough. With no "
            f"stored maximum {' or '.join(lacking.values())}, peaks between steps are missed and losses may be "
            "understated. Use a shorter output interval in the flood model, or store its maximum values."
        )


def peak_min(time: Array, depth_m: Array, peak_m: Array | None = None) -> Array:
    """Just before each place's deepest step, since floods rise faster than they fall, and early is on the safe side.

    The water rises to the peak and falls from it at one rate. A peak of unknown height is halfway between the steps.
    """
    top, places = depth_m.argmax(axis=0), np.arange(depth_m.shape[1])
    other = np.where(top > 0, top - 1, 1)
    share: Array | float = 0.5
    if peak_m is not None:
        fall, rise = (peak_m - depth_m[each, places] for each in (top, other))
        share = fall / (fall + rise)
    return time[top] + share * (time[other] - time[top])


class PeakTimes:
    """When the flood is deepest near a place that is dry at every step. It is read only if there is such a place."""

    def __init__(self, event: SeriesEvent) -> None:
        self._event = event

    @cached_property
    def _wet(self) -> tuple[Array, Array]:
        lattice = self._event.lattice(_LATTICE)
        converter = SiConverter(self._event, lattice.x, lattice.y, Monitor(), is_strict=False)
        depth = np.array([converter.depth(step.water) for step in self._event.series_at(lattice.x, lattice.y).steps])
        rises = depth.max(axis=0) > depth[0]
        return np.column_stack([lattice.x, lattice.y])[rises], peak_min(self._event.times_min, depth[:, rises])

    def near(self, x: Array, y: Array) -> Array:
        from scipy.spatial import cKDTree

        places, minutes = self._wet
        if len(places):
            return minutes[cKDTree(places).query(np.column_stack([x, y]))[1]]
        time = self._event.times_min
        after = int(np.clip(np.searchsorted(time, 0, "right"), 1, len(time) - 1))
        return np.full(len(x), (max(time[after - 1], 0) + time[after]) / 2)
