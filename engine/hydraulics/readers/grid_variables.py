"""The variables of grids in netCDF: which is which, what its values mean, and when its bands are."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from ...common.errors import InputError, listing
from ...common.monitor import Monitor
from ...settings.units import LENGTH_UNITS_M
from ...storage.dates import after, epoch
from ..raster import Band, Raster, open_dataset
from . import cf
from .metadata import FloodMetadata
from .netcdf import is_netcdf, read_netcdf
from .netcdf_layouts import layout_of
from .netcdf_vectors import vectors, without_component
from .quantities import VALUE, Variable, best, named, peak_of, peak_time

HELD = {"depth": "depth or water surface", "velocity": "speed or x velocity", "velocity_y": "y velocity"}
"""How the label of each role's netCDF variable ends."""


class Clock(NamedTuple):
    minutes: list[float]
    unit_min: float
    start_min: float
    """What is taken off dates, since netCDF's own epoch has nothing to do with the flood."""
    start: datetime | None


def variables_in(path: Path) -> dict[str, Variable]:
    """Empty unless the file is netCDF with several grids."""
    if is_netcdf(path) and (layout := layout_of(read_netcdf(path), "")) and not layout.is_plain_grid:
        raise InputError(f"The cells of {path.name} are not a regular grid. Read it with Import a mesh.")
    dataset = open_dataset(path)
    if dataset.GetDriver().ShortName != "netCDF":
        return {}
    arrays, names = read_netcdf(path), (name.rpartition(":")[2] for name, _ in dataset.GetSubDatasets())
    return {name: cf.variable_of(name, arrays[name].attributes if name in arrays else {}) for name in names}


def components_in(path: Path) -> tuple[str, str] | None:
    """The two parts of the velocity, or else of the unit flow, in a file that does not hold the speed."""
    variables = variables_in(path)
    if not variables or best({name: each for name, each in variables.items() if not cf.is_component(each)}, "velocity"):
        return None
    pairs = {each[0].name: each[1].name for each in vectors(list(read_netcdf(path).values())) if len(each) > 1}
    whole = {x: Variable(tuple(map(without_component, variables[x].names))) for x in pairs if x in variables}
    first = best(whole, "velocity", VALUE) or best(whole, "unit_flow", VALUE)
    return (first, pairs[first]) if first else None


def about(band: Band) -> Variable | None:
    attributes = Raster(band).attributes()
    return cf.variable_of(attributes["NETCDF_VARNAME"], attributes) if attributes else None


def variable_for(path: Path, role: str, chosen: str, metadata: FloodMetadata, monitor: Monitor) -> str:
    """`role` is one of STEP_GRIDS. Empty if the file holds one variable only."""
    if variables := variables_in(path):
        roles = {"depth": ["level" if metadata.terrain else "depth"], "velocity": ["velocity", "unit_flow"]}.get(
            role, []
        )
        whole = {name: each for name, each in variables.items() if not cf.is_component(each)}
        name = (
            named(variables, chosen, path.name) if chosen else next(filter(None, (best(whole, r) for r in roles)), "")
        )
        if not name:
            raise InputError(
                f"Cannot tell which variable of {path.name} is the {HELD[role]}: {listing(variables, 30)}. Name it "
                f'in "netCDF variable of {HELD[role]}".'
            )
        monitor.info(f"'{name}' is read as the {role}.")
        return name
    if open_dataset(path).RasterCount and (only := about(Band(path, "", 1))):
        if chosen:
            named({only.names[-1]: only}, chosen, path.name)
        elif role == "depth" and not metadata.terrain and only.meaning()[0] == "level":
            raise InputError(
                f"{path.name} holds only '{only.names[-1]}', a water surface elevation. Give \"Terrain\" too."
            )
    return ""


def decoded(bands: list[Band], role: str, metadata: FloodMetadata, monitor: Monitor) -> list[Band]:
    """With the factors that their attributes call for. `role` is one of ROLES."""
    factors: dict[tuple[Path, str], float] = {}
    for band in bands:
        if band[:2] not in factors:
            factors[band[:2]] = 1
            if metadata.units and (variable := about(band)):
                source = str(Band(*band[:2]))
                factors[band[:2]] = by = cf.factor(variable, role, LENGTH_UNITS_M[metadata.units], source)
                for warning in cf.conversion(variable, by, f"A grid of {role.replace('_', ' ')}", metadata.units):
                    monitor.warn(warning)
    return [band._replace(factor=factors[band[:2]]) for band in bands]


def clock_of(dataset: Any) -> Clock | None:
    metadata = dataset.GetMetadata()
    axis = metadata.get("NETCDF_DIM_EXTRA", "").strip("{}")
    units = metadata.get(f"{axis}#units", "")
    if not (unit_min := cf.time_unit_min(units)):
        return None
    bands = map(dataset.GetRasterBand, range(1, dataset.RasterCount + 1))
    values = [float(each.GetMetadataItem(f"NETCDF_DIM_{axis}")) for each in bands]
    start = values[0] * (" since " in units.casefold())
    return Clock(
        [(each - start) * unit_min for each in values],
        unit_min,
        start * unit_min,
        after(epoch(units), start * unit_min),
    )


def stored_maxima(first: Band, role: str, series: str | None) -> tuple[list[Band], Band | None, float]:
    """In the file of the water's `first` grid: the maxima of a role, the minutes of them, and the clock's start."""
    variables = variables_in(first.path) if first.number else {}
    if not (name := peak_of(variables, variables, role, series)):
        return [], None, 0
    count = open_dataset(first.path, name).RasterCount
    grids = [Band(first.path, name, number) for number in range(1, count + 1)]
    timing = peak_time(variables, role)
    clock = clock_of(open_dataset(first.path, first.variable))
    if not timing or not clock or count > 1:
        return grids, None, 0
    unit_min = cf.time_unit_min(variables[timing].units) or clock.unit_min
    return grids, Band(first.path, timing, 1, unit_min), clock.start_min
