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
            declare.layer(
                "INPUT", "Structure inventory", "Use a layer made by one of the structure imports.", [declare.POINTS]
            ),
            *self.declare_source(),
            declare.layer(
                "AREA",
                "Area that the inventory covers",
                "A census area that lies partly outside this area contributes people in proportion to the part "
                "inside. Without it, a few structures at the edge can get a whole block's population.",
                [declare.POLYGONS],
                optional=True,
            ),
            declare.advanced(
                declare.number(
                    "GROWTH",
                    "Growth since the census (%)",
                    "Enter the total growth, not the annual rate.",
                    0,
                    -99,
                    1000,
                )
            ),
            declare.advanced(
                declare.file(
                    "HOUSEHOLDS",
                    "Table of households",
                    "This gives the households in your own occupancy types. Its columns are occtype, day, night and "
                    "home (yes or no).",
                    declare.TABLE_FILES,
                    optional=True,
                )
            ),
            declare.sink(
                "OUTPUT",
                "Populated structure inventory",
                "This is a copy of the input, with the new population.",
                declare.POINTS,
            ),
            declare.sink(
                "UNPLACED",
                "People not placed",
                "These areas have people but no suitable structure.",
                declare.POLYGONS,
                True,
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
