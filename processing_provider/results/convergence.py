from __future__ import annotations

from typing import Any

from ...engine.analysis.convergence import iterations_needed, precision_reached, trace_columns
from ...engine.analysis.tables import stacked
from ...engine.report.spread import convergence_finding
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..shared.findings import (
    finding_outputs,
    number_or_null,
    open_results,
    quantity,
    quantity_parameter,
    results_parameter,
    write_finding,
    write_tables,
)


class Convergence(Algorithm):
    """Shows whether a run has enough iterations. It plots the mean, standard deviation, skewness, kurtosis and
    quantiles against the number of iterations, and estimates how many a target precision needs.

    Run simulation can also stop automatically at a given precision.
    """

    NAME, TITLE, GROUP = "convergence", "Convergence", "results"

    def declare(self) -> list[Any]:
        return [
            results_parameter("The run must have more than one iteration."),
            quantity_parameter(),
            declare.number(
                "PRECISION",
                "Target precision (%)",
                "Precision is half the width of the 95 % interval, as a percentage of the mean.",
                5,
                0.001,
                100,
            ),
            declare.sink(
                "OUTPUT",
                "Convergence traces",
                "The table gives the statistics at up to 100 iteration counts for each time of day.",
                declare.TABLE,
            ),
            *finding_outputs(),
            declare.output_number("PRECISION_REACHED", "Precision reached at the least precise time of day (%)"),
            declare.output_number("ITERATIONS_NEEDED", "Iterations needed for the target precision"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        results, wanted = open_results(job), job.number("PRECISION") / 100
        name = quantity(job, results)
        traces = job.engine(lambda _: [trace_columns(hour, name, results.is_stratified) for hour in results.hours])
        reached = precision_reached(results, name)
        needed = iterations_needed(results, traces, reached, wanted)
        return {
            **write_tables(job, OUTPUT=stacked(traces)),
            **write_finding(job, lambda: convergence_finding(traces, name, reached, wanted, needed, results)),
            "PRECISION_REACHED": number_or_null(100 * reached),
            "ITERATIONS_NEEDED": number_or_null(needed),
        }
