from __future__ import annotations

from typing import Any

from ...engine.common.errors import InputError
from ...engine.ensembles import breach
from ...engine.ensembles.weights import weights_of
from ...engine.report.breach_and_maps import breach_finding
from ...engine.storage.csv_reading import read_sheet
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..shared.findings import finding_outputs, write_finding, write_tables

_CLASSES = {"WIDTHS": (breach.THESIS_WIDTHS, 1), "FORMATION_TIMES": (breach.THESIS_MINUTES, 1e5)}
_CHANCES = ("WIDTH_PROBABILITIES", "TIME_PROBABILITIES")


class BreachScenarios(Algorithm):
    """Lists the breaches to model, each with its chance if the dam fails: every class of width with every class of
    formation time.

    Give one source of the chances: the preset, your own probabilities, or a table of past failures.
    """

    NAME, TITLE, GROUP = "breach_scenarios", "Breach scenarios", "flood"

    def declare(self) -> list[Any]:
        return [
            declare.option(
                "PRESET",
                "Preset",
                "For a narrow embankment dam that is overtopped. It has the default classes.",
                ["Silva (2025), table 3.1"],
            ),
            declare.text(
                "WIDTHS",
                "Breach width classes",
                "Each one's upper value, as a share of the crest.",
                breach.THESIS_WIDTHS,
            ),
            declare.text("WIDTH_PROBABILITIES", "Probabilities of the widths", "They must sum to 1.", optional=True),
            declare.text(
                "FORMATION_TIMES",
                "Formation time classes (minutes)",
                "Each one's upper value.",
                breach.THESIS_MINUTES,
            ),
            declare.text(
                "TIME_PROBABILITIES", "Probabilities of the formation times", "They must sum to 1.", optional=True
            ),
            declare.file(
                "FAILURES",
                "Table of past failures",
                "Columns width_ratio, or top_width and crest_length; and formation_min or formation_h. Cells may be "
                "empty.",
                declare.TABLE_FILES,
                optional=True,
            ),
            declare.advanced(
                declare.text("MODE", "Failure mode", "Takes widths only where 'mode' is this.", optional=True)
            ),
            declare.advanced(
                declare.option(
                    "SHAPE",
                    "Dam shape",
                    "And only where crest_length / dam_height is up to 12, up to 40, or more.",
                    list(breach.SHAPES),
                )
            ),
            declare.number("CREST_LENGTH", "Crest length (m)", "To give the widths as lengths.", None, 0.1, 1e6),
            declare.sink("OUTPUT", "Scenarios", "A row for each.", declare.TABLE),
            *finding_outputs(),
            declare.output_text("WEIGHTS", "The weights, in the order of the rows"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        scenarios, crest_m = _scenarios(job), job.optional_number("CREST_LENGTH")
        return {
            **write_tables(job, OUTPUT=scenarios.columns(crest_m)),
            **write_finding(job, lambda: breach_finding(scenarios, crest_m)),
            "WEIGHTS": ",".join(f"{each:.10g}" for each in scenarios.weights().ravel()),
        }


def _scenarios(job: Job) -> breach.Scenarios:
    if job.given("PRESET") + job.given("FAILURES") + any(map(job.given, _CHANCES)) != 1:
        raise InputError("Give one of these: the PRESET, the classes' probabilities, or a table of FAILURES.")
    if (job.given("MODE") or job.given("SHAPE")) and not job.given("FAILURES"):
        raise InputError("MODE and SHAPE choose among FAILURES. Give that table, or leave them out.")
    widths, minutes = (breach.class_limits(job.text(name), name, most) for name, (_, most) in _CLASSES.items())
    if job.given("FAILURES"):
        sheet = read_sheet(job.path("FAILURES"), breach.FAILURE_COLUMNS)
        return breach.observed_scenarios(sheet, widths, minutes, job.text("MODE"), job.option("SHAPE"), job.monitor)
    if job.given("PRESET"):
        preset = breach.thesis_scenarios()
        if (widths.tolist(), minutes.tolist()) != (preset.widths.upper.tolist(), preset.minutes.upper.tolist()):
            raise InputError("The preset has its own classes. Leave WIDTHS and FORMATION_TIMES at their defaults.")
        return preset
    by_width, by_time = (
        breach.Classes(upper, weights_of(job.text(name), len(upper), name, "class limit"))
        for upper, name in zip((widths, minutes), _CHANCES)
    )
    return breach.Scenarios(by_width, by_time, "The classes' probabilities are the user's own.")
