from __future__ import annotations

from typing import Any

from ..engine.hydraulics.grid_import import import_series
from . import declare
from .algorithm import Algorithm, Job
from .flood_options import event_parameters, grid_facts, grid_parameters


class ImportGrids(Algorithm):
    """Describes a series of depth and velocity grids (tif, asc, flt or vrt) as a flood event.

    Each grid's time is the one number that changes from name to name, so the steps may be irregular. If the
    numbers only count the steps, give the interval instead. A cell with no data is dry.
    """

    NAME, TITLE, GROUP = "import_grids", "Import a series of grids", "flood"

    def declare(self) -> list[Any]:
        return [
            declare.folder("FOLDER", "Folder of grids", "Holds one grid of depth, and one of velocity, for each step."),
            declare.text(
                "DEPTH_PATTERN",
                "Depth grids",
                "A pattern of names, such as depth_*.tif. Case does not matter.",
                "depth*",
            ),
            declare.text(
                "VELOCITY_PATTERN",
                "Velocity grids",
                "A pattern for the grids of speed, such as velocity_*.tif.",
                optional=True,
            ),
            *grid_parameters(),
            declare.time_units("Unit of the numbers in the names", "Needed unless an interval is given."),
            declare.number(
                "INTERVAL",
                "Interval between grids (minutes)",
                "If given, the numbers in the names only order the grids, and the first is at time 0.",
                None,
                1e-4,
                1e6,
            ),
            *event_parameters(),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        folder, facts, interval = job.path("FOLDER"), grid_facts(job), job.optional_number("INTERVAL")
        depth, velocity = job.text("DEPTH_PATTERN"), job.text("VELOCITY_PATTERN")
        job.engine(lambda monitor: import_series(folder, depth, velocity, interval, facts, monitor), 0, 1)
        return {"OUTPUT": str(facts.output)}
