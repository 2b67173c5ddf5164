"""Floods held as rasters: a series of depth and velocity grids (manual 3.4), or their maxima (3.5)."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...geometry.shapes import Points
from ...settings.declaration import choice, entries, flag, list_of, number, optional, text
from ...settings.units import TIME_UNITS_MIN
from ..event import DV, SPEED, WATER, FloodEvent, PointSeries, Reading, SeriesEvent, Step, StoredPeak, SummaryEvent
from ..raster import Band, Layout, Raster, Sampler

STEP_GRIDS = ("depth", "velocity", "velocity_y")
"""With the third, the second is the other component and not the speed."""
PEAK_GRIDS = {"max_depth": WATER, "max_velocity": SPEED, "max_dv": DV}


class _Grids(FloodEvent):
    depths: list[Band]
    others: list[Band | None]

    def band(self, value: Any, where: str) -> Band:
        """A file's name, or an object that also gives the variable, the band and a factor."""
        given = value if isinstance(value, dict) else {"file": value}
        given = entries(given, where, ["file", "variable", "band", "factor"], ["file"])
        variable = text(given.get("variable", ""), f"{where}.variable")
        band = number(0, whole=True)(given.get("band", 0), f"{where}.band")
        return Band(
            self.path(given["file"], where), variable, band, number()(given.get("factor", 1), f"{where}.factor")
        )

    @cached_property
    def _layouts(self) -> list[Layout]:
        # Some models crop each step to its wet cells, so the extent is that of all steps together.
        return list(dict.fromkeys(Raster(band).layout for band in one_per_file(self.depths)))

    def covers(self, x: Array, y: Array) -> Array:
        return np.logical_or.reduce([layout.cells(x, y)[0] for layout in self._layouts])

    def corners(self) -> tuple[Array, Array]:
        x, y = np.concatenate([layout.corners() for layout in self._layouts], axis=1)
        return x, y

    def own_cell_m(self) -> float:
        return min(layout.cell_m(self.crs) for layout in self._layouts)

    @cached_property
    def _files(self) -> list[Path]:
        return [
            file for band in one_per_file([*self.depths, *self.others]) for file in [band.path, *Raster(band).files()]
        ]

    def own_sources(self) -> list[Path]:
        return self._files


def one_per_file(bands: list[Any]) -> list[Band]:
    return list({band[:2]: band for band in bands if band}.values())


class GridSeries(_Grids, SeriesEvent):
    REQUIRED = ("steps",)
    OPTIONAL = ("is_unit_flow", "maxima")

    def __init__(self, document: dict[str, Any], path: Path) -> None:
        super().__init__(document, path)
        self._steps = self.read("steps", list_of(self._step))
        self.set_clock([step[0] for step in self._steps], path)
        self.depths = [step[1] for step in self._steps]
        self.others = [band for step in self._steps for band in step[2:]]
        self._is_unit_flow = bool(self.read("is_unit_flow", optional(flag)))
        self._maxima: list[tuple[int, Band, Band | None, float]] = (
            self.read("maxima", optional(list_of(self._peak))) or []
        )
        self.others += [band for peak in self._maxima for band in peak[1:3]]
        self.stored_maxima = [str(band) for band in one_per_file([peak[1] for peak in self._maxima])]

    def _peak(self, value: Any, where: str) -> tuple[int, Band, Band | None, float]:
        """What a grid is the maximum of; and the grid of its minutes, if there is one, less `start_min`."""
        peak = entries(value, where, ["of", "grid", "minutes", "start_min"], ["of", "grid"])
        return (
            PEAK_GRIDS[choice(*PEAK_GRIDS)(peak["of"], f"{where}.of")],
            self.band(peak["grid"], f"{where}.grid"),
            optional(self.band)(peak.get("minutes"), f"{where}.minutes"),
            number()(peak.get("start_min", 0), f"{where}.start_min"),
        )

    def _step(self, value: Any, where: str) -> tuple[Any, ...]:
        step = entries(value, where, ["time_min", *STEP_GRIDS], ["time_min", *STEP_GRIDS[: 1 + self.has_velocity]])
        readers = (self.band, self.band if self.has_velocity else optional(self.band), optional(self.band))
        bands = (read(step.get(name), f"{where}.{name}") for name, read in zip(STEP_GRIDS, readers))
        return (number()(step["time_min"], f"{where}.time_min"), *bands)

    def series_at(self, x: Array, y: Array) -> PointSeries:
        sampler = Sampler(Points(self.name, self.crs, x, y))

        def steps() -> Iterator[Step]:
            for _, depth, velocity, across in self._steps:
                speed = None
                if self.has_velocity:
                    values = sampler.read(velocity)
                    speed = Reading(np.hypot(values, sampler.read(across)) if across else values, str(velocity))
                yield Step(Reading(sampler.read(depth), str(depth)), speed, self._is_unit_flow)

        def stored_peaks() -> list[StoredPeak]:
            found: dict[int, StoredPeak] = {}
            for channel, grid, minutes, start_min in self._maxima:
                values = sampler.read(grid) if channel == WATER else np.nan_to_num(sampler.read(grid))
                when = sampler.read(minutes) - start_min - self.hazard_min if minutes else np.full(len(x), np.nan)
                if channel in found:  # A maximum for each stretch of the run.
                    values = np.fmax(values, found[channel].peak.values)
                found[channel] = StoredPeak(
                    channel, np.where(self.is_during(when), when, np.nan), Reading(values, str(grid))
                )
            return [found[channel] for channel in sorted(found)]

        return PointSeries(steps(), stored_peaks)


class SummaryGrids(_Grids, SummaryEvent):
    REQUIRED = ("max_depth", "max_velocity", "max_dv", "arrival", "arrival_min", "duration", "time_units")

    def __init__(self, document: dict[str, Any], path: Path) -> None:
        super().__init__(document, path)
        self.depths = [self.read("max_depth", self.band)]
        self.others = [self.read("max_velocity", self.band) if self.has_velocity else None]
        self.others += [self.read(key, optional(self.band)) for key in ("max_dv", "arrival", "duration")]
        self._arrival_min = self.read("arrival_min", optional(number()))
        self.has_clock = self._arrival_min is None
        self._unit_min = TIME_UNITS_MIN[self.read("time_units", choice(*TIME_UNITS_MIN))] if any(self.others[2:]) else 1

    def readings(self, x: Array, y: Array) -> tuple[Step, Reading | None, Array, Array]:
        sampler = Sampler(Points(self.name, self.crs, x, y))
        speed, dv, arrival, duration = (band and Reading(sampler.read(band), str(band)) for band in self.others)

        def minutes(reading: Reading | None) -> Array:
            """A negative or huge time is an undeclared mark for "never"."""
            values = reading.values if reading else np.full(len(x), np.nan)
            return np.where((values >= 0) & (values < 1e12), values * self._unit_min, np.nan)

        arrival_min = (
            minutes(arrival) - self.hazard_min if self._arrival_min is None else np.full(len(x), self._arrival_min)
        )
        water = Reading(sampler.read(self.depths[0]), str(self.depths[0]))
        return Step(water, speed), dv, arrival_min, minutes(duration)
