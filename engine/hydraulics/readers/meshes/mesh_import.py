"""Choosing the files and groups of a user's mesh, and describing them as an event."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ....common.errors import InputError, listing
from ....common.monitor import Monitor
from ....settings.units import TIME_UNITS_MIN
from .. import cf
from ..metadata import FloodMetadata
from ..quantities import PEAK, ROLES, best, named
from .mesh import open_mesh
from .mesh_file import MeshFile, Opener, variables
from .mesh_siblings import siblings


@dataclass(frozen=True)
class MeshSource:
    files: list[Path]
    """The mesh, and then its results if they are apart."""
    mesh_name: str
    chosen: Mapping[str, str]
    """The groups that the user named, by role."""
    layer_crs: str = ""
    layer_time_unit_min: float | None = None


def describe_mesh(opener: Opener, source: MeshSource, metadata: FloodMetadata, monitor: Monitor) -> dict[str, Any]:
    files, mesh = _with_siblings(opener, source, monitor)
    names, file = _groups(mesh, source.chosen, metadata, files[0].name), files[0].name
    monitor.info("Groups read: " + ", ".join(f"'{name}' as {role}" for role, name in names.items() if name) + ".")
    crs = mesh.crs or ("" if metadata.crs else source.layer_crs)
    if not crs and not metadata.crs and mesh.is_lon_lat:
        monitor.warn(
            f'{file} gives longitudes and latitudes but no datum. WGS 84 is assumed. If that is wrong, set "CRS".'
        )
        crs = "EPSG:4326"
    document = metadata.document("mesh", files[0].stem, crs, file, monitor)
    if unit_min := TIME_UNITS_MIN.get(metadata.time_units or "", source.layer_time_unit_min):
        document["time_unit_min"] = unit_min
    return {**document, "files": [metadata.link(each) for each in files], "mesh": source.mesh_name, **names}


def _with_siblings(opener: Opener, source: MeshSource, monitor: Monitor) -> tuple[list[Path], MeshFile]:
    files = source.files
    mesh = open_mesh(opener, files, source.mesh_name)
    for path in siblings(files):
        try:
            mesh = open_mesh(opener, [*files, path], source.mesh_name)
        except InputError as error:
            monitor.warn(f"{path.name} seems to belong to the same run, but is left out. {error}")
        else:
            files = [*files, path]
    if found := files[len(source.files) :]:
        monitor.info(f"Results are also read from {listing((each.name for each in found), 10)}.")
    return files, mesh


def _groups(mesh: MeshFile, chosen: Mapping[str, str], metadata: FloodMetadata, source: str) -> dict[str, str | None]:
    everything, series = variables(mesh), variables(mesh, is_series=True)
    names = {
        role: named(everything, chosen[role], source) if chosen.get(role) else best(series, role) for role in ROLES
    }
    is_flow_chosen = bool(chosen.get("unit_flow"))
    if names["velocity"] and cf.is_unit_flow(everything[names["velocity"]]) and not is_flow_chosen:
        names["velocity"], names["unit_flow"] = None, names["velocity"]
    if level := names["level"]:
        # A level for a whole cell says nothing against a bed that slopes across it.
        alike = variables(mesh, mesh.groups[level].is_on_vertices)
        if not chosen.get("bed"):
            names["bed"] = best({name: alike[name] for name in series if name in alike}, "bed") or best(alike, "bed")
        if metadata.terrain and not chosen.get("depth") and names["depth"] not in alike:
            names["depth"] = None
        if unlike := [
            name for name in (names["bed"], metadata.terrain and names["depth"]) if name and name not in alike
        ]:
            raise InputError(f"{source}: of '{level}' and '{unlike[0]}', one is on faces and one on vertices.")
    if chosen.get("level") and not chosen.get("depth"):
        names["depth"] = None
    if not names["depth"] and not (names["level"] and (names["bed"] or metadata.terrain)):
        if not series and (only := best(everything, "depth") or best(everything, "level")):
            raise InputError(f"{source} holds '{only}' at one time only. A flood needs two or more time steps.")
        if names["level"]:
            raise InputError(
                f"{source} has the water surface elevation '{names['level']}', but no time series of depth and no bed "
                f'elevation. Its groups are: {listing(mesh.groups, 30)}. Set "Dataset group of bed elevation", or '
                'give "Terrain".'
            )
        raise InputError(
            f"{source} has no time series of depth, and none of water surface elevation with a bed elevation. Its "
            f'groups are: {listing(mesh.groups, 30)}. Name the right dataset groups, or give "Result files".'
        )
    if metadata.terrain and not names["level"]:
        raise InputError(
            f'A terrain is given, but {source} has no time series of water surface elevation. Set "Dataset group of '
            'water surface elevation".'
        )
    if names["depth"]:
        names["bed"], names["level"] = None, names["level"] if metadata.terrain else None
    if names["velocity"] and not is_flow_chosen:
        names["unit_flow"] = None
    elif names["depth"] or names["bed"]:
        names["velocity"] = None
    else:
        names["unit_flow"] = None
    for role, name in names.items():  # What cannot be decoded is said before what is missing.
        if name and not (metadata.without_velocity and role in ("velocity", "unit_flow")):
            cf.factor(everything[name], role, 1, f"{source}: '{name}'")
    metadata.check_velocity(
        bool(names["velocity"] or names["unit_flow"] or best(everything, "velocity", PEAK)),
        'Give "Dataset group of velocity"',
    )
    if metadata.without_velocity:
        names["velocity"] = names["unit_flow"] = None
    return names
