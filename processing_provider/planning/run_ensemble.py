from __future__ import annotations

from typing import Any

from ...engine.common.monitor import Monitor
from ...engine.ensembles.ensemble import Ensemble, combine
from ...engine.ensembles.members import member_file, members_of, run_members
from ...engine.ensembles.weights import hour_weights
from ...engine.simulation.run import Resources
from ...engine.storage.files import require_writable
from ...engine.storage.placing import claiming
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..shared.flood_events import events_parameters, open_events
from ..shared.long_runs import long_run, scheduler_parameter
from ..shared.runs import input_parameters, iterations_parameter, run_options, workers_parameter
from ..shared.study_inputs import read_inputs, traffic_parameters
from .ensemble_outputs import ensemble_parameters, weighting_of, write_ensemble


class RunEnsemble(Algorithm):
    """Simulates several floods with the same seed, and combines them into one distribution of life loss, weighted by
    flood and time of day.

    With annual probabilities, it also gives expected annual life loss and damage, each structure's individual risk, and
    an F-N chart.
    """

    NAME, TITLE, GROUP = "run_ensemble", "Run an ensemble of floods", "planning"

    def declare(self) -> list[Any]:
        of_a_run = input_parameters(
            traffic_parameters(),
            iterations_parameter(1000, "This number of iterations is run for each flood and time of day."),
        )
        inputs = [
            *(each for each in of_a_run if each.name() not in ("EVENT", "HOUR_WEIGHTS")),
            workers_parameter(),
            scheduler_parameter(),
        ]
        folder = declare.output_folder(
            "FOLDER", "Folder for each flood's results", "Each flood gets a results file, numbered in order."
        )
        return [*events_parameters(), *inputs, *ensemble_parameters(), folder]

    def work(self, job: Job) -> dict[str, Any]:
        wanted, events, folder = run_options(job), open_events(job), job.output_path("FOLDER")
        weighting, limits = weighting_of(job, len(events))
        hour_weights(weighting.hours, wanted.hours, Monitor())  # Refused now, and not after the first flood.
        files = [member_file(folder, number + 1) for number in range(len(events))]
        require_writable(files[0])
        members = members_of(read_inputs(job, events[0]), events, files)

        def run(monitor: Monitor, resources: Resources) -> Ensemble:
            return combine(run_members(members, wanted, monitor, resources), weighting, False, monitor)

        with claiming(files), long_run(job, run) as ensemble:
            return {**write_ensemble(job, ensemble, limits), "FOLDER": str(folder)}
