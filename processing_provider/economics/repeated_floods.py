from __future__ import annotations

from typing import Any

from ...engine.common.errors import InputError
from ...engine.storage.dates import dates_of
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..shared.flood_events import open_event
from .damage_runs import damage_outputs, damage_parameters


class RepeatedFloods(Algorithm):
    """Estimates the damage from a sequence of dated floods. Each flood can damage only the value that is there at the
    time: what earlier floods left, plus what has been rebuilt since.
    """

    NAME, TITLE, GROUP = "repeated_floods", "Repeated floods", "economics"

    def declare(self) -> list[Any]:
        return [
            declare.files("EVENTS", "Flood events", "Choose two or more floods, in date order."),
            declare.text(
                "DATES", "Dates of the floods", "Separate the dates with commas, such as 2019-03-14, 2019-05-30."
            ),
            declare.stated_number(
                "REBUILD_DAYS",
                "Time to rebuild (days)",
                "Lost value is restored at a steady rate over this time.",
                0,
                1e5,
            ),
            declare.advanced(
                declare.number(
                    "WAIT_DAYS",
                    "Wait before rebuilding (days)",
                    "The wait is counted from each flood's date.",
                    0,
                    0,
                    1e5,
                )
            ),
            *damage_parameters(),
            declare.sink(
                "BY_FLOOD",
                "Damage by flood",
                "The table also gives the damage that each flood would have done alone.",
                declare.TABLE,
                True,
            ),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        paths = job.paths("EVENTS")
        if len(paths) < 2:
            raise InputError('Choose two or more files in "Flood events". For a single flood, use Damage alone.')
        floods = [(open_event(job, path), when) for path, when in zip(paths, dates_of(job.text("DATES"), len(paths)))]
        return damage_outputs(job, floods, (job.number("WAIT_DAYS"), job.stated("REBUILD_DAYS")))
