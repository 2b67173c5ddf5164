from __future__ import annotations

from typing import Any

from qgis.core import QgsWkbTypes

from ...engine.analysis.hydraulic_summary import summarise_lines, summarise_points
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers import styles
from ..layers.footprints import with_outlines
from ..layers.reading import read_layer
from ..layers.writing import write_layer
from ..shared.flood_events import event_parameters, open_event
from .flood_import import arrival_depth


class HydraulicSummary(Algorithm):
    """Gives the flood's maximum depth, velocity, depth times velocity (DV) and DV², arrival time and duration at points
    or along lines.

    The field 'wet_before' marks features that are wet before the breach, such as a house in the channel or a bridge
    with no vertical offset. A line gets the worst values along it, after subtracting its 'offset_m' field, if any.
    """

    NAME, TITLE, GROUP = "hydraulic_summary", "Hydraulic summary", "flood"

    def declare(self) -> list[Any]:
        kinds = [declare.POINTS, declare.LINES, declare.POLYGONS]
        return [
            *event_parameters(),
            declare.layer(
                "INPUT",
                "Points or lines",
                "Any CRS is accepted. A building footprint gets the water against its walls.",
                kinds,
            ),
            declare.advanced(arrival_depth("ARRIVAL_DEPTH")),
            declare.sink(
                "OUTPUT",
                "Hydraulic summary",
                "Maximum values are 0 on dry ground, and empty outside the flood model.",
                declare.ANY,
            ),
            declare.output_number("WET_BEFORE", "Features that are wet before the breach"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        event, layer, depth_m = open_event(job), read_layer(job, "INPUT"), job.number("ARRIVAL_DEPTH")
        if QgsWkbTypes.geometryType(layer.wkb_type) == QgsWkbTypes.GeometryType.LineGeometry:
            table, (rows, lines) = layer.table(), layer.parts()
            columns = job.engine(lambda monitor: summarise_lines(event, table, rows, lines, depth_m, monitor))
        else:
            table, points = with_outlines(job, layer)
            columns = job.engine(lambda monitor: summarise_points(event, table, points, depth_m, monitor))
        output = write_layer(
            job, "OUTPUT", [(columns, layer.geometries)], layer.wkb_type, layer.crs, styles.hydraulic_summary, layer
        )
        return {**output, "WET_BEFORE": int((columns["wet_before"] == 1).sum())}
