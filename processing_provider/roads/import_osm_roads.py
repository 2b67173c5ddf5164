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
    """Makes a road network, ready to run, from OpenStreetMap: split at junctions, with classes, directions, lanes and
    speed limits. Paths, and roads closed to cars, are for walkers.

    Bridges are set clear of the water, except boardwalks and those tagged as flooding. The field 'review' marks them,
    and tunnels and fords.
    """

    NAME, TITLE, GROUP = "import_osm_roads", "Import roads from OpenStreetMap", "roads"

    def declare(self) -> list[Any]:
        return [*osm_parameters(), declare.sink("OUTPUT", "Roads", "They need no further preparing.", declare.LINES)]

    def work(self, job: Job) -> dict[str, Any]:
        _, lines, columns = job.engine(partial(osm_roads, osm_source(job)))
        return write_layer(job, "OUTPUT", [(columns, line_shapes(lines))], LINE, lines.vertices.crs, styles.roads)
