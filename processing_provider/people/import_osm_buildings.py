from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.inventory.generating import osm_buildings
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..shared.osm_source import osm_parameters, osm_source
from .inventories import default_parameters, inventory_sink, write_inventory


class ImportOsmBuildings(Algorithm):
    """Makes a structure inventory from OpenStreetMap buildings, with their use, stories and area where those are
    mapped.

    Garages, sheds, barns and the like are left out. Most buildings are mapped with no type, and get the default values.
    Few have a material, so set "Local construction type". Otherwise low houses are assumed to be wood.

    Check against imagery that the area is fully mapped. Then add people with Populate from a census or Populate from
    LEHD.
    """

    NAME, TITLE, GROUP = "import_osm_buildings", "Import buildings from OpenStreetMap", "inventory"

    def declare(self) -> list[Any]:
        return [
            *osm_parameters(),
            declare.advanced(
                declare.number(
                    "LEAST_AREA",
                    "Minimum footprint (m²)",
                    "A smaller building with no type is left out as a shed.",
                    25,
                    0,
                    1e4,
                )
            ),
            declare.advanced(
                declare.number(
                    "LARGEST_HOME",
                    "Largest footprint of a home (m²)",
                    "A larger building with no type is assumed to be a workplace.",
                    1000,
                    1,
                    1e7,
                )
            ),
            *default_parameters(),
            inventory_sink(),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        return write_inventory(
            job, partial(osm_buildings, osm_source(job), job.number("LEAST_AREA"), job.number("LARGEST_HOME"))
        )
