from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.hydraulics.readers.hecras import describe_plan
from ..framework import declare
from ..framework.algorithm import Job
from .flood_import import Describer, FloodImport, arrival_time, terrain


class ImportHecRas(FloodImport):
    """Describes the results of a HEC-RAS plan, version 5.0 to 6.x, as a flood event: 2D flow areas,
    cross-sections and storage areas.

    Units, CRS, name and times come from the file, whose clock starts with the simulation. The breach time is the
    plan's own, if it records one. A steady profile becomes a flood of maxima, on which traffic cannot be simulated.
    """

    NAME, TITLE = "import_hecras", "Import HEC-RAS results"
    RARE = ("WITHOUT_VELOCITY", "CRS")

    def declare_source(self) -> list[Any]:
        return [
            declare.file("PLAN", "HEC-RAS plan results", "Such as River.p01.hdf.", "HEC-RAS results (*.hdf)"),
            terrain(
                "The model's own, as a .vrt or .tif. Without it a 2D cell is as deep all over as at its lowest point, "
                "and a 1D model cannot be read."
            ),
            declare.advanced(
                declare.text("PROFILE", "Steady profile", "Its name. If not set, the highest.", optional=True)
            ),
            declare.advanced(arrival_time("For a steady profile, which has no times. If not set, at the breach.")),
        ]

    def describer(self, job: Job) -> Describer:
        return partial(
            describe_plan, job.path("PLAN"), job.text("PROFILE").strip(), job.optional_number("ARRIVAL_TIME")
        )
