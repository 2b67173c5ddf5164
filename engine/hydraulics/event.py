"""What every flood offers, whichever model made it. Times are minutes from the hazard.

A reader gives values as its files hold them. Units, the terrain and the checks are applied here, for all alike.
"""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..common.size_limits import require_within
from ..geometry.shapes import Points
from ..settings.declaration import choice, entries, flag, number, optional, text
from ..settings.shown_units import amount
from ..settings.time_text import from_breach
from ..settings.units import LENGTH_UNITS_M
from ..storage.dates import after, moment
from .breaches import ASSUMED, PLAN, USER, Breach, doubts
from .cache import Cache
from .raster import Band, Raster, Sampler

FILM_M = 0.01
"""In shallower water a model's velocity is noise, and counts as zero."""
DEEPEST_M = 150.0
"""At a structure or a road. A reservoir elsewhere in the model can be deeper."""
WATER, SPEED, DV = range(3)

_DEEPEST_ANYWHERE_M = 1000.0
_FASTEST_MS = 100.0
_SHORE_M = 0.1
_COMMON = ("kind", "name", "crs", "units", "hazard_time_min", "without_velocity", "terrain")
HAZARD_NOTES = ("hazard_date", "hazard_time_from")
"""Keys of an event file that change no result."""
NO_VELOCITY = "The flood has no velocity."
LEVELS_CURE = (
    'If the file holds water surface elevations, give "Terrain" too. If that value means no data, set it as the '
    "file's no-data value."
)


class Reading(NamedTuple):
    """Values at the points, in the file's units, with NaN for none; and what errors call their source."""

    values: Array
    source: str


class Step(NamedTuple):
    water: Reading
    """A level if the event has a terrain, and otherwise a depth."""
    speed: Reading | None
    is_unit_flow: bool = False
    """Whether `speed` is yet to be divided by the depth."""


class StoredPeak(NamedTuple):
    """Each point's greatest water, speed or DV, where a model keeps that apart from its steps."""

    channel: int
    """WATER, SPEED or DV."""
    time_min: Array
    """NaN where the model does not say."""
    peak: Reading


class PointSeries(NamedTuple):
    steps: Iterator[Step]
    stored_peaks: Callable[[], list[StoredPeak]] = list
    """To be asked after the steps."""


class Maxima(NamedTuple):
    depth_m: Array
    velocity_ms: Array
    dv_m2s: Array
    arrival_min: Array
    """When the non-evacuation depth arrives; NaN where that is not given, as is the duration."""
    duration_min: Array


def _date(value: Any, where: str) -> datetime:
    if (date := moment(text(value, where))) is None:
        raise InputError(f"{where} is not a date such as 1999-01-02T14:30. Import the flood again.")
    return date


