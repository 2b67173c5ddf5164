from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.hydraulics.readers.stages import describe_stages
from ..framework import declare
from ..framework.algorithm import Job
from ..layers.reading import read_layer
from .flood_import import Describer, FloodImport, units


class ImportStages(FloodImport):
    """Describes stage hydrographs at cross-sections and storage areas, with a terrain, as a flood event.

    The level is interpolated between neighbouring sections of a reach, and is flat in a storage area. Stages
    must be elevations, on the terrain's datum. Dates count from the first.
    """

    NAME, TITLE = "import_stages", "Import stage hydrographs"
    RARE = ("STATION_FIELD", "REACH_FIELD", "AREA_FIELD", "CRS")

    def declare_source(self) -> list[Any]:
        return [
            declare.file(
                "STAGES",
                "Stages",
                "A table with a column 'time' and one for each station or area; or a DSS 7 file, whose B parts are "
                "those names. DSS needs the Python package hecdss.",
                "Stages (*.csv *.txt *.dss)",
            ),
            declare.layer("SECTIONS", "Cross-sections", "Lines right across the floodplain.", [declare.LINES], True),
            declare.field(
                "STATION_FIELD", "River station field", "If none is chosen: station, rs or name.", "SECTIONS"
            ),
            declare.field(
                "REACH_FIELD", "Reach field", "If none is chosen: reach. A field 'river' is put before it.", "SECTIONS"
            ),
            declare.layer(
                "STORAGE_AREAS", "Storage areas", "They prevail where sections overlap them.", [declare.POLYGONS], True
            ),
            declare.field(
                "AREA_FIELD",
                "Area name field",
                "A name, or a whole DSS pathname. If none is chosen: name.",
                "STORAGE_AREAS",
            ),
            declare.raster(
                "TERRAIN", "Terrain", "Depth is level minus terrain. In the same units as the stages.", optional=False
            ),
            units(),
            declare.time_units("Time units", "Needed if they are numbers and not dates."),
            declare.file(
                "VELOCITIES",
                "Velocities",
                "A table like the stages', for the sections.",
                declare.TABLE_FILES,
                optional=True,
            ),
            declare.advanced(
                declare.text("DSS_RUN", "DSS run", "The F part, if the file holds several.", optional=True)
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
