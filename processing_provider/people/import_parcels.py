from __future__ import annotations

from typing import Any

from ...engine.inventory.generating import parcel_uses, with_uses
from ...engine.storage.attribute_table import Table
from ..framework import declare
from ..framework.algorithm import Job
from ..layers.reading import Layer
from .building_tables import read_buildings, source_parameters
from .import_structures import ImportStructures, chosen_fields


class ImportParcels(ImportStructures):
    """Makes a structure inventory with one structure at the center of each built parcel. The parcel's land use gives
    the occupancy type.

    On a large parcel the center can be far from the building, and can flood differently. A parcel's own attributes
    override those in the table of land uses.
    """

    NAME, TITLE = "import_parcels", "Import parcels"
    AREA_FIELD = "parcel_m2"
    HAS_WALLS = False

    def declare_source(self) -> list[Any]:
        return [
            *source_parameters("Parcels", "The layer needs a land use field."),
            declare.field("USE_FIELD", "Land use field", "If none is chosen, a field called use is used."),
            declare.file(
                "USES",
                "Table of land uses",
                "The table needs the columns 'use' and 'occtype' ('none' for land with no building). Optional columns "
                "are bldgtype, stories, found_m and cont_ratio (the content-to-structure value ratio).",
                declare.TABLE_FILES,
            ),
        ]

    def read_source(self, job: Job) -> tuple[Layer, Table]:
        field, path = job.text("USE_FIELD") or "use", job.path("USES")
        layer = read_buildings(job, {**chosen_fields(job), "use": field})
        table = layer.table()
        rows, uses = job.engine(lambda monitor: parcel_uses(table, field, path, monitor), 0, 0.1)
        layer = layer.take(rows.tolist())
        return layer, with_uses(layer.table(), uses, chosen_fields(job), job.option("UNITS"))
