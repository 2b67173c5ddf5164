"""Floods on any mesh: TELEMAC, TUFLOW, ANUGA, UGRID, BASEMENT and others. The caller brings the reader."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache, partial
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
    is_dated: bool


class MeshFile(Protocol):
    crs: str
    groups: dict[str, Group]

    def cells(self) -> Cells: ...

    def values(self, group: str, step: int) -> Array:
        """A row for each vertex or cell: one number, or the two components of a vector."""

    def active(self, group: str, step: int, cells: Array) -> Array:
        """Whether the model counts each of these cells as wet."""


Opener = Callable[[Sequence[Path], str], MeshFile]
"""Opens a mesh's file and those of its results; a name picks one of several meshes. Use it on one thread only."""


class MeshSeries(SeriesEvent):
    REQUIRED = ("files", "mesh", *ROLES)

    def __init__(self, opener: Opener, document: dict[str, Any], path: Path) -> None:
        super().__init__(document, path)
        self._files: list[Path] = self.read("files", list_of(self.path))
        self._open = partial(opener, self._files, self.read("mesh", text))
        self._names: dict[str, str | None] = {role: self.read(role, optional(text)) for role in ROLES}
        self._water = self._names["depth"] or self._names["level"] or ""
        groups = self._open().groups
        for name in {self._water, *filter(None, self._names.values())}:
            if name not in groups:
                raise InputError(f"{self._files[0].name} no longer has the group '{name}'. Import it again.")
            is_steady_bed = name == self._names["bed"] and len(groups[name].minutes) == 1
            if not is_steady_bed and groups[name].minutes != groups[self._water].minutes:
                raise InputError(
                    f"{self._files[0].name}: '{name}' and '{self._water}' differ in times. Write both at each step."
                )
        minutes, _, is_dated = groups[self._water]
        # netCDF counts from a date that has nothing to do with the flood.
        start_min = minutes[0] if is_dated and self._files[-1].suffix.casefold() == ".nc" else 0
        self.set_clock(np.subtract(minutes, start_min), f"{self._files[0].name}: '{self._water}'")
        if not self._names["depth"] and not self._names["bed"]:
            self.limits.append("The mesh gives neither depth nor bed, so it is taken as wet wherever it has a level.")

    @cached_property
    def _cells(self) -> Cells:
        return self._open().cells()

    def own_sources(self) -> list[Path]:
        return [each for file in self._files for each in (file, *_companions(file))]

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
        mesh, names, found = self._open(), self._names, self._cells.locate(x, y)
        points = np.flatnonzero(found != OUTSIDE)
        vertices, weights = self._cells.weights(found[points], x[points], y[points])
        cells, which = np.unique(found[points], return_inverse=True)

        @lru_cache(maxsize=4)
        def stored(name: str, step: int) -> Array:
            return mesh.values(name, step)

        def at(name: str, step: int) -> Array:
            return stored(name, min(step, len(mesh.groups[name].minutes) - 1))

        def read(name: str, step: int, absent: float | None = None, only: Array | None = None) -> Array:
            """A vertex with no value counts as `absent`, or else is left out of the mean."""
            values = at(name, step) if only is None else np.where(only, at(name, step), np.nan)
            if mesh.groups[name].is_on_vertices:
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
                is_active |= (np.isnan(at(self._water, step)[rings, 0]) & (rings >= 0)).any(axis=1)
            is_wet[points] &= is_active[which]
            if self.terrain and names["level"] and (own := names["depth"] or names["bed"]):
                # A dry node's level is its bed, which must not lift the water over a terrain that is lower.
                own_depth = at(own, step) if names["depth"] else at(names["level"], step) - at(own, step)
                level = np.minimum(level, read(names["level"], step, only=own_depth * self.unit_m >= FILM_M))
            speed = None
            if names["velocity"]:
                speed = reading(read(names["velocity"], step), names["velocity"])
            elif names["unit_flow"]:
                flow = read(names["unit_flow"], step)
                speed = reading(flow / np.maximum(depth, FILM_M / self.unit_m), names["unit_flow"])
            yield Step(reading(np.where(is_wet, level if self.terrain else depth, np.nan), self._water), speed)


def _companions(path: Path) -> list[Path]:
    """The files that MDAL reads along with this one."""
    if path.suffix.casefold() in (".xdmf", ".xmf"):
        names = set(re.findall(r">\s*([^<>]+?):/[^:<>]*</DataItem", path.read_text("utf-8", "replace")))
        return sorted(each for name in names if (each := path.parent / name).is_file())
    if path.with_name("CADPTS.DAT").exists():
        return sorted(each for each in path.parent.iterdir() if each.suffix in (".DAT", ".OUT", ".HDF5"))
    return []


def describe_mesh(
    opener: Opener,
    files: list[Path],
    mesh_name: str,
    layer_crs: str,
    chosen: Mapping[str, str],
    facts: Facts,
    monitor: Monitor,
) -> dict[str, Any]:
    """`chosen` holds the groups that the user named, by role."""
    if len(files) == 1 and files[0].suffix.casefold() == ".2dm":
        files = [*files, *(each for each in map(files[0].with_suffix, (".xmdf", ".XMDF")) if each.exists())][:2]
    mesh, source = opener(files, mesh_name), files[0].name
    series = [name for name, group in mesh.groups.items() if len(group.minutes) > 1]
    names = {
        role: quantities.find(mesh.groups if chosen.get(role) else series, chosen.get(role, ""), known, source)
        for role, known in ROLES.items()
    }
    if level := names["level"]:
        # A level for a whole cell says nothing against a bed that slopes across it.
        alike = [name for name, each in mesh.groups.items() if each.is_on_vertices == mesh.groups[level].is_on_vertices]
        if not chosen.get("bed"):
            names["bed"] = quantities.find(alike, "", quantities.BED, source)
        if facts.terrain and not chosen.get("depth") and names["depth"] not in alike:
            names["depth"] = None
        if unlike := [name for name in (names["bed"], facts.terrain and names["depth"]) if name and name not in alike]:
            raise InputError(f"{source}: of '{level}' and '{unlike[0]}', one is on faces and one on vertices.")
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
    return {**document, "files": [facts.link(each) for each in files], "mesh": mesh_name, **names}
