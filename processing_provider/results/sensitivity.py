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
    """Shows what share of a run's variance each sampled input explains on its own, so that you know where better data
    would help.

    It covers the inputs that are sampled once per iteration: the delays and curves of each emergency planning zone and
    occupancy type.
    """

    NAME, TITLE, GROUP = "sensitivity", "Sensitivity", "results"

    def declare(self) -> list[Any]:
        return [
            results_parameter("The run must have 50 iterations or more."),
            quantity_parameter(),
            declare.sink("OUTPUT", "Sensitivity", "The table has a row for each time of day and input.", declare.TABLE),
            declare.advanced(
                declare.sink(
                    "SAMPLES",
                    "Sampled inputs",
                    "The table gives each input's value in each iteration.",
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
