"""What the algorithms that answer a planner's question share: results in, and a report with a chart out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Callable

from ...engine.analysis.tables import Columns
from ...engine.common.errors import InputError
from ...engine.common.monitor import Monitor
from ...engine.ensembles.matching import Run, distinct, names_of
from ...engine.ensembles.weights import FLOOD_WEIGHTS, weights_of
from ...engine.planning.reruns import for_further_runs
from ...engine.planning.weighted_floods import WeightedFloods, weighted_floods
from ...engine.report.finding import Finding, write_files
from ...engine.simulation.results import DAMAGE_ONLY, Results, read_results
from ..framework import declare
from ..framework.algorithm import Job
from ..layers.loading import Style
from ..layers.writing import POINT, point_shapes, write_layer
from .runs import hour_weights_parameter

_QUANTITIES = {"life loss": "ll_total", "damage": "damage"}


def results_parameter(help: str = "Use results of Run simulation.") -> Any:
    return declare.file("RESULTS", "Results file", help, declare.RESULT_FILES)


def changed_parameter() -> Any:
    help = (
        "This allows runs whose structures have the same IDs but different populations, heights or locations. Changes "
        "by Apply measure are always allowed."
    )
    return declare.advanced(declare.flag("CHANGED_INVENTORY", "The inventory was changed on purpose", help))


def quantity_parameter() -> Any:
    return declare.option("QUANTITY", "Result to examine", "Choose which result to analyze.", list(_QUANTITIES), 0)


def finding_outputs() -> list[Any]:
    return [
        declare.output_file(
            "REPORT", "Report", "The report presents the findings, with a chart and tables.", declare.HTML_FILES, True
        ),
        declare.advanced(
            declare.output_file(
                "CHART",
                "Chart",
                "This saves the report's chart separately.",
                "PNG files (*.png)",
                True,
                by_default=False,
            )
        ),
    ]


def open_results(job: Job) -> Results:
    path = job.path("RESULTS")
    return job.engine(lambda _: read_results(path), 0, 0.03)


def other_floods_parameters() -> list[Any]:
    others = "Each run has its own flood and warning, but the same structures, zones and times of day."
    weights = "Give the results file's weight, then one for each other flood, such as 0.3,0.7. They must sum to 1."
    return [
        declare.files("OTHER_FLOODS", "Runs of other floods that could come", others, True),
        declare.text("WEIGHTS", "Weights of the floods", weights, optional=True),
    ]


def own_hour_weights_parameter() -> Any:
    return declare.advanced(hour_weights_parameter("If empty, the runs' weights are used."))


def open_to_run(job: Job) -> WeightedFloods:
    """For an algorithm that runs the study again: RESULTS, and any other floods."""
    paths = [job.path("RESULTS"), *(job.paths("OTHER_FLOODS") if job.given("OTHER_FLOODS") else ())]
    weights = weights_of(job.text("WEIGHTS") if job.given("WEIGHTS") else "", len(paths), FLOOD_WEIGHTS, "flood")
    may_differ = job.given("CHANGED_INVENTORY") and job.flag("CHANGED_INVENTORY")
    hours, size = job.text("HOUR_WEIGHTS"), (job.whole("ITERATIONS"), job.whole("WORKERS"))

    def opened(monitor: Monitor) -> WeightedFloods:
        runs = [
            Run(run.name, for_further_runs(run.results, f"'{path.name}'", monitor))
            for path, run in zip(paths, runs_of(paths))
        ]
        return weighted_floods(runs, weights, hours, size, job.algorithm.TITLE, may_differ, monitor)

    return job.engine(opened, 0, 0.03)


def runs_of(paths: Sequence[Path]) -> Iterator[Run]:
    """Read one at a time. QGIS calls every temporary file RESULTS, so those go by their alternative's name."""
    taken: list[str] = []
    for name, path in zip(names_of(paths), paths):
        results = read_results(path)
        taken.append(distinct([*taken, results.alternative["name"] if path.stem == "RESULTS" else name])[-1])
        yield Run(taken[-1], results)


def quantity(job: Job, results: Results) -> str:
    name = _QUANTITIES[job.option("QUANTITY") or ""]
    if results.method == DAMAGE_ONLY and name != "damage":
        raise InputError(f"These results hold damage only. Set {job.label('QUANTITY')} to damage.")
    return name


def write_finding(job: Job, find: Callable[[], Finding]) -> dict[str, Any]:
    """The answer goes in the log too."""
    paths = {name: job.output_path(name) for name in ("REPORT", "CHART") if job.given(name)}
    finding = job.engine(lambda _: find(), 0.95, 0.96)
    job.engine(lambda _: write_files(finding, paths.get("REPORT"), paths.get("CHART"), job.monitor.warnings), 0.96, 1)
    for sentence in finding.answer:
        job.feedback.pushInfo(sentence)
    return {name: str(path) for name, path in paths.items()}


def write_tables(job: Job, **tables: Columns) -> dict[str, Any]:
    return {
        key: path for name, table in tables.items() for key, path in write_layer(job, name, [(table, None)]).items()
    }


def write_structures(job: Job, name: str, results: Results, parts: Sequence[Columns], style: Style) -> dict[str, str]:
    points = results.study.structures.points
    shapes = point_shapes(points) if job.given(name) else None
    return write_layer(job, name, [(each, shapes) for each in parts], POINT, points.crs, style)


def number_or_null(value: Any) -> float | None:
    return float(value) if math.isfinite(value) else None
