"""What the algorithms that make an inventory share: defaults for missing attributes, and the output."""

from __future__ import annotations

from typing import Any, Callable

from ...engine.common.monitor import Monitor
from ...engine.defaults.buildings import MOST_STORIES
from ...engine.geometry.shapes import Points
from ...engine.inventory.importing import DEFAULTS, import_inventory
from ...engine.inventory.structures import HEIGHTS, RANGES, VALUES
from ...engine.storage.attribute_table import Table, as_column
from ..framework import declare
from ..framework.algorithm import Job
from ..layers.writing import POINT, point_shapes, write_layer

# Each attribute's label, and the names that are recognised besides its own.
ATTRIBUTES = {
    "struct_id": ("Structure ID", "fd_id or id"),
    "occtype": ("Occupancy type", ""),
    "bldgtype": ("Construction type", ""),
    "stories": ("Number of stories", "num_story or num_floors"),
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
_WHERE_MISSING = "This is used where the field is missing or empty."


def default_parameters() -> list[Any]:
    amounts = [
        declare.number(
            f"DEFAULT_{name.upper()}",
            f"Default {ATTRIBUTES[name][0].lower()}{' (m)' if name in HEIGHTS else ''}",
            f"{_WHERE_MISSING} If not set: {DEFAULTS[name]:g}.",
            None,
            *RANGES[name],
        )
        for name in (*HEIGHTS, *VALUES)
    ]
    return [
        declare.advanced(
            declare.text(
                "DEFAULT_OCCTYPE",
                "Default occupancy type",
                f"{_WHERE_MISSING} If not set: {DEFAULTS['occtype']}.",
                optional=True,
            )
        ),
        declare.text(
            "DEFAULT_BLDGTYPE",
            "Local construction type, where none is given",
            "Enter how local buildings are built: W (wood), M (masonry), C (concrete), S (steel) or H (manufactured). "
            f"It fills missing values, but W is not used above {MOST_STORIES['W']} stories, nor H above "
            f"{MOST_STORIES['H']}. If it is not set, Highground assumes a type from height and occupancy, and low "
            "houses are wood.",
            optional=True,
        ),
        declare.advanced(
            declare.number(
                "DEFAULT_STORIES",
                "Default number of stories",
                f"{_WHERE_MISSING} 0 means an outdoor location. If it is not set, Highground assumes 1 to 3 from the "
                "occupancy type.",
                None,
                *RANGES["stories"],
                whole=True,
            )
        ),
        declare.number(
            "DEFAULT_POPULATION",
            "Default population",
            f"It counts people under 65, by day and by night. {_WHERE_MISSING} If not set: 0.",
            None,
            *RANGES["pop2amu65"],
        ),
        *map(declare.advanced, amounts),
    ]


def read_defaults(job: Job) -> dict[str, Any]:
    defaults: dict[str, Any] = {
        name: (job.number if name in RANGES else job.text)(f"DEFAULT_{name.upper()}")
        for name in ATTRIBUTES
        if job.given(f"DEFAULT_{name.upper()}")
    }
    if job.given("DEFAULT_POPULATION"):
        defaults |= dict.fromkeys(("pop2amu65", "pop2pmu65"), job.number("DEFAULT_POPULATION"))
        defaults |= dict.fromkeys(("pop2amo65", "pop2pmo65"), 0.0)
    return defaults


def weight_parameter() -> Any:
    meaning = (
        "The weight of a house in kilograms selects the light or heavy stability curve for buoyant wood. It is copied "
        "to weight_kg. If none is chosen, a field called weight_kg or weight_lb (in pounds) is used."
    )
    return declare.advanced(declare.field("WEIGHT_KG_FIELD", "Weight field (kg)", meaning))


def inventory_sink() -> Any:
    return declare.sink(
        "OUTPUT", "Structure inventory", "Each structure is a point, with heights in meters.", declare.POINTS
    )


def write_inventory(job: Job, make: Callable[[Monitor], tuple[Table, Points]]) -> dict[str, str]:
    """Imports buildings that come from no layer. Their other attributes are kept."""
    table, points = job.engine(make, 0, 0.7)
    defaults = read_defaults(job)
    columns = job.engine(lambda monitor: import_inventory(table, points, {}, defaults, None, monitor), 0.7, 0.9)
    others = {name: as_column(each) for name, each in table.columns.items() if name.lower() not in ("fid", *columns)}
    return write_layer(job, "OUTPUT", [({**columns, **others}, point_shapes(points))], POINT, points.crs)
