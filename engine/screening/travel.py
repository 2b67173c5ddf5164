"""How long the way to safety takes: given, or the straight line to the hazard boundary or a shelter."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ..common.arrays import Array
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..geometry.lines import lines_of
from ..geometry.outlines import covered
from ..geometry.shapes import Points, Polygons, within
from ..hydraulics.event import FloodEvent
from ..hydraulics.maps import summary_grids
from ..hydraulics.sites import find_sites
from ..hydraulics.summary import over_floors_m
from ..hydraulics.walls import margin_m
from ..roads.network import Destinations
from ..settings.shown_units import amount
from ..simulation.model import Model
from ..simulation.provenance import digest
from ..simulation.results import Source
from ..simulation.study import Inputs

_EDGE_CELLS = 5


@dataclass(frozen=True)
class SafePlaces:
    boundary: Polygons | None
    shelters: Destinations | None
    minutes: float | None
    """For every structure that has no time of its own."""

    def source(self, minutes: Array) -> Source:
        """For the record of a run, with the times that came of it."""
        names = [self.boundary.name] if self.boundary else []
        names += [self.shelters.points.name] if self.shelters else []
        detail = "" if self.minutes is None else f"given as {self.minutes:g} min; "
        return Source("Times to safety", ", ".join(names), f"{detail}at most {minutes.max():.3g} min", digest(minutes))


def travel_min(
    model: Model, is_reached: Array, inputs: Inputs, safety: SafePlaces, monitor: Monitor
) -> tuple[Array, bool]:
    """By structure; and whether any of it comes from a distance."""
    study, per_min = model.study, model.alternative.simplified.m_per_min
    # Whoever is still inside a ring levee when the water surrounds it is safe there, and so is never caught.
    is_cut_off, minutes = is_reached & (study.exposure.depth_m > 0), given_min(model, safety.minutes)
    if safety.minutes is not None and (own := is_cut_off & ~np.isnan(study.structures.own("evac_min"))).any():
        monitor.warn(
            f'"Time to reach safety" does not apply to {counted(int(own.sum()), "structure")} with a time in the '
            "field 'evac_min'. Empty that field to apply it."
        )
    is_deep = study.exposure.depth_m > model.alternative.evacuation.non_evacuation_depth_m
    given, shelters, flooded = inputs.structures, safety.shelters, []
    if given.outlines is not None:
        is_given = np.isin(given.ids, study.structures.ids[is_deep])
        flooded.append((given.points.take(is_given), given.outlines[is_given]))
    if shelters and is_cut_off.any():
        shelters.points.require_near(study.structures.points)
        is_wet = _is_wet(shelters, inputs.event, monitor)
        flooded.append((shelters.points.take(is_wet), shelters.outline_texts()[is_wet]))
    if len(rows := np.flatnonzero(np.isnan(minutes) & is_cut_off)):
        points = study.structures.points.take(rows)
        if safety.boundary:
            minutes[rows] = _to_given(points, study.structures.ids[rows], safety.boundary, monitor) / per_min
        else:
            minutes[rows] = _to_derived(points, inputs.event, model, flooded, shelters is not None, monitor) / per_min
    elif safety.boundary:
        monitor.warn(
            '"Hazard area" is not used, because every structure either has a given time to reach safety or is never '
            "cut off."
        )
    if shelters and is_cut_off.any():
        nearest_m = study.structures.points.take(is_cut_off).nearest_m(shelters.points.take(~is_wet))
        minutes[is_cut_off] = np.minimum(minutes[is_cut_off], nearest_m / per_min)
    return np.where(is_cut_off, minutes, 0.0), bool(len(rows) or safety.shelters)


def given_min(model: Model, for_all: float | None) -> Array:
    """By structure: its own time, or else the one for all, or else its zone's; or NaN."""
    own = model.study.structures.own("evac_min")
    by_zone = np.array([each.plan.evacuation_min if for_all is None else for_all for each in model.zones], float)
    return np.where(np.isnan(own), by_zone[model.study.zone], own)


def shore_of(is_low: Array, cell_m: float, least_island_m2: float) -> tuple[Array, Array]:
    """The rows and columns of the cells at the edge of safe ground."""
    patch, _ = ndimage.label(is_low)
    size_m2 = np.bincount(patch.ravel(), patch.ravel() > 0) * cell_m**2
    is_safe = (patch > 0) & (size_m2 >= min(least_island_m2, size_m2.max()))[patch]
    return np.nonzero(is_safe & ~ndimage.binary_erosion(is_safe))


