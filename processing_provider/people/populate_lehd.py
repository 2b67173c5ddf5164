from __future__ import annotations

import os
from functools import partial
from typing import Any, Callable

from ...engine.census import lehd
from ...engine.census.blocks import BlockSources
from ...engine.census.placing import Populated
from ...engine.sources import lodes, us_census
from ..framework import declare
from ..framework.algorithm import Job
from ..framework.downloads import download_parameters, downloader
from ..layers.reading import read_layer
from .populating import Populating


class PopulateLehd(Populating):
    """Adds night and day population to a US structure inventory. It uses census blocks, and job counts from the Census
    Bureau's LEHD Origin-Destination Employment Statistics (LODES).

    The blocks, their population and the jobs are downloaded unless you provide them. The Census API needs a free key,
    in the environment variable CENSUS_API_KEY. Use LODES7 with 2010 blocks and LODES8 with 2020 blocks.
    """

    NAME, TITLE = "populate_lehd", "Populate from LEHD"

    def declare_source(self) -> list[Any]:
        share = "This is used if no ages are given. If it is not set, the national share is used, with a warning."
        return [
            declare.layer(
                "BLOCKS", "Census blocks", "If this is not set, TIGER blocks are downloaded.", [declare.POLYGONS], True
            ),
            declare.advanced(
                declare.field(
                    "BLOCK_ID",
                    "Block ID field",
                    "If none is chosen, a field called GEOID20, GEOID10 or GEOID is used.",
                    "BLOCKS",
                )
            ),
            declare.advanced(
                declare.field(
                    "POPULATION",
                    "Population field",
                    "If none is chosen, a field called population, TOTPOP or POP20 is used.",
                    "BLOCKS",
                )
            ),
            declare.advanced(
                declare.field(
                    "OVER_65",
                    "Field of people aged 65 and over",
                    "It holds a count, not a share. If none is chosen, a field called over_65 is used.",
                    "BLOCKS",
                )
            ),
            declare.file(
                "CENSUS_TABLE",
                "Census table",
                "Table P12 for blocks, exported from data.census.gov, replaces the population and age fields.",
                declare.TABLE_FILES,
                optional=True,
            ),
            declare.folder(
                "LODES",
                "Folder of LODES files",
                "The folder needs the od_main and od_aux files, or the rac and wac files, with their original names.",
                True,
            ),
            *map(
                declare.advanced,
                [
                    declare.number("OVER_65_SHARE", "Share aged 65 and over", share, None, 0, 1),
                    declare.option(
                        "CENSUS_YEAR",
                        "Census year",
                        "The default is the year of the inputs, or else 2020.",
                        ["2020", "2010"],
                    ),
                    declare.number(
                        "LODES_YEAR",
                        "LODES year",
                        "The default is the latest year that every state has. For a download, that is at most 2019 in "
                        "LODES7 and 2021 in LODES8.",
                        None,
                        2002,
                        2100,
                        whole=True,
                    ),
                    declare.flag(
                        "PRIMARY_JOBS",
                        "Primary jobs only",
                        "This uses job type JT01, which counts a person with two jobs once.",
                    ),
                    declare.flag(
                        "ANY_STRUCTURE",
                        "Use any structure where none fits",
                        "Workers in a block with no workplace go to its homes. Residents of a block with no home go "
                        "to its workplaces.",
                    ),
                ],
            ),
            *download_parameters(
                LODES_URL=("LODES", lodes.ROOT),
                CENSUS_URL=("the Census API", us_census.API_ROOT),
                TIGER_URL=("TIGER", us_census.TIGER_ROOT),
            ),
        ]

    def method(self, job: Job) -> Callable[..., Populated]:
        blocks, census = read_layer(job, "BLOCKS") if job.given("BLOCKS") else None, job.option("CENSUS_YEAR")
        sources = BlockSources(
            layer=(blocks.table(), blocks.polygons()) if blocks else None,
            id_field=job.text("BLOCK_ID"),
            population_field=job.text("POPULATION"),
            over_65_field=job.text("OVER_65"),
            over_65_share=job.optional_number("OVER_65_SHARE"),
            exported=job.optional_path("CENSUS_TABLE"),
            census=int(census) if census else None,
            lodes=job.optional_path("LODES"),
            lodes_year=job.optional_whole("LODES_YEAR"),
            primary_jobs=job.flag("PRIMARY_JOBS"),
            urls={name: job.text(f"{name.upper()}_URL") for name in ("lodes", "census", "tiger")},
            # Not a parameter, since QGIS writes those to its log, its history and models.
            key=os.environ.get(us_census.KEY_VARIABLE, "").strip(),
            web=downloader(job),
        )
        return partial(lehd.populate, sources=sources, any_structure=job.flag("ANY_STRUCTURE"))
