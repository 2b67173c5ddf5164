from __future__ import annotations

from typing import Any

from ..engine.errors import InputError
from ..engine.hydraulics.grid_import import import_summary
from . import declare
from .algorithm import Algorithm, Job
from .flood_options import event_parameters, grid_facts, grid_parameters


class ImportSummaryGrids(Algorithm):
    """Describes grids of maximum depth, velocity and DV, with an arrival time, as a flood event.

    They do not say when each road floods, so a run on such an event cannot simulate traffic.
    """

    NAME, TITLE, GROUP = "import_summary_grids", "Import summary grids", "flood"

    def declare(self) -> list[Any]:
        return [
            declare.raster("MAX_DEPTH", "Maximum depth", "Or maximum water level, with a terrain.", optional=False),
            declare.raster("MAX_VELOCITY", "Maximum velocity", "Needed unless the flood is said to have none."),
            declare.raster(
                "MAX_DV",
                "Maximum depth times velocity",
                "Without it the two maxima are taken to come together, which overstates collapse.",
            ),
            *grid_parameters(),
            declare.raster(
                "ARRIVAL",
                "Arrival time",
                "When the non-evacuation depth (2 ft by default) arrives, on the model's clock.",
            ),
            declare.number(
                "ARRIVAL_TIME",
                "Or one arrival time (minutes)",
                "The same everywhere, counted from the hazard.",
                None,
                -1e6,
                1e6,
            ),
            declare.raster(
                "DURATION", "Duration", "How long each cell is flooded. Life loss and damage do not use it."
            ),
            declare.time_units("Unit of the arrival and duration grids", "Needed if either is given."),
            *event_parameters(),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        depth, facts, arrival = job.raster("MAX_DEPTH"), grid_facts(job), job.optional_number("ARRIVAL_TIME")
        if depth is None:
            raise InputError("Give the grid of maximum depth (MAX_DEPTH).")
        others = {name.lower(): job.raster(name) for name in ("MAX_VELOCITY", "MAX_DV", "ARRIVAL", "DURATION")}
        job.engine(lambda monitor: import_summary(depth, others, arrival, facts, monitor), 0, 1)
        return {"OUTPUT": str(facts.output)}
