from __future__ import annotations

from typing import Any

from ..engine.simulation.run import run_study
from ..engine.simulation.runner import parse_hours
from . import declare
from .algorithm import Algorithm, Job
from .runs import run_parameters, write_outputs
from .study_inputs import destination_field, read_inputs


class RunSimulation(Algorithm):
    """Simulates the warning, evacuation and shelter of every group of people, many times over, and gives the
    life loss and damage with their uncertainty.

    With roads and destinations, vehicles and walkers meet traffic and water on their way. Without them,
    whoever leaves before the water is too deep is safe.

    The same inputs and seed give the same results, whatever the number of workers or the order of features.
    """

    NAME, TITLE, GROUP = "run_simulation", "Run simulation", "simulation"

    def declare(self) -> list[Any]:
        ways = [
            declare.layer("ROADS", "Roads", "Prepared or imported. Needs destinations too.", [declare.LINES], True),
            declare.layer(
                "DESTINATIONS",
                "Destinations",
                "Safe places, each reached from the nearest road. A field 'capacity' limits the people that one "
                "takes; 'floor_m' makes it a refuge that is safe up to that depth.",
                [declare.POINTS, declare.POLYGONS],
                True,
            ),
            destination_field(),
        ]
        iterations = declare.number("ITERATIONS", "Iterations", "For each hour.", 1000, 1, 10_000_000, whole=True)
        return run_parameters(ways, iterations, True)

    def work(self, job: Job) -> dict[str, Any]:
        hours, inputs = parse_hours(job.text("HOURS")), read_inputs(job)
        iterations, seed, workers = job.whole("ITERATIONS"), job.whole("SEED"), job.whole("WORKERS")
        results = job.engine(lambda monitor: run_study(inputs, hours, iterations, seed, workers, monitor), 0.05, 0.92)
        return write_outputs(job, results)
