from __future__ import annotations

from typing import Any

from ...engine.planning.reruns import options_of
from ...engine.planning.stay_or_go import stay_or_go
from ...engine.report.timing import choices_finding
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers import planning_styles
from ..shared.findings import (
    finding_outputs,
    open_to_run,
    results_parameter,
    write_finding,
    write_structures,
    write_tables,
)
from ..shared.runs import iterations_parameter, workers_parameter


class StayOrGo(Algorithm):
    """Maps, for each structure, the risk of sheltering against that of leaving, and the last safe time to leave.

    Leaving is tried in the traffic of everyone else, under the run's own warning. Give either output to Run
    simulation as its advice, after any changes of your own.
    """

    NAME, TITLE, GROUP = "stay_or_go", "Stay or go", "planning"

    def declare(self) -> list[Any]:
        return [
            results_parameter("From Run simulation, with roads."),
            iterations_parameter(500, "For each hour. A household is tried at one time in about every 20."),
            declare.advanced(
                declare.number(
                    "ACCEPTED",
                    "Accepted chance of not getting away (%)",
                    "It is safe to leave until the chance passes this.",
                    5,
                    0.1,
                    50,
                )
            ),
            workers_parameter(),
            declare.sink("OUTPUT", "Advice by structure", "Over the run's hours.", declare.POINTS),
            declare.sink("BY_ZONE", "Advice by zone", "Where a whole zone must have one order.", declare.TABLE, True),
            *finding_outputs(),
            declare.output_number("LIVES_SAVED", "Lives saved by the advice for each structure, against all going"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        results, accepted = open_to_run(job), job.number("ACCEPTED") / 100
        run_options = options_of(results, job.whole("ITERATIONS"), job.whole("WORKERS"), "Stay or go")
        choices = job.engine(lambda monitor: stay_or_go(results, accepted, run_options, monitor), 0.03, 0.95)
        return {
            **write_structures(job, "OUTPUT", results, [choices.structures], planning_styles.advice),
            **write_tables(job, BY_ZONE=choices.zones),
            **write_finding(job, lambda: choices_finding(choices, accepted, results, run_options.iterations)),
            "LIVES_SAVED": float(choices.saved.mean),
        }
