from __future__ import annotations

from typing import Any

from ..engine.simulation.run import run_study
from . import declare
from .algorithm import Algorithm, Job
from .runs import course, iterations_parameter, run_parameters, write_outputs
from .study_inputs import read_inputs, traffic_parameters


class RunSimulation(Algorithm):
    """Simulates the warning, evacuation and shelter of every group of people, many times over, and gives the
    life loss and damage with their uncertainty.

    With roads and destinations, vehicles and walkers meet traffic and water on their way. Without them,
    whoever leaves before the water is too deep is safe.

    The same inputs and seed give the same results, whatever the number of workers or the order of features.
    """

    NAME, TITLE, GROUP = "run_simulation", "Run simulation", "simulation"

    def declare(self) -> list[Any]:
        precision = declare.number(
            "PRECISION",
            "Stop at this precision (%)",
            "Stops once the 95 % interval of the mean life loss is within this share of it at every hour. "
            "ITERATIONS is then the most. The same inputs always stop at the same iteration.",
            None,
            0.001,
            100,
        )
        return [
            *run_parameters(traffic_parameters(), iterations_parameter(1000), True),
            declare.advanced(precision),
            declare.output_number("ITERATIONS_RUN", "Iterations run for each hour"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        wanted, inputs = course(job), read_inputs(job)
        results = job.engine(lambda monitor: run_study(inputs, wanted, monitor), 0.05, 0.92)
        return {**write_outputs(job, results), "ITERATIONS_RUN": results.iterations}
