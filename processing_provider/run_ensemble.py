from __future__ import annotations

from typing import Any

from ..engine.analysis.ensemble import combine
from ..engine.analysis.members import run_members
from ..engine.analysis.weights import hour_weights
from ..engine.monitor import Monitor
from . import declare
from .algorithm import Algorithm, Job
from .ensembles import ensemble_parameters, weighing_of, write_ensemble
from .events import events_parameters, open_events
from .runs import course, iterations_parameter, run_parameters
from .study_inputs import read_inputs, traffic_parameters


class RunEnsemble(Algorithm):
    """Simulates several floods with one seed, and weighs them and the hours of the day into one distribution of
    life loss.

    With annual probabilities it also gives expected annual life loss and damage, each structure's individual risk,
    and an F-N chart.
    """

    NAME, TITLE, GROUP = "run_ensemble", "Run an ensemble of floods", "planning"

    def declare(self) -> list[Any]:
        of_a_run = run_parameters(traffic_parameters(), iterations_parameter(1000, "For each flood and hour."), True)
        inputs = [
            each
            for each in of_a_run
            if hasattr(each, "help") and not each.isDestination() and each.name() not in ("EVENT", "REPORT_UNITS")
        ]
        folder = declare.output_folder(
            "FOLDER", "Members' results", "A results file for each flood, numbered in order."
        )
        return [*events_parameters(), *inputs, *ensemble_parameters(), folder]

    def work(self, job: Job) -> dict[str, Any]:
        wanted, events, folder = course(job), open_events(job), job.output_path("FOLDER")
        weighing, limits = weighing_of(job, len(events))
        hour_weights(weighing.hours, wanted.hours, Monitor())  # Refused now, and not after the first flood.
        inputs = read_inputs(job, events[0])
        ensemble = job.engine(
            lambda monitor: combine(run_members(inputs, events, wanted, folder, monitor), weighing, False, monitor),
            0.05,
            0.95,
        )
        return {**write_ensemble(job, ensemble, limits), "FOLDER": str(folder)}
