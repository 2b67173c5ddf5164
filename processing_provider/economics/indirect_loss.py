from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.economics.equilibrium import read_sectors
from ...engine.economics.indirect import indirect_losses
from ...engine.simulation.results import read_results
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers.reading import read_layer
from .extended_results import extended_outputs, write_extended, write_table

_PERIODS = {"FLOOD_DAYS": "Flooding", "CLEANUP_DAYS": "Clean-up", "REBUILD_DAYS": "Reconstruction"}


class IndirectLoss(Algorithm):
    """Computes each county's capital and labor loss ratios from a run. With a table of economic sectors, it also
    estimates the output and jobs that each sector loses while damaged structures are out of use.

    The ratios follow the HEC-LifeSim Technical Reference Manual (USACE 2020), except that slight damage puts only part
    of a structure out of use. The economic model is Highground's own, not ECAM.
    """

    NAME, TITLE, GROUP = "indirect_loss", "Indirect economic loss", "economics"

    def declare(self) -> list[Any]:
        return [
            declare.file("RESULTS", "Results file", "The results can come from any run.", declare.RESULT_FILES),
            declare.layer(
                "COUNTIES",
                "Counties",
                "The fields 'capital' and 'workforce' give the totals for each whole county.",
                [declare.POLYGONS],
            ),
            declare.field(
                "COUNTY_FIELD",
                "County name field",
                "If none is chosen, a field called county or name is used.",
                "COUNTIES",
            ),
            *(
                declare.stated_number(
                    name,
                    f"{label} (days)",
                    "A damaged structure is out of use for the sum of the three periods.",
                    0,
                    1e4,
                )
                for name, label in _PERIODS.items()
            ),
            declare.file(
                "SECTORS",
                "Table of sectors",
                "The columns are county, sector, and annual output, wages, capital_income and jobs. The column "
                "occupancy lists each sector's occupancy types, such as 'IND' or 'COM1 COM2'.",
                declare.TABLE_FILES,
                optional=True,
            ),
            declare.advanced(
                declare.number(
                    "CLOSING_DAMAGE",
                    "Damage that closes a structure (%)",
                    "A structure with less damage is partly out of use, in proportion. The default is an assumed "
                    "value. With 0, any damage closes a structure, as in USACE (2020).",
                    25,
                    0,
                    100,
                )
            ),
            *(
                declare.advanced(
                    declare.number(
                        name,
                        f"Elasticity of substitution between {what}",
                        "A value of 1 gives the Cobb-Douglas form.",
                        1,
                        0.1,
                        10,
                    )
                )
                for name, what in (("FACTOR_ELASTICITY", "labor and capital"), ("DEMAND_ELASTICITY", "sectors' goods"))
            ),
            declare.sink(
                "OUTPUT", "Loss ratios by county", "This table gives the capital and labor loss ratios.", declare.TABLE
            ),
            declare.sink(
                "BY_SECTOR",
                "Output and jobs lost by sector",
                "Jobs lost are counted in job-years.",
                declare.TABLE,
                True,
            ),
            *extended_outputs(),
            declare.output_number("OUTPUT_LOSS", "Output lost"),
            declare.output_number("JOB_LOSS", "Jobs lost (job-years)"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        results, counties = read_results(job.path("RESULTS")), read_layer(job, "COUNTIES")
        sectors = read_sectors(job.path("SECTORS")) if job.given("SECTORS") else None
        days, elasticities = (
            sum(map(job.stated, _PERIODS)),
            (job.number("FACTOR_ELASTICITY"), job.number("DEMAND_ELASTICITY")),
        )
        areas = (counties.table(), counties.polygons(), job.text("COUNTY_FIELD"))
        closing = job.number("CLOSING_DAMAGE") / 100
        losses = job.engine(partial(indirect_losses, results, *areas, days, closing, sectors, elasticities))
        totals = {"OUTPUT_LOSS": float(losses.output_loss.sum()), "JOB_LOSS": float(losses.job_loss.sum())}
        return {
            **write_table(job, "OUTPUT", losses.by_county),
            **write_table(job, "BY_SECTOR", losses.by_sector),
            **write_extended(job, results, indirect=losses),
            **(totals if sectors else {}),
        }
