from __future__ import annotations

from typing import Any

from ...engine.screening.indicator import INPUTS, NOTE, fatality_rate, lshi
from ..framework import declare
from ..framework.algorithm import Algorithm, Job


class HazardIndicator(Algorithm):
    """Gives USACE's Life Safety Hazard Indicator (LSHI) from three numbers.

    It is a relative indicator for ranking projects, not an estimate of deaths, and cannot tell one project's
    alternatives apart. It leaves out velocity and the time to reach safety, and so is too low near a breach.
    """

    NAME, TITLE, GROUP = "hazard_indicator", "Hazard indicator (LSHI)", "simulation"

    def declare(self) -> list[Any]:
        return [
            declare.stated_number(
                "PAR", "Population at risk", "Those who live in the flooded area.", *INPUTS["par"][2]
            ),
            declare.stated_number(
                "WARNING_TIME", "Lead time (minutes)", "From the warning until the water comes.", *INPUTS["warning"][2]
            ),
            declare.stated_number("DEPTH", "Mean depth", "Over the flooded area.", *INPUTS["depth"][2]),
            declare.required(declare.units("Units of the depth", "Choose the units of the mean depth.")),
            declare.output_number("LSHI", "Life Safety Hazard Indicator (relative)"),
            declare.output_text("NOTE", "What the indicator is"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        rate = fatality_rate(job.stated("DEPTH") * job.unit_m())
        value = float(lshi(job.stated("PAR"), job.stated("WARNING_TIME"), rate))
        job.feedback.pushInfo(f"LSHI: {value:.5g}. {NOTE}")
        return {"LSHI": value, "NOTE": NOTE}
