from __future__ import annotations

from typing import Any

from ...engine.screening.indicator import INPUTS, NOTE, fatality_rate, lshi
from ..framework import declare
from ..framework.algorithm import Algorithm, Job


class HazardIndicator(Algorithm):
    """Calculates USACE's Life Safety Hazard Indicator (LSHI) from the population at risk, lead time and mean depth.

    The LSHI is a relative indicator for ranking projects. It is not an estimate of life loss, and cannot distinguish
    between one project's alternatives. It ignores velocity and the time to reach safety, so it is too low near a
    breach.
    """

    NAME, TITLE, GROUP = "hazard_indicator", "Hazard indicator (LSHI)", "simulation"

    def declare(self) -> list[Any]:
        return [
            declare.stated_number(
                "PAR", "Population at risk", "Count the residents of the flooded area.", *INPUTS["par"][2]
            ),
            declare.stated_number(
                "WARNING_TIME",
                "Lead time (minutes)",
                "Lead time runs from the warning until the water arrives.",
                *INPUTS["warning"][2],
            ),
            declare.stated_number(
                "DEPTH", "Mean depth", "Average the depth over the flooded area.", *INPUTS["depth"][2]
            ),
            declare.required(declare.units("Units of the depth", "Choose the units of the mean depth.")),
            declare.output_number("LSHI", "Life Safety Hazard Indicator (relative)"),
            declare.output_text("NOTE", "Note on the indicator's meaning"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        rate = fatality_rate(job.stated("DEPTH") * job.unit_m())
        value = float(lshi(job.stated("PAR"), job.stated("WARNING_TIME"), rate))
        job.feedback.pushInfo(f"LSHI: {value:.5g}. {NOTE}")
        return {"LSHI": value, "NOTE": NOTE}
