from __future__ import annotations

from typing import Any

from ...engine.inventory.curve_files import read_curves
from ...engine.simulation.alternative import write_with
from ..framework import declare
from ..framework.algorithm import Algorithm, Job


class ImportCurves(Algorithm):
    """Adds your own depth-damage curves to an alternative. A curve can apply to an occupancy type or to a single
    structure.

    It reads a table, or HEC-FDA's tab-separated file of occupancy types.
    """

    NAME, TITLE, GROUP = "import_curves", "Import damage curves", "economics"

    def declare(self) -> list[Any]:
        columns = (
            "A table needs the columns occtype or struct_id, component, depth and percent. For uncertainty, add sd, "
            "or lower and upper."
        )
        return [
            declare.file("CURVES", "Table of curves", columns, declare.TABLE_FILES),
            declare.required(declare.units("Units of the depths", "Choose the units of the table's depths.")),
            declare.alternative("Alternative to start from", "This file is copied, not changed."),
            declare.output_file("OUTPUT", "Alternative", "You can use this alternative in any run."),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        path, unit_m, output = job.path("CURVES"), job.unit_m(), job.output_path("OUTPUT")
        sections = job.engine(lambda monitor: read_curves(path, unit_m, monitor))
        write_with(output, job.optional_path("ALTERNATIVE"), sections)
        job.feedback.pushInfo(
            f"Occupancy types with curves: {len(sections['occupancy'])}. Single structures: "
            f"{len(sections['structures'])}."
        )
        return {"OUTPUT": str(output)}
