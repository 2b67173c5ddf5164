"""The parameters that the imports of a flood share."""

from __future__ import annotations

from typing import Any

from ..engine.hydraulics.grid_import import GridFacts
from . import declare
from .algorithm import Job


def event_parameters() -> list[Any]:
    return [
        declare.number(
            "HAZARD_TIME",
            "Hazard time (minutes)",
            "When the hazard, such as the breach, occurs on the flood model's clock. All other times count from it.",
            0,
            -1e9,
            1e9,
        ),
        declare.crs("CRS", "CRS, for files that have none", "Not used for a file that states its own."),
        declare.output_file(
            "OUTPUT",
            "Flood event",
            "A small file that points at the flood's own files by relative paths. Keep them together.",
        ),
    ]


def grid_parameters() -> list[Any]:
    return [
        declare.flag(
            "WITHOUT_VELOCITY",
            "The flood has no velocity",
            "Treats the water as still. Nothing is swept away or knocked down, so losses are understated.",
        ),
        declare.raster(
            "TERRAIN",
            "Terrain, if the grids hold water levels",
            "Depth is then level minus terrain, each from the cell that a point stands in. Same units as the levels.",
        ),
        declare.units("Metres and m/s, or feet and ft/s. It must be stated."),
    ]


def grid_facts(job: Job) -> GridFacts:
    return GridFacts(
        output=job.output_path("OUTPUT"),
        units=job.option("UNITS"),
        time_units=job.option("TIME_UNITS"),
        hazard_time_min=job.number("HAZARD_TIME"),
        crs=job.crs("CRS"),
        terrain=job.raster("TERRAIN"),
        without_velocity=job.flag("WITHOUT_VELOCITY"),
    )
