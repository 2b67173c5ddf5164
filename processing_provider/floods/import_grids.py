from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.hydraulics.readers.grid_import import SeriesSource, describe_series
from ...engine.hydraulics.readers.grids import STEP_GRIDS
from ..framework import declare
from ..framework.algorithm import Job
from .flood_import import Describer, FloodImport, terrain, units


class ImportGrids(FloodImport):
    """Describes a series of depth and velocity grids as a flood event: a file a step (tif, asc, flt or vrt), a
    band a step, or netCDF.

    A step's time is RAS Mapper's date in its name, netCDF's time, or the one number that changes from name to
    name, so the steps may be irregular. Otherwise give the interval or a table of times. A cell with no data is dry.
    """

    NAME, TITLE = "import_grids", "Import a series of grids"
    RARE = ("IS_UNIT_FLOW", "INTERVAL", "TERRAIN")

    def declare_source(self) -> list[Any]:
        variables = {"DEPTH": "depth or water surface", "VELOCITY": "speed or x velocity", "VELOCITY_Y": "y velocity"}
        return [
            declare.folder("FOLDER", "Folder of grids", "Holds the grids of depth and of velocity."),
            declare.text(
                "DEPTH_PATTERN",
                "Depth grids",
                "A name or a pattern of names, such as depth_*.tif, in any case.",
                "depth*",
            ),
            declare.text(
                "VELOCITY_PATTERN",
                "Velocity grids",
                "The grids of speed, or of one component. Not needed if one netCDF file holds everything.",
                optional=True,
            ),
            declare.flag(
                "IS_UNIT_FLOW",
                "The velocity grids hold unit flow",
                "In m²/s or ft²/s. Velocity is then unit flow over depth. A netCDF file can say so itself.",
            ),
            terrain("Give it if the grids hold water levels: depth is then level minus terrain."),
            units(),
            declare.time_units("Time units", "Of the numbers in the names, or in the table of times."),
            declare.number(
                "INTERVAL",
                "Interval between grids (minutes)",
                "If given, the numbers in the names only order the grids, and the first is at time 0.",
                None,
                1e-4,
                1e6,
            ),
            declare.advanced(
                declare.file(
                    "TIMES",
                    "Table of times",
                    "A column 'time' with a row for each step in order. Columns 'depth', 'velocity' and 'velocity_y' "
                    "can name the files, in place of the patterns.",
                    declare.TABLE_FILES,
                    optional=True,
                )
            ),
            declare.advanced(
                declare.text("VELOCITY_Y_PATTERN", "Grids of y velocity", "If velocity is in two parts.", optional=True)
            ),
            *(
                declare.advanced(
                    declare.raster(
                        f"MAX_{what.upper()}",
                        f"Maximum {what}",
                        f"The model's own maximum of the {held}, for peaks between the steps. One in the same "
                        "netCDF file is found.",
                    )
                )
                for what, held in (("depth", "depth or level"), ("velocity", "speed"))
            ),
            *(
                declare.advanced(
                    declare.text(
                        f"{name}_VARIABLE",
                        f"netCDF variable of {what}",
                        "If it is not found by its name.",
                        optional=True,
                    )
                )
                for name, what in variables.items()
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
