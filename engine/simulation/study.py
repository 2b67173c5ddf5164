"""The prepared study: the inputs checked against one another and reduced to plain arrays."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Optional

import numpy as np

from .. import METHOD_VERSION
from ..common.arrays import Array
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..common.size_limits import require_within
from ..defaults.buildings import MOST_STORIES
from ..defaults.stability import CURVES, HUMAN
from ..geometry.shapes import Polygons
from ..hydraulics.breaches import ARRIVAL_CURE
from ..hydraulics.cached_sampling import sample
from ..hydraulics.event import FloodEvent, SeriesEvent
from ..hydraulics.exposure import Exposure, expose
from ..hydraulics.hydrographs import Hydrographs
from ..hydraulics.sites import find_sites
from ..inventory.occupancy import COMPONENTS
from ..inventory.structures import VALUES, Structures
from ..roads.joining import build_network, no_edges
from ..roads.network import Destinations, Network, Roads
from ..roads.water import crosses_water, road_water, spur_water, water_edges
from ..settings.declaration import suggestion
from ..settings.time_text import from_breach
from ..warning.timeline import NO_ZONE
from .advice import Advice
from .alternative import Alternative
from .zones import assign_zones

_MOST_WOOD_STORIES = 5
_OF_WOOD = [name for name in CURVES if name.startswith(("wood", "manufactured"))]


@dataclass(frozen=True)
class Inputs:
    event: FloodEvent
    structures: Structures
    alternative: Alternative
    zones: tuple[list[str], Polygons] | None = None
    roads: Roads | None = None
    destinations: Destinations | None = None
    defaulted: dict[str, int] = field(default_factory=dict)
    measures: dict[str, int] = field(default_factory=dict)
    has_people: bool = True
    advice: Advice | None = None


@dataclass(frozen=True)
class FloodedNetwork:
    network: Network
    water: Hydrographs
    """On each piece of road."""
    over_refuges: Hydrographs
    """Above each destination's floor."""
    on_spurs: Optional[Hydrographs] = None  # noqa: UP045 (read back by the archive on Python 3.9)

    def everywhere(self) -> Hydrographs:
        """On all pieces, and then over each destination for driving and again for walking."""
        spurs = [] if self.on_spurs is None else [self.on_spurs]
        return self.water.then(*spurs, self.over_refuges, self.over_refuges)


@dataclass(frozen=True)
class Study:
    structures: Structures
    """By zone and then by id, so that the order of the layer's features changes nothing."""
    zone_names: Array
    zone: Array
    exposure: Exposure
    ways: Optional[FloodedNetwork]  # noqa: UP045 (read back by the archive on Python 3.9)
    leave_by_min: Optional[Array] = None  # noqa: UP045
    """When each structure's people are told to stay from then on; minus infinity where they never leave."""
    method_version: int = 1
    """That of the method for which it was prepared."""
    is_approximate: bool = False
    """It was prepared for an earlier method, and the timing of its water has been filled in."""

    def without_history(self, severe_min: Array | None = None) -> Study:
        """For results that cannot be run again, and so need no hydrographs."""
        return replace(self, exposure=replace(self.exposure, water=None, worst_min=None, severe_min=severe_min))


def prepare(inputs: Inputs, monitor: Monitor) -> Study:
    event, alternative, settings = inputs.event, inputs.alternative, inputs.alternative.evacuation
    _check_names(inputs)
    structures = inputs.structures.take(np.argsort(inputs.structures.ids))
    zone_of = np.full(len(structures), NO_ZONE)
    if inputs.zones:
        zone_of = assign_zones(*inputs.zones, structures.points, structures.ids, monitor)
    zone_names, zone = np.unique(zone_of, return_inverse=True)
    order = np.argsort(zone, kind="stable")
    structures, zone = structures.take(order) if inputs.zones else structures, zone[order]
    factors = np.array([alternative.plan(name).population_factor for name in zone_names.tolist()])
    structures = replace(
        structures, population=structures.population * factors[zone], values=_values(structures, alternative)
    )
    most_people = max(structures.population.reshape(2, -1).sum(axis=1))
    require_within(most_people, "people", 'Check the population fields, and the alternative\'s "Population factor".')
    if inputs.has_people and not structures.population.any():
        monitor.warn("The structure inventory holds no people, so there can be no life loss. Add a population to it.")

    exposure = expose(
        event,
        structures.points,
        structures.ids,
        settings.non_evacuation_depth_m,
        settings.hydrograph_tolerance,
        monitor.part(0, 0.5),
        structures.outlines,
    )
    structures = replace(structures, outlines=None)
    _check_structures(structures, exposure, alternative, monitor)
    if inputs.has_people:
        _check_untimed(structures, exposure, alternative, monitor)
        if exposure.wet_min is None and event.has_clock and (early := exposure.arrival_min < 0).any():
            monitor.warn(
                f"The breach time is after the water has reached {counted(int(early.sum()), 'structure')}, the first "
                f"of them {from_breach(exposure.arrival_min.min())}. {ARRIVAL_CURE}"
            )
    exposure = _behind_levees(exposure, structures, monitor)
    _check_measures(structures, exposure, alternative, monitor)
    event.warn_of_limits(monitor)
    leave_by_min = inputs.advice.leave_by_min(structures.ids, zone_names[zone]) if inputs.advice else None
    ways = None
    if inputs.roads and inputs.destinations:
        ways = prepare_network(event, inputs.roads, inputs.destinations, structures, alternative, monitor.part(0.5, 1))
    return Study(structures, zone_names, zone, exposure, ways, leave_by_min, METHOD_VERSION)


