from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.inventory.generating import from_counts
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers.reading import read_layer
from .inventories import default_parameters, inventory_sink, write_inventory


class GenerateStructures(Algorithm):
    """Makes a structure inventory from counts of buildings by block and occupancy type, as HEC-FIA does from Hazus.

    The buildings are spread evenly over each block. The block's value for each occupancy type is divided equally among
    the buildings of that type. The locations are not real, so use the result for screening only.
    """

    NAME, TITLE, GROUP = "generate_structures", "Generate structures from counts", "inventory"

    def declare(self) -> list[Any]:
        return [
            declare.layer(
                "INPUT",
                "Blocks",
                "The layer needs a field of building counts for each occupancy type, such as RES1 or Hazus's RES1I. "
                "Fields such as RES1_val, RES1_con and RES1_veh can give the block's total value of structures, "
                "contents and vehicles.",
                [declare.POLYGONS],
            ),
            declare.field(
                "BLOCK_ID",
                "Block ID field",
                "If none is chosen, a field called CensusBlock, GEOID20, GEOID10 or id is used.",
            ),
            declare.number(
                "VALUE_UNIT",
                "Multiplier of the money values",
                "Enter 1000 if the values are in thousands, as in Hazus.",
                1,
                1e-6,
                1e9,
            ),
            *default_parameters(),
            inventory_sink(),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        layer = read_layer(job, "INPUT")
        make = partial(from_counts, layer.table(), layer.polygons(), job.text("BLOCK_ID"), job.number("VALUE_UNIT"))
        return write_inventory(job, make)
