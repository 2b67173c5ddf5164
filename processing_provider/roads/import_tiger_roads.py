from __future__ import annotations

from typing import Any

from ...engine.roads.from_tiger import tiger_roads
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers import styles
from ..layers.reading import read_layer
from ..layers.writing import LINE, line_shapes, write_layer


class ImportTigerRoads(Algorithm):
    """Makes a road network from the US Census Bureau's TIGER/Line roads or edges, ready for a simulation.

    Lines are split at junctions. A road that crosses a freeway is treated as an overpass. TIGER has no directions,
    lanes, speeds or bridges, so OpenStreetMap is usually the better source.
    """

    NAME, TITLE, GROUP = "import_tiger_roads", "Import roads from TIGER", "roads"

    def declare(self) -> list[Any]:
        return [
            declare.layer("INPUT", "TIGER lines", "The layer needs the field MTFCC.", [declare.LINES]),
            declare.layer(
                "WATER",
                "Rivers and lakes",
                "A road that crosses these features becomes a bridge. It is raised clear of the water and marked in "
                "the field 'review'.",
                [declare.LINES, declare.POLYGONS],
                optional=True,
            ),
            declare.sink("OUTPUT", "Roads", "These roads do not need Prepare roads.", declare.LINES),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        layer, source = read_layer(job, "INPUT").lines()
        table, water = layer.table(), read_layer(job, "WATER").shapes() if job.given("WATER") else None
        _, lines, columns = job.engine(lambda monitor: tiger_roads(table, source, water, monitor))
        return write_layer(job, "OUTPUT", [(columns, line_shapes(lines))], LINE, layer.crs, styles.roads)