def _to_given(points: Points, ids: Array, boundary: Polygons, monitor: Monitor) -> Array:
    outline, moved = boundary.outline(boundary.crs), points.to(boundary.crs)
    inside = within(outline, moved.x, moved.y)
    if not inside.any():
        raise InputError(f"No flooded structure lies in the hazard area '{boundary.name}'. Check its CRS.")
    if not inside.all():
        monitor.warn(
            f"The hazard area '{boundary.name}' leaves out {counted(int((~inside).sum()), 'flooded structure')} "
            f"({listing(ids[~inside])}). People there are safe as soon as they leave."
        )
    rings = [np.array(each.coords) for each in getattr(outline.boundary, "geoms", [outline.boundary])]
    return lines_of(boundary.name, boundary.crs, rings).nearest(points, np.ones(len(rings), bool)).distance_m * inside


def _to_derived(
    points: Points,
    event: FloodEvent,
    model: Model,
    flooded: list[tuple[Points, Array]],
    has_shelters: bool,
    monitor: Monitor,
) -> Array:
    """Beyond the flood model nothing is known, so that is not safe ground. `flooded` is points and their outlines."""
    depth_m = model.alternative.evacuation.non_evacuation_depth_m
    grids, layout = summary_grids(event, ["depth_m"], depth_m, None, monitor)
    cell_m, is_low = layout.cell_m(event.crs), grids["depth_m"] <= depth_m
    # A flooded building that is blocked out of the model is dry on the map, and so is the margin round it.
    if drawn := [(at, outlines) for at, outlines in flooded if any(outlines)]:
        (row, column), is_built = np.nonzero(is_low), np.zeros_like(is_low)
        x, y = layout.at(column + 0.5, row + 0.5)
        for at, outlines in drawn:
            is_built[row, column] |= covered(at.to(event.crs), outlines, x, y)
        is_low &= ~ndimage.maximum_filter(is_built, 2 * int(np.ceil(margin_m(event.own_cell_m()) / cell_m)) + 1)
    row, column = shore_of(is_low, cell_m, model.alternative.simplified.least_island_m2)
    if not len(row):
        if has_shelters:
            return np.full(len(points), np.inf)
        raise InputError(
            f'The flood model has no ground under {amount(depth_m, "_m", "g")} deep to escape to. Give "Hazard area" '
            'or "Time to reach safety".'
        )
    shore = Points(event.name, event.crs, *layout.at(column + 0.5, row + 0.5))
    monitor.info(
        f"The hazard area is derived from the flood at a depth of {amount(depth_m, '_m', 'g')}, on cells of "
        f"{amount(cell_m, '_m', '.3g')}."
    )
    distance_m, nearest = cKDTree(shore.in_space()).query(points.in_space(), workers=-1)
    at_edge = ndimage.binary_dilation(np.isnan(grids["depth_m"]), iterations=_EDGE_CELLS, border_value=1)
    if doubtful := np.count_nonzero(at_edge[row, column][nearest]):
        monitor.warn(
            f"For {counted(doubtful, 'structure')} the nearest safe ground is at the very edge of the flood model. If "
            'the flood extends beyond that edge, the distance to safety is longer. In that case, give "Hazard area".'
        )
    return (distance_m - cell_m / 2).clip(0)


def _is_wet(shelters: Destinations, event: FloodEvent, monitor: Monitor) -> Array:
    sites = find_sites(event, shelters.points, shelters.outlines, monitor)
    sites.report(shelters.names, "destination", monitor)
    is_wet = over_floors_m(event, sites, shelters.floor_m, monitor) > 0
    if is_wet.all():
        raise InputError(
            f"The flood reaches every shelter of '{shelters.points.name}'. Give their heights in a field 'floor_m'."
        )
    if is_wet.any():
        monitor.warn(
            "These shelters are not used, because the flood rises above their 'floor_m': "
            f"{listing(shelters.names[is_wet])}."
        )
    if np.isfinite(shelters.capacity).any():
        monitor.warn("The simplified method does not limit a shelter to its capacity.")
    return is_wet
