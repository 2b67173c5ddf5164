from __future__ import annotations

from typing import Any

from ...engine.roads.from_tiger import tiger_roads
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers import styles
from ..layers.reading import read_layer
from ..layers.writing import LINE, line_shapes, write_layer


class ImportTigerRoads(Algorithm):
    """Makes a road network, ready to run, from the US Census Bureau's TIGER/Line roads or edges.

    Lines are split at junctions, and whatever crosses a freeway is an overpass. TIGER has no directions, lanes,
    speeds or bridges, so OpenStreetMap is usually the better source.
    """

    NAME, TITLE, GROUP = "import_tiger_roads", "Import roads from TIGER", "roads"

    def declare(self) -> list[Any]:
        return [
            declare.layer("INPUT", "TIGER lines", "With the field MTFCC.", [declare.LINES]),
            declare.layer(
                "WATER",
                "Rivers and lakes",
                "Roads that meet them are bridges, set clear of the water and marked in 'review'.",
                [declare.LINES, declare.POLYGONS],
                optional=True,
            ),
            declare.sink("OUTPUT", "Roads", "They need no further preparing.", declare.LINES),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        layer, source = read_layer(job, "INPUT").lines()
        table, water = layer.table(), read_layer(job, "WATER").shapes() if job.given("WATER") else None
        _, lines, columns = job.engine(lambda monitor: tiger_roads(table, source, water, monitor))
        return write_layer(job, "OUTPUT", [(columns, line_shapes(lines))], LINE, layer.crs, styles.roads)
