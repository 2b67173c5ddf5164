"""Reading a study's layers and files from a run's parameters."""

from __future__ import annotations

from typing import Any, Callable

from ...engine.common.monitor import Monitor
from ...engine.geometry.shapes import Polygons
from ...engine.hydraulics.event import FloodEvent
from ...engine.inventory.structures import carried_curves, defaulted_counts, measure_counts, read_structures
from ...engine.roads.classes import RoadClass
from ...engine.roads.network import Destinations, Roads, read_destinations, read_roads
from ...engine.simulation.advice import read_advice
from ...engine.simulation.alternative import read_alternative
from ...engine.simulation.overrides import warn_of_unused_delays
from ...engine.simulation.study import Inputs
from ...engine.simulation.upgrade import upgraded_alternative
from ...engine.simulation.zones import zone_names
from ..framework import declare
from ..framework.algorithm import Job
from ..layers.bulk_reading import read_points
from ..layers.footprints import with_outlines
from ..layers.reading import read_layer
from .flood_events import open_event


def zone_parameters() -> list[Any]:
    return [
        declare.layer(
            "ZONES",
            "Emergency planning zones",
            "Each has its own warning, and its own settings under its name in the alternative. The smallest "
            "zone that holds a structure applies.",
            [declare.POLYGONS],
            optional=True,
        ),
        declare.advanced(
            declare.field("ZONE_FIELD", "Zone name field", "If none is chosen: zone, name or epz.", "ZONES")
        ),
    ]


def read_zones(job: Job) -> tuple[list[str], Polygons] | None:
    if not job.given("ZONES"):
        return None
    layer = read_layer(job, "ZONES")
    polygons = layer.polygons()
    return zone_names(layer.table(), polygons, job.text("ZONE_FIELD")), polygons


def destination_field() -> Any:
    help = "If none is chosen: name, dest_id or id."
    return declare.advanced(declare.field("DESTINATION_FIELD", "Destination name field", help, "DESTINATIONS"))


def traffic_parameters() -> list[Any]:
    return [
        declare.layer("ROADS", "Roads", "Prepared or imported. Needs destinations too.", [declare.LINES], True),
        declare.layer(
            "DESTINATIONS",
            "Destinations",
            "Safe places, each reached on foot from the nearest road. A field 'capacity' limits the people that one "
            "takes; 'floor_m' makes it a refuge that is safe up to that depth.",
            [declare.POINTS, declare.POLYGONS],
            True,
        ),
        destination_field(),
        declare.advanced(
            declare.layer(
                "ADVICE",
                "Advice to stay or go",
                "From Stay or go, by structure or by zone. Everyone follows it.",
                [declare.TABLE],
                True,
            )
        ),
    ]


def classes_parameter() -> Any:
    help = "Needed only if it has road classes of its own."
    return declare.advanced(declare.alternative("Alternative", help))


def read_classes(job: Job) -> dict[str, RoadClass]:
    return read_alternative(job.optional_path("ALTERNATIVE")).road_classes


def read_ways(job: Job) -> Callable[[], tuple[Roads | None, Destinations | None]]:
    """Reads the layers now. What it gives checks them, on the engine's thread."""
    roads = places = None
    if job.given("ROADS"):
        layer, lines = read_layer(job, "ROADS").lines()
        roads = (layer.table(), lines)
    if job.given("DESTINATIONS"):
        layer = read_layer(job, "DESTINATIONS")
        places = (*with_outlines(job, layer), job.text("DESTINATION_FIELD"))
    return lambda: (read_roads(*roads) if roads else None, read_destinations(*places) if places else None)


def read_inputs(job: Job, flood: FloodEvent | None = None) -> Inputs:
    event, alternative = flood or open_event(job), read_alternative(job.optional_path("ALTERNATIVE"))
    (table, points), zones = read_points(job, "STRUCTURES"), read_zones(job)
    alternative = upgraded_alternative(alternative, job.monitor).with_curves(carried_curves(table))
    warn_of_unused_delays(alternative, job.monitor)
    if job.given("WARNING_TIME"):
        alternative = alternative.issued_at(job.number("WARNING_TIME"))
    ways = read_ways(job)
    advice = read_advice(read_layer(job, "ADVICE").table()) if job.given("ADVICE") else None

    def checked(_: Monitor) -> Inputs:
        return Inputs(
            event,
            read_structures(table, points),
            alternative,
            zones,
            *ways(),
            defaulted_counts(table),
            measure_counts(table),
            advice=advice,
        )

    return job.engine(checked, 0.02, 0.05)
