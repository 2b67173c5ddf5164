"""Floods held as rasters: a series of depth and velocity grids (manual 3.4), or their maxima (3.5)."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geo import Points
from ..monitor import Monitor
from ..settings import choice, entries, flag, list_of, number, optional, text
from ..units import LENGTH_UNITS_M, TIME_UNITS_MIN
from .event import (
    FloodEvent,
    Maxima,
    SeriesEvent,
    SummaryEvent,
    checked_depth,
    checked_speed,
    depth_from_level,
)
from .raster import Layout, Raster, Sampler

_COMMON = ("kind", "name", "crs", "units", "hazard_time_min", "without_velocity", "terrain")


class _Grids(FloodEvent):
    """What the two kinds share. With a terrain, the depth grids hold water levels."""

    depth_grids: list[Path]
    other_grids: list[Path | None]

    def __init__(self, document: dict[str, Any], path: Path) -> None:
        self._file = path
        self.name = text(document["name"], f"{path}: name")
        self.crs = text(document["crs"], f"{path}: crs")
        self.has_velocity = not flag(document["without_velocity"], f"{path}: without_velocity")
        self.unit_m = LENGTH_UNITS_M[choice(*LENGTH_UNITS_M)(document["units"], f"{path}: units")]
        self.hazard_min = number()(document["hazard_time_min"], f"{path}: hazard_time_min")
        self.terrain = optional(self._path)(document["terrain"], f"{path}: terrain")

    def _path(self, value: Any, where: str) -> Path:
        return (self._file.resolve().parent / text(value, where)).resolve()

    def _velocity_path(self, value: Any, where: str) -> Path | None:
        return self._path(value, where) if self.has_velocity else None

    @cached_property
    def _layouts(self) -> list[Layout]:
        # Some models crop each step to its wet cells, so the extent is that of all steps together.
        return list(dict.fromkeys(Raster(path).layout for path in self.depth_grids))

    def covers(self, x: Array, y: Array) -> Array:
        return np.logical_or.reduce([layout.cells(x, y)[0] for layout in self._layouts])

    def corners(self) -> tuple[Array, Array]:
        x, y = np.concatenate([layout.corners() for layout in self._layouts], axis=1)
        return x, y

    def sources(self) -> list[Path]:
        grids = [*self.depth_grids, *self.other_grids, self.terrain]
        return [file for path in grids if path for file in Raster(path).files()]

    def _depths(self, sampler: Sampler, x: Array, y: Array) -> Iterator[Array]:
        ground = sampler.read(self.terrain) * self.unit_m if self.terrain else None
        for path in self.depth_grids:
            values = sampler.read(path) * self.unit_m
            if ground is not None:
                values = depth_from_level(values, ground, x, y, self.terrain.name)
            yield checked_depth(values, x, y, path.name)


class GridSeries(_Grids, SeriesEvent):
    def __init__(self, document: dict[str, Any], path: Path) -> None:
        keys = [*_COMMON, "steps"]
        super().__init__(entries(document, str(path), keys, keys), path)
        steps = list_of(self._step)(document["steps"], f"{path}: steps")
        self.times_min = np.array([step[0] for step in steps]) - self.hazard_min
        if len(steps) < 2 or (np.diff(self.times_min) <= 0).any():
            raise InputError(f"{path} needs two or more steps, each later than the one before.")
        self.depth_grids = [step[1] for step in steps]
        self.other_grids = [step[2] for step in steps]

    def _step(self, value: Any, where: str) -> tuple[float, Path, Path | None]:
        step = entries(value, where, ["time_min", "depth", "velocity"], ["time_min", "depth"])
        return (
            number()(step["time_min"], f"{where}.time_min"),
            self._path(step["depth"], f"{where}.depth"),
            self._velocity_path(step.get("velocity"), f"{where}.velocity"),
        )

    def cell_m(self) -> float:
        sizes = [layout.cell_m(self.crs) for layout in self._layouts]
        if self.terrain:
            terrain = Raster(self.terrain)
            sizes.append(terrain.layout.cell_m(terrain.crs or self.crs))
        return min(sizes)

    def steps(self, x: Array, y: Array, monitor: Monitor) -> Iterator[tuple[Array, Array]]:
        sampler = Sampler(Points(self.name, self.crs, x, y))
        for depth, path in zip(self._depths(sampler, x, y), self.other_grids):
            if path is None:
                yield depth, np.zeros(len(x))
            else:
                yield depth, checked_speed(sampler.read(path) * self.unit_m, depth, x, y, path.name, monitor)


class SummaryGrids(_Grids, SummaryEvent):
    def __init__(self, document: dict[str, Any], path: Path) -> None:
        keys = [
            *_COMMON,
            "max_depth",
            "max_velocity",
            "max_dv",
            "arrival",
            "arrival_min",
            "duration",
            "time_units",
        ]
        super().__init__(entries(document, str(path), keys, keys), path)
        self.depth_grids = [self._path(document["max_depth"], f"{path}: max_depth")]
        self.velocity = self._velocity_path(document["max_velocity"], f"{path}: max_velocity")
        self.dv, self.arrival, self.duration = (
            optional(self._path)(document[key], f"{path}: {key}") for key in ("max_dv", "arrival", "duration")
        )
        self.other_grids = [self.velocity, self.dv, self.arrival, self.duration]
        self.arrival_min = optional(number())(document["arrival_min"], f"{path}: arrival_min")
        if self.arrival or self.duration:
            unit = choice(*TIME_UNITS_MIN)(document["time_units"], f"{path}: time_units")
            self.unit_min = TIME_UNITS_MIN[unit]

    def maxima(self, x: Array, y: Array, monitor: Monitor) -> Maxima:
        sampler = Sampler(Points(self.name, self.crs, x, y))
        depth = next(self._depths(sampler, x, y))

        def speed(path: Path, unit: float) -> Array:
            return checked_speed(sampler.read(path) * unit, depth, x, y, path.name, monitor)

        velocity = speed(self.velocity, self.unit_m) if self.velocity else np.zeros(len(x))
        if self.dv:
            dv = speed(self.dv, self.unit_m**2)
        else:
            dv = depth * velocity
            if self.velocity:
                monitor.warn(
                    "The flood has no grid of maximum DV, so the greatest depth and the greatest velocity are "
                    "taken to come together. That overstates collapse."
                )
        if self.arrival:
            clock = sampler.read(self.arrival)
            # A negative or huge time is an undeclared mark for "never".
            known = (clock >= 0) & (clock < 1e12)
            arrival = np.where(known, clock * self.unit_min - self.hazard_min, np.nan)
        else:
            arrival = np.full(len(x), np.nan if self.arrival_min is None else self.arrival_min)
        return Maxima(depth, velocity, dv, arrival)
