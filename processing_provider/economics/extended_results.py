"""Analyses that add to a run's results, so that its report and its summaries hold them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.simulation.results import Results, write_results
from ...engine.storage.attribute_table import as_column
from ..framework import declare
from ..framework.algorithm import Job
from ..layers.writing import write_layer
from ..shared.run_reports import report_output, report_parameters


def extended_outputs() -> list[Any]:
    return [
        declare.output_file(
            "NEW_RESULTS",
            "Results file with this added",
            "Use this file in Summarize by polygon.",
            declare.RESULT_FILES,
            True,
        ),
        *report_parameters("This is the run's report, with these losses added."),
    ]


def write_extended(job: Job, results: Results, **parts: Any) -> dict[str, str]:
    added = replace(results, **parts, warnings=list(dict.fromkeys([*results.warnings, *job.monitor.warnings])))
    outputs = report_output(job, added)
    if job.given("NEW_RESULTS"):
        path = job.output_path("NEW_RESULTS")
        job.engine(lambda _: write_results(path, added), 0.96, 1)
        outputs["NEW_RESULTS"] = str(path)
    return outputs


def write_table(job: Job, name: str, table: dict[str, Any]) -> dict[str, str]:
    texts = ("county", "sector", "crop", "date", "flood")
    columns = {
        key: as_column(each) if key in (*texts, "crop_id") and each else np.array(each, float)
        for key, each in table.items()
    }
    return write_layer(job, name, [(columns, None)])
