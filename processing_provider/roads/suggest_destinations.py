from __future__ import annotations

from typing import Any

from ...engine.roads.destination_sites import suggest
from ...engine.roads.network import read_roads
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers import styles
from ..layers.reading import read_layer
from ..layers.writing import POINT, point_shapes, write_layer
from ..shared.flood_events import event_parameters, open_event
from ..shared.study_inputs import classes_parameter, read_classes


class SuggestDestinations(Algorithm):
    """Puts a destination on each main road that leads out of the flood, a little beyond the water.

    'review' marks those that may not be safe, and 'dry_km' is the length of dry road that each is joined to. People
    drive to the nearest, even along the flood, so include local roads where a town has no main road out.
    """

    NAME, TITLE, GROUP = "suggest_destinations", "Suggest destinations", "roads"

    def declare(self) -> list[Any]:
        return [
            *event_parameters(),
            declare.layer("ROADS", "Roads", "Prepared or imported, and reaching beyond the flood.", [declare.LINES]),
            declare.advanced(
                declare.number("CLEARANCE", "Distance beyond the water (m)", "Along the roads.", 200, 1, 1e5)
            ),
            declare.flag("ANY_ROAD", "Include local roads", "Otherwise only classes A00 to A39."),
            classes_parameter(),
            declare.sink("OUTPUT", "Destinations", "Points on the roads.", declare.POINTS),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        event, (layer, lines), classes = open_event(job), read_layer(job, "ROADS").lines(), read_classes(job)
        table, clearance_m, any_road = layer.table(), job.number("CLEARANCE"), job.flag("ANY_ROAD")
        columns, points = job.engine(
            lambda monitor: suggest(event, read_roads(table, lines), classes, clearance_m, any_road, monitor)
        )
        return write_layer(job, "OUTPUT", [(columns, point_shapes(points))], POINT, layer.crs, styles.destinations)
