from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...engine.ensembles.weights import stated_hour_weights
from ...engine.roads.network import read_destinations
from ...engine.screening.simplified import run_simplified
from ...engine.screening.travel import SafePlaces
from ...engine.simulation.monte_carlo import parse_hours
from ...engine.simulation.results import weighted
from ...engine.warning.plan import MONTH_MIN
from ..framework import declare
from ..framework.algorithm import Job
from ..layers.footprints import with_outlines
from ..layers.reading import optional_polygons, read_layer
from ..shared.backgrounds import BackgroundAlgorithm, background_parameter
from ..shared.run_records import check_content
from ..shared.runs import run_parameters, write_outputs
from ..shared.study_inputs import read_inputs


class RunSimplified(BackgroundAlgorithm):
    """Gives life loss and damage by Simplified LifeSim, the method of HEC-FIA. It needs no roads.

    A share of each structure's people is cleared, caught on the way or stays, by the warning's lead and the time to
    reach safety. Those who stay are in a safe, compromised or chance zone. Where traffic or fast, shallow water
    decides who lives, use Run simulation.

    It is deterministic unless iterations are given.
    """

    NAME, TITLE, GROUP = "run_simplified", "Run the simplified method", "simulation"

    def declare(self) -> list[Any]:
        ways = [
            declare.layer(
                "HAZARD_BOUNDARY",
                "Hazard area",
                "People go straight to its edge. If not given, it is where the flood passes 2 ft.",
                [declare.POLYGONS],
                True,
            ),
            declare.number(
                "EVACUATION_TIME",
                "Time to reach safety (minutes)",
                "In place of that way, in every zone. A structure's own 'evac_min' prevails.",
                None,
                0,
                MONTH_MIN,
            ),
            declare.layer(
                "SHELTERS",
                "Shelters",
                "People go straight to one if that is quicker. In the flood, each needs a height in 'floor_m'.",
                [declare.POINTS, declare.POLYGONS],
                True,
            ),
        ]
        help = "For each hour, with uncertainty. If not set: one result, from mean rates and median times."
        iterations = declare.number("ITERATIONS", "Iterations", help, None, 1, 10_000_000, True)
        return [*run_parameters(list(map(declare.advanced, ways)), iterations, False), background_parameter()]

    def work(self, job: Job) -> dict[str, Any]:
        hours, inputs, shelters = parse_hours(job.text("HOURS")), read_inputs(job), None
        weights = stated_hour_weights(job.text("HOUR_WEIGHTS"), hours)
        check_content(job, inputs.structures.points)
        if job.given("SHELTERS"):
            places = with_outlines(job, read_layer(job, "SHELTERS"))
            shelters = job.engine(lambda _: read_destinations(*places, None), 0.05, 0.05)
        safety = SafePlaces(optional_polygons(job, "HAZARD_BOUNDARY"), shelters, job.optional_number("EVACUATION_TIME"))
        iterations, seed, workers = job.optional_whole("ITERATIONS"), job.whole("SEED"), job.whole("WORKERS")
        results = job.engine(
            lambda monitor: run_simplified(inputs, safety, hours, iterations, seed, monitor, workers), 0.05, 0.92
        )
        return write_outputs(job, replace(results, hours=weighted(results.hours, weights)), floods=[inputs.event])
