from __future__ import annotations

from typing import Any

from ...engine.analysis.areas import added_columns, area_columns, category_totals, polygon_areas
from ...engine.analysis.tables import Columns, of_method
from ...engine.common.monitor import Monitor
from ...engine.report.html import figure
from ...engine.simulation.results import mean_of_hours
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers import styles
from ..layers.reading import read_layer
from ..layers.writing import write_layer
from ..shared.findings import open_results

_PLACES = ["where they die", "where they set out from"]
_OUTSIDE = {
    "OUTSIDE_PAR": ("par", "Population at risk outside every polygon"),
    "OUTSIDE_LIFE_LOSS": ("ll_mean", "Life loss outside every polygon"),
    "OUTSIDE_DAMAGE": ("dmg_mean", "Damage outside every polygon"),
}


class SummarizeByPolygon(Algorithm):
    """Totals the results of a finished run by polygon, with a row for each polygon and time of day.

    Quantiles of life loss come from each polygon's own total in each iteration. Results outside every polygon are
    reported separately, so that the rows add up to the run's total.
    """

    NAME, TITLE, GROUP = "summarize_by_polygon", "Summarize by polygon", "results"

    def declare(self) -> list[Any]:
        return [
            declare.file(
                "RESULTS",
                "Results file",
                "Any crop damage or indirect loss added to the run is also totaled.",
                declare.RESULT_FILES,
            ),
            declare.layer(
                "POLYGONS",
                "Polygons",
                "Any CRS is accepted. Where polygons overlap, a structure is counted in each.",
                [declare.POLYGONS],
            ),
            declare.advanced(
                declare.option(
                    "ROAD_DEATHS",
                    "Count life loss on roads",
                    "Life loss can be counted on the road, or at the structure that people left from.",
                    _PLACES,
                    0,
                )
            ),
            declare.sink("OUTPUT", "Summary", "The layer holds the polygons with their totals.", declare.POLYGONS),
            declare.sink(
                "REMAINDER", "Outside every polygon", "The table has a row for each time of day.", declare.TABLE, True
            ),
            *(declare.output_number(name, label) for name, (_, label) in _OUTSIDE.items()),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        layer = read_layer(job, "POLYGONS")
        polygons, by_origin = layer.polygons(), job.option("ROAD_DEATHS") == _PLACES[1]

        results = open_results(job)

        def summarise(monitor: Monitor) -> list[Columns]:
            areas, share = polygon_areas(results, polygons, by_origin, monitor), 1 / len(results.hours)
            added = added_columns(results, polygons, areas)
            return [
                of_method(
                    results,
                    area_columns(results, hour, areas, monitor.part(done * share, (done + 1) * share))
                    | category_totals(results, hour, areas)
                    | added,
                )
                for done, hour in enumerate(results.hours)
            ]

        hours = job.engine(summarise)
        inside = [({name: each[:-1] for name, each in hour.items()}, layer.geometries) for hour in hours]
        outside = [({name: each[-1:] for name, each in hour.items()}, None) for hour in hours]
        style = styles.polygon_summary if "ll_mean" in hours[0] else None
        outputs: dict[str, Any] = write_layer(job, "OUTPUT", inside, layer.wkb_type, layer.crs, style, layer)
        outputs |= write_layer(job, "REMAINDER", outside)
        for name, (column, label) in _OUTSIDE.items():
            if column not in hours[0]:
                continue
            outputs[name] = float(mean_of_hours(results.hours, [hour[column][-1] for hour in hours]))
            job.feedback.pushInfo(f"{label}, weighted mean over the times of day: {figure(outputs[name])}")
        return outputs
