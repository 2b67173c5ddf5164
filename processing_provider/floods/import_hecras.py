from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.hydraulics.readers.hecras import describe_plan
from ..framework import declare
from ..framework.algorithm import Job
from .flood_import import Describer, FloodImport, arrival_time, terrain


class ImportHecRas(FloodImport):
    """Imports the results of a HEC-RAS plan (version 5.0 to 6.x) as a flood event: 2D flow areas, cross-sections and
    storage areas.

    Units, CRS, name and times come from the file. The model's clock starts with the simulation. The plan's breach time
    is used if it records one. A steady profile has maximum values only, so traffic cannot be simulated.
    """

    NAME, TITLE = "import_hecras", "Import HEC-RAS results"
    RARE = ("WITHOUT_VELOCITY", "CRS")

    def declare_source(self) -> list[Any]:
        return [
            declare.file(
                "PLAN",
                "HEC-RAS plan results",
                "Choose the plan's HDF file, such as River.p01.hdf.",
                "HEC-RAS results (*.hdf)",
            ),
            terrain(
                "Give the model's terrain (.vrt or .tif). Without it, each 2D cell has the depth of its lowest point "
                "throughout, and 1D models cannot be read."
            ),
            declare.advanced(
                declare.text(
                    "PROFILE",
                    "Steady profile",
                    "Name the profile to import. The default is the highest.",
                    optional=True,
                )
            ),
            declare.advanced(arrival_time("It applies only to a steady profile. The default is 0.")),
        ]

    def describer(self, job: Job) -> Describer:
        return partial(
            describe_plan, job.path("PLAN"), job.text("PROFILE").strip(), job.optional_number("ARRIVAL_TIME")
        )
