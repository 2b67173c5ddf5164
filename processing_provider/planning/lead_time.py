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
    """Reruns a study with the warning issued at each of several times, and gives life loss against warning time for
    each zone.

    It finds the time beyond which an earlier warning stops helping, by comparing each time with a warning a month
    ahead. It also flags any time at which a warning causes more life loss than no warning, by sending people onto roads
    that then flood.
    """

    NAME, TITLE, GROUP = "lead_time", "Lead time", "planning"

    def declare(self) -> list[Any]:
        return [
            results_parameter(),
            declare.text(
                "WARNING_TIMES",
                "Warning issuance times, in minutes after the breach (negative: before)",
                "For example, -120,0,30 tries two hours before the breach, the breach time, and half an hour after. "
                "If empty, times run from a week before the first structure floods until the last does.",
                optional=True,
            ),
            iterations_parameter(100, "This number of iterations is run for each warning time and time of day."),
            declare.advanced(
                declare.number(
                    "TOLERANCE",
                    "Smallest gain worth an earlier warning (%)",
                    "An earlier warning counts as helping only if it prevents this share of the remaining life loss.",
                    5,
                    0,
                    100,
                )
            ),
            own_hour_weights_parameter(),
            workers_parameter(),
            declare.sink(
                "OUTPUT", "Life loss by warning time", "This table covers each zone and the whole study.", declare.TABLE
            ),
            declare.sink(
                "BY_ZONE",
                "Lead time by zone",
                "This table shows when an earlier warning stops helping, and when a warning does harm.",
                declare.TABLE,
                True,
            ),
            *finding_outputs(),
            declare.output_number(
                "ENOUGH_TIME", "Warning time beyond which an earlier warning adds little (empty if none was found)"
            ),
            declare.output_number(
                "DOES_HARM", "Whether a warning at any time tried increases life loss in any zone (1 if so)"
            ),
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
