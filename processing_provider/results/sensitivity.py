from __future__ import annotations

from typing import Any

from ...engine.analysis.sampled_inputs import sampled_inputs
from ...engine.analysis.sensitivity import sample_columns, sensitivity_columns
from ...engine.report.spread import sensitivity_finding
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers.writing import write_layer
from ..shared.findings import (
    finding_outputs,
    open_results,
    quantity,
    quantity_parameter,
    results_parameter,
    write_finding,
    write_tables,
)


class Sensitivity(Algorithm):
    """Gives the share of a run's variance that each sampled input explains alone, and so which is worth knowing better.

    The inputs are those drawn once for an iteration: each zone's delays and curves, and each occupancy type's.
    """

    NAME, TITLE, GROUP = "sensitivity", "Sensitivity", "results"

    def declare(self) -> list[Any]:
        return [
            results_parameter("From any run with 50 iterations or more."),
            quantity_parameter(),
            declare.sink("OUTPUT", "Sensitivity", "For each hour and input.", declare.TABLE),
            declare.advanced(
                declare.sink(
                    "SAMPLES",
                    "Sampled inputs",
                    "Each one's value in each iteration.",
                    declare.TABLE,
                    True,
                    by_default=False,
                )
            ),
            *finding_outputs(),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        results = open_results(job)
        name = quantity(job, results)
        inputs = job.engine(lambda _: sampled_inputs(results, name == "damage"), 0.03, 0.5)
        table = job.engine(lambda _: sensitivity_columns(results, inputs, name), 0.5, 0.9)
        return {
            **write_tables(job, OUTPUT=table),
            **write_layer(job, "SAMPLES", ((sample_columns(each), None) for each in inputs)),
            **write_finding(job, lambda: sensitivity_finding(table, name, results)),
        }
