from __future__ import annotations

from typing import Any

from ...engine.inventory.curve_files import read_curves
from ...engine.simulation.alternative import write_with
from ..framework import declare
from ..framework.algorithm import Algorithm, Job


class ImportCurves(Algorithm):
    """Puts your own depth-damage curves, for occupancy types or single structures, into an alternative.

    It reads a table, or HEC-FDA's tab-separated occupancy types.
    """

    NAME, TITLE, GROUP = "import_curves", "Import damage curves", "economics"

    def declare(self) -> list[Any]:
        columns = "A table has occtype or struct_id, component, depth and percent; and perhaps sd, or lower and upper."
        return [
            declare.file("CURVES", "Table of curves", columns, declare.TABLE_FILES),
            declare.required(declare.units("Units of the depths", "Choose the units of the table's depths.")),
            declare.alternative("Alternative to start from", "It is not changed."),
            declare.output_file("OUTPUT", "Alternative", "For any run."),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        path, unit_m, output = job.path("CURVES"), job.unit_m(), job.output_path("OUTPUT")
        sections = job.engine(lambda monitor: read_curves(path, unit_m, monitor))
        write_with(output, job.optional_path("ALTERNATIVE"), sections)
        job.feedback.pushInfo(f"Types: {len(sections['occupancy'])}. Single structures: {len(sections['structures'])}.")
        return {"OUTPUT": str(output)}
