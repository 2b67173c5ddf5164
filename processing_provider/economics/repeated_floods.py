from __future__ import annotations

from typing import Any

from ...engine.common.errors import InputError
from ...engine.storage.dates import dates_of
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..shared.flood_events import open_event
from .damage_runs import damage_outputs, damage_parameters


class RepeatedFloods(Algorithm):
    """Gives the damage of a dated sequence of floods. Each can damage only the value that is there: what the earlier
    ones left, and what has been rebuilt since.
    """

    NAME, TITLE, GROUP = "repeated_floods", "Repeated floods", "economics"

    def declare(self) -> list[Any]:
        return [
            declare.files("EVENTS", "Flood events", "Two or more, in order."),
            declare.text("DATES", "Dates of the floods", "With commas between, such as 2019-03-14, 2019-05-30."),
            declare.stated_number(
                "REBUILD_DAYS", "Time to rebuild (days)", "Whatever is missing comes back evenly over it.", 0, 1e5
            ),
            declare.advanced(
                declare.number("WAIT_DAYS", "Wait before rebuilding (days)", "From each flood's date.", 0, 0, 1e5)
            ),
            *damage_parameters(),
            declare.sink("BY_FLOOD", "Damage by flood", "And what each would have done alone.", declare.TABLE, True),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        paths = job.paths("EVENTS")
        if len(paths) < 2:
            raise InputError("Give two or more events. For one, use Damage alone.")
        floods = [(open_event(job, path), when) for path, when in zip(paths, dates_of(job.text("DATES"), len(paths)))]
        return damage_outputs(job, floods, (job.number("WAIT_DAYS"), job.stated("REBUILD_DAYS")))
