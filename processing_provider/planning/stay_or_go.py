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
    """Compares the risk of sheltering in each structure with the risk of leaving it, and maps the last safe time to
    leave.

    Departures are tested in everyone else's traffic, under the run's own warning. Advice for one flood can cost lives
    in another, so add the runs of all floods that could occur, with their weights. To simulate the advice, edit either
    output as needed and give it to Run simulation as "Advice to stay or go".
    """

    NAME, TITLE, GROUP = "stay_or_go", "Stay or go", "planning"

    def declare(self) -> list[Any]:
        return [
            results_parameter("Use results of Run simulation with roads."),
            *other_floods_parameters(),
            iterations_parameter(
                500,
                "This number of iterations is run for each time of day. Each group tests a departure time in "
                "about one iteration in 20.",
            ),
            declare.advanced(
                declare.number(
                    "ACCEPTED",
                    "Accepted probability of not reaching safety (%)",
                    "Leaving counts as safe until this probability is exceeded.",
                    5,
                    0.1,
                    50,
                )
            ),
            own_hour_weights_parameter(),
            changed_parameter(),
            workers_parameter(),
            declare.sink(
                "OUTPUT", "Advice by structure", "The advice weighs all floods and times of day.", declare.POINTS
            ),
            declare.sink(
                "BY_ZONE",
                "Advice by zone",
                "Use this table where a whole zone must be given the same order.",
                declare.TABLE,
                True,
            ),
            *finding_outputs(),
            declare.output_number(
                "LIVES_SAVED", "Lives saved by the advice by structure, compared with telling everyone to go"
            ),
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
