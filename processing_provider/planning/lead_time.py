from __future__ import annotations

from typing import Any

from ...engine.planning.lead_time import lead_times, warning_times
from ...engine.report.timing import lead_time_finding
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..shared.findings import (
    finding_outputs,
    number_or_null,
    open_to_run,
    own_hour_weights_parameter,
    results_parameter,
    write_finding,
    write_tables,
)
from ..shared.runs import iterations_parameter, workers_parameter


class LeadTime(Algorithm):
    """Runs a study again with the warning at each of several times, and gives life loss against that time for each
    zone.

    It finds the time past which an earlier warning stops helping, by comparing each time with a warning a month
    ahead. It also flags any time at which a warning loses more lives than none, by sending people onto roads that
    then flood.
    """

    NAME, TITLE, GROUP = "lead_time", "Lead time", "planning"

    def declare(self) -> list[Any]:
        return [
            results_parameter(),
            declare.text(
                "WARNING_TIMES",
                "Warning issuance times, in minutes after the breach (negative: before)",
                "-120,0,30 tries two hours before the breach, the breach itself, and half an hour after it. If empty: "
                "from a week before the water first comes, until it has come to all.",
                optional=True,
            ),
            iterations_parameter(100, "For each time and hour."),
            declare.advanced(
                declare.number(
                    "TOLERANCE",
                    "Smallest gain worth an earlier warning (%)",
                    "Of those who still die with the warning at that time.",
                    5,
                    0,
                    100,
                )
            ),
            own_hour_weights_parameter(),
            workers_parameter(),
            declare.sink("OUTPUT", "Life loss by warning time", "For each zone, and for all.", declare.TABLE),
            declare.sink(
                "BY_ZONE",
                "Lead time by zone",
                "When earlier stops helping, and when it does harm.",
                declare.TABLE,
                True,
            ),
            *finding_outputs(),
            declare.output_number(
                "ENOUGH_TIME", "The warning time past which earlier adds little; null if none was found"
            ),
            declare.output_number("DOES_HARM", "1 if a warning at any of the times does harm in any zone"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        floods, tolerance = open_to_run(job), job.number("TOLERANCE") / 100
        results, run_options = floods.runs[0].results, floods.options[0]
        minutes = warning_times(job.text("WARNING_TIMES"), results.study)
        found = job.engine(lambda monitor: lead_times(results, minutes, tolerance, run_options, monitor), 0.03, 0.95)
        return {
            **write_tables(job, OUTPUT=found.curve_columns(), BY_ZONE=found.zone_columns()),
            **write_finding(job, lambda: lead_time_finding(found, results)),
            "ENOUGH_TIME": number_or_null(found.enough_min()[0]),
            "DOES_HARM": int(found.harm().any()),
        }
