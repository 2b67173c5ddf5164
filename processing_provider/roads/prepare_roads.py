from __future__ import annotations

from typing import Any

from ...engine.roads.preparing import prepare_roads
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers.reading import read_layer
from ..layers.writing import LINE, line_shapes, write_layer

_FIELDS = {"road_id": "ID_FIELD", "cfcc": "CLASS_FIELD", "oneway": "ONEWAY_FIELD", "offset_m": "OFFSET_FIELD"}


class PrepareRoads(Algorithm):
    """Makes a road network from lines in any CRS: classes, directions, vertical offsets and true lengths.

    Roads join only where their ends are within 2 ft, so lines that merely cross are an overpass. A bridge
    needs an offset, or the river under it will close it.

    Lanes in one direction are kept from 'dir_lanes', or read from OpenStreetMap's 'lanes', 'lanes:forward' and
    'lanes:backward'. Without them, a two-way trunk, primary, secondary, tertiary or S1200 road has one lane each
    way, and any other road has its class's.

    Roads with OpenStreetMap's classes also have their access and bridge tags read, from fields or from GDAL's
    'other_tags'. Such a bridge with no offset is set clear of the water. osmnx's lists of values are understood.
    """

    NAME, TITLE, GROUP = "prepare_roads", "Prepare roads", "roads"

    def declare(self) -> list[Any]:
        return [
            declare.layer("INPUT", "Road lines", "Split at every junction.", [declare.LINES]),
            declare.field(
                "CLASS_FIELD",
                "Road class field",
                "CFCC, OSM highway or MTFCC codes. If none is chosen: cfcc, highway, fclass or mtfcc.",
            ),
            declare.field(
                "ONEWAY_FIELD",
                "One-way field",
                "yes, no, -1 (against the line) or a compass direction. If none is chosen: oneway.",
            ),
            declare.field(
                "OFFSET_FIELD",
                "Vertical offset field",
                "The road's height above the flood model's terrain. If none is chosen: offset_m, in metres.",
            ),
            declare.units("Units of the vertical offset", "This is needed if you choose a vertical offset field."),
            declare.advanced(
                declare.field("ID_FIELD", "ID field", "If none is chosen: road_id, osm_id, linearid or id.")
            ),
            declare.advanced(
                declare.text(
                    "DEFAULT_CLASS", "Default road class", "For roads whose class is missing or unknown.", "A41"
                )
            ),
            declare.sink(
                "OUTPUT", "Roads", "A line for each part. One-way roads point the way they run.", declare.LINES
            ),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        layer, lines = read_layer(job, "INPUT").lines()
        table, default, units = layer.table(), job.text("DEFAULT_CLASS"), job.option("UNITS")
        fields = {name: job.text(parameter) for name, parameter in _FIELDS.items()}
        roads = job.engine(lambda monitor: prepare_roads(table, lines, fields, default, units, monitor))
        parts = [(roads.columns, line_shapes(roads.lines))]
        return write_layer(job, "OUTPUT", parts, LINE, layer.crs, beside=layer.take(roads.rows.tolist()))
