"""Checking a user's grids and describing them as an event."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from ...common.errors import InputError, listing
from ...common.monitor import Monitor
from ...geometry.shapes import crs_name, same_crs
from ...settings.units import TIME_UNITS_MIN
from ...storage.csv_reading import read_sheet
from ...storage.dates import TIME_HEADINGS, Times, after, from_first, sheet_times, shifted
from ..raster import Band, Raster, open_dataset
from . import cf, grid_names
from .grid_variables import about, clock_of, components_in, decoded, stored_maxima, variable_for, variables_in
from .grids import STEP_GRIDS, one_per_file
from .metadata import FloodMetadata

_OF_UNIT_FLOW = re.compile(cf.WORD.format("q[xy]?|unit.?(flow|discharge)|spec(ific)?.?discharge|momentum|dv|vxd|dxv"))


@dataclass(frozen=True)
class SeriesSource:
    folder: Path
    patterns: Mapping[str, str]
    """By each of STEP_GRIDS, as are the netCDF variables. Empty where none is given."""
    variables: Mapping[str, str]
    interval_min: float | None
    times: Path | None
    is_unit_flow: bool
    maxima: Mapping[str, Path | None]
    """By max_depth and max_velocity."""


class _Series(NamedTuple):
    grids: dict[Any, Band]
    """In order, by whatever pairs a depth with its velocity: a number, a date or a band."""
    times: Times | None
    """If the files themselves say."""


def describe_series(source: SeriesSource, metadata: FloodMetadata, monitor: Monitor) -> dict[str, Any]:
    table = _listed(source, metadata) if source.times else None
    if table and table[1]:
        (minutes, start), grids = table
        if lacking := [role for role in STEP_GRIDS if source.patterns[role] and role not in grids]:
            raise InputError(f"The table of times names the depth grids, so it needs a column '{lacking[0]}' too.")
    else:
        found = _found(source, metadata, monitor)
        grids = {role: list(series.grids.values()) for role, series in found.items()}
        minutes, start = table[0] if table else _times(found["depth"], source.interval_min, metadata, monitor)
        if len(minutes) != len(grids["depth"]):
            raise InputError(f"The table has {len(minutes)} times, but there are {len(grids['depth'])} depth grids.")
    if "velocity" in grids and metadata.without_velocity:
        raise InputError(
            'Velocity is given, but "The flood has no velocity" is checked. Remove the velocity, or uncheck the box.'
        )
    metadata.check_velocity("velocity" in grids, 'Give "Velocity grids"')
    is_unit_flow = "velocity" in grids and _is_unit_flow(grids["velocity"][0], source.is_unit_flow, monitor)
    moving = "unit_flow" if is_unit_flow else "velocity"
    grids = {
        key: decoded(bands, _water(metadata) if key == "depth" else moving, metadata, monitor)
        for key, bands in grids.items()
    }
    first = grids["depth"][0]
    name = first.path.stem if first.number else source.folder.resolve().name
    others = [band for role, bands in grids.items() if role != "depth" for band in bands]
    steps = [
        {"time_min": time, **{role: _link(bands[step], metadata) for role, bands in grids.items()}}
        for step, time in enumerate(minutes)
    ]
    maxima = []
    for key, role in _roles(metadata).items():
        if key != "max_depth" and metadata.without_velocity:
            continue
        series = (
            grids["depth" if key == "max_depth" else "velocity"][0].variable
            if role in (_water(metadata), moving)
            else ""
        )
        given = source.maxima.get(key)
        bands, times, start_min = ([Band(given)], None, 0.0) if given else stored_maxima(first, role, series or None)
        timing = {"minutes": _link(times, metadata), "start_min": start_min} if times else {}
        maxima += [
            {"of": key, "grid": _link(each, metadata), **timing} for each in decoded(bands, role, metadata, monitor)
        ]
        others += bands
    date = after(start, metadata.hazard_time_min)
    return {
        **_common("grid_series", name, grids["depth"], others, metadata, monitor),
        **({"hazard_date": date.isoformat()} if date else {}),
        "steps": steps,
        **({"is_unit_flow": True} if is_unit_flow else {}),
        **({"maxima": maxima} if maxima else {}),
    }


def _water(metadata: FloodMetadata) -> str:
    return "level" if metadata.terrain else "depth"


def _roles(metadata: FloodMetadata) -> dict[str, str]:
    return {"max_depth": _water(metadata), "max_velocity": "velocity", "max_dv": "unit_flow"}


def _is_unit_flow(band: Band, is_stated: bool, monitor: Monitor) -> bool:
    if not is_stated and (variable := about(band)):
        if is_stated := cf.is_unit_flow(variable):
            monitor.info(f"{Band(*band[:2])} holds unit flow, which is divided by depth to give velocity.")
    elif not is_stated and _OF_UNIT_FLOW.search(band.path.stem.casefold()):
        monitor.warn(
            f'{band} is read as velocity, but is named like unit flow. If it is unit flow, check "The velocity grids '
            'hold unit flow".'
        )
    return is_stated


def _link(band: Band, metadata: FloodMetadata) -> Any:
    file, scaled = metadata.link(band.path), {"factor": band.factor} if band.factor != 1 else {}
    is_plain = not (band.variable or band.number or scaled)
    return file if is_plain else {"file": file, "variable": band.variable, "band": band.number, **scaled}


def _listed(source: SeriesSource, metadata: FloodMetadata) -> tuple[Times, dict[str, list[Band]]]:
    """A table's times, and the grids that it names, if it does."""
    if source.times is None or source.interval_min is not None:
        raise InputError('Give either "Table of times" or "Interval between grids", not both.')
    sheet = read_sheet(source.times, TIME_HEADINGS)
    columns = {role: sheet.find(role, *["file"] * (role == "depth")) for role in STEP_GRIDS}
    strays = set(range(len(sheet.head))) - {sheet.find(*TIME_HEADINGS), sheet.find("date")}
    if strays and columns["depth"] is None:
        raise InputError(
            f"{sheet.name} has the columns {listing(sheet.head)}, but none called 'depth' to name the grids."
        )
    grids: dict[str, list[Band]] = {}
    for role, column in columns.items():
        if column is not None and metadata.units:
            sheet.check_unit(
                column,
                metadata.units if role == "depth" else f"{metadata.units} a second",
                'as set in "Units of the flood data"',
            )
        for row, name in enumerate(sheet.texts(column) if column is not None else ()):
            if not (path := source.folder / name.replace("\\", "/")).is_file():
                raise sheet.problem(row, column or 0, f"is not a file in {source.folder}.")
            grids.setdefault(role, []).append(Band(path, source.variables[role]))
    return sheet_times(sheet, metadata.time_units), grids if "depth" in grids else {}


