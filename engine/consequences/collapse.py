"""When a structure collapses, as far as that decides who can still leave it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, owners, run_max, run_min, starts
from ..hydraulics.hydrographs import Hydrographs
from ..sampling.random_numbers import RandomNumbers
from .buildings import Buildings, Loads
from .fatalities import Water

# The chance of collapse is followed in steps of depth and of velocity no larger than these. Where such a step
# would take over half a minute, it is cut into as many as ten.
_STEP_M, _STEP_MS, _STEP_MIN, _MOST_PARTS = 0.05, 0.1, 0.5, 10


class _Rises(NamedTuple):
    """The steps over which a structure's chance of collapse rises. Each pair has a row for before and for after."""

    start: Array
    row: Array
    time_min: Array
    chance: Array


class CollapseTimes:
    """By flooded structure. It follows the water only until `shut_min`, when nobody could leave anyway."""

    def __init__(self, buildings: Buildings, water: Hydrographs, shut_min: Array, worst_min: Array) -> None:
        self._buildings, self._worst_min = buildings, worst_min[buildings.rows]
        self.water = water.take(buildings.rows).until(shut_min[buildings.rows])
        self._most = Water(*(run_max(each, self.water.start) for each in self.water.channels))
        certain = buildings.certain_loads
        self._certain_rises = None if certain is None else self._rises(certain.foundation_m)

    def sample(self, loads: Loads, collapsed: Array, rng: RandomNumbers) -> Array:
        """Infinity where it stands. One that outlasts `shut_min` has fallen by the flood's worst."""
        start, row, (before, after), (low, high) = self._certain_rises or self._rises(loads.foundation_m)
        minutes = np.where(collapsed, self._worst_min, np.inf)
        if len(row):
            share = (self._buildings.strength(rng)[row] - low) / (high - low)
            found = run_min(np.where(share < 1, before + share.clip(0) * (after - before), np.inf), start)
            minutes = np.where(collapsed, np.minimum(minutes, found), np.inf)
        return minutes

    def early_loads(self, loads: Loads) -> Loads:
        """The worst until `shut_min`."""
        rises = self._certain_rises or self._rises(loads.foundation_m)
        inside = self._most._replace(depth_m=self._most.depth_m - loads.foundation_m)
        return Loads(inside, run_max(rises.chance[1], rises.start), loads.foundation_m)

    def _rises(self, foundation_m: Array) -> _Rises:
        buildings, most, every = self._buildings, self._most, np.arange(len(foundation_m))
        rows = np.flatnonzero(buildings.collapse_chance(every, most.depth_m - foundation_m, most.velocity_ms))
        water = self.water.take(rows)
        rise, gain = water.changes()
        steps = np.maximum(np.abs(rise) / _STEP_M, np.abs(gain) / _STEP_MS)
        water = water.divided(np.clip(np.diff(water.time_min, append=0) / _STEP_MIN, steps, _MOST_PARTS * steps))
        row = rows[owners(water.start)]
        chance = buildings.collapse_chance(row, water.depth_m - foundation_m[row], water.velocity_ms)
        is_first = np.diff(row, prepend=-1) != 0
        before = np.arange(len(row)) - ~is_first
        chances = np.array([chance[before] * ~is_first, chance])
        rising = np.flatnonzero(chances[1] > chances[0])
        start = starts(np.bincount(row[rising], minlength=len(every)))
        return _Rises(start, row[rising], water.time_min[np.array([before[rising], rising])], chances[:, rising])
