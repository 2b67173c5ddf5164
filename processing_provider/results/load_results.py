from __future__ import annotations

from typing import Any

from ...engine.simulation.alternative import write_alternative
from ...engine.simulation.upgrade import is_outdated, outdated
from ..framework import declare
from ..framework.algorithm import Job
from ..shared.backgrounds import BackgroundAlgorithm, background_parameter
from ..shared.findings import open_results, results_parameter
from ..shared.run_records import with_content
from ..shared.runs import output_parameters, write_views


class LoadResults(BackgroundAlgorithm):
    """Creates the layers, tables and report of a finished run from its results file. The run's inputs are not needed.
    You can save the report as a web page or a PDF, and its tables as a spreadsheet.

    It can also save the run's alternative, with every setting listed.
    """

    NAME, TITLE, GROUP = "load_results", "Load results", "results"

    def declare(self) -> list[Any]:
        return [
            results_parameter("The run can come from QGIS or from the highground command."),
            *output_parameters(),
            background_parameter(),
            declare.advanced(
                declare.output_file(
                    "ALTERNATIVE",
                    "Alternative",
                    "This file lists all of the run's settings.",
                    optional=True,
                    by_default=False,
                )
            ),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        results = open_results(job)
        if is_outdated(results):
            job.feedback.pushWarning(outdated(results))
        outputs = write_views(job, with_content(job, results))
        if job.given("ALTERNATIVE"):
            write_alternative(path := job.output_path("ALTERNATIVE"), results.alternative)
            outputs["ALTERNATIVE"] = str(path)
        return outputs
