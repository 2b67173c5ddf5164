from __future__ import annotations

from typing import Any

from ...engine.ensembles.ensemble import combine
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..shared.findings import changed_parameter, runs_of
from ..shared.flood_events import weights_parameter
from .ensemble_outputs import ensemble_parameters, weighting_of, write_ensemble


class CombineResults(Algorithm):
    """Combines finished runs into a weighted ensemble, with the same outputs as Run an ensemble of floods.

    Use it to try other weights without running again, or when the runs differ in more than their flood, such as in
    their warning or their seasonal population.
    """

    NAME, TITLE, GROUP = "combine_results", "Combine results into an ensemble", "planning"

    def declare(self) -> list[Any]:
        return [
            declare.files(
                "RESULTS", "Results files", "The runs must share their inventory, times of day and iterations."
            ),
            weights_parameter(),
            changed_parameter(),
            *ensemble_parameters(),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        paths, may_differ = job.paths("RESULTS"), job.flag("CHANGED_INVENTORY")
        weighting, limits = weighting_of(job, len(paths))
        return write_ensemble(
            job, job.engine(lambda monitor: combine(runs_of(paths), weighting, may_differ, monitor)), limits
        )
