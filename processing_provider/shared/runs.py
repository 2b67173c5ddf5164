"""What the full and the simplified run share: most parameters, and all outputs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qgis.core import Qgis

from ...engine.analysis import tables
from ...engine.ensembles.weights import stated_hour_weights
from ...engine.hydraulics.event import FloodEvent
from ...engine.report.html import figure
from ...engine.report.record import hour_weights
from ...engine.simulation.monte_carlo import RunOptions, parse_hours
from ...engine.simulation.results import DAMAGE_ONLY, Results, write_results
from ...engine.storage.placing import saved_as
from ...engine.warning.plan import MONTH_MIN
from ..framework import declare
from ..framework.algorithm import Job
from ..framework.python_command import command_of
from ..layers import styles
from ..layers.writing import LINE, POINT, line_shapes, point_shapes, write_layer
from .flood_events import event_parameters
from .run_records import content_parameters, with_content, with_flood
from .run_reports import report_output, report_parameters
from .run_signal import run_signal
from .study_inputs import zone_parameters

HEADLINES = {
    "PAR": ("par", "Population at risk, mean"),
    "LIFE_LOSS": ("ll_total", "Life loss, mean"),
    "DAMAGE": ("damage", "Damage, mean"),
    "INDIRECT_LIFE_LOSS": (
        "ll_indir",
        "Indirect life loss in the population at risk, mean (not included in life loss)",
    ),
}


_OF_TRAFFIC = ("ROAD_RESULTS", "DESTINATION_RESULTS")


def workers_parameter() -> Any:
    help = "These processes run the iterations; 0 starts one per core. Free memory can limit their number."
    return declare.advanced(declare.number("WORKERS", "Worker processes", help, 0, 0, 1024, True))


def iterations_parameter(default: int, help: str = "This number of iterations is run for each time of day.") -> Any:
    return declare.number("ITERATIONS", "Iterations", help, default, 1, 10_000_000, whole=True)


def precision_of(job: Job) -> float | None:
    return job.number("PRECISION") / 100 if job.given("PRECISION") else None


def run_options(job: Job) -> RunOptions:
    hours, workers = parse_hours(job.text("HOURS")), job.optional_whole("WORKERS") or 0
    weights = stated_hour_weights(job.text("HOUR_WEIGHTS"), hours)
    return RunOptions(hours, job.whole("ITERATIONS"), job.whole("SEED"), workers, precision_of(job), weights).checked()


def hour_weights_parameter(if_empty: str) -> Any:
    help = (
        "Give the share of the time that each time of day represents, in order and summing to 1. For the times 2,14, "
        "the weights 123/168,45/168 represent nights and weekends, and business hours."
    )
    return declare.text("HOUR_WEIGHTS", "Weights of the times of day", f"{help} {if_empty}", optional=True)


def input_parameters(ways: list[Any], iterations: Any) -> list[Any]:
    """`ways` are the parameters that say how people get away."""
    return [
        *event_parameters(),
        declare.layer(
            "STRUCTURES",
            "Structure inventory",
            "Give the layer written by one of the structure import algorithms.",
            [declare.POINTS, declare.POLYGONS],
        ),
        *ways,
        *zone_parameters(),
        declare.alternative(
            "Alternative",
            "This file holds the settings that differ from the defaults. Edit opens it in a form.",
        ),
        declare.number(
            "WARNING_TIME",
            "Warning issuance time, in minutes after the breach (negative: before)",
            "The warning is issued at this time in every zone: 30 is half an hour after the breach, and -60 is an "
            "hour before it. If not set, the time comes from the alternative.",
            None,
            -MONTH_MIN,
            MONTH_MIN,
        ),
        declare.text(
            "HOURS", "Times of day", "List the hours (0 to 24) at which the breach occurs, separated by commas.", "2,14"
        ),
        declare.advanced(
            hour_weights_parameter("Later analyses reuse these weights. If empty, all times count equally.")
        ),
        iterations,
        declare.advanced(
            declare.number(
                "SEED",
                "Seed",
                "Runs with the same seed use the same random numbers, so their difference is precise.",
                1,
                0,
                2**31 - 1,
                whole=True,
            )
        ),
    ]


def run_parameters(ways: list[Any], iterations: Any, has_traffic: bool) -> list[Any]:
    parameters = [
        *input_parameters(ways, iterations),
        workers_parameter(),
        declare.output_file(
            "RESULTS",
            "Results file",
            "This file stores the whole run, for the study panel and for algorithms that analyze results.",
            declare.RESULT_FILES,
            optional=True,
        ),
        *output_parameters(),
    ]
    return [each for each in parameters if has_traffic or each.name() not in _OF_TRAFFIC]


def output_parameters() -> list[Any]:
    return [
        *content_parameters(),
        *report_parameters("The report is one self-contained web page, with a map."),
        declare.sink(
            "STRUCTURE_RESULTS",
            "Structure results",
            "This layer has the mean results for each structure and time of day.",
            declare.POINTS,
            True,
        ),
        declare.sink(
            "ROAD_RESULTS",
            "Road results",
            "This layer has the mean results for each road and time of day.",
            declare.LINES,
            True,
        ),
        *map(declare.advanced, _further_tables()),
        *(declare.output_number(name, label) for name, (_, label) in HEADLINES.items()),
    ]


def _further_tables() -> list[Any]:
    return [
        declare.sink(
            "ITERATION_RESULTS",
            "Iteration results",
            "This table has the totals for each iteration and time of day.",
            declare.TABLE,
            True,
        ),
        declare.sink(
            "DESTINATION_RESULTS",
            "Destination results",
            "This layer has the mean arrivals for each destination and time of day.",
            declare.POINTS,
            True,
            by_default=False,
        ),
        declare.sink(
            "TIMELINE",
            "Evacuation over time",
            "This table has the mean number of people warned, mobilized and safe by each minute.",
            declare.TABLE,
            True,
            by_default=False,
        ),
        declare.sink(
            "BY_CATEGORY",
            "Damage by category",
            "This table splits each category's mean damage by component.",
            declare.TABLE,
            True,
            by_default=False,
        ),
    ]


def write_outputs(
    job: Job, results: Results, name: str = "RESULTS", floods: Sequence[FloodEvent] = ()
) -> dict[str, Any]:
    """`floods` are those that a new run was made from."""
    record = with_flood(job, results.record, results.study, floods) if floods else results.record
    results = with_content(job, replace(results, record=record))
    path, command = job.output_path(name), f"{results.command}\n{command_of(job)}".strip()
    results = replace(results, command=command, versions={"QGIS": Qgis.QGIS_VERSION, **(results.versions or {})})
    job.engine(lambda _: write_results(path, results), 0.92, 0.94)
    run_signal.finished.emit(str(saved_as(path)))
    return {name: str(path), **write_views(job, results)}


def write_views(job: Job, results: Results) -> dict[str, Any]:
    """The report, the layers and the headline numbers."""
    outputs = report_output(job, results) | _write_layers(job, results)
    for name, (total, label) in HEADLINES.items():
        if job.algorithm.outputDefinition(name):
            is_held = total in results.hours[0].total_names
            outputs[name] = results.mean(total) if is_held else None
            job.feedback.pushInfo(f"{label}: {figure(outputs[name]) if is_held else 'not in these results'}")
    if len(results.hours) > 1:
        job.feedback.pushInfo(hour_weights(results))
    job.progress(1)
    return outputs


def _write_layers(job: Job, results: Results) -> dict[str, str]:
    def write(name: str, columns: Any, shapes: Any = None, *layout: Any) -> dict[str, str]:
        return write_layer(job, name, ((columns(results, hour), shapes) for hour in results.hours), *layout)

    points, ways = results.study.structures.points, results.study.ways
    roads, places = (ways.network.roads.lines, ways.network.destinations.points) if ways else (None, None)
    return {
        **write("ITERATION_RESULTS", tables.iteration_columns),
        **write("BY_CATEGORY", tables.category_columns),
        **write("TIMELINE", tables.timeline_columns),
        **write(
            "ROAD_RESULTS",
            tables.road_columns,
            roads and line_shapes(roads),
            LINE,
            (roads.vertices if roads else points).crs,
            styles.road_results,
        ),
        **write(
            "STRUCTURE_RESULTS",
            tables.structure_columns,
            point_shapes(points) if job.given("STRUCTURE_RESULTS") else None,
            POINT,
            points.crs,
            styles.structure_damage if results.method == DAMAGE_ONLY else styles.structure_results,
        ),
        **write(
            "DESTINATION_RESULTS",
            tables.destination_columns,
            places and point_shapes(places),
            POINT,
            (places or points).crs,
            styles.destinations,
        ),
    }
