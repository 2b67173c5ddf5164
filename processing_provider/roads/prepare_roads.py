from __future__ import annotations

from typing import Any

from ...engine.roads.preparing import prepare_roads
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers.reading import read_layer
from ..layers.writing import LINE, line_shapes, write_layer

_FIELDS = {"road_id": "ID_FIELD", "cfcc": "CLASS_FIELD", "oneway": "ONEWAY_FIELD", "offset_m": "OFFSET_FIELD"}


class PrepareRoads(Algorithm):
    """Makes a road network from lines in any CRS. Each road gets a class, a direction, a vertical offset and its true
    length.

    Roads join only where their ends are within 2 ft, so lines that merely cross are treated as an overpass. A bridge
    needs a vertical offset, or the river under it will close it.

    The number of lanes in one direction comes from the field 'dir_lanes', or from OpenStreetMap's 'lanes',
    'lanes:forward' and 'lanes:backward'. Without those, a two-way trunk, primary, secondary, tertiary or S1200 road has
    one lane each way. Any other road has the lanes of its class.

    For roads with OpenStreetMap classes, the access and bridge tags are also read, from fields or from GDAL's
    'other_tags'. A tagged bridge with no offset is raised clear of the water. Lists of values written by osmnx are
    understood.
    """

    NAME, TITLE, GROUP = "prepare_roads", "Prepare roads", "roads"

    def declare(self) -> list[Any]:
        return [
            declare.layer("INPUT", "Road lines", "The lines must be split at every junction.", [declare.LINES]),
            declare.field(
                "CLASS_FIELD",
                "Road class field",
                "It holds CFCC, OpenStreetMap highway or MTFCC codes. If none is chosen, a field called cfcc, "
                "highway, fclass or mtfcc is used.",
            ),
            declare.field(
                "ONEWAY_FIELD",
                "One-way field",
                "It holds yes, no, -1 (against the line's direction) or a compass direction. If none is chosen, a "
                "field called oneway is used.",
            ),
            declare.field(
                "OFFSET_FIELD",
                "Vertical offset field",
                "It holds the road's height above the flood model's terrain. If none is chosen, a field called "
                "offset_m is used, in meters.",
            ),
            declare.units("Units of the vertical offset", "This is needed if you choose a vertical offset field."),
            declare.advanced(
                declare.field(
                    "ID_FIELD", "ID field", "If none is chosen, a field called road_id, osm_id, linearid or id is used."
                )
            ),
            declare.advanced(
                declare.text(
                    "DEFAULT_CLASS",
                    "Default road class",
                    "This is used where a road's class is missing or unknown.",
                    "A41",
                )
            ),
            declare.sink(
                "OUTPUT",
                "Roads",
                "Each part of a feature becomes one line. One-way roads point in the direction of travel.",
                declare.LINES,
            ),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        layer, lines = read_layer(job, "INPUT").lines()
        table, default, units = layer.table(), job.text("DEFAULT_CLASS"), job.option("UNITS")
        fields = {name: job.text(parameter) for name, parameter in _FIELDS.items()}
        roads = job.engine(lambda monitor: prepare_roads(table, lines, fields, default, units, monitor))
        parts = [(roads.columns, line_shapes(roads.lines))]
        return write_layer(job, "OUTPUT", parts, LINE, layer.crs, beside=layer.take(roads.rows.tolist()))