class FloodEvent(ABC):
    REQUIRED: tuple[str, ...] = ()
    """The keys of this kind's event file, besides those that all share."""
    OPTIONAL: tuple[str, ...] = ()

    def __init__(self, document: dict[str, Any], path: Path) -> None:
        keys = [*_COMMON, *self.REQUIRED]
        self.document, self.file = entries(document, str(path), [*keys, *HAZARD_NOTES, *self.OPTIONAL], keys), path
        self.name: str = self.read("name", text)
        self.crs: str = self.read("crs", text)
        self.has_velocity = not self.read("without_velocity", flag)
        self.unit_m = LENGTH_UNITS_M[self.read("units", choice(*LENGTH_UNITS_M))]
        self.hazard_min: float = self.read("hazard_time_min", number())
        self.hazard_from: str | None = self.read("hazard_time_from", optional(choice(USER, PLAN, ASSUMED)))
        self.start: datetime | None = after(self.read("hazard_date", optional(_date)), -self.hazard_min)
        """The date at minute 0 of the model's clock, if it has a calendar."""
        self.has_clock = True
        """Not where one arrival time, from the hazard, stands for every place."""
        self.terrain: Path | None = self.read("terrain", optional(self.path))
        self.cache: Cache | None = None
        self.limits: list[str] = []
        """What whoever relies on this flood should know. It is said at the import and at every run."""
        if not self.has_velocity:
            self.limits.append(
                f"{NO_VELOCITY} Only depth endangers people and structures, so losses are a lower bound."
            )

    def breaches(self) -> list[Breach]:
        """Those that the model itself records, the earliest first."""
        return []

    def set_hazard(self, minutes: float, source: str) -> None:
        """At the import, since a date can be placed on the clock only once the flood is open."""
        self.hazard_min, self.hazard_from = minutes, source
        self.document |= {"hazard_time_min": minutes, "hazard_time_from": source}
        if date := after(self.start, minutes):
            self.document["hazard_date"] = date.isoformat()
        elif self.start:
            raise InputError(
                f'The breach time, minute {minutes:,.0f}, is centuries from the flood. Correct "Breach time".'
            )

    def warn_of_limits(self, monitor: Monitor) -> None:
        for doubt in doubts(self.hazard_min, self.hazard_from, self.breaches(), self.start) if self.has_clock else ():
            monitor.warn(doubt)
        for limit in self.limits:
            monitor.warn(limit)

    def read(self, key: str, reader: Callable[[Any, str], Any]) -> Any:
        return reader(self.document.get(key), f"{self.file}: {key}")

    def path(self, value: Any, where: str) -> Path:
        path = (self.file.resolve().parent / text(value, where)).resolve()
        if not os.path.isfile(path):
            raise InputError(f"{path} does not exist. If the flood's files have moved, import them again.")
        return path

    @abstractmethod
    def covers(self, x: Array, y: Array) -> Array:
        """Which points lie in the model, wet or dry."""

    @abstractmethod
    def corners(self) -> tuple[Array, Array]:
        """The x and y of points that span the model."""

    @abstractmethod
    def own_cell_m(self) -> float:
        """The size of the finest detail in the model itself."""

    @abstractmethod
    def own_sources(self) -> list[Path]: ...

    def cell_m(self) -> float:
        if self.terrain is None:
            return self.own_cell_m()
        terrain = Raster(Band(self.terrain))
        return min(self.own_cell_m(), terrain.layout.cell_m(terrain.crs or self.crs))

    def sources(self) -> list[Path]:
        """Every file that holds some of the flood."""
        return list(dict.fromkeys([*self.own_sources(), *(Raster(Band(self.terrain)).files() if self.terrain else [])]))

    def guard(self, *outputs: Path) -> None:
        if taken := {each.resolve() for each in outputs}.intersection(self.sources()):
            raise InputError(
                f"An output would overwrite {min(taken)}, which is part of the flood. Choose another name."
            )

    def extent(self) -> Points:
        return Points(self.name, self.crs, *self.corners())

    def lattice(self, side: int, to_edges: bool = False) -> Points:
        """`side` by `side` points over the model's box: at the centres of equal cells, or from edge to edge."""
        share = (np.arange(side) + 0.5) / side
        axes = (
            np.linspace(axis.min(), axis.max(), side) if to_edges else axis.min() + share * np.ptp(axis)
            for axis in self.corners()
        )
        return Points(self.name, self.crs, *(each.ravel() for each in np.meshgrid(*axes)))


class SeriesEvent(FloodEvent):
    clock_min: Array
    """The times of the steps on the model's own clock."""
    times_min: Array
    stored_maxima: Sequence[str] = ()
    """What the log calls those that are found by their names."""

    @abstractmethod
    def series_at(self, x: Array, y: Array) -> PointSeries:
        """The flood at the points, for each time in turn."""

    def is_during(self, minutes: Array) -> Array:
        """Whether these can be the times of peaks. A model can run on after its last step, and marks dry places."""
        return (minutes > self.times_min[0]) & (minutes <= 2 * self.times_min[-1] - self.times_min[-2])

    def set_clock(self, minutes: Any, source: object) -> None:
        """From the times of the steps on the model's own clock."""
        require_within(len(minutes), "time steps in a flood", "Use a longer output interval in the flood model.")
        self.clock_min = np.asarray(minutes, float)
        self.times_min = self.clock_min - self.hazard_min
        if len(self.times_min) < 2 or not (np.diff(self.times_min) > 0).all():
            raise InputError(f"{source} needs two or more time steps, each later than the one before.")

    def set_hazard(self, minutes: float, source: str) -> None:
        super().set_hazard(minutes, source)
        self.times_min = self.clock_min - minutes

    def warn_of_limits(self, monitor: Monitor) -> None:
        super().warn_of_limits(monitor)
        if self.times_min[0] > max(np.ptp(self.times_min), 60):
            monitor.warn(
                f"The flood's first time step is {from_breach(self.times_min[0])}, and everyone has that long to "
                'leave. Check "Breach time" against the model\'s clock.'
            )


