from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.common.errors import InputError
from ...engine.hydraulics.readers.grid_import import describe_summary
from ..framework import declare
from ..framework.algorithm import Job
from .flood_import import Describer, FloodImport, arrival_time, terrain, units


class ImportSummaryGrids(FloodImport):
    """Imports grids of maximum depth, velocity and depth times velocity (DV), with an arrival time, as a flood event.

    Summary grids do not say when each road floods, so traffic cannot be simulated.
    """

    NAME, TITLE = "import_summary_grids", "Import summary grids"
    RARE = ("MAX_DV", "DURATION", "HAZARD_DATE", "CRS")

    def declare_source(self) -> list[Any]:
        return [
            declare.raster(
                "MAX_DEPTH",
                "Maximum depth",
                'Give maximum depth, or maximum water surface elevation with "Terrain".',
                optional=False,
            ),
            declare.raster(
                "MAX_VELOCITY", "Maximum velocity", 'This is needed unless "The flood has no velocity" is checked.'
            ),
            declare.raster(
                "MAX_DV",
                "Maximum depth times velocity",
                "Without this grid, maximum depth and velocity are assumed to coincide, which overstates collapse.",
            ),
            terrain('If "Maximum depth" holds water surface elevations, the terrain is subtracted from it.'),
            units(),
            declare.raster(
                "ARRIVAL",
                "Arrival time",
                "This grid gives when the non-evacuation depth (2 ft by default) arrives, on the model's clock.",
            ),
            arrival_time("Use it instead of an arrival time grid."),
            declare.raster(
                "DURATION",
                "Duration",
                "This grid gives how long each cell is flooded. It does not affect life loss or damage.",
            ),
            declare.time_units("Time units", "This is needed with an arrival time or duration grid."),
        ]

    def describer(self, job: Job) -> Describer:
        depth = job.raster("MAX_DEPTH")
        if depth is None:
            raise InputError('Choose a grid for "Maximum depth".')
        others = {name.lower(): job.raster(name) for name in ("MAX_VELOCITY", "MAX_DV", "ARRIVAL", "DURATION")}
        return partial(describe_summary, depth, others, job.optional_number("ARRIVAL_TIME"))
