from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...engine.common.monitor import Monitor
from ...engine.ensembles.matching import flood_names
from ...engine.ensembles.probability_maps import CLASS_NAMES, Maps, SelfRescue, probability_maps
from ...engine.ensembles.weights import weights_of
from ...engine.geometry.shapes import Points
from ...engine.hydraulics.geotiff import write_raster
from ...engine.report.breach_and_maps import DRAWN, areas_km2, maps_finding
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..framework.crs import wkt
from ..layers import planning_styles, styles
from ..layers.loading import finish_on_load
from ..shared.findings import finding_outputs, write_finding
from ..shared.flood_events import events_parameters, open_events
from .flood_import import map_cell

_SPREAD = (("depth", "m", styles.depth), ("velocity", "m/s", styles.velocity), ("DV", "m²/s", styles.dv))
_IF_WET = "In each cell, only the floods that reach it are counted."
# Each map's grid, label, help and style.
_MAPS = {
    "INUNDATION_PROBABILITY": (
        "inundation",
        "Probability of flooding",
        "This sums the weights of the floods that reach each cell.",
        planning_styles.chance,
    ),
    "HAZARD_CLASS": ("hazard_class", "Most likely hazard class", _IF_WET, planning_styles.hazard_class),
    "SELF_RESCUE_ZONE": (
        "self_rescue",
        "Self-rescue zone",
        "The zone is based on the mean arrival time.",
        planning_styles.self_rescue,
    ),
    "ARRIVAL_MEAN": ("arrival_mean", "Mean arrival time (minutes)", _IF_WET, styles.arrival),
    "ARRIVAL_SD": ("arrival_sd", "Standard deviation of arrival time (minutes)", _IF_WET, styles.duration),
    **{
        f"{name}_{key}".upper(): (
            f"{name}_{key}".lower(),
            f"{label} {name} ({unit})",
            "A flood that leaves a cell dry counts as 0.",
            style,
        )
        for name, unit, style in _SPREAD
        for key, label in (("mean", "Mean"), ("sd", "Standard deviation of"))
    },
    **{
        f"CLASS_{n}_PROBABILITY": (
            f"class_{n}",
            f"Probability of hazard class {n}",
            f"Class {n} means: {name}.",
            planning_styles.chance,
        )
        for n, name in enumerate(CLASS_NAMES, 1)
    },
    "SELF_RESCUE_PROBABILITY": (
        "self_rescue_chance",
        "Probability of being in the self-rescue zone",
        "This sums the weights of the floods whose own zone includes each cell.",
        planning_styles.chance,
    ),
    "COVERAGE": (
        "coverage",
        "Coverage",
        "This sums the weights of the floods whose model covers each cell.",
        planning_styles.chance,
    ),
}
_AREAS = {
    "FLOODED_AREA": ("possible", "Area that can flood (km²)"),
    "SELF_RESCUE_AREA": ("self_rescue", "Area of the self-rescue zone (km²)"),
}


class ProbabilisticMaps(Algorithm):
    """Combines weighted floods into maps of flooding probability, hazard class, and the mean and standard deviation of
    depth, velocity, depth times velocity (DV) and arrival time. The floods may differ in kind, grid and CRS.

    The self-rescue zone is where help cannot arrive in time. The method is that of Silva (2025), equations 7 to 14.
    """

    NAME, TITLE, GROUP = "probabilistic_maps", "Probabilistic maps", "flood"

    def declare(self) -> list[Any]:
        numbers = [
            declare.number(
                "RESCUE_TIME",
                "Self-rescue time (minutes)",
                "Places that flood by this time are in the self-rescue zone.",
                30,
                0,
                1e5,
            ),
            declare.number(
                "RESCUE_DISTANCE",
                "Self-rescue distance (km)",
                "Flooded places within this straight-line distance of the dam are in the self-rescue zone.",
                10,
                0,
                1e3,
            ),
            declare.number(
                "WET_DEPTH",
                "Depth that counts as flooded (m)",
                "Arrival time is also measured at this depth.",
                0,
                0,
                100,
            ),
        ]
        maps = [declare.output_map(name, label, help, grid in DRAWN) for name, (grid, label, help, _) in _MAPS.items()]
        return [
            *events_parameters(),
            declare.point(
                "DAM",
                "Dam location",
                "The self-rescue distance is measured from here. Without it, only arrival time defines the zone.",
            ),
            *map(declare.advanced, numbers),
            map_cell(),
            *(each if each.createByDefault() else declare.advanced(each) for each in maps),
            *finding_outputs(),
            *(declare.output_number(name, label) for name, (_, label) in _AREAS.items()),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        events = open_events(job)
        weights = weights_of(job.text("WEIGHTS"), len(events), job.label("WEIGHTS"), "flood")
        rescue = SelfRescue(job.number("RESCUE_TIME"), 1000 * job.number("RESCUE_DISTANCE"), _dam(job, events[0].crs))
        if rescue.dam is None:
            job.monitor.warn(
                '"Dam location" is not set, so the self-rescue zone is based on arrival time alone and may be too '
                "small."
            )
        paths = {name: job.output_raster(name) for name in _MAPS if job.given(name)}
        names, wet_m, cell_m = (
            [*DRAWN, *(_MAPS[n][0] for n in paths)],
            job.number("WET_DEPTH"),
            job.optional_number("MAP_CELL"),
        )

        def mapped(monitor: Monitor) -> Maps:
            for event in events:
                event.guard(*paths.values())
            maps = probability_maps(events, weights, names, wet_m, cell_m, rescue, monitor)
            for name, path in paths.items():
                write_raster(path, maps.grids[_MAPS[name][0]], maps.layout.transform, maps.crs)
            return maps

        maps = job.engine(mapped, 0.02, 0.95)
        for name, path in paths.items():
            finish_on_load(job, str(path), _MAPS[name][3])
        areas = areas_km2(maps)
        return {
            **{name: str(path) for name, path in paths.items()},
            **write_finding(job, lambda: maps_finding(maps, flood_names(events), weights, rescue)),
            **{name: areas[key] for name, (key, _) in _AREAS.items()},
        }


def _dam(job: Job, flood_crs: str) -> Points | None:
    """A point with no CRS of its own is in the project's, or else in the first flood's."""
    if not job.given("DAM"):
        return None
    point = job.algorithm.parameterAsPoint(job.parameters, "DAM", job.context, QgsCoordinateReferenceSystem())
    crs = wkt(job.algorithm.parameterAsPointCrs(job.parameters, "DAM", job.context))
    return Points("Dam location", crs or flood_crs, np.array([point.x()]), np.array([point.y()]))
