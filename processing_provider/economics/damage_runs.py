"""What the two runs of damage without people share."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from ...engine.economics.damage_only import run_damage
from ...engine.hydraulics.event import FloodEvent
from ..framework import declare
from ..framework.algorithm import Job
from ..shared.run_records import check_content
from ..shared.runs import run_parameters, write_outputs
from ..shared.study_inputs import read_inputs
from .extended_results import write_table

_KEPT = (
    "STRUCTURES",
    "ALTERNATIVE",
    "ITERATIONS",
    "SEED",
    "WORKERS",
    "RESULTS",
    "REPORT_UNITS",
    "REPORT",
    "REPORT_PDF",
    "SPREADSHEET",
    "SUMMARY_POLYGONS",
    "SUMMARY_FIELD",
    "AUTHOR",
    "MAP_TERRAIN",
    "STRUCTURE_RESULTS",
    "ITERATION_RESULTS",
    "BY_CATEGORY",
    "DAMAGE",
)


def damage_parameters() -> list[Any]:
    help = (
        "Enter a number to sample uncertainty. If it is not set, one result is computed from the curves' most likely "
        "values."
    )
    iterations = declare.number("ITERATIONS", "Iterations", help, None, 1, 10_000_000, True)
    return [each for each in run_parameters([], iterations, False) if each.name() in _KEPT]


def damage_outputs(
    job: Job, floods: list[tuple[FloodEvent, datetime]], rebuilding_days: tuple[float, float]
) -> dict[str, Any]:
    inputs, seed = read_inputs(job, floods[0][0]), job.whole("SEED")
    check_content(job, inputs.structures.points)
    iterations, workers = job.optional_whole("ITERATIONS"), job.whole("WORKERS")
    results = job.engine(
        lambda monitor: run_damage(inputs, floods, rebuilding_days, iterations, seed, monitor, workers)
    )
    outputs = write_outputs(job, results, floods=[event for event, _ in floods])
    return outputs | (write_table(job, "BY_FLOOD", results.sequence) if results.sequence else {})
