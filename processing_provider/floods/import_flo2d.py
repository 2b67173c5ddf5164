from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.hydraulics.readers.flo2d import SOURCES, describe_folder
from ..framework import declare
from ..framework.algorithm import Job
from .flood_import import Describer, FloodImport, arrival_time, units


class ImportFlo2d(FloodImport):
    """Describes the floodplain results in a FLO-2D project folder as a flood event.

    It reads TIMDEP.HDF5 or TIMDEP.OUT, with the peaks between their steps from DEPFP.OUT, VELFP.OUT and
    VEL_X_DEPTH.OUT. With no series it reads those maxima and TIMETWOFT.OUT, on which traffic cannot be simulated.
    FLO-2D's files have no CRS, so state it.
    """

    NAME, TITLE = "import_flo2d", "Import FLO-2D results"
    RARE = ("WITHOUT_VELOCITY", "HAZARD_DATE")

    def declare_source(self) -> list[Any]:
        return [
            declare.folder("FOLDER", "Project folder", "Holds the results, and CADPTS.DAT or TOPO.DAT."),
            units(),
            declare.advanced(declare.option("SOURCE", "Results to read", "Where there is a choice.", list(SOURCES), 0)),
            declare.advanced(arrival_time("For maxima, in place of TIMETWOFT.OUT.")),
        ]

    def describer(self, job: Job) -> Describer:
        return partial(
            describe_folder, job.path("FOLDER"), job.option("SOURCE") or "", job.optional_number("ARRIVAL_TIME")
        )
