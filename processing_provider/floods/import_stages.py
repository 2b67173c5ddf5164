from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.hydraulics.readers.stages import describe_stages
from ..framework import declare
from ..framework.algorithm import Job
from ..layers.reading import read_layer
from .flood_import import Describer, FloodImport, units


class ImportStages(FloodImport):
    """Imports stage hydrographs at cross-sections and storage areas, with a terrain, as a flood event.

    The water surface is interpolated between neighboring cross-sections of a reach, and is flat in a storage area.
    Stages must be elevations on the terrain's datum. If the times are dates, the model's clock starts at the first one.
    """

    NAME, TITLE = "import_stages", "Import stage hydrographs"
    RARE = ("STATION_FIELD", "REACH_FIELD", "AREA_FIELD", "CRS")

    def declare_source(self) -> list[Any]:
        return [
            declare.file(
                "STAGES",
                "Stages",
                "Give a table with a 'time' column and one column per station or area, or a DSS 7 file with those "
                "names as B parts. DSS needs the Python package hecdss.",
                "Stages (*.csv *.txt *.dss)",
            ),
            declare.layer(
                "SECTIONS", "Cross-sections", "Each line must span the whole floodplain.", [declare.LINES], True
            ),
            declare.field(
                "STATION_FIELD", "River station field", "The default is 'station', 'rs' or 'name'.", "SECTIONS"
            ),
            declare.field(
                "REACH_FIELD",
                "Reach field",
                "The default is 'reach'. Any 'river' field is prefixed to the reach name.",
                "SECTIONS",
            ),
            declare.layer(
                "STORAGE_AREAS",
                "Storage areas",
                "Storage areas take precedence where cross-sections overlap them.",
                [declare.POLYGONS],
                True,
            ),
            declare.field(
                "AREA_FIELD",
                "Area name field",
                "The field holds a name or a full DSS pathname. The default is 'name'.",
                "STORAGE_AREAS",
            ),
            declare.raster(
                "TERRAIN", "Terrain", "Depth is stage minus terrain, so both must have the same units.", optional=False
            ),
            units(),
            declare.time_units("Time units", "This is needed if the times are numbers rather than dates."),
            declare.file(
                "VELOCITIES",
                "Velocities",
                "Give the cross-sections' velocities in a table laid out like the stages.",
                declare.TABLE_FILES,
                optional=True,
            ),
            declare.advanced(
                declare.text("DSS_RUN", "DSS run", "Give the F part if the DSS file holds several runs.", optional=True)
            ),
        ]

    def describer(self, job: Job) -> Describer:
        sections = storage = None
        if job.given("SECTIONS"):
            layer, lines = read_layer(job, "SECTIONS").lines()
            sections = (layer.table(), lines, job.text("STATION_FIELD"), job.text("REACH_FIELD"))
        if job.given("STORAGE_AREAS"):
            layer = read_layer(job, "STORAGE_AREAS")
            storage = (layer.table(), layer.polygons(), job.text("AREA_FIELD"))
        return partial(
            describe_stages, job.path("STAGES"), job.optional_path("VELOCITIES"), job.text("DSS_RUN"), sections, storage
        )
