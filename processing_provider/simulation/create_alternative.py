from __future__ import annotations

from typing import Any

from ...engine.simulation.alternative import write_template
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..shared.study_inputs import read_zones, zone_parameters


class CreateAlternative(Algorithm):
    """Writes an alternative file with every setting at its default, for editing in a text editor.

    The file covers the warning timeline, population, evacuation, road classes, stability, fatality rates and occupancy
    types. Each setting's name ends in its unit.
    """

    NAME, TITLE, GROUP = "create_alternative", "Create an alternative", "simulation"

    def declare(self) -> list[Any]:
        return [*zone_parameters(), declare.output_file("OUTPUT", "Alternative", "Give this file to Run simulation.")]

    def work(self, job: Job) -> dict[str, Any]:
        zones, path = read_zones(job), job.output_path("OUTPUT")
        job.engine(lambda _: write_template(path, sorted(set(zones[0])) if zones else []), 0, 1)
        return {"OUTPUT": str(path)}
