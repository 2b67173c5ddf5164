from __future__ import annotations

from functools import partial
from typing import Any, Callable

from ...engine.census import by_floor_area
from ...engine.census.placing import Populated
from ..framework import declare
from ..framework.algorithm import Job
from ..layers.reading import read_layer
from .populating import Populating


class PopulateCensus(Populating):
    """Adds population to a structure inventory in any country, from census polygons or a population raster.

    At night, the residents of each census area are divided among its homes in proportion to floor area. By day, those
    who work or study are divided in the same way among all of the inventory's other buildings. Nobody enters or leaves
    the study area.
    """

    NAME, TITLE = "populate_census", "Populate from a census"

    def declare_source(self) -> list[Any]:
        return [
            declare.layer(
                "CENSUS", "Census areas", "Each polygon needs its number of residents.", [declare.POLYGONS], True
            ),
            declare.field(
                "POPULATION",
                "Population field",
                "If none is chosen, a field called population or pop is used.",
                "CENSUS",
            ),
            declare.field(
                "OVER_65",
                "Field of people aged 65 and over",
                "It holds a count, not a share. If none is chosen, a field called over_65 is used.",
                "CENSUS",
            ),
            declare.field(
                "WORKERS",
                "Field of residents away from home by day",
                "It holds a count, not a share. If none is chosen, a field called workers is used.",
                "CENSUS",
            ),
            declare.raster(
                "RASTER",
                "Population raster",
                "Use this instead of census areas. Each cell holds a number of people, not a density.",
            ),
            declare.number(
                "OVER_65_SHARE",
                "Share aged 65 and over",
                "Enter a share from 0 to 1 if no field gives the count.",
                None,
                0,
                1,
            ),
            declare.number(
                "WORKING_SHARE",
                "Share away from home by day",
                "Enter a share from 0 to 1 if no field gives the count.",
                None,
                0,
                1,
            ),
            declare.advanced(
                declare.field(
                    "FLOOR_AREA",
                    "Floor area field",
                    "If none is chosen, Highground uses floor_m2, sqft, or area_m2 times stories.",
                )
            ),
            declare.advanced(
                declare.number(
                    "POOL_SIZE",
                    "Size of pooled raster cells (m)",
                    "Cells are grouped into squares of this size. People in a cell with no home go to the homes in "
                    "the same square.",
                    1000,
                    0,
                    1e5,
                )
            ),
        ]

    def method(self, job: Job) -> Callable[..., Populated]:
        areas = read_layer(job, "CENSUS") if job.given("CENSUS") else None
        census = by_floor_area.Census(
            layer=(areas.table(), areas.polygons()) if areas else None,
            fields={name: job.text(name.upper()) for name in ("population", "over_65", "workers")},
            raster=job.raster("RASTER"),
            pool_m=job.number("POOL_SIZE"),
            over_65_share=job.optional_number("OVER_65_SHARE"),
            working_share=job.optional_number("WORKING_SHARE"),
        )
        return partial(by_floor_area.populate, census=census, floor_field=job.text("FLOOR_AREA"))