def _found(source: SeriesSource, metadata: FloodMetadata, monitor: Monitor) -> dict[str, _Series]:
    paths = {role: grid_names.matching(source.folder, pattern) for role, pattern in source.patterns.items() if pattern}
    maxima = tuple(f"{each.stem}." for each in source.maxima.values() if each)
    paths = {role: [p for p in files if not p.name.startswith(maxima)] or files for role, files in paths.items()}
    if len(paths["depth"]) == 1 and variables_in(paths["depth"][0]):  # One netCDF file holds everything.
        pair = None if metadata.without_velocity or "velocity" in paths else components_in(paths["depth"][0])
        if pair and not source.variables["velocity_y"] and source.variables["velocity"] in ("", *pair):
            source = replace(source, variables={**source.variables, **dict(zip(STEP_GRIDS[1:], pair))})
        for role in STEP_GRIDS[1:]:
            if source.variables[role] or (role == "velocity" and not metadata.without_velocity):
                paths.setdefault(role, paths["depth"])
    if "velocity_y" in paths and "velocity" not in paths:
        raise InputError('Only the y component of velocity is given. Give the x component in "Velocity grids".')
    for one, other in combinations(paths.values(), 2):
        if (both := sorted({*one} & {*other})) and not variables_in(both[0]):
            raise InputError(f"The depth and velocity patterns both match {listing(each.name for each in both)}.")
    found = {role: _series(files, role, source.variables[role], metadata, monitor) for role, files in paths.items()}
    depths, firsts = found["depth"].grids, [next(iter(each.grids.values())) for each in found.values()]
    if len(set(firsts)) < len(firsts):
        raise InputError(
            f"Depth and each velocity component need separate variables, but these were chosen: {listing(firsts)}."
        )
    for role in list(found)[1:]:
        grids = found[role].grids
        if unpaired := sorted(depths.keys() ^ grids.keys(), key=str):
            names = listing(depths.get(key) or grids[key] for key in unpaired)
            raise InputError(f"Each step needs a depth grid and a velocity grid. These grids have no match: {names}.")
        if _minutes(found[role]) != _minutes(found["depth"]):
            raise InputError(f"{next(iter(grids.values()))} has different times than the depth grids.")
    return found


