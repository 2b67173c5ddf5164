from __future__ import annotations

from typing import Any

from ...engine.common.errors import InputError
from ...engine.planning.comparison import compare
from ...engine.planning.rank_tests import kruskal_wallis, pair_columns
from ...engine.report.differences import comparison_finding
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers import planning_styles
from ..shared.findings import (
    changed_parameter,
    finding_outputs,
    number_or_null,
    runs_of,
    write_finding,
    write_structures,
    write_tables,
)
from ..shared.runs import hour_weights_parameter

_NUMBERS = {
    "DIFFERENCE": "Life loss of the first run minus that of the baseline",
    "LOWER": "Lower end of the difference's 95 % interval",
    "UPPER": "Upper end of the difference's 95 % interval",
    "KRUSKAL_P": "Kruskal-Wallis p-value (ignores the pairing of iterations; judge by the interval)",
}
_OF_TESTS = (
    "Each pair of runs is tested. With enough iterations any difference is significant, so judge by the interval."
)


class CompareResults(Algorithm):
    """Gives each run's difference from a baseline, with its 95 % interval, in total and as a map.

    Runs with the same seed use the same random numbers, so their difference is precise after few iterations. To find
    the incremental loss of a breach, use the same flood without the breach as the baseline.
    """

    NAME, TITLE, GROUP = "compare_results", "Compare results", "planning"

    def declare(self) -> list[Any]:
        return [
            declare.file(
                "BASELINE", "Baseline", "Use the current plan, or the flood without the breach.", declare.RESULT_FILES
            ),
            declare.files(
                "RESULTS",
                "Results to compare with it",
                "These runs must have the baseline's structure inventory and times of day.",
            ),
            declare.advanced(hour_weights_parameter("If empty, the runs' weights are used.")),
            changed_parameter(),
            declare.sink(
                "OUTPUT",
                "Differences",
                "Each row is one run, quantity and time of day. A row with an empty 'hour' is the mean over all times "
                "of day.",
                declare.TABLE,
            ),
            declare.sink(
                "BY_STRUCTURE",
                "Differences by structure",
                "Each run's differences are averaged over the times of day.",
                declare.POINTS,
                True,
            ),
            declare.advanced(
                declare.sink("RANK_TESTS", "Rank tests", _OF_TESTS, declare.TABLE, True, by_default=False)
            ),
            *finding_outputs(),
            *(declare.output_number(name, label) for name, label in _NUMBERS.items()),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        paths, may_differ = [job.path("BASELINE"), *job.paths("RESULTS")], job.flag("CHANGED_INVENTORY")
        if len(paths) < 2:
            raise InputError(f"Give one or more results files under {job.label('RESULTS')}.")
        weights = job.text("HOUR_WEIGHTS")
        comparison = job.engine(lambda monitor: compare(list(runs_of(paths)), weights, may_differ, monitor))
        samples, found = comparison.samples(comparison.quantities[0]), comparison.differences()
        tests = pair_columns([each.name for each in comparison.runs], samples)
        parts = [comparison.structure_columns(place) for place in range(1, len(paths))]
        return {
            **write_tables(job, OUTPUT=comparison.total_columns(), RANK_TESTS=tests),
            **write_structures(job, "BY_STRUCTURE", comparison.runs[0].results, parts, planning_styles.differences),
            **write_finding(job, lambda: comparison_finding(comparison)),
            **dict(
                zip(
                    _NUMBERS,
                    map(number_or_null, (found.mean[0], found.lower[0], found.upper[0], kruskal_wallis(samples))),
                )
            ),
        }