class SummaryEvent(FloodEvent):
    IS_STEADY = False

    @abstractmethod
    def readings(self, x: Array, y: Array) -> tuple[Step, Reading | None, Array, Array]:
        """The greatest water and speed; the greatest DV; and the arrival and duration in minutes."""

    def maxima(self, converter: SiConverter) -> Maxima:
        step, dv, arrival_min, duration_min = self.readings(converter.x, converter.y)
        depth, velocity = converter.step(step)
        if dv is None and self.has_velocity and not self.IS_STEADY:
            converter.monitor.warn(
                "The flood has no maximum depth times velocity (DV), so maximum depth and maximum velocity are "
                "assumed to occur together. That overstates collapse."
            )
        product = depth * velocity if dv is None else converter.speed(dv, depth, is_dv=True)
        return Maxima(depth, velocity, product, arrival_min, duration_min)


class SiConverter:
    """Turns an event's readings at some points into SI depths and speeds, both 0 where it is dry.

    It is strict where lives depend on the answer. For a map it passes over what only some places lack.
    """

    def __init__(self, event: FloodEvent, x: Array, y: Array, monitor: Monitor, is_strict: bool = True) -> None:
        self.x, self.y, self.monitor, self._event, self._is_strict = x, y, monitor, event, is_strict
        self._ground = None
        if event.terrain:
            self._ground = Sampler(Points(event.name, event.crs, x, y)).read(Band(event.terrain)) * event.unit_m

    def step(self, step: Step) -> tuple[Array, Array]:
        depth = self.depth(step.water)
        if not (step.speed and self._event.has_velocity):
            return depth, np.zeros(len(depth))
        values = step.speed.values
        if step.is_unit_flow:
            values = values * self._event.unit_m / np.maximum(depth, FILM_M)
        return depth, self.speed(Reading(values, step.speed.source), depth)

    def depth(self, water: Reading) -> Array:
        depth = water.values * self._event.unit_m
        if self._ground is not None and self._event.terrain:
            is_wet, has_ground = depth > -1000, self._ground > -1000
            self._lacks(
                is_wet & ~has_ground,
                Reading(depth, self._event.terrain.name),
                "has no ground elevation where the water surface is at {length}. Give a terrain that covers the flood.",
            )
            depth = np.where(is_wet & has_ground, depth - self._ground, 0.0)
        too_deep = depth > (DEEPEST_M if self._is_strict else _DEEPEST_ANYWHERE_M)
        self._refuse(too_deep, Reading(depth, water.source), f"gives a depth of {{length}}. {LEVELS_CURE}")
        return np.where(depth > 0, depth, 0.0)

    def speed(self, reading: Reading, depth_m: Array, is_dv: bool = False) -> Array:
        speed = np.where(depth_m >= FILM_M, np.abs(reading.values), 0.0) * self._event.unit_m ** (1 + is_dv)
        missing = np.isnan(speed)
        if missing.any():
            self._lacks(
                missing & (depth_m > _SHORE_M),
                Reading(depth_m, reading.source),
                "has no value where the water is {length} deep. Export velocity wherever there is depth.",
            )
            self.monitor.warn(
                "Velocity is missing in part of the flooded area. It is assumed to be 0 in water up to "
                f"{amount(_SHORE_M, '_m', '.2g')} deep. A run stops with an error if it needs a missing velocity in "
                "deeper water."
            )
            speed[missing] = 0.0
        self._refuse(
            speed > _FASTEST_MS * (np.maximum(depth_m, 1) if is_dv else 1),
            Reading(speed, reading.source),
            ("gives {dv}" if is_dv else "gives {speed}")
            + ", which no flood reaches. If that value means no data, set it as the file's no-data value.",
        )
        return speed

    def _lacks(self, bad: Array, reading: Reading, problem: str) -> None:
        if self._is_strict:
            self._refuse(bad, reading, problem)
        elif bad.any() and self._event.terrain and reading.source == self._event.terrain.name:
            self.monitor.warn(
                f"{reading.source} does not cover the whole flooded area. A run stops with an error if it needs a "
                "depth where the terrain is missing."
            )

    def _refuse(self, bad: Array, reading: Reading, problem: str) -> None:
        if bad.any():
            row = int(np.argmax(bad))
            place = f"({self.x[row]:.7g}, {self.y[row]:.7g})"
            value = reading.values[row]
            length, speed, dv = (amount(value, each, ".2f" if value < 100 else ".4g") for each in ("_m", "_ms", "_m2s"))
            raise InputError(f"{reading.source}, at {place}, {problem.format(length=length, speed=speed, dv=dv)}")