def _values(structures: Structures, alternative: Alternative) -> Array:
    values = structures.values * alternative.consequences.price_index
    for name, kind in alternative.occupancy.items():
        if kind.contents_ratio:
            lacking = (structures.occtype == name) & (values[1] == 0)
            values[1, lacking] = kind.contents_ratio * values[0, lacking]
    return values


def _behind_levees(exposure: Exposure, structures: Structures, monitor: Monitor) -> Exposure:
    """A ring that is overtopped at any of its structures protects none of them."""
    levee_m = structures.own("levee_m")
    if structures.rings is None or np.isnan(levee_m).all():
        return exposure
    ring, has_levee = np.where(structures.rings == "", structures.ids, structures.rings), ~np.isnan(levee_m)
    over = exposure.depth_m > levee_m
    if len(overtopped := np.unique(ring[over])):
        monitor.warn(
            f"These ring levees are overtopped, and so protect no structure: {listing(overtopped)}. The water is above "
            f"them at these structures: {listing(structures.ids[over])}."
        )
    return exposure.kept_dry(has_levee & ~np.isin(ring, overtopped))


def _check_measures(structures: Structures, exposure: Exposure, alternative: Alternative, monitor: Monitor) -> None:
    if (too_low := exposure.depth_m > structures.own("refuge_m")).any():
        monitor.warn(
            f"The flood rises above the shelter in {counted(int(too_low.sum()), 'structure')}, whose occupants still "
            f"shelter in place: {listing(structures.ids[too_low])}."
        )
    saves = any(
        plan.contents_saved or plan.vehicles_saved for plan in (alternative.warning, *alternative.zones.values())
    )
    if (
        saves
        and exposure.wet_min is None
        and (untimed := (exposure.depth_m > 0) & np.isinf(exposure.arrival_min)).any()
    ):
        monitor.warn(
            "A flood with maximum values only has no arrival time for shallow water, so no contents or vehicles are "
            f"saved in {counted(int(untimed.sum()), 'structure')}."
        )


def _check_untimed(structures: Structures, exposure: Exposure, alternative: Alternative, monitor: Monitor) -> None:
    """Shallow water that can still be deadly, in a flood of maxima."""
    if exposure.wet_min is not None:
        return
    shallow = np.flatnonzero((exposure.depth_m > 0) & np.isinf(exposure.arrival_min))
    water, some = exposure.history()[0].take(shallow), structures.take(shallow)
    human, inside_m = alternative.evacuation.human_stability, water.depth_m - some.heights_m[0]
    matters = (water.dv_m2s > human.dv_m2s.low) | (water.velocity_ms > human.velocity_ms.low)
    for name, curve in alternative.building_stability.items():
        which = (some.stability == name) & (inside_m > 0)
        matters[which] |= curve.collapse_chance(inside_m[which], water.velocity_ms[which]) > 0
    if matters.any():
        monitor.warn(
            f"At {counted(int(matters.sum()), 'structure')} ({listing(some.ids[matters])}), the water is below the "
            "non-evacuation depth, but fast enough to keep people in or collapse the structure. A flood with maximum "
            "values only does not say when that happens. The arrival time at the structure is used, or else the "
            "nearest arrival time, or else the breach time."
        )


def _check_names(inputs: Inputs) -> None:
    """Whatever one input refers to by name must be in another."""
    alternative, structures = inputs.alternative, inputs.structures
    if (inputs.roads is None) != (inputs.destinations is None):
        raise InputError("Give both roads and destinations to simulate traffic, or neither to run without it.")
    zones = inputs.zones[0] if inputs.zones else []
    require_within(len(set(zones)), "zones", "To sum by small areas, use Summarize by polygon.")
    for name in alternative.zones.keys() - set(zones):
        cure = suggestion(name, sorted(set(zones))) if zones else 'Give "Emergency planning zones".'
        raise InputError(f"The alternative has settings for the zone '{name}', which is not in the study. {cure}")
    if alternative.structures and (absent := alternative.structures.keys() - set(structures.ids.tolist())):
        raise InputError(
            f"The alternative has curves for structures that are not in the inventory: {listing(sorted(absent))}."
        )
    unknown = ~np.isin(structures.occtype, list(alternative.occupancy))
    if unknown.any():
        raise InputError(
            f"Unknown occupancy types: {listing(repr(str(each)) for each in np.unique(structures.occtype[unknown]))}, "
            f"in structures {listing(structures.ids[unknown])}. Correct them, or define them under "
            '"occupancy" in the alternative, for example as {"based_on": "RES1-1SNB"}.'
        )
    if inputs.roads is None or inputs.destinations is None:
        return
    inputs.roads.kinds(alternative.road_classes)
    known = sorted(set(inputs.destinations.names.tolist()))
    for plan in (alternative.warning, *alternative.zones.values()):
        for name in set(plan.destinations or ()) - set(known):
            raise InputError(
                f"The alternative names a destination '{name}' that is not in \"Destinations\". "
                f"{suggestion(name, known)}"
            )


