"""Floods on any mesh: TELEMAC, TUFLOW, ANUGA, UGRID, BASEMENT and others. The caller brings the reader."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Callable, NamedTuple, Protocol

import numpy as np

from ...arrays import Array
from ...errors import InputError, listing
from ...monitor import Monitor
from ...settings import list_of, optional, text
from ..cells import OUTSIDE, Cells
from ..event import FILM_M, Probe, Reading, SeriesEvent, Step
from ..facts import Facts
from . import quantities

ROLES = {
    "depth": quantities.DEPTH,
    "level": quantities.LEVEL,
    "bed": quantities.BED,
    "velocity": quantities.VELOCITY,
    "unit_flow": quantities.UNIT_FLOW,
}


class Group(NamedTuple):
    minutes: list[float]
    is_on_vertices: bool


class MeshFile(Protocol):
    crs: str
    groups: dict[str, Group]

    def cells(self) -> Cells: ...

    def values(self, group: str, step: int) -> Array:
        """A row for each vertex or cell: one number, or the two components of a vector."""

    def active(self, group: str, step: int, cells: Array) -> Array:
        """Whether the model counts each of these cells as wet."""


Opener = Callable[[Sequence[Path]], MeshFile]
"""Opens a mesh and the files of results that go with it. What it gives is used on one thread only."""


class MeshSeries(SeriesEvent):
    REQUIRED = ("files", *ROLES)

    def __init__(self, opener: Opener, document: dict[str, Any], path: Path) -> None:
        super().__init__(document, path)
        self._open, self._files = opener, self.read("files", list_of(self.path))
        self._names: dict[str, str | None] = {role: self.read(role, optional(text)) for role in ROLES}
        self._water = self._names["depth"] or self._names["level"] or ""
        groups = opener(self._files).groups
        for name in {self._water, *filter(None, self._names.values())}:
            if name not in groups:
                raise InputError(f"{self._files[0].name} no longer has the group '{name}'. Import it again.")
            is_steady_bed = name == self._names["bed"] and len(groups[name].minutes) == 1
            if not is_steady_bed and groups[name].minutes != groups[self._water].minutes:
                raise InputError(
                    f"{self._files[0].name}: '{name}' and '{self._water}' differ in times. Write both at each step."
                )
        self.set_clock(groups[self._water].minutes, f"{self._files[0].name}: '{self._water}'")

    @cached_property
    def _cells(self) -> Cells:
        return self._open(self._files).cells()

    def own_sources(self) -> list[Path]:
        return list(self._files)

    def covers(self, x: Array, y: Array) -> Array:
        return self._cells.locate(x, y) != OUTSIDE

    def corners(self) -> tuple[Array, Array]:
        x, y = (np.array([axis.min(), axis.max()]) for axis in (self._cells.x, self._cells.y))
        return x, y

    def own_cell_m(self) -> float:
        return self._cells.size_m(self.crs)

    def probe(self, x: Array, y: Array) -> Probe:
        return Probe(self._steps(x, y))

    def _steps(self, x: Array, y: Array) -> Iterator[Step]:
        mesh, names, found = self._open(self._files), self._names, self._cells.locate(x, y)
        points = np.flatnonzero(found != OUTSIDE)
        vertices, weights = self._cells.weights(found[points], x[points], y[points])
        cells, which = np.unique(found[points], return_inverse=True)

        @lru_cache(maxsize=3)
        def stored(name: str, step: int) -> Array:
            return mesh.values(name, step)

        def read(name: str, step: int, absent: float | None = None) -> Array:
            """A vertex with no value counts as `absent`, or else is left out of the mean."""
            group = mesh.groups[name]
            values = stored(name, min(step, len(group.minutes) - 1))
            if group.is_on_vertices:
                corners = values[vertices] if absent is None else np.nan_to_num(values[vertices], nan=absent)
                known = np.where(np.isnan(corners), 0, weights[:, :, None])
                total = known.sum(axis=1)
                values = (np.nan_to_num(corners) * known).sum(axis=1) / np.where(total > 1e-9, total, np.nan)
            else:
                values = values[found[points]]
            everywhere = np.full(len(x), np.nan)
            everywhere[points] = values[:, 0] if values.shape[1] == 1 else np.hypot(*values.T)
            return everywhere

        def reading(values: Array, name: str) -> Reading:
            return Reading(values, f"{self._files[0].name}: '{name}'")

        for step in range(len(self.times_min)):
            level = read(names["level"], step) if names["level"] else np.zeros(len(x))
            bed = read(names["bed"], step) if names["bed"] else 0.0
            depth = read(names["depth"], step, 0.0) if names["depth"] else level - bed
            # A dry node can hold a level, so the model's own word on what is wet comes first.
            is_wet = depth > 0 if names["depth"] or names["bed"] else ~np.isnan(level)
            is_active = mesh.active(self._water, step, cells)
            if mesh.groups[self._water].is_on_vertices:
                # MDAL also switches off a face for one corner with no value, however deep the others are.
                rings = self._cells.rings[cells]
                is_active |= (np.isnan(stored(self._water, step)[rings, 0]) & (rings >= 0)).any(axis=1)
            is_wet[points] &= is_active[which]
            speed = None
            if names["velocity"]:
                speed = reading(read(names["velocity"], step), names["velocity"])
            elif names["unit_flow"]:
                flow = read(names["unit_flow"], step)
                speed = reading(flow / np.maximum(depth, FILM_M / self.unit_m), names["unit_flow"])
            yield Step(reading(np.where(is_wet, level if self.terrain else depth, np.nan), self._water), speed)


def describe_mesh(
    opener: Opener, files: list[Path], layer_crs: str, chosen: Mapping[str, str], facts: Facts, monitor: Monitor
) -> dict[str, Any]:
    """`chosen` holds the groups that the user named, by role."""
    if len(files) == 1 and files[0].suffix.casefold() == ".2dm":
        files = [*files, *(each for each in map(files[0].with_suffix, (".xmdf", ".XMDF")) if each.exists())][:2]
    mesh, source = opener(files), files[0].name
    series = [name for name, group in mesh.groups.items() if len(group.minutes) > 1]
    names = {
        role: quantities.find(
            mesh.groups if role == "bed" or chosen.get(role) else series, chosen.get(role, ""), known, source
        )
        for role, known in ROLES.items()
    }
    if chosen.get("level") and not chosen.get("depth"):
        names["depth"] = None
    if not names["depth"] and not (names["level"] and (names["bed"] or facts.terrain)):
        raise InputError(
            f"{source} has no series of depth, nor of level with a bed. Its groups are: {listing(mesh.groups, 30)}. "
            "Name the right ones, or give the file of results (DATASETS)."
        )
    if facts.terrain and not names["level"]:
        raise InputError(f"A terrain is given, but {source} has no series of water level. Name it (LEVEL_GROUP).")
    if names["depth"]:
        names["bed"], names["level"] = None, names["level"] if facts.terrain else None
    if names["velocity"] and not chosen.get("unit_flow"):
        names["unit_flow"] = None
    elif names["depth"] or names["bed"]:
        names["velocity"] = None
    else:
        names["unit_flow"] = None
    facts.check_velocity(bool(names["velocity"] or names["unit_flow"]), "VELOCITY_GROUP")
    if facts.without_velocity:
        names["velocity"] = names["unit_flow"] = None
    monitor.info("Groups read: " + ", ".join(f"'{name}' as {role}" for role, name in names.items() if name) + ".")
    document = facts.document("mesh", files[0].stem, mesh.crs or ("" if facts.crs else layer_crs), source, monitor)
    return {**document, "files": [facts.link(each) for each in files], **names}
