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
    """Places a destination on each main road that leads out of the flood, a short distance beyond the water.

    The field 'review' marks destinations that may not be safe, and 'dry_km' is the length of dry road connected to each
    one. People drive to the nearest destination, even if the route follows the flood. So turn on "Include local roads"
    where a town has no main road out.
    """

    NAME, TITLE, GROUP = "suggest_destinations", "Suggest destinations", "roads"

    def declare(self) -> list[Any]:
        return [
            *event_parameters(),
            declare.layer(
                "ROADS", "Roads", "Use prepared or imported roads that extend beyond the flood.", [declare.LINES]
            ),
            declare.advanced(
                declare.number(
                    "CLEARANCE",
                    "Distance beyond the water (m)",
                    "The distance is measured along the roads.",
                    200,
                    1,
                    1e5,
                )
            ),
            declare.flag(
                "ANY_ROAD",
                "Include local roads",
                "If this is off, only main roads (classes A00 to A39) get destinations.",
            ),
            classes_parameter(),
            declare.sink("OUTPUT", "Destinations", "Each destination is a point on a road.", declare.POINTS),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        event, (layer, lines), classes = open_event(job), read_layer(job, "ROADS").lines(), read_classes(job)
        table, clearance_m, any_road = layer.table(), job.number("CLEARANCE"), job.flag("ANY_ROAD")
        columns, points = job.engine(
            lambda monitor: suggest(event, read_roads(table, lines), classes, clearance_m, any_road, monitor)
        )
        return write_layer(job, "OUTPUT", [(columns, point_shapes(points))], POINT, layer.crs, styles.destinations)
