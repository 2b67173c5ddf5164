"""A run's report as an output: a web page, a PDF, and a spreadsheet of its tables."""

from __future__ import annotations

from typing import Any

from ... import preferences
from ...engine.common.errors import InputError
from ...engine.report.report import report_of, write_page
from ...engine.report.spreadsheet import write_tables
from ...engine.settings.units import SYSTEMS, US
from ...engine.simulation.results import Results
from ..framework import declare
from ..framework.algorithm import Job
from .pdf import write_pdf

_ENDINGS = {"REPORT_PDF": ".pdf", "SPREADSHEET": ".xlsx"}


def report_parameters(help: str) -> list[Any]:
    units = "This affects only the report. The default is the units chosen in the Highground menu."
    pdf = "The PDF uses Letter paper for US units and A4 for metric."
    tables = "Each of the report's tables becomes a sheet, with unrounded numbers."
    return [
        declare.advanced(declare.option("REPORT_UNITS", "Units of the report", units, list(SYSTEMS))),
        declare.output_file("REPORT", "Report", help, declare.HTML_FILES, optional=True),
        declare.output_file("REPORT_PDF", "Report as PDF", pdf, "PDF files (*.pdf)", True, by_default=False),
        declare.advanced(
            declare.output_file(
                "SPREADSHEET", "Spreadsheet", tables, "Excel workbooks (*.xlsx)", True, by_default=False
            )
        ),
    ]


def check_report_names(job: Job) -> None:
    for name, ending in _ENDINGS.items():
        if job.given(name) and (path := job.output_path(name)).suffix.casefold() != ending:
            raise InputError(f"{job.label(name)} cannot be saved as {path.name}. End the file name in {ending}.")


def report_output(job: Job, results: Results) -> dict[str, Any]:
    if not (paths := {name: job.output_path(name) for name in ("REPORT", *_ENDINGS) if job.given(name)}):
        return {}
    check_report_names(job)
    system = job.option("REPORT_UNITS") or preferences.units()
    report = job.engine(lambda _: report_of(results, system), 0.94, 0.94)
    if "SPREADSHEET" in paths:
        job.engine(lambda _: write_tables(paths["SPREADSHEET"], report.tables()), 0.94, 0.95)
    if paths.keys() - {"SPREADSHEET"}:
        pages = job.engine(lambda _: report.drawn(), 0.95, 0.96)
        if "REPORT" in paths:
            job.engine(lambda _: write_page(paths["REPORT"], report.title, *pages), 0.96, 0.96)
        if "REPORT_PDF" in paths:
            write_pdf(paths["REPORT_PDF"], report.title, *pages, is_letter=system == US)
    return {name: str(path) for name, path in paths.items()}
