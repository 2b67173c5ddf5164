"""Analyses that add to a run's results, so that its report and its summaries hold them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..engine.report.report import write_report
from ..engine.simulation.results import Results, write_results
from ..engine.table import as_column
from . import declare
from .algorithm import Job
from .writing import write_layer


def addition_outputs() -> list[Any]:
    return [
        declare.output_file(
            "NEW_RESULTS", "Results with this added", "For Summarize by polygon.", declare.RESULT_FILES, True
        ),
        declare.output_file("REPORT", "Report", "The run's, with this added.", declare.HTML_FILES, True),
    ]


def write_addition(job: Job, results: Results, **parts: Any) -> dict[str, str]:
    added = replace(results, **parts, warnings=list(dict.fromkeys([*results.warnings, *job.monitor.warnings])))
    paths = {name: job.output_path(name) for name in ("NEW_RESULTS", "REPORT") if job.given(name)}
    writers = {"NEW_RESULTS": write_results, "REPORT": write_report}
    job.engine(lambda _: [writers[name](path, added) for name, path in paths.items()], 0.95, 1)
    return {name: str(path) for name, path in paths.items()}


def write_table(job: Job, name: str, table: dict[str, Any]) -> dict[str, str]:
    texts = ("county", "sector", "crop", "date", "flood")
    columns = {
        key: as_column(each) if key in (*texts, "crop_id") and each else np.array(each, float)
        for key, each in table.items()
    }
    return write_layer(job, name, [(columns, None)])
