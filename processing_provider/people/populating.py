"""What the two ways of populating an inventory share."""

from __future__ import annotations

from typing import Any, Callable

from ...engine.census.placing import Populated
from ...engine.inventory.structures import structure_ids
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers import styles
from ..layers.reading import optional_polygons, read_layer
from ..layers.writing import POLYGONS, polygon_shapes, write_layer


class Populating(Algorithm):
    GROUP = "inventory"

    def declare_source(self) -> list[Any]:
        raise NotImplementedError

    def method(self, job: Job) -> Callable[..., Populated]:
        """The engine's work, which takes the table, points, area, growth, households and monitor by name."""
        raise NotImplementedError

    def declare(self) -> list[Any]:
        return [
            declare.layer("INPUT", "Structure inventory", "From one of the imports of structures.", [declare.POINTS]),
            *self.declare_source(),
            declare.layer(
                "AREA",
                "Area that the inventory covers",
                "Census areas that lie partly outside it give only their share of people. Without it, a few "
                "structures at the edge can get the people of a whole block.",
                [declare.POLYGONS],
                optional=True,
            ),
            declare.advanced(
                declare.number("GROWTH", "Growth since the census (%)", "In all, not a year.", 0, -99, 1000)
            ),
            declare.advanced(
                declare.file(
                    "HOUSEHOLDS",
                    "Table of households",
                    "For your own occupancy types: columns occtype, day, night, and home (yes or no).",
                    declare.TABLE_FILES,
                    optional=True,
                )
            ),
            declare.sink("OUTPUT", "Populated structure inventory", "The input with new populations.", declare.POINTS),
            declare.sink(
                "UNPLACED", "People not placed", "Areas with people but no fitting structure.", declare.POLYGONS, True
            ),
            declare.output_number("UNPLACED_NIGHT", "People not placed at 2 am"),
            declare.output_number("UNPLACED_DAY", "People not placed at 2 pm"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        layer, method = read_layer(job, "INPUT"), self.method(job)
        inputs = {
            "table": structure_ids(layer.table()),
            "points": layer.points(),
            "area": optional_polygons(job, "AREA"),
            "growth": 1 + job.number("GROWTH") / 100,
            "households": job.optional_path("HOUSEHOLDS"),
        }
        columns, unplaced, areas = job.engine(lambda monitor: method(**inputs, monitor=monitor))
        return {
            **write_layer(job, "UNPLACED", [(unplaced, polygon_shapes(areas))], POLYGONS, areas.crs, styles.unplaced),
            **write_layer(job, "OUTPUT", [(columns, layer.geometries)], layer.wkb_type, layer.crs, beside=layer),
            "UNPLACED_NIGHT": float(unplaced["pop2am"].sum()),
            "UNPLACED_DAY": float(unplaced["pop2pm"].sum()),
        }
