"""Every check that a study's inputs allow."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..defaults.roads import CLEAR_M
from ..geometry.shapes import Points
from ..hydraulics.event import FloodEvent
from ..hydraulics.sites import Sites, find_sites
from ..hydraulics.summary import over_floors_m, summarise
from ..inventory.structures import Structures
from ..roads.classes import RoadClass
from ..roads.network import Destinations, Roads
from ..roads.water import along
from ..settings.shown_units import amount
from .inventory import check_structures
from .network import check_joins, check_routes
from .problems import Problems


@dataclass(frozen=True)
class StudyParts:
    event: FloodEvent | None
    structures: Structures | None
    roads: Roads | None
    destinations: Destinations | None


def check_study(
    parts: StudyParts, classes: Mapping[str, RoadClass], gap_m: float, far_m: float, monitor: Monitor
) -> tuple[dict[str, Array], Points]:
    structures, roads, destinations = parts.structures, parts.roads, parts.destinations
    first = (
        structures.points
        if structures
        else roads.lines.vertices
        if roads
        else destinations.points
        if destinations
        else None
    )
    if first is None:
        raise InputError("Give structures, roads or destinations to check.")
    problems = Problems(first.crs)
    if structures:
        check_structures(structures, problems)
    if roads:
        drivable = roads.drivable(classes)
        check_joins(roads, drivable, gap_m, problems)
        monitor.progress(0.2)
        check_routes(roads, drivable, structures, destinations, far_m, problems)
    if parts.event:
        _check_water(parts.event, parts, problems, monitor.part(0.4, 1))
    return problems.layer(monitor)


def _add_findings(sites: Sites, points: Points, names: Array, noun: str, problems: Problems) -> None:
    for each, rows in sites.findings.items():
        problems.add(
            each.severity, each.problem.replace("structure", noun), points.take(rows), names[rows], each.advice
        )


def _check_water(event: FloodEvent, parts: StudyParts, problems: Problems, monitor: Monitor) -> None:
    if places := parts.destinations:
        sites = find_sites(event, places.points, places.outlines, monitor)
        _add_findings(sites, places.points, places.names, "destination", problems)
        depth_m = over_floors_m(event, sites, places.floor_m, monitor)
        rows = np.flatnonzero(depth_m > 0)
        details = (
            f"The water is {amount(depth_m[row], '_m', '.2f')} over its floor. Move it, or give its floor height in "
            "'floor_m'."
            for row in rows
        )
        problems.add("error", "destination under water", places.points.take(rows), places.names[rows], details)
    if structures := parts.structures:
        sites = find_sites(event, structures.points, structures.outlines, monitor)
        water = summarise(event, sites.places, 0.0, True, monitor, are_sites=True)[0]
        for severity, problem, found, detail in (
            ("warning", "structure wet before the hazard", water["wet_before"] == 1, "It may stand in the channel."),
            ("note", "structure outside the flood model", np.isnan(water["depth_m"]), "It suffers no loss."),
        ):
            problems.add(severity, problem, structures.points.take(found), structures.ids[found], detail)
        _add_findings(sites, structures.points, structures.ids, "structure", problems)
    if roads := parts.roads:
        every, is_clear = np.arange(len(roads.ids)), roads.offset_m == CLEAR_M
        places_on = along(event, roads.lines, every, 0.0 * every, roads.lines.length_m, roads.offset_m * ~is_clear)
        water, middles = (
            summarise(event, places_on, 0.0, True, monitor)[0],
            roads.lines.at(every, roads.lines.length_m / 2),
        )
        early, over = (water["wet_before"] == 1) & ~is_clear, (water["depth_m"] > 0) & is_clear
        problems.add(
            "warning",
            "road wet before the hazard",
            middles.take(early),
            roads.ids[early],
            "If it is a bridge, it needs a vertical offset.",
        )
        details = (
            f"The bridge is assumed never to flood. The water under it is {amount(depth, '_m', '.1f')} deep."
            for depth in water["depth_m"][over]
        )
        problems.add("warning", "bridge to review", middles.take(over), roads.ids[over], details)
