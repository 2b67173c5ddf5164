"""Floods on any mesh: TELEMAC, TUFLOW, ANUGA, UGRID, BASEMENT and others. The caller brings MDAL."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....common.arrays import Array
from ....common.errors import InputError
from ....settings.declaration import list_of, number, optional, text
from ....storage.dates import after, shifted
from ...event import DV, FILM_M, SPEED, WATER, PointSeries, Reading, SeriesEvent, Step, StoredPeak
from .. import cf
from ..cells import OUTSIDE, Cells
from ..quantities import ROLES, best, named, peak_of, peak_time
from . import mesh_clock
from .mesh_file import MeshFile, Opener, variables
from .mesh_points import MeshPoints
from .mesh_siblings import companions
from .netcdf_mesh import open_netcdf_mesh

_ROLES_OF = {WATER: "depth", SPEED: "velocity", DV: "unit_flow"}


def open_mesh(opener: Opener, files: Sequence[Path], mesh_name: str) -> MeshFile:
    return open_netcdf_mesh(files, mesh_name) or opener(files, mesh_name)


class _Water(NamedTuple):
    """The groups that say where the water stands."""

    depth: str | None
    level: str | None
    bed: str | None

    @property
    def name(self) -> str:
        return self.depth or self.level or ""


class MeshSeries(SeriesEvent):
    REQUIRED = ("files", "mesh", *ROLES)
    OPTIONAL = ("time_unit_min",)

    def __init__(self, opener: Opener, document: dict[str, Any], path: Path) -> None:
        super().__init__(document, path)
        self._files: list[Path] = self.read("files", list_of(self.path))
        self._open = partial(open_mesh, opener, self._files, self.read("mesh", text))
        mesh, source = self._open(), self._files[0].name
        names = {role: self._group(mesh, self.read(role, optional(text))) for role in ROLES}
        self._water = _Water(names["depth"], names["level"], names["bed"])
        self._velocity, self._flow = names["velocity"], names["unit_flow"]
        if not self._water.name:
            raise InputError(
                f"{path} names no dataset group of depth or water surface elevation. Import the flood again."
            )
        clock = mesh.groups[self._water.name]
        for name in filter(None, names.values()):
            times = mesh.groups[name].times
            if times != clock.times and not (name == names["bed"] and len(times) == 1):
                raise InputError(
                    f"{source}: '{name}' and '{self._water.name}' have different times. Output both at every time step."
                )
        stated_min = self.read("time_unit_min", optional(number(0)))
        self._unit_min, assumed = mesh_clock.time_unit_min(clock, stated_min, self._files)
        self._start_min = clock.times[0] * self._unit_min if clock.is_dated else 0
        self.start = after(clock.epoch, self._start_min)
        minutes = np.round(np.multiply(clock.times, self._unit_min) - self._start_min, 6)
        self.limits += [*mesh.limits, *assumed, *shifted(clock.file, self._start_min)]
        self.set_clock(minutes, f"{source}: '{self._water.name}'")
        self._find_peaks(mesh)
        self._factors: dict[str, float] = {}
        peaks = {**self._peak._asdict(), "velocity": self._peak_velocity, "unit_flow": self._peak_flow}
        derived = [("level", peaks.pop("bed")), ("depth", self._bed_is_less)] if self._bed_is_less else []
        for role, name in (*names.items(), *peaks.items(), *derived):
            if name:
                about, where = mesh.groups[name].about, f"{source}: '{name}'"
                self._factors[name] = cf.factor(about, role, self.unit_m, where)
                self.limits += cf.conversion(about, self._factors[name], where, self.document["units"])
        for water in (self._water, self._peak):  # The nodes of a .2dm state no unit, but have that of the results.
            if water.level and water.bed and not mesh.groups[water.bed].about.units:
                self._factors[water.bed] = math.copysign(self._factors[water.level], self._factors[water.bed])
        if self.has_velocity and not (self._velocity or self._flow):
            if not self._peak_velocity:
                raise InputError(f"{source} no longer has a velocity. Import it again.")
            self.limits.append(
                f"{source} has the maximum velocity but no time series of velocity, so the maximum is assumed to last "
                "as long as the flooding. That overstates collapse."
            )
        if not names["depth"] and not names["bed"]:
            self.limits.append(
                "The mesh gives neither depth nor bed elevation, so it is assumed to be wet wherever it has a water "
                "surface elevation."
            )
        if mesh.has_subgrid and not self.terrain:
            self.limits.append(
                f"{source} is from a subgrid model, and gives each cell's depth at its lowest point. That can "
                'overstate depth by meters. Give the model\'s terrain as "Terrain".'
            )

    def _group(self, mesh: MeshFile, name: str | None) -> str | None:
        try:
            return name and named(variables(mesh), name, "")
        except InputError:
            raise InputError(f"{self._files[0].name} no longer has the group '{name}'. Import it again.") from None

    def _find_peaks(self, mesh: MeshFile) -> None:
        """The maxima that the model tracked at every step of its own, if it stored them."""
        everything, series = variables(mesh), variables(mesh, is_series=True)
        depth = peak_of(everything, series, "depth", self._water.depth)
        level = peak_of(everything, series, "level", self._water.level)
        self._peak = _Water(None, None, None)
        self._bed_is_less: str | None = None
        """With no bed in the file, the peak's bed is a series of level less this series of depth."""
        if depth and not self.terrain and (self._water.depth or not level):
            self._peak = _Water(depth, None, None)
        elif leading := level or depth:
            alike = variables(mesh, mesh.groups[leading].is_on_vertices)
            bed = self._water.bed if self._water.bed in alike else best(alike, "bed")
            pair = best(alike, "level"), self._water.depth or best(alike, "depth")
            if not bed and pair[0] and pair[1] and all(name in alike and name in series for name in pair):
                bed, self._bed_is_less = pair
            if level and self.terrain and depth in alike:
                self._peak = _Water(depth, level, None)
            elif bed or (level and self.terrain):
                self._peak = _Water(None, level, bed) if level else _Water(depth, None, bed)
            else:
                self.limits.append(
                    f"The stored maximum '{leading}' is not used, because the mesh has no bed elevation to go with it."
                )
        self._peak_velocity = self._peak_flow = None
        if self.has_velocity:
            self._peak_velocity = peak_of(everything, series, "velocity", self._velocity)
            self._peak_flow = peak_of(everything, series, "unit_flow", self._flow)
        self.stored_maxima = [each for each in (self._peak.name, self._peak_velocity, self._peak_flow) if each]

    @cached_property
    def _cells(self) -> Cells:
        return self._open().cells()

    def own_sources(self) -> list[Path]:
        return [each for file in self._files for each in (file, *companions(file))]

    def covers(self, x: Array, y: Array) -> Array:
        return self._cells.locate(x, y) != OUTSIDE

    def corners(self) -> tuple[Array, Array]:
        x, y = (np.array([axis.min(), axis.max()]) for axis in (self._cells.x, self._cells.y))
        return x, y

    def own_cell_m(self) -> float:
        return self._cells.size_m(self.crs)

    def series_at(self, x: Array, y: Array) -> PointSeries:
        mesh = self._open()
        points = MeshPoints(mesh, self._cells, x, y, self._factors)
        return PointSeries(self._steps(mesh, points), partial(self._stored_peaks, mesh, points))

    def _reading(self, values: Array, name: str) -> Reading:
        return Reading(values, f"{self._files[0].name}: '{name}'")

    def _steps(self, mesh: MeshFile, points: MeshPoints) -> Iterator[Step]:
        fastest = None
        if self._peak_velocity and not (self._velocity or self._flow):
            fastest = self._stored_peak(mesh, points, SPEED, self._peak_velocity).peak
        for step in range(len(self.times_min)):
            (water, depth), speed = self._water_at(points, self._water, step), fastest
            if self._velocity:
                speed = self._reading(points.read(self._velocity, step), self._velocity)
            elif self._flow:
                flow = points.read(self._flow, step)
                speed = self._reading(flow / np.maximum(depth, FILM_M / self.unit_m), self._flow)
            yield Step(self._reading(water, self._water.name), speed)

    def _wet_nodes(self, points: MeshPoints, names: _Water, step: int) -> Array | None:
        if names.depth:
            return points.stored(names.depth, step) * self.unit_m >= FILM_M
        if names.level and names.bed:
            return (points.stored(names.level, step) - points.stored(names.bed, step)) * self.unit_m >= FILM_M
        return None

    def _water_at(self, points: MeshPoints, names: _Water, step: int) -> tuple[Array, Array]:
        """The water as a Step has it, and the model's own depth."""
        bed = points.read(names.bed, step) if names.bed else 0.0
        if names.level:
            level = points.read(names.level, step)
            depth = points.read(names.depth, step, 0.0) if names.depth else level - bed
        else:
            depth = points.read(names.name, step, 0.0)
            level = depth + bed
        # A dry node can hold a level, so the model's own word on what is wet comes first.
        is_wet = (depth > 0 if names.depth or names.bed else ~np.isnan(level)) & points.active(names.name, step)
        if self.terrain and (wet_nodes := self._wet_nodes(points, names, step)) is not None:
            # A dry node's level is its bed, which must not lift the water over a terrain that is lower.
            parts = [names.level] if names.level else filter(None, names)
            level = np.minimum(level, sum(points.read(each, step, only=wet_nodes) for each in parts))
        return np.where(is_wet, level if self.terrain else depth, np.nan), depth

    def _stored_peaks(self, mesh: MeshFile, points: MeshPoints) -> list[StoredPeak]:
        if self._peak.bed:
            points.fix(
                self._peak.bed, self._highest_bed(points, self._peak.bed, len(mesh.groups[self._peak.bed].times))
            )
        names = {WATER: self._peak.name, SPEED: self._peak_velocity, DV: self._peak_flow}
        return [self._stored_peak(mesh, points, channel, name) for channel, name in names.items() if name]

    def _highest_bed(self, points: MeshPoints, name: str, steps: int) -> Array:
        """Where the bed moves, the highest level was at least this far above it. A dry node's level can be stale."""
        highest: Array = np.array(np.nan)
        under_water = highest
        for step in range(steps):
            depth = np.nan_to_num(points.stored(self._bed_is_less, step)) if self._bed_is_less else np.zeros(())
            bed = points.stored(name, step) - depth
            highest, under_water = np.fmax(highest, bed), np.fmax(under_water, np.where(depth > 0, bed, np.nan))
        return np.where(np.isnan(under_water), highest, under_water)

    def _stored_peak(self, mesh: MeshFile, points: MeshPoints, channel: int, name: str) -> StoredPeak:
        """Some models store a maximum for each stretch of the run, or the maximum so far."""
        clock, steps = peak_time(variables(mesh), _ROLES_OF[channel]), len(mesh.groups[name].times)
        peak: Array = np.array(np.nan)
        when = peak
        for step in range(steps):
            values = self._water_at(points, self._peak, step)[0] if channel == WATER else points.greatest(name, step)
            minutes = self._minutes(mesh, points, clock, step) if clock else np.nan
            peak, when = np.fmax(peak, values), np.where((values > peak) | np.isnan(peak), minutes, when)
        return StoredPeak(channel, when, self._reading(peak if channel == WATER else np.nan_to_num(peak), name))

    def _minutes(self, mesh: MeshFile, points: MeshPoints, name: str, step: int) -> Array:
        unit_min = cf.time_unit_min(mesh.groups[name].about.units) or self._unit_min
        origin_min = self._start_min + self.hazard_min
        is_timed = self.is_during(points.stored(name, step) * unit_min - origin_min)
        return points.read(name, step, only=is_timed) * unit_min - origin_min
