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
    """Gives an inventory anywhere its people, from census polygons or a population raster.

    By night each area's residents are in its homes, by floor area. By day those who work or study are in all of
    the inventory's other buildings, by floor area. Nobody comes in from outside the study, or leaves it.
    """

    NAME, TITLE = "populate_census", "Populate from a census"

    def declare_source(self) -> list[Any]:
        return [
            declare.layer("CENSUS", "Census areas", "Polygons with their residents.", [declare.POLYGONS], True),
            declare.field("POPULATION", "Population field", "If none is chosen: population or pop.", "CENSUS"),
            declare.field(
                "OVER_65", "Field of people aged 65 and over", "A count. If none is chosen: over_65.", "CENSUS"
            ),
            declare.field(
                "WORKERS", "Field of residents away from home by day", "A count. If none is chosen: workers.", "CENSUS"
            ),
            declare.raster("RASTER", "Population raster", "In place of polygons. People in each cell, not a density."),
            declare.number("OVER_65_SHARE", "Share aged 65 and over", "Needed if there is no field.", None, 0, 1),
            declare.number("WORKING_SHARE", "Share away from home by day", "Needed if there is no field.", None, 0, 1),
            declare.advanced(
                declare.field(
                    "FLOOR_AREA", "Floor area field", "If none is chosen: floor_m2, sqft, or area_m2 times stories."
                )
            ),
            declare.advanced(
                declare.number(
                    "POOL_SIZE",
                    "Size of pooled raster cells (m)",
                    "The people of a cell with no home go to the homes in its square of this size.",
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
