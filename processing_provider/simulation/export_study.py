from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from ...engine.simulation.study_file import StudyFile, prepare_run, write_study
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..shared.run_records import with_flood
from ..shared.runs import input_parameters, iterations_parameter, run_options
from ..shared.study_inputs import read_inputs, traffic_parameters


class ExportStudy(Algorithm):
    """Checks a study and reads its flood, as Run simulation does, then saves it as one file instead of running it.

    The command 'highground run' runs that file on any computer, without QGIS. Use Load results to bring the results
    into QGIS.
    """

    NAME, TITLE, GROUP = "export_study", "Export a prepared study", "simulation"

    def declare(self) -> list[Any]:
        return [
            *input_parameters(
                traffic_parameters(), iterations_parameter(1000, "The command line can override this number.")
            ),
            declare.output_file(
                "OUTPUT", "Prepared study", "This file runs without the original inputs.", "Highground studies (*.hgs)"
            ),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        wanted, inputs, path = run_options(job), read_inputs(job), job.output_path("OUTPUT")

        prepared = job.engine(partial(prepare_run, inputs), 0.05, 0.9)
        prepared = replace(prepared, record=with_flood(job, prepared.record, prepared.study, [inputs.event]))
        run = (list(wanted.hours), wanted.iterations, wanted.seed, list(wanted.hour_weights or ()) or None)
        job.engine(lambda _: write_study(path, StudyFile(prepared, *run)), 0.95, 1)
        return {"OUTPUT": str(path)}
