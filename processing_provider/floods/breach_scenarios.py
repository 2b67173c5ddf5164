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
    """Lists the breaches to model: every combination of a width class and a formation time class, with its probability
    given that the dam fails.

    Give one source of probabilities: the preset, your own values, or a table of past failures.
    """

    NAME, TITLE, GROUP = "breach_scenarios", "Breach scenarios", "flood"

    def declare(self) -> list[Any]:
        return [
            declare.option(
                "PRESET",
                "Preset",
                "The preset is for an overtopped narrow embankment dam, and uses the default classes.",
                ["Silva (2025), table 3.1"],
            ),
            declare.text(
                "WIDTHS",
                "Breach width classes",
                "List each class's upper limit, as a fraction of the crest length.",
                breach.THESIS_WIDTHS,
            ),
            declare.text(
                "WIDTH_PROBABILITIES",
                "Probabilities of the widths",
                "Give one probability per class. They must sum to 1.",
                optional=True,
            ),
            declare.text(
                "FORMATION_TIMES",
                "Formation time classes (minutes)",
                "List each class's upper limit.",
                breach.THESIS_MINUTES,
            ),
            declare.text(
                "TIME_PROBABILITIES",
                "Probabilities of the formation times",
                "Give one probability per class. They must sum to 1.",
                optional=True,
            ),
            declare.file(
                "FAILURES",
                "Table of past failures",
                "Widths come from 'width_ratio', or 'top_width' and 'crest_length'. Times come from 'formation_min' "
                "or 'formation_h'. Cells may be empty.",
                declare.TABLE_FILES,
                optional=True,
            ),
            declare.advanced(
                declare.text(
                    "MODE", "Failure mode", "Widths come only from past failures with this 'mode'.", optional=True
                )
            ),
            declare.advanced(
                declare.option(
                    "SHAPE",
                    "Dam shape",
                    "Widths come only from dams of this shape. Crest length over height is up to 12 (narrow), up to "
                    "40 (intermediate) or more (wide).",
                    list(breach.SHAPES),
                )
            ),
            declare.number("CREST_LENGTH", "Crest length (m)", "This converts the widths to lengths.", None, 0.1, 1e6),
            declare.sink("OUTPUT", "Scenarios", "Each row is one breach scenario.", declare.TABLE),
            *finding_outputs(),
            declare.output_text("WEIGHTS", "Scenario weights, in row order"),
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
        raise InputError(
            'Give exactly one source of probabilities: "Preset", "Table of past failures", or both "Probabilities of '
            'the widths" and "Probabilities of the formation times".'
        )
    if (job.given("MODE") or job.given("SHAPE")) and not job.given("FAILURES"):
        raise InputError(
            '"Failure mode" and "Dam shape" select rows of "Table of past failures". Give that table, or leave both '
            "empty."
        )
    widths, minutes = (
        breach.class_limits(job.text(name), job.label(name), most) for name, (_, most) in _CLASSES.items()
    )
    if job.given("FAILURES"):
        sheet = read_sheet(job.path("FAILURES"), breach.FAILURE_COLUMNS)
        return breach.observed_scenarios(sheet, widths, minutes, job.text("MODE"), job.option("SHAPE"), job.monitor)
    if job.given("PRESET"):
        preset = breach.thesis_scenarios()
        if (widths.tolist(), minutes.tolist()) != (preset.widths.upper.tolist(), preset.minutes.upper.tolist()):
            raise InputError(
                'The preset has its own classes. Leave "Breach width classes" and "Formation time classes" at their '
                "defaults."
            )
        return preset
    by_width, by_time = (
        breach.Classes(upper, weights_of(job.text(name), len(upper), job.label(name), "class limit"))
        for upper, name in zip((widths, minutes), _CHANCES)
    )
    return breach.Scenarios(by_width, by_time, "The probabilities of the classes were entered by the user.")
