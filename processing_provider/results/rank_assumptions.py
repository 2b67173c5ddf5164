from __future__ import annotations

from typing import Any

from ...engine.planning.tornado import tornado
from ...engine.report.tornado import tornado_finding
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..shared.findings import (
    finding_outputs,
    open_to_run,
    own_hour_weights_parameter,
    results_parameter,
    write_finding,
    write_tables,
)
from ..shared.runs import iterations_parameter, workers_parameter


class RankAssumptions(Algorithm):
    """Shows which of a run's assumed values change its life loss most, so that you know where better data would help.

    It runs the study again with each assumed value at its two plausible bounds, one at a time and with the same random
    numbers, and draws a tornado chart. It also tries a velocity if the flood has none, and other construction types
    where they were assumed. That takes about 20 runs.
    """

    NAME, TITLE, GROUP = "rank_assumptions", "Which assumptions matter", "results"

    def declare(self) -> list[Any]:
        return [
            results_parameter(),
            own_hour_weights_parameter(),
            iterations_parameter(128, "This many are run for each bound and time of day."),
            workers_parameter(),
            declare.sink(
                "OUTPUT",
                "Assumptions, ranked",
                "The table gives life loss at each assumption's two bounds.",
                declare.TABLE,
            ),
            *finding_outputs(),
            declare.output_text("WIDEST", "Assumption that matters most"),
            declare.output_number("SWING", "Difference in life loss between that assumption's bounds"),
            declare.output_number("LIFE_LOSS", "Mean life loss with no assumption changed"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        floods = open_to_run(job)
        found = job.engine(lambda monitor: tornado(floods, monitor), 0.03, 0.95)
        return {
            **write_tables(job, OUTPUT=found.columns),
            **write_finding(job, lambda: tornado_finding(found, floods)),
            "WIDEST": str(found.columns["assumption"][0]),
            "SWING": float(found.columns["swing"][0]),
            "LIFE_LOSS": found.baseline,
        }
