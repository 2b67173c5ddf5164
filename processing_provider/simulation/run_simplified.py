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
    """Estimates life loss and damage with Simplified LifeSim, the method of HEC-FIA. It needs no roads.

    Each structure's people are divided into those who are cleared, are caught evacuating, or stay. The shares depend on
    the warning's lead time and the time to reach safety. People who stay are in a safe, compromised or chance zone.
    Where traffic or fast, shallow water decides who survives, use Run simulation instead.

    The result is deterministic unless you set "Iterations".
    """

    NAME, TITLE, GROUP = "run_simplified", "Run the simplified method", "simulation"

    def declare(self) -> list[Any]:
        ways = [
            declare.layer(
                "HAZARD_BOUNDARY",
                "Hazard area",
                "People travel in a straight line to the edge of this area. If empty, the area flooded deeper than 2 "
                "ft is used.",
                [declare.POLYGONS],
                True,
            ),
            declare.number(
                "EVACUATION_TIME",
                "Time to reach safety (minutes)",
                "This replaces the travel time by distance in every zone. A structure's 'evac_min' field overrides it.",
                None,
                0,
                MONTH_MIN,
            ),
            declare.layer(
                "SHELTERS",
                "Shelters",
                "People travel straight to a shelter if that is quicker. A flooded shelter needs its height in "
                "'floor_m'.",
                [declare.POINTS, declare.POLYGONS],
                True,
            ),
        ]
        help = (
            "This number of iterations is sampled for each time of day. If not set, a single result is calculated "
            "from mean rates and median times."
        )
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
