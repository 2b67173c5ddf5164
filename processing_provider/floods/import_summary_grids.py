from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.common.errors import InputError
from ...engine.hydraulics.readers.grid_import import describe_summary
from ..framework import declare
from ..framework.algorithm import Job
from .flood_import import Describer, FloodImport, arrival_time, terrain, units


class ImportSummaryGrids(FloodImport):
    """Describes grids of maximum depth, velocity and DV, with an arrival time, as a flood event.

    They do not say when each road floods, so a run on such an event cannot simulate traffic.
    """

    NAME, TITLE = "import_summary_grids", "Import summary grids"
    RARE = ("MAX_DV", "DURATION", "HAZARD_DATE", "CRS")

    def declare_source(self) -> list[Any]:
        return [
            declare.raster("MAX_DEPTH", "Maximum depth", "Or maximum water level, with a terrain.", optional=False),
            declare.raster("MAX_VELOCITY", "Maximum velocity", "Needed unless the flood is said to have none."),
            declare.raster(
                "MAX_DV",
                "Maximum depth times velocity",
                "Without it the two maxima are taken to come together, which overstates collapse.",
            ),
            terrain("Give it if the first grid holds water levels: depth is then level minus terrain."),
            units(),
            declare.raster(
                "ARRIVAL",
                "Arrival time",
                "When the non-evacuation depth (2 ft by default) arrives, on the model's clock.",
            ),
            arrival_time("In place of a grid."),
            declare.raster(
                "DURATION", "Duration", "How long each cell is flooded. Life loss and damage do not use it."
            ),
            declare.time_units("Time units", "Needed if either is given."),
        ]

    def describer(self, job: Job) -> Describer:
        depth = job.raster("MAX_DEPTH")
        if depth is None:
            raise InputError("Give the grid of maximum depth (MAX_DEPTH).")
        others = {name.lower(): job.raster(name) for name in ("MAX_VELOCITY", "MAX_DV", "ARRIVAL", "DURATION")}
        return partial(describe_summary, depth, others, job.optional_number("ARRIVAL_TIME"))