def _check_structures(structures: Structures, exposure: Exposure, alternative: Alternative, monitor: Monitor) -> None:
    wet, ids = exposure.depth_m > 0, structures.ids
    unruled = wet & ~np.isin(structures.stability, [HUMAN, *alternative.building_stability])
    if unruled.any():
        found = listing(
            f"{each} ({name or 'empty'})" for each, name in zip(ids[unruled], structures.stability[unruled])
        )
        raise InputError(
            f"The flood reaches structures that have no known stability curve: {found}. Run Assign stability "
            'with a rule that covers them, or define the curve under "building_stability" in the alternative.'
        )
    if (outside := ~exposure.in_model).any():
        monitor.warn(
            f"The flood model's extent leaves out {counted(int(outside.sum()), 'structure')} "
            f"({listing(ids[outside])}). Nothing is known of the water there, so no loss is counted."
        )
    most: Array | int = _MOST_WOOD_STORIES
    if structures.is_assumed is not None:
        most = np.where(structures.is_assumed, MOST_STORIES["W"], most)
    if (tall := wet & (structures.stories > most) & np.isin(structures.stability, _OF_WOOD)).any():
        monitor.warn(
            "The stability curve of a wooden house or a mobile home is assigned to "
            f"{counted(int(tall.sum()), 'flooded structure')} too tall for it ({listing(ids[tall])}). Check the "
            "construction type. If it was assumed, run Import structures on the inventory again."
        )
    if not wet.any():
        monitor.warn("The flood reaches none of the structures. Check its units and its CRS.")
    for component, column, values in zip(COMPONENTS, VALUES, structures.values):
        types = np.unique(structures.occtype[wet & (values > 0)])
        if bare := [name for name in types if not getattr(alternative.occupancy[name], f"{component}_damage_pct")]:
            monitor.warn(
                f'These occupancy types have no "{component.capitalize()} damage" curve, so depth does no damage to '
                f"their '{column}': {listing(bare)}."
            )


def prepare_network(
    event: FloodEvent,
    roads: Roads,
    destinations: Destinations,
    structures: Structures,
    alternative: Alternative,
    monitor: Monitor,
) -> FloodedNetwork:
    if not isinstance(event, SeriesEvent):
        raise InputError(
            "A flood with maximum values only does not say when roads flood, so traffic cannot be simulated with it "
            "(USACE 2020, section 3.5). Run without roads and destinations, or import a time series."
        )
    settings, drivable = alternative.evacuation, roads.drivable(alternative.road_classes)
    longest_m = settings.piece_m
    require_within(
        np.ceil(roads.lines.length_m / longest_m).sum(),
        "road segments",
        "Check the roads' CRS, and the alternative's \"Longest road segment\".",
    )
    midpoint, tolerance = settings.road_water == "midpoint", settings.hydrograph_tolerance
    edges = no_edges if midpoint else partial(water_edges, event, monitor.part(0.1, 0.3))
    crosses = partial(crosses_water, event, settings.wading_depth_m, monitor.part(0, 0.1))
    network = build_network(
        roads, drivable, destinations, structures.points, structures.ids, longest_m, monitor, edges, crosses
    )
    return FloodedNetwork(
        network,
        road_water(event, network, midpoint, tolerance, monitor.part(0.3, 0.8)),
        _over_refuges(event, destinations, tolerance, monitor.part(0.8, 0.9)),
        spur_water(event, network, tolerance, monitor.part(0.9, 1)),
    )


def _over_refuges(event: SeriesEvent, destinations: Destinations, tolerance: float, monitor: Monitor) -> Hydrographs:
    points, is_refuge = destinations.points, ~np.isnan(destinations.floor_m)
    sites = find_sites(event, points, destinations.outlines, monitor.part(0, 0.5))
    sites.report(destinations.names, "destination", monitor)
    # A place that is safe by definition is sampled twice: on the ground, for the warning, and out of reach.
    floor_m = np.concatenate([np.nan_to_num(destinations.floor_m, nan=1e6), np.zeros(len(points))])
    places = sites.places.take(np.tile(np.arange(len(points)), 2))._replace(offset_m=floor_m)
    water = sample(event, places, tolerance, monitor.part(0.5, 1)).water
    overtopped, flooded = water.max_depth_m().reshape(2, -1) > 0
    if (flooded & ~is_refuge).any():
        monitor.warn(
            "The flood reaches these destinations, which still count as safe: "
            f"{listing(destinations.names[flooded & ~is_refuge])}. Move them, or give each refuge's height in a field "
            "'floor_m'."
        )
    if overtopped.any():
        monitor.warn(
            "The flood overtops these refuges, so the people in them at that time count as caught: "
            f"{listing(destinations.names[overtopped])}."
        )
    return water.take(np.arange(len(points)))
