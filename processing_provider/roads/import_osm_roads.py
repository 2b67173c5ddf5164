from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.roads.from_osm import osm_roads
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers import styles
from ..layers.writing import LINE, line_shapes, write_layer
from ..shared.osm_source import osm_parameters, osm_source


class ImportOsmRoads(Algorithm):
    """Makes a road network from OpenStreetMap, ready for a simulation. Roads are split at junctions, and have classes,
    directions, lanes and speed limits. Paths, and roads closed to cars, are used only on foot.

    Bridges are raised clear of the water, except boardwalks and bridges tagged as flood-prone. The field 'review' marks
    bridges, tunnels and fords for you to check.
    """

    NAME, TITLE, GROUP = "import_osm_roads", "Import roads from OpenStreetMap", "roads"

    def declare(self) -> list[Any]:
        return [
            *osm_parameters(),
            declare.sink("OUTPUT", "Roads", "These roads do not need Prepare roads.", declare.LINES),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        _, lines, columns = job.engine(partial(osm_roads, osm_source(job)))
        return write_layer(job, "OUTPUT", [(columns, line_shapes(lines))], LINE, lines.vertices.crs, styles.roads)
