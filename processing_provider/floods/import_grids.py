from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.hydraulics.readers.grid_import import SeriesSource, describe_series
from ...engine.hydraulics.readers.grid_variables import HELD
from ...engine.hydraulics.readers.grids import STEP_GRIDS
from ..framework import declare
from ..framework.algorithm import Job
from .flood_import import Describer, FloodImport, terrain, units


class ImportGrids(FloodImport):
    """Imports a time series of depth and velocity grids as a flood event: one file per time step (tif, asc, flt or
    vrt), one band per step, or netCDF.

    Times come from RAS Mapper's dates in the file names, from netCDF, or from the one number that changes between
    names. Steps may be irregular. Otherwise give "Interval between grids" or "Table of times". A cell with no data is
    dry.
    """

    NAME, TITLE = "import_grids", "Import a series of grids"
    RARE = ("IS_UNIT_FLOW", "INTERVAL", "TERRAIN")

    def declare_source(self) -> list[Any]:
        return [
            declare.folder("FOLDER", "Folder of grids", "This folder holds the depth and velocity grids."),
            declare.text(
                "DEPTH_PATTERN",
                "Depth grids",
                "Give a file name or pattern, such as depth_*.tif. Case is ignored.",
                "depth*",
            ),
            declare.text(
                "VELOCITY_PATTERN",
                "Velocity grids",
                "Give the pattern for grids of speed or x velocity, unless one netCDF file holds everything.",
                optional=True,
            ),
            declare.flag(
                "IS_UNIT_FLOW",
                "The velocity grids hold unit flow",
                "Unit flow, in m²/s or ft²/s, is divided by depth to give velocity. A netCDF file can declare this "
                "itself.",
            ),
            terrain("If the grids hold water surface elevations, the terrain is subtracted to give depth."),
            units(),
            declare.time_units("Time units", "These units apply to numbers in the file names or the table of times."),
            declare.number(
                "INTERVAL",
                "Interval between grids (minutes)",
                "If this is set, numbers in the file names only order the grids. The first grid is at time 0.",
                None,
                1e-4,
                1e6,
            ),
            declare.advanced(
                declare.file(
                    "TIMES",
                    "Table of times",
                    "The column 'time' lists the steps in order. Columns 'depth', 'velocity' and 'velocity_y' can "
                    "name the files instead of the patterns.",
                    declare.TABLE_FILES,
                    optional=True,
                )
            ),
            declare.advanced(
                declare.text(
                    "VELOCITY_Y_PATTERN",
                    "Grids of y velocity",
                    "Give this pattern if velocity has x and y components.",
                    optional=True,
                )
            ),
            *(
                declare.advanced(
                    declare.raster(
                        f"MAX_{what.upper()}",
                        f"Maximum {what}",
                        f"The model's maximum {held} supplies peaks between time steps. If it is in the same netCDF "
                        "file, it is found automatically.",
                    )
                )
                for what, held in (("depth", "depth or water surface"), ("velocity", "speed"))
            ),
            *(
                declare.advanced(
                    declare.text(
                        f"{role.upper()}_VARIABLE",
                        f"netCDF variable of {what}",
                        "Name the variable if it is not found automatically.",
                        optional=True,
                    )
                )
                for role, what in HELD.items()
            ),
        ]

    def describer(self, job: Job) -> Describer:
        patterns, variables = (
            {role: job.text(f"{role.upper()}_{kind}") for role in STEP_GRIDS} for kind in ("PATTERN", "VARIABLE")
        )
        source = SeriesSource(
            job.path("FOLDER"),
            patterns,
            variables,
            job.optional_number("INTERVAL"),
            job.optional_path("TIMES"),
            job.flag("IS_UNIT_FLOW"),
            {key: job.raster(key.upper()) for key in ("max_depth", "max_velocity")},
        )
        return partial(describe_series, source)