def _minutes(series: _Series) -> list[float] | None:
    return series.times.minutes if series.times else None


def _series(paths: list[Path], role: str, chosen: str, metadata: FloodMetadata, monitor: Monitor) -> _Series:
    variable = variable_for(paths[0], role, chosen, metadata, monitor)
    dataset = open_dataset(paths[0], variable)
    if len(paths) == 1 and dataset.RasterCount > 1:
        bands = {number: Band(paths[0], variable, number) for number in range(1, dataset.RasterCount + 1)}
        clock = clock_of(dataset)
        if clock and role == "depth":
            for warning in shifted(paths[0].name, clock.start_min):
                monitor.warn(warning)
            if TIME_UNITS_MIN.get(metadata.time_units or "") not in (None, clock.unit_min):
                monitor.warn(f'{paths[0].name} states the unit of its own times, so "Time units" is not used for them.')
        return _Series(bands, Times(clock.minutes, clock.start) if clock else None)
    if dated := grid_names.stamped(paths, monitor):
        return _Series({when: Band(path, variable) for when, path in dated.items()}, from_first(list(dated)))
    return _Series({number: Band(path, variable) for number, path in grid_names.numbered(paths, monitor).items()}, None)


def _times(depth: _Series, interval_min: float | None, metadata: FloodMetadata, monitor: Monitor) -> Times:
    first = next(iter(depth.grids.values()))
    if depth.times is not None:
        if interval_min is not None:
            monitor.warn(f'{first.path.name} has its own times, so "Interval between grids" is not used.')
        return depth.times
    if first.number and interval_min is None:
        raise InputError(
            f'{first.path.name} does not give the times of its bands. Give "Interval between grids" or "Table of '
            'times".'
        )
    files = {number: band.path for number, band in depth.grids.items()}
    return Times(grid_names.times_min(files, TIME_UNITS_MIN.get(metadata.time_units or ""), interval_min, monitor))


def describe_summary(
    depth: Path, others: dict[str, Path | None], arrival_min: float | None, metadata: FloodMetadata, monitor: Monitor
) -> dict[str, Any]:
    """`others` holds max_velocity, max_dv, arrival and duration."""
    if (others["max_velocity"] or others["max_dv"]) and metadata.without_velocity:
        raise InputError(
            'A grid of velocity or DV is given, but "The flood has no velocity" is checked. Remove the velocity, or '
            "uncheck the box."
        )
    metadata.check_velocity(others["max_velocity"] is not None, 'Give "Maximum velocity"')
    if (others["arrival"] is None) == (arrival_min is None):
        raise InputError('Give either an "Arrival time" grid or a "Uniform arrival time", but not both.')
    if (others["arrival"] or others["duration"]) and metadata.time_units is None:
        raise InputError('Choose the "Time units" of the arrival time and duration grids.')
    bands = {key: Band(path) for key, path in {"max_depth": depth, **others}.items() if path}
    for key, role in _roles(metadata).items():
        if key in bands:
            (bands[key],) = decoded([bands[key]], role, metadata, monitor)
    water, *rest = bands.values()
    return {
        **_common("summary_grids", depth.stem, [water], rest, metadata, monitor),
        **{key: _link(bands[key], metadata) if key in bands else None for key in ("max_depth", *others)},
        "arrival_min": arrival_min,
        "time_units": metadata.time_units,
    }


def _common(
    kind: str, name: str, depths: list[Band], others: list[Band], metadata: FloodMetadata, monitor: Monitor
) -> dict[str, Any]:
    document = metadata.document(kind, name, Raster(depths[0]).crs, depths[0].path.name, monitor)
    crs, depths = document["crs"], one_per_file(depths)
    for done, band in enumerate(bands := [*depths, *one_per_file(others)]):
        monitor.progress(done / len(bands))
        raster = Raster(band)
        metadata.check_raster(raster, crs, monitor, is_decoded=bool(raster.attributes()))
        if done < len(depths) and raster.crs and not same_crs(raster.crs, crs):
            raise InputError(
                f"{band} is in {crs_name(raster.crs)}, but {depths[0]} is in {crs_name(crs)}. Put the grids in one CRS."
            )
    return document
