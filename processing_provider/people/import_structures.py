from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer

from ...engine.inventory.building_weights import KG_FIELD
from ...engine.inventory.importing import import_inventory
from ...engine.storage.attribute_table import Table
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers.footprints import outline_column
from ..layers.reading import Layer
from ..layers.writing import POINT, point_shapes, write_layer
from .building_tables import read_buildings, source_parameters, text_file
from .inventories import ATTRIBUTES, default_parameters, inventory_sink, read_defaults, weight_parameter


def chosen_fields(job: Job) -> dict[str, str]:
    names = (*ATTRIBUTES, KG_FIELD)
    return {name: job.text(f"{name.upper()}_FIELD") for name in names if job.given(f"{name.upper()}_FIELD")}


class ImportStructures(Algorithm):
    """Makes a structure inventory from points or building footprints in any CRS, and applies the default stability
    rules.

    The field names of the National Structure Inventory (NSI) are recognized. A missing value gets a default, and the
    field 'defaulted' lists those attributes. IDs are made unique, and do not depend on the order of the features. The
    layer's other fields are kept, so that stability rules can use them.

    Footprints also give the fields 'area_m2' and 'outline_m'. A run uses the outline to find the water against the
    walls.
    """

    NAME, TITLE, GROUP = "import_structures", "Import structures", "inventory"
    AREA_FIELD = "area_m2"
    HAS_WALLS = True

    def declare_source(self) -> list[Any]:
        return source_parameters("Buildings", "The layer has one feature for each structure.")

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        if text_file(parameters.get("INPUT")):
            parameters = {**parameters, "INPUT": QgsVectorLayer("None", "", "memory")}
        is_valid, message = super().checkParameterValues(parameters, context)
        return is_valid, message

    def read_source(self, job: Job) -> tuple[Layer, Table]:
        layer = read_buildings(job, chosen_fields(job))
        return layer, layer.table()

    def declare(self) -> list[Any]:
        fields = [
            declare.field(
                f"{name.upper()}_FIELD",
                f"{label} field",
                f"If none is chosen, a field called {name}{f', or else {also},' if also else ''} is used.",
            )
            for name, (label, also) in ATTRIBUTES.items()
        ]
        return [
            *self.declare_source(),
            *default_parameters(),
            declare.advanced(
                declare.units("Units of the height fields", "This is needed if you choose a height field.")
            ),
            *map(declare.advanced, fields),
            weight_parameter(),
            inventory_sink(),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        layer, table = self.read_source(job)
        points, areas, units, defaults = layer.points(), layer.areas(), job.option("UNITS"), read_defaults(job)
        fields = chosen_fields(job)
        columns = job.engine(lambda monitor: import_inventory(table, points, fields, defaults, units, monitor))
        if areas.any() and not table.find(self.AREA_FIELD):
            columns[self.AREA_FIELD] = job.engine(lambda _: points.true_areas_m2(areas), 0.9, 0.9)
        if self.HAS_WALLS:
            columns |= outline_column(job, layer, points)
        return write_layer(job, "OUTPUT", [(columns, point_shapes(points))], POINT, layer.crs, beside=layer)
