"""What every flood offers, whichever model made it. Times are minutes from the hazard; units are SI."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..monitor import Monitor

FILM_M = 0.01
"""In shallower water a model's velocity is noise, and counts as zero."""

_DEEPEST_M = 150.0
_FASTEST_MS = 100.0
_SHORE_M = 0.1


class FloodEvent(ABC):
    name: str
    crs: str
    has_velocity: bool

    @abstractmethod
    def covers(self, x: Array, y: Array) -> Array:
        """Which points lie in the model's extent, wet or dry."""

    @abstractmethod
    def corners(self) -> tuple[Array, Array]:
        """The x and y of the extent's corners."""

    @abstractmethod
    def sources(self) -> list[Path]:
        """The files that hold the flood."""


class SeriesEvent(FloodEvent):
    times_min: Array

    @abstractmethod
    def cell_m(self) -> float:
        """The size of the finest detail that the model holds."""

    @abstractmethod
    def steps(self, x: Array, y: Array, monitor: Monitor) -> Iterator[tuple[Array, Array]]:
        """Depth and speed at the points, for each time in turn. Both are 0 where it is dry."""


class Maxima(NamedTuple):
    depth_m: Array
    velocity_ms: Array
    dv_m2s: Array
    arrival_min: Array
    """When the non-evacuation depth arrives; NaN where that is not given."""


class SummaryEvent(FloodEvent):
    @abstractmethod
    def maxima(self, x: Array, y: Array, monitor: Monitor) -> Maxima: ...


def _refuse(bad: Array, x: Array, y: Array, source: str, values: Array, problem: str) -> None:
    if bad.any():
        row = int(np.argmax(bad))
        raise InputError(f"{source}, at ({x[row]:.7g}, {y[row]:.7g}), {problem.format(values[row])}")


def checked_depth(depth_m: Array, x: Array, y: Array, source: str) -> Array:
    """No data and negative depths are dry. A depth that no flood has is an error."""
    _refuse(
        depth_m > _DEEPEST_M,
        x,
        y,
        source,
        depth_m,
        "gives a depth of {:.4g} m. If it holds water levels, give the terrain too; if that value means "
        "no data, declare it in the file; otherwise check the units.",
    )
    return np.where(depth_m > 0, depth_m, 0.0)


def checked_speed(speed: Array, depth_m: Array, x: Array, y: Array, source: str, monitor: Monitor) -> Array:
    """The magnitude of a velocity or a DV. It may be missing only in the shallows at the flood's edge."""
    speed = np.where(depth_m >= FILM_M, np.abs(speed), 0.0)
    missing = np.isnan(speed)
    _refuse(
        missing & (depth_m > _SHORE_M),
        x,
        y,
        source,
        depth_m,
        "has no value where the water is {:.2f} m deep. Export velocity wherever there is depth.",
    )
    if missing.any():
        monitor.warn(f"Velocity is missing in some water under {_SHORE_M:g} m deep, and is taken as 0 there.")
    _refuse(
        speed > _FASTEST_MS * np.maximum(depth_m, 1),
        x,
        y,
        source,
        speed,
        "gives {:.4g}, which no flood reaches. If that value means no data, declare it in the file.",
    )
    return np.where(missing, 0.0, speed)


def depth_from_level(level_m: Array, ground_m: Array, x: Array, y: Array, terrain: str) -> Array:
    _refuse(
        ~(ground_m > -1000) & (level_m > -1000),
        x,
        y,
        terrain,
        level_m,
        "has no ground level under water that stands at {:.2f} m. Give a terrain that covers the flood.",
    )
    return np.where(level_m > -1000, level_m - ground_m, 0.0)
