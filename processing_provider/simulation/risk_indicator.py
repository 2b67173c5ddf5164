from __future__ import annotations

from typing import Any

from ...engine.common.errors import InputError
from ...engine.inventory.structures import read_structures
from ...engine.screening.indicator import INPUTS, RANKINGS, ProjectAreas, rank_projects
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers.reading import read_layer
from ..layers.writing import write_layer

_LABELS = {
    "level": "Water level",
    "warning": "Lead time (minutes)",
    "chance": "Annual exceedance probability",
    "par": "Population at risk",
    "depth": "Mean depth",
}
_FOR_ALL = ("level", "warning", "chance")
_OF_RANKINGS = (
    "The highest value ranks first. Risk reduced and residual risk favor weaker projects, and raise a warning."
)


class RiskIndicator(Algorithm):
    """Ranks projects by the Life Safety Hazard Indicator (LSHI).

    With a terrain and a structure inventory, each project is a polygon with a water surface elevation, and its fatality
    rate is weighted over ten depth zones. Otherwise each project is a row with its population at risk and mean depth.

    These are relative indicators, not estimates of life loss. With an annual exceedance probability, the risk indicator
    is added as its source defines it. That indicator favors weaker projects, so do not choose a project by it.
    """

    NAME, TITLE, GROUP = "risk_indicator", "Rank projects (LSHI and risk indicator)", "simulation"

    def declare(self) -> list[Any]:
        return [
            declare.layer("PROJECTS", "Projects", "Each polygon or row is one project.", [declare.TABLE]),
            declare.raster("TERRAIN", "Terrain", "The terrain must be in the same units as the water level."),
            declare.layer(
                "STRUCTURES",
                "Structure inventory",
                "The inventory's population at 2 am counts as the residents.",
                [declare.POINTS],
                True,
            ),
            declare.required(declare.units("Units of levels and depths", "The terrain must have the same units.")),
            *(
                declare.number(
                    INPUTS[name][1],
                    _LABELS[name],
                    "This value is used for projects that have none of their own.",
                    None,
                    *INPUTS[name][2],
                )
                for name in _FOR_ALL
            ),
            declare.advanced(declare.option("RANK_BY", "Rank by", _OF_RANKINGS, list(RANKINGS), 0)),
            *(
                declare.advanced(
                    declare.field(
                        f"{name.upper()}_FIELD",
                        f"Field of {label.lower()}",
                        f"If none is chosen, a field named {' or '.join(map(repr, INPUTS[name][0]))} is used.",
                        "PROJECTS",
                    )
                )
                for name, label in _LABELS.items()
            ),
            declare.sink(
                "OUTPUT", "Ranked projects (relative indicators)", "Projects keep their input order.", declare.TABLE
            ),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        layer, terrain, unit_m, ground = read_layer(job, "PROJECTS"), job.raster("TERRAIN"), job.unit_m(), None
        if (terrain is None) == job.given("STRUCTURES"):
            raise InputError('Give both "Terrain" and "Structure inventory", or neither.')
        if terrain:
            houses = read_layer(job, "STRUCTURES")
            inventory = houses.table(), houses.points()
            ground = ProjectAreas(layer.polygons(), terrain, job.engine(lambda _: read_structures(*inventory), 0, 0.1))
        table, fields = layer.table(), {name: job.text(f"{name.upper()}_FIELD") for name in _LABELS}
        usual, ranking = (
            {name: job.optional_number(INPUTS[name][1]) for name in _FOR_ALL},
            RANKINGS[job.option("RANK_BY") or ""],
        )
        columns = job.engine(lambda monitor: rank_projects(table, ground, fields, usual, unit_m, ranking, monitor))
        return write_layer(job, "OUTPUT", [(columns, layer.geometries)], layer.wkb_type, layer.crs, beside=layer)
