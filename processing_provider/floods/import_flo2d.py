from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.hydraulics.readers.flo2d import SOURCES, describe_folder
from ..framework import declare
from ..framework.algorithm import Job
from .flood_import import Describer, FloodImport, arrival_time, units


class ImportFlo2d(FloodImport):
    """Imports the floodplain results in a FLO-2D project folder as a flood event.

    The time series comes from TIMDEP.HDF5 or TIMDEP.OUT, and peaks between time steps from DEPFP.OUT, VELFP.OUT and
    VEL_X_DEPTH.OUT. Without a time series, only those maximum values and TIMETWOFT.OUT are read, and traffic cannot be
    simulated. FLO-2D's files have no CRS, so set "CRS".
    """

    NAME, TITLE = "import_flo2d", "Import FLO-2D results"
    RARE = ("WITHOUT_VELOCITY", "HAZARD_DATE")

    def declare_source(self) -> list[Any]:
        return [
            declare.folder("FOLDER", "Project folder", "The folder must hold the results, and CADPTS.DAT or TOPO.DAT."),
            units(),
            declare.advanced(
                declare.option(
                    "SOURCE",
                    "Results to read",
                    "Choose which results to read if the folder has several.",
                    list(SOURCES),
                    0,
                )
            ),
            declare.advanced(arrival_time("It replaces TIMETWOFT.OUT when only maximum values are read.")),
        ]

    def describer(self, job: Job) -> Describer:
        return partial(
            describe_folder, job.path("FOLDER"), job.option("SOURCE") or "", job.optional_number("ARRIVAL_TIME")
        )
