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
    """Traces a run's mean, deviation, skewness, kurtosis and quantiles as its iterations add up, and says how many
    a precision would take.

    Run simulation can stop by itself at a precision.
    """

    NAME, TITLE, GROUP = "convergence", "Convergence", "results"

    def declare(self) -> list[Any]:
        return [
            results_parameter("From any run with iterations."),
            quantity_parameter(),
            declare.number(
                "PRECISION", "Target precision (%)", "Half the 95 % interval, as a share of the mean.", 5, 0.001, 100
            ),
            declare.sink(
                "OUTPUT", "Convergence traces", "For each hour, at up to 100 counts of iterations.", declare.TABLE
            ),
            *finding_outputs(),
            declare.output_number("PRECISION_REACHED", "Precision reached at the worst hour (%)"),
            declare.output_number("ITERATIONS_NEEDED", "Iterations that the precision wanted would take"),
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
