from __future__ import annotations

from typing import Any

from ...engine.report.second_opinion import cross_check_finding
from ...engine.screening.cross_check import cross_check
from ...engine.screening.empirical import GRAHAM_RATES
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..shared.findings import finding_outputs, open_results, results_parameter, write_finding


class CrossCheck(Algorithm):
    """Compares a run's life loss with estimates by the simplified method and by two empirical methods: Graham (1999),
    and DeKay and McClelland (1993).

    Each method uses the run's own population, flood and warning times. The report says whether the run lies within
    Graham's range. Every run's report includes the same comparison, for a vague understanding of the flood's severity.
    """

    NAME, TITLE, GROUP = "cross_check", "Cross-check with other methods", "results"

    def declare(self) -> list[Any]:
        help = (
            "In Graham's method, the understanding is precise if those who issue the warning have seen the flood and "
            "know how severe it is. That lowers the fatality rates for people with 15 minutes of warning or more."
        )
        return [
            results_parameter("Use results from Run simulation or Run the simplified method."),
            declare.option("UNDERSTANDING", "Understanding of the flood's severity", help, list(GRAHAM_RATES), 0),
            *finding_outputs(),
            declare.output_number("GRAHAM", "Life loss by Graham (1999)"),
            declare.output_number("GRAHAM_LOW", "Low end of Graham's range"),
            declare.output_number("GRAHAM_HIGH", "High end of Graham's range"),
            declare.output_number("DEKAY_MCCLELLAND", "Life loss by DeKay and McClelland (1993)"),
            declare.output_number("SIMPLIFIED", "Life loss by the simplified method"),
            declare.output_number("LIFE_LOSS", "Mean life loss of the run"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        results, understanding = open_results(job), str(job.option("UNDERSTANDING"))
        found = job.engine(lambda _: cross_check(results, understanding), 0.03, 0.95)
        return {
            **write_finding(job, lambda: cross_check_finding(results, found)),
            **dict(zip(("GRAHAM", "GRAHAM_LOW", "GRAHAM_HIGH"), found.empirical.graham.tolist())),
            "DEKAY_MCCLELLAND": float(found.empirical.dekay_mcclelland.sum()),
            "SIMPLIFIED": found.simplified,
            "LIFE_LOSS": results.mean("ll_total"),
        }
