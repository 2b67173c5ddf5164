from __future__ import annotations

from typing import Any

from ...engine.ensembles.matching import Run, with_common_weights
from ...engine.simulation.run import extend
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..shared.findings import open_results, results_parameter
from ..shared.long_runs import long_run, precision_parameter, scheduler_parameter
from ..shared.run_records import check_content
from ..shared.runs import (
    hour_weights_parameter,
    iterations_parameter,
    output_parameters,
    precision_of,
    workers_parameter,
    write_outputs,
)


class ExtendRun(Algorithm):
    """Adds iterations to a finished run. The results are exactly those of a run that was that long from the start.

    Only the results file is needed. The original inputs are not read.
    """

    NAME, TITLE, GROUP = "extend_run", "Extend a run", "simulation"

    def declare(self) -> list[Any]:
        return [
            results_parameter(),
            iterations_parameter(
                2000, "Give the new total for each time of day, including the iterations already run."
            ),
            declare.advanced(hour_weights_parameter("If empty, the run's weights are kept.")),
            precision_parameter(),
            workers_parameter(),
            scheduler_parameter(),
            declare.output_file(
                "NEW_RESULTS",
                "Extended results file",
                "This file holds both the earlier and the new iterations.",
                declare.RESULT_FILES,
                True,
            ),
            *output_parameters(),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        (shorter,) = with_common_weights([Run("RESULTS", open_results(job))], job.text("HOUR_WEIGHTS"), job.monitor)
        check_content(job, shorter.results.study.structures.points)
        more = (shorter.results, job.whole("ITERATIONS"), job.whole("WORKERS"), precision_of(job))
        with long_run(job, lambda monitor, resources: extend(*more, monitor, resources)) as results:
            return write_outputs(job, results, "NEW_RESULTS")
