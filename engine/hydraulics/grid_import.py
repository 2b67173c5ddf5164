"""Checking a user's grids and describing them in an event file."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, listing
from ..files import relative_path
from ..geo import Points, crs_name, parse_crs, same_crs
from ..monitor import Monitor
from ..units import TIME_UNITS_MIN
from . import grid_names
from .event_file import write_event
from .raster import Raster


@dataclass(frozen=True)
class GridFacts:
    """What the user states about the grids, and where their event file goes."""

    output: Path
    units: str | None
    time_units: str | None
    hazard_time_min: float
    crs: str
    terrain: Path | None
    without_velocity: bool

    def link(self, path: Path | None) -> str | None:
        return relative_path(path, self.output.parent) if path else None


def import_series(
    folder: Path,
    depth_pattern: str,
    velocity_pattern: str,
    interval_min: float | None,
    facts: GridFacts,
    monitor: Monitor,
) -> None:
    _check_velocity(bool(velocity_pattern), "VELOCITY_PATTERN", facts, monitor)
    depth_paths = grid_names.matching(folder, depth_pattern)
    velocity_paths = grid_names.matching(folder, velocity_pattern) if velocity_pattern else []
    if both := sorted(set(depth_paths) & set(velocity_paths)):
        raise InputError(f"The depth and velocity patterns both match {listing(p.name for p in both)}.")
    depths = grid_names.numbered(depth_paths, monitor)
    velocities = grid_names.numbered(velocity_paths, monitor) if velocity_paths else {}
    if velocities and (unpaired := sorted(depths.keys() ^ velocities.keys())):
        names = listing((depths.get(number) or velocities[number]).name for number in unpaired)
        raise InputError(f"Each step needs a depth grid and a velocity grid. These have no partner: {names}.")
    times = grid_names.times_min(depths, TIME_UNITS_MIN.get(facts.time_units or ""), interval_min, monitor)
    if facts.hazard_time_min >= times[-1]:
        raise InputError(
            f"The hazard time, {facts.hazard_time_min:g} min, is not before the last grid, at {times[-1]:g} min. "
            "Give it in minutes on the flood model's clock."
        )
    document = _common("grid_series", folder.resolve().name, [*depths.values()], [*velocities.values()], facts, monitor)
    document["steps"] = [
        {"time_min": time, "depth": facts.link(path), "velocity": facts.link(velocities.get(number))}
        for time, (number, path) in zip(times, depths.items())
    ]
    write_event(document, facts.output)
    first, last = times[0] - facts.hazard_time_min, times[-1] - facts.hazard_time_min
    monitor.info(f"{len(times)} steps, from {first:g} to {last:g} minutes after the hazard.")


def import_summary(
    depth: Path, others: dict[str, Path | None], arrival_min: float | None, facts: GridFacts, monitor: Monitor
) -> None:
    """`others` holds max_velocity, max_dv, arrival and duration."""
    _check_velocity(others["max_velocity"] is not None, "MAX_VELOCITY", facts, monitor)
    if others["max_dv"] and facts.without_velocity:
        raise InputError("A DV grid is given for a flood without velocity. Give MAX_VELOCITY too, or neither.")
    if (others["arrival"] is None) == (arrival_min is None):
        raise InputError("Give either a grid of arrival times (ARRIVAL) or one time for all (ARRIVAL_TIME).")
    if (others["arrival"] or others["duration"]) and facts.time_units is None:
        raise InputError("State the unit of the arrival and duration grids (TIME_UNITS).")
    document = _common("summary_grids", depth.stem, [depth], [p for p in others.values() if p], facts, monitor)
    document.update({key: facts.link(path) for key, path in {"max_depth": depth, **others}.items()})
    write_event({**document, "arrival_min": arrival_min, "time_units": facts.time_units}, facts.output)


def _check_velocity(given: bool, parameter: str, facts: GridFacts, monitor: Monitor) -> None:
    if given and facts.without_velocity:
        raise InputError(f"Velocity is given ({parameter}), yet WITHOUT_VELOCITY is set. Choose one.")
    if not given and not facts.without_velocity:
        raise InputError(
            f"No velocity is given. Give it ({parameter}), or set WITHOUT_VELOCITY to treat the water as "
            "still, in which case nothing is swept away and life loss is understated."
        )
    if not given:
        monitor.warn("The flood has no velocity: the water will be treated as still.")


def _common(
    kind: str, name: str, depths: list[Path], others: list[Path], facts: GridFacts, monitor: Monitor
) -> dict[str, Any]:
    if facts.units is None:
        raise InputError("State whether the grids' values are in metres or feet (UNITS).")
    paths = [*depths, *others, *([facts.terrain] if facts.terrain else [])]
    crs = ""
    for done, path in enumerate(paths):
        monitor.progress(done / len(paths))
        if path.resolve() == facts.output.resolve():
            raise InputError(f"The event file would overwrite the grid {path}. Choose another name.")
        raster = Raster(path)
        own = raster.crs or facts.crs
        if not own:
            raise InputError(f"{path.name} has no CRS. State the CRS that its coordinates are in (CRS).")
        if not crs:
            crs = parse_crs(own, path.name).to_wkt()
            Points(path.name, crs, *raster.layout.corners()).lon_lat()
            if facts.crs and not same_crs(own, facts.crs):
                monitor.warn(f"{path.name} has its own CRS, {crs_name(own)}. The one stated is not used.")
        # The event keeps one CRS, which stands for every file that has none.
        elif (path in depths or not raster.crs) and not same_crs(own, crs):
            raise InputError(
                f"{path.name} is in {crs_name(own)}, but {paths[0].name} is in {crs_name(crs)}. "
                "Put the grids in one CRS."
            )
        if raster.declared_unit() not in (None, facts.units):
            monitor.warn(f"A grid says that it is in {raster.declared_unit()}, but UNITS is {facts.units}.")
    return {
        "kind": kind,
        "name": name,
        "crs": crs,
        "units": facts.units,
        "hazard_time_min": facts.hazard_time_min,
        "without_velocity": facts.without_velocity,
        "terrain": facts.link(facts.terrain),
    }
