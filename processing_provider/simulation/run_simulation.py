from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.simulation.run import run_study
from ..framework import declare
from ..framework.algorithm import Job
from ..shared.backgrounds import BackgroundAlgorithm, background_parameter
from ..shared.long_runs import long_run, precision_parameter, scheduler_parameter
from ..shared.run_records import check_content
from ..shared.runs import iterations_parameter, run_options, run_parameters, write_outputs
from ..shared.study_inputs import read_inputs, traffic_parameters


class RunSimulation(BackgroundAlgorithm):
    """Estimates life loss and damage, with their uncertainty, by simulating the warning, evacuation and sheltering of
    every group of people many times.

    With roads and destinations, people in vehicles and on foot meet traffic and water on their way. Without roads,
    anyone who leaves before the water is too deep is safe.

    The same inputs and seed give the same results, whatever the number of worker processes or the order of features. A
    run saves its progress. If it is canceled or crashes, start the same run again to resume it.
    """

    NAME, TITLE, GROUP = "run_simulation", "Run simulation", "simulation"

    def declare(self) -> list[Any]:
        return [
            *run_parameters(traffic_parameters(), iterations_parameter(1000), True),
            background_parameter(),
            precision_parameter(),
            scheduler_parameter(),
            declare.output_number("ITERATIONS_RUN", "Iterations run for each time of day"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        wanted, inputs = run_options(job), read_inputs(job)
        check_content(job, inputs.structures.points)
        with long_run(job, partial(run_study, inputs, wanted)) as results:
            return {**write_outputs(job, results, floods=[inputs.event]), "ITERATIONS_RUN": results.iterations}
