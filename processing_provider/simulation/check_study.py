from __future__ import annotations

from typing import Any

from ...engine.checks.study import StudyParts, check_study
from ...engine.inventory.structures import read_structures
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers import styles
from ..layers.footprints import with_outlines
from ..layers.reading import read_layer
from ..layers.writing import POINT, point_shapes, write_layer
from ..shared.flood_events import event_parameters, open_event
from ..shared.study_inputs import classes_parameter, destination_field, read_classes, read_ways


class CheckStudy(Algorithm):
    """Checks a study's inputs for mistakes, and maps each problem as a point.

    It finds dangling road ends, disconnected roads and one-way traps; structures and destinations that are far from a
    road or cut off; flooded destinations; implausible populations and numbers of stories; stacked points; places that
    are wet before the breach; structures in gaps of the flood data or surrounded by water; and bridges to review. Give
    whichever inputs you have.
    """

    NAME, TITLE, GROUP = "check_study", "Check a study", "simulation"

    def declare(self) -> list[Any]:
        return [
            *event_parameters(optional=True),
            declare.layer(
                "STRUCTURES",
                "Structure inventory",
                "Give the inventory that you will run.",
                [declare.POINTS, declare.POLYGONS],
                True,
            ),
            declare.layer("ROADS", "Roads", "Give prepared or imported roads.", [declare.LINES], True),
            declare.layer(
                "DESTINATIONS",
                "Destinations",
                "Give the destinations of all zones.",
                [declare.POINTS, declare.POLYGONS],
                True,
            ),
            destination_field(),
            classes_parameter(),
            declare.advanced(
                declare.number(
                    "GAP",
                    "Largest gap to report at a dead end (m)",
                    "A wider gap between roads is taken as a true dead end.",
                    10,
                    1,
                    100,
                )
            ),
            declare.advanced(
                declare.number(
                    "FAR",
                    "Distance that counts as far from a road (m)",
                    "Structures and destinations beyond this distance are reported.",
                    200,
                    1,
                    1e5,
                )
            ),
            declare.sink("OUTPUT", "Problems", "The most severe problems come first.", declare.POINTS),
            declare.output_number("ERRORS", "Errors found"),
            declare.output_number("PROBLEMS", "Problems found, of any severity"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        event, classes, ways = open_event(job) if job.given("EVENT") else None, read_classes(job), read_ways(job)
        layer = read_layer(job, "STRUCTURES") if job.given("STRUCTURES") else None
        houses, limits = with_outlines(job, layer) if layer else None, (job.number("GAP"), job.number("FAR"))
        parts = job.engine(lambda _: StudyParts(event, read_structures(*houses) if houses else None, *ways()), 0, 0.1)
        columns, points = job.engine(lambda monitor: check_study(parts, classes, *limits, monitor))
        output = write_layer(job, "OUTPUT", [(columns, point_shapes(points))], POINT, points.crs, styles.problems)
        return {**output, "ERRORS": int((columns["severity"] == "error").sum()), "PROBLEMS": len(points)}
