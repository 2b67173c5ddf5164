"""What running an ensemble and combining finished runs share: their weights, and all outputs."""

from __future__ import annotations

from typing import Any

from ...engine.ensembles.ensemble import Ensemble, Weighting
from ...engine.ensembles.probability_checks import warn_of_wide_bands
from ...engine.ensembles.tolerability import EXAMPLE, Limit, read_limits
from ...engine.ensembles.weights import flood_chances
from ...engine.report.ensemble import ensemble_finding
from ..framework import declare
from ..framework.algorithm import Job
from ..layers import planning_styles
from ..shared.findings import finding_outputs, write_finding, write_structures, write_tables
from ..shared.runs import hour_weights_parameter

_KINDS = ["of each flood itself", "of exceedance"]
_NUMBERS = {
    "PAR": "Population at risk, weighted mean",
    "LIFE_LOSS": "Life loss, weighted mean",
    "LIFE_LOSS_SD": "Standard deviation of life loss over all floods and iterations",
    "DAMAGE": "Damage, weighted mean",
    "ANNUAL_LIFE_LOSS": "Expected annual life loss",
    "ANNUAL_DAMAGE": "Expected annual damage",
    "INDIVIDUAL_RISK": "Highest annual individual risk",
    "LIMIT_RATIO": "Highest ratio of the F-N curve to the strictest limit",
}


def ensemble_parameters() -> list[Any]:
    return [
        declare.advanced(
            hour_weights_parameter(
                "If empty, the runs' weights are used, or else 123/168 for 2 am and 45/168 for 2 pm."
            )
        ),
        declare.text(
            "ANNUAL_PROBABILITY",
            "Annual probability",
            "Give one number, such as 1/5000, which is shared among the floods by their weights. Or give one number "
            "for each flood, and no weights.",
            optional=True,
        ),
        declare.option(
            "PROBABILITY_KIND",
            "The annual probabilities are",
            "Exceedance probabilities, such as those of the 100-year and 500-year floods, are integrated by the "
            "trapezoid rule.",
            _KINDS,
            0,
        ),
        declare.advanced(limits_parameter()),
        *finding_outputs(),
        declare.sink(
            "STRUCTURE_RESULTS",
            "Risk by structure",
            "This layer has each structure's weighted and annual losses.",
            declare.POINTS,
            True,
        ),
        declare.advanced(
            declare.sink(
                "MEMBERS", "Results by flood", "Each row is one flood at one time of day.", declare.TABLE, True
            )
        ),
        declare.advanced(
            declare.sink(
                "BY_ITERATION",
                "Weighted iterations",
                "This table has each iteration's weighted mean and standard deviation (Silva 2025, equations 15 and "
                "16).",
                declare.TABLE,
                True,
            )
        ),
        declare.advanced(
            declare.sink(
                "DISTRIBUTION",
                "Weighted distribution",
                "This table has the weighted distribution of losses, and the F-N curve.",
                declare.TABLE,
                True,
            )
        ),
        *(declare.output_number(name, label) for name, label in _NUMBERS.items()),
    ]


def weighting_of(job: Job, floods: int) -> tuple[Weighting, list[Limit]]:
    are_exceedances = job.option("PROBABILITY_KIND") == _KINDS[1]
    shares, annual, typed = flood_chances(job.text("WEIGHTS"), job.text("ANNUAL_PROBABILITY"), are_exceedances, floods)
    if are_exceedances and typed is not None:
        warn_of_wide_bands(typed, job.monitor)
    kind = are_exceedances if job.given("PROBABILITY_KIND") else None
    return Weighting(shares, annual, typed, kind, job.text("HOUR_WEIGHTS")), limits_of(job)


def limits_parameter() -> Any:
    help = (
        "Each row is a point of a line on the F-N chart. Two points with equal lives make a vertical step. Replace "
        "the example (F = 0.001/N) with your regulator's lines."
    )
    return declare.matrix("LIMITS", "Tolerable risk limits", help, ["Line", "Lives", "Annual probability"], EXAMPLE)


def limits_of(job: Job) -> list[Limit]:
    return read_limits(job.algorithm.parameterAsMatrix(job.parameters, "LIMITS", job.context))


def write_ensemble(job: Job, ensemble: Ensemble, limits: list[Limit]) -> dict[str, Any]:
    table, numbers = ensemble.distribution_columns(), {"DAMAGE": float(ensemble.mean("damage").mean)}
    if ensemble.has_people:
        numbers |= {"PAR": float(ensemble.mean("par").mean), "LIFE_LOSS": float(ensemble.mean("ll_total").mean)}
        numbers["LIFE_LOSS_SD"] = ensemble.distribution("ll_total").deviation()
    if ensemble.annual:
        numbers |= {
            f"ANNUAL_{name}": ensemble.annual * numbers[name] for name in numbers.keys() & {"LIFE_LOSS", "DAMAGE"}
        }
    if ensemble.annual and ensemble.has_people:
        numbers["INDIVIDUAL_RISK"] = ensemble.highest_risk().risk
        if limits:
            numbers["LIMIT_RATIO"] = max(each.ratio(ensemble.annual_curve("ll_total")) for each in limits)
    return {
        **write_structures(job, "STRUCTURE_RESULTS", ensemble.first, [ensemble.structures], planning_styles.ensemble),
        **write_tables(
            job, MEMBERS=ensemble.member_columns(), BY_ITERATION=ensemble.iteration_columns(), DISTRIBUTION=table
        ),
        **write_finding(job, lambda: ensemble_finding(ensemble, limits)),
        **numbers,
    }
