from __future__ import annotations

from typing import Any

from ...engine.planning.stay_or_go import stay_or_go
from ...engine.report.timing import choices_finding
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers import planning_styles
from ..shared.findings import (
    changed_parameter,
    finding_outputs,
    open_to_run,
    other_floods_parameters,
    own_hour_weights_parameter,
    results_parameter,
    write_finding,
    write_structures,
    write_tables,
)
from ..shared.runs import iterations_parameter, workers_parameter


class StayOrGo(Algorithm):
    """Maps, for each structure, the risk of sheltering against that of leaving, and the last safe time to leave.

    Leaving is tried in the traffic of everyone else, under the run's own warning. Advice for one flood can cost lives
    in another, so add the runs of all that could come, with their weights. Give either output to Run simulation as
    its advice, after any changes of your own.
    """

    NAME, TITLE, GROUP = "stay_or_go", "Stay or go", "planning"

    def declare(self) -> list[Any]:
        return [
            results_parameter("From Run simulation, with roads."),
            *other_floods_parameters(),
            iterations_parameter(500, "For each hour. A household is tried at one time in about every 20."),
            declare.advanced(
                declare.number(
                    "ACCEPTED",
                    "Accepted probability of not reaching safety (%)",
                    "It is safe to leave until the chance passes this.",
                    5,
                    0.1,
                    50,
                )
            ),
            own_hour_weights_parameter(),
            changed_parameter(),
            workers_parameter(),
            declare.sink("OUTPUT", "Advice by structure", "Over the weighted floods and hours.", declare.POINTS),
            declare.sink("BY_ZONE", "Advice by zone", "Where a whole zone must have one order.", declare.TABLE, True),
            *finding_outputs(),
            declare.output_number("LIVES_SAVED", "Lives saved by the advice for each structure, against all going"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        floods, accepted = open_to_run(job).with_weight(), job.number("ACCEPTED") / 100
        choices = job.engine(lambda monitor: stay_or_go(floods, accepted, monitor), 0.03, 0.95)
        all_go, followed = floods.overall(choices.losses)
        return {
            **write_structures(job, "OUTPUT", floods.runs[0].results, [choices.structures], planning_styles.advice),
            **write_tables(job, BY_ZONE=choices.zones),
            **write_finding(job, lambda: choices_finding(choices, accepted, floods)),
            "LIVES_SAVED": float((all_go - followed).mean()),
        }
