"""HEC-RAS plan results, versions 5.0 to 6.x (manual 3.2)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError, listing
from ...common.monitor import Monitor
from ...settings.declaration import number, suggestion, text
from ...settings.time_text import from_breach
from ..breaches import Breach
from ..event import SPEED, WATER, FloodEvent, PointSeries, Reading, SeriesEvent, Step, StoredPeak, SummaryEvent
from .cells import OUTSIDE
from .hdf import Hdf
from .hecras_areas import SERIES, UNSTEADY, Area, Flow, area_names
from .hecras_plan import PROFILES, own_terrain, plan_breaches, plan_clock, plan_facts, plan_units
from .hecras_river import River
from .metadata import FloodMetadata


class _Plan(FloodEvent):
    RESULTS: str

    def __init__(self, document: dict[str, Any], path: Path) -> None:
        super().__init__(document, path)
        self._path: Path = self.read("plan", self.path)
        self.plan = Hdf(self._path)
        if plan_units(self.plan) != document["units"]:
            raise InputError(f"{self._path} has changed its units since it was imported. Import it again.")
        solution = self.plan.attribute("Results/Unsteady/Summary", "Solution")
        if solution and "success" not in solution.casefold():
            raise InputError(f"{self.plan.name} did not finish: '{solution}'. Fix the model and run it again.")
        self.river = River(self.plan, self.RESULTS)
        self.areas = [Area(self.plan, name) for name in area_names(self.plan) if self.RESULTS == SERIES]
        if not self.river and not self.areas:
            raise InputError(f"{self.plan.name} has no cross-sections, storage areas or 2D areas with results.")
        if self.river and self.has_velocity:
            self.limits.append(
                "Between cross-sections, the velocity is the mean over the whole section, and storage areas have no "
                "velocity. Near the channel or a breach, the real water is faster."
            )
        if not self.terrain:
            self.limits.append(
                "No terrain is given, so each cell has the depth of its lowest point throughout. That can overstate "
                f'depth greatly. Import the plan again with the model\'s terrain as "Terrain".{self._terrain_hint()}'
            )

    def _terrain_hint(self) -> str:
        found = own_terrain(self.plan, self._path.parent)
        return f" The plan's own terrain is {found}." if found else ""

    def own_sources(self) -> list[Path]:
        return [self._path]

    def require_terrain(self) -> None:
        if self.river and not self.terrain:
            raise InputError(
                f"{self.plan.name} has cross-sections or storage areas, which give water surface elevations but no "
                f'ground between them. Give the model\'s terrain as "Terrain".{self._terrain_hint()}'
            )

    def covers(self, x: Array, y: Array) -> Array:
        inside = np.zeros(len(x), bool)
        inside[self.river.reaches.locate(x, y).points] = True
        for area in self.areas:
            inside[~inside] = area.locate(x[~inside], y[~inside]) != OUTSIDE
        return inside

    def corners(self) -> tuple[Array, Array]:
        meshes = [np.column_stack([area.cells.x, area.cells.y]) for area in self.areas]
        x, y = np.concatenate([self.river.reaches.corners(), *meshes]).T
        return np.array([x.min(), x.max()]), np.array([y.min(), y.max()])

    def own_cell_m(self) -> float:
        return min((area.cells.size_m(self.crs) for area in self.areas), default=np.inf)

    def reading(self, values: Array, name: str) -> Reading:
        return Reading(values, f"{self.plan.name}: '{name}'")


class UnsteadyPlan(_Plan, SeriesEvent):
    REQUIRED, RESULTS = ("plan",), SERIES

    def __init__(self, document: dict[str, Any], path: Path) -> None:
        super().__init__(document, path)
        self.start, minutes = plan_clock(self.plan)
        self.set_clock(minutes, self.plan.name)
        for area in self.areas:
            area.check(len(self.times_min), self.has_velocity)
        self._speeds = self.river.speeds(len(self.times_min)) if self.has_velocity else None
        self.require_terrain()

    def breaches(self) -> list[Breach]:
        return plan_breaches(self.plan, self.start) if self.start else []

    @cached_property
    def _levels(self) -> Array:
        return self.river.levels(len(self.times_min))

    def series_at(self, x: Array, y: Array) -> PointSeries:
        parts, free = [], np.ones(len(x), bool)
        for area in self.areas:
            cell = np.full(len(x), OUTSIDE)
            cell[free] = area.locate(x[free], y[free])
            if len(points := np.flatnonzero(cell != OUTSIDE)):
                cells, which = np.unique(cell[points], return_inverse=True)
                # Without a terrain, the ground is taken to be the cell's lowest point.
                ground = np.zeros(len(cells)) if self.terrain else area.lowest[cells]
                parts.append((area, points, cells, which, ground, Flow(area, cells) if self.has_velocity else None))
                free[points] = False
        between = self.river.reaches.locate(np.where(free, x, np.inf), y)

        def steps() -> Iterator[Step]:
            streams = [(area.levels(cells), flow.speeds() if flow else None) for area, _, cells, _, _, flow in parts]
            for row, levels in enumerate(self._levels):
                water, speed = np.full(len(x), np.nan), np.zeros(len(x))
                water[between.points] = between.of(levels)
                if self._speeds is not None:
                    speed[between.points] = between.of(self._speeds[row])
                for (_, points, _, which, ground, _), (level_of, speed_of) in zip(parts, streams):
                    water[points] = (next(level_of) - ground)[which]
                    if speed_of:
                        speed[points] = next(speed_of)[which]
                yield Step(self.reading(water, "Water Surface"), self.reading(speed, "Face Velocity"))

        def stored_peaks() -> list[StoredPeak]:
            water, speed = np.full((2, len(x)), np.nan), np.zeros((2, len(x)))
            water[:, between.points] = [between.of(row) for row in self.river.peak_levels(f"{UNSTEADY}/Summary Output")]
            for area, points, cells, which, ground, flow in parts:
                if (noted := area.peak("Maximum Water Surface")) is not None:
                    highest = area.wet_level(noted[0, cells], cells) - ground
                    water[:, points] = highest[which], noted[1, cells][which]
                if flow and (fastest := flow.peak()):
                    speed[:, points] = np.array(fastest)[:, which]
            return [
                StoredPeak(WATER, water[1] - self.hazard_min, self.reading(water[0], "Maximum Water Surface")),
                StoredPeak(SPEED, speed[1] - self.hazard_min, self.reading(speed[0], "Maximum Face Velocity")),
            ]

        return PointSeries(steps(), stored_peaks)


class SteadyProfile(_Plan, SummaryEvent):
    REQUIRED, RESULTS = ("plan", "profile", "arrival_min"), PROFILES
    IS_STEADY = True

    def __init__(self, document: dict[str, Any], path: Path) -> None:
        super().__init__(document, path)
        names, name = self.plan.texts(f"{PROFILES}/Profile Names"), self.read("profile", text)
        if name not in names:
            raise InputError(f"{self.plan.name} has no profile '{name}'. {suggestion(name, names)}")
        self._arrival_min, self.has_clock = self.read("arrival_min", number()), False
        self.limits.append(
            f"The flood is a steady profile, assumed to arrive everywhere {from_breach(self._arrival_min)}."
        )
        self._levels = self.river.levels(len(names))[names.index(name)]
        self._speeds = self.river.speeds(len(names))[names.index(name)] if self.has_velocity else 0 * self._levels
        self.require_terrain()

    def readings(self, x: Array, y: Array) -> tuple[Step, Reading | None, Array, Array]:
        between, (water, speed) = self.river.reaches.locate(x, y), np.full((2, len(x)), np.nan)
        water[between.points], speed[between.points] = between.of(self._levels), between.of(self._speeds)
        step = Step(self.reading(water, "Water Surface"), self.reading(speed, "Velocity Total"))
        return step, None, np.full(len(x), self._arrival_min), np.full(len(x), np.nan)


def describe_plan(
    path: Path, profile: str, arrival_min: float | None, metadata: FloodMetadata, monitor: Monitor
) -> dict[str, Any]:
    plan, facts = Hdf(path), plan_facts(path)
    metadata, name, is_steady = replace(metadata, units=plan_units(plan)), facts.name, facts.is_steady
    kind = "hecras_steady" if is_steady else "hecras_unsteady"
    document = {
        **metadata.document(kind, name, plan.attribute("", "Projection"), plan.name, monitor),
        "plan": metadata.link(path),
    }
    if not is_steady:
        return document
    names = plan.texts(f"{PROFILES}/Profile Names")
    if not profile:
        profile = names[int(np.argmax(np.nanmean(River(plan, PROFILES).levels(len(names)), axis=1)))]
        if len(names) > 1:
            monitor.warn(
                f"No \"Steady profile\" was chosen, so the highest, '{profile}', is used. The plan has: "
                f"{listing(names, 30)}."
            )
    return {**document, "name": f"{name}, {profile}", "profile": profile, "arrival_min": arrival_min or 0}
