"""Reading a study's layers and files from a run's parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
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
            "Each zone has its own warning, and can have its own settings in the alternative. A structure belongs to "
            "the smallest zone that contains it.",
            [declare.POLYGONS],
            optional=True,
        ),
        declare.advanced(
            declare.field(
                "ZONE_FIELD",
                "Zone name field",
                "If none is chosen, the field 'zone', 'name' or 'epz' is used.",
                "ZONES",
            )
        ),
    ]


def read_zones(job: Job) -> tuple[list[str], Polygons] | None:
    if not job.given("ZONES"):
        return None
    layer = read_layer(job, "ZONES")
    polygons = layer.polygons()
    return zone_names(layer.table(), polygons, job.text("ZONE_FIELD")), polygons


def destination_field() -> Any:
    help = "If none is chosen, the field 'name', 'dest_id' or 'id' is used."
    return declare.advanced(declare.field("DESTINATION_FIELD", "Destination name field", help, "DESTINATIONS"))


def traffic_parameters() -> list[Any]:
    return [
        declare.layer(
            "ROADS", "Roads", "Give prepared or imported roads, together with destinations.", [declare.LINES], True
        ),
        declare.layer(
            "DESTINATIONS",
            "Destinations",
            "Evacuees reach these safe places on foot from the nearest road. A 'capacity' field limits how many "
            "people each takes. A 'floor_m' field makes it a refuge, safe up to that depth.",
            [declare.POINTS, declare.POLYGONS],
            True,
        ),
        destination_field(),
        declare.advanced(
            declare.layer(
                "ADVICE",
                "Advice to stay or go",
                "Give an output of Stay or go, by structure or by zone. Everyone follows its advice. The run warns "
                "you if the advice was made for another flood or warning.",
                [declare.TABLE],
                True,
            )
        ),
    ]


def classes_parameter() -> Any:
    help = "An alternative is needed only if it defines its own road classes."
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
    run = (flood or open_event(job), job.optional_path("ALTERNATIVE"), job.optional_number("WARNING_TIME"))
    return read_inputs_of(job, [run])[0]


def read_inputs_of(job: Job, runs: Sequence[tuple[FloodEvent, Path | None, float | None]]) -> list[Inputs]:
    """Of runs that share their layers. Each has its own flood, alternative and warning time."""
    alternatives = [read_alternative(path) for _, path, _ in runs]
    (table, points), zones = read_points(job, "STRUCTURES"), read_zones(job)
    for place, (_, _, warning_min) in enumerate(runs):
        alternative = upgraded_alternative(alternatives[place], job.monitor).with_curves(carried_curves(table))
        warn_of_unused_delays(alternative, job.monitor)
        alternatives[place] = alternative if warning_min is None else alternative.issued_at(warning_min)
    ways = read_ways(job)
    advice = read_advice(read_layer(job, "ADVICE").table()) if job.given("ADVICE") else None

    def checked(_: Monitor) -> list[Inputs]:
        shared = Inputs(
            runs[0][0],
            read_structures(table, points),
            alternatives[0],
            zones,
            *ways(),
            defaulted_counts(table),
            measure_counts(table),
            advice=advice,
        )
        return [replace(shared, event=run[0], alternative=each) for run, each in zip(runs, alternatives)]

    return job.engine(checked, 0.02, 0.05)
