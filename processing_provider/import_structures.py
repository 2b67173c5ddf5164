from __future__ import annotations

from typing import Any

from ..engine.inventory.importing import DEFAULTS, import_inventory
from ..engine.inventory.structures import HEIGHTS, RANGES, VALUES
from . import declare
from .algorithm import Algorithm, Job
from .reading import read_layer
from .writing import POINT, point_shapes, write_layer

# Each attribute's label, and the names that are recognised besides its own.
_FIELDS = {
    "struct_id": ("Id", "fd_id or id"),
    "occtype": ("Occupancy type", ""),
    "bldgtype": ("Construction type", ""),
    "stories": ("Number of stories", "num_story"),
    "found_m": ("Foundation height", "found_ht (in feet)"),
    "floor1_m": ("Ground floor height", ""),
    "floorn_m": ("Upper floor height", ""),
    "attic_m": ("Attic height", ""),
    "pop2amu65": ("People under 65 at 2 am", ""),
    "pop2amo65": ("People over 65 at 2 am", ""),
    "pop2pmu65": ("People under 65 at 2 pm", ""),
    "pop2pmo65": ("People over 65 at 2 pm", ""),
    "val_struct": ("Structure value", ""),
    "val_cont": ("Contents value", ""),
    "val_vehic": ("Vehicle value", ""),
    "val_other": ("Other value", ""),
}
_WHERE_MISSING = "Used wherever the field is missing or empty."


class ImportStructures(Algorithm):
    """Makes an inventory from points or footprints in any CRS, and gives it the default stability rules.

    Fields of the National Structure Inventory are recognised. A missing value gets a default, and the field
    'defaulted' says which did. Ids are made unique, and do not depend on the order of the features. The
    layer's other fields are kept, for stability rules to use.
    """

    NAME, TITLE, GROUP = "import_structures", "Import structures", "inventory"

    def declare(self) -> list[Any]:
        fields = [
            declare.field(
                f"{name.upper()}_FIELD",
                f"{label} field",
                f"If none is chosen, a field called {name}{f', {also}' if also else ''} is used.",
            )
            for name, (label, also) in _FIELDS.items()
        ]
        amounts = [
            declare.number(
                f"DEFAULT_{name.upper()}",
                f"Default {_FIELDS[name][0].lower()}{' (m)' if name in HEIGHTS else ''}",
                f"{_WHERE_MISSING} If not set: {DEFAULTS[name]:g}.",
                None,
                *RANGES[name],
            )
            for name in (*HEIGHTS, *VALUES)
        ]
        return [
            declare.layer("INPUT", "Buildings", "One feature for each structure.", [declare.POINTS, declare.POLYGONS]),
            declare.units("Of the height fields that are chosen."),
            declare.text(
                "DEFAULT_OCCTYPE",
                "Default occupancy type",
                f"{_WHERE_MISSING} If not set: {DEFAULTS['occtype']}.",
                optional=True,
            ),
            declare.text(
                "DEFAULT_BLDGTYPE",
                "Default construction type",
                f"W wood, M masonry, C concrete, S steel or H manufactured. {_WHERE_MISSING} If not set: W.",
                optional=True,
            ),
            declare.number(
                "DEFAULT_STORIES",
                "Default number of stories",
                f"0 is an open place. {_WHERE_MISSING} If not set: 1.",
                None,
                *RANGES["stories"],
                whole=True,
            ),
            declare.number(
                "DEFAULT_POPULATION",
                "Default population",
                f"People under 65, by day and by night. {_WHERE_MISSING} If not set: 0.",
                None,
                *RANGES["pop2amu65"],
            ),
            *map(declare.advanced, fields + amounts),
            declare.sink("OUTPUT", "Inventory", "Points in the input's CRS, with heights in metres.", declare.POINTS),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        layer = read_layer(job, "INPUT")
        table, points, units = layer.table(), layer.points(), job.option("UNITS")
        fields = {name: job.text(f"{name.upper()}_FIELD") for name in _FIELDS if job.given(f"{name.upper()}_FIELD")}
        defaults: dict[str, Any] = {
            name: (job.number if name in RANGES else job.text)(f"DEFAULT_{name.upper()}")
            for name in _FIELDS
            if job.given(f"DEFAULT_{name.upper()}")
        }
        if job.given("DEFAULT_POPULATION"):
            defaults |= dict.fromkeys(("pop2amu65", "pop2pmu65"), job.number("DEFAULT_POPULATION"))
            defaults |= dict.fromkeys(("pop2amo65", "pop2pmo65"), 0.0)
        columns = job.engine(lambda monitor: import_inventory(table, points, fields, defaults, units, monitor))
        return write_layer(job, "OUTPUT", [(columns, point_shapes(points))], POINT, layer.crs, beside=layer)
