from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.analysis.areas import polygon_areas
from ...engine.report.html import figure
from ...engine.report.risk import risk_finding
from ...engine.risk.assessment import KINDS, NOUNS
from ...engine.risk.consequences import consequence_columns
from ...engine.risk.losses import DAMAGE, LIVES
from ...engine.risk.measures import Appraisal, read_measures
from ...engine.risk.places import Places
from ...engine.risk.scenarios import read_scenarios
from ...engine.risk.study import assess, risk_study
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers import planning_styles
from ..layers.reading import Layer, read_layer
from ..layers.writing import write_layer
from ..shared.findings import (
    changed_parameter,
    finding_outputs,
    number_or_null,
    write_finding,
    write_structures,
    write_tables,
)
from ..shared.runs import hour_weights_parameter
from .ensemble_outputs import limits_of, limits_parameter
from .missing_floods import missing_flood_parameters, run_missing_floods

_RULES = ["independent", "mutually exclusive"]
_ANNUAL = {
    f"{kind} {NOUNS[quantity]}".upper().replace(" ", "_").replace("-", "_"): (kind, quantity)
    for quantity in (LIVES, DAMAGE)
    for kind in KINDS
}
_LEAST_USUAL_RATE = 0.2


class AssessRisk(Algorithm):
    """Estimates the annual risk of a dam or levee from a table of loads and failure modes. It gives the probability of
    failure, and the incremental, non-breach and total life loss and damage.

    The report has F-N and f-N̄ charts with your limit lines, and ranks measures by lives saved per year and by cost.
    Any flood in the table that has no results yet is run first, with its own warning, using the structure inventory and
    roads under the advanced parameters.
    """

    NAME, TITLE, GROUP = "assess_risk", "Assess risk", "planning"

    def declare(self) -> list[Any]:
        return [
            declare.file(
                "SCENARIOS",
                "Scenarios",
                "This table has a row for each failure mode under each load. Its columns are load, annual_probability "
                "or exceedance, mode, p_fail, and the results files breach and non_breach. Edit opens it in a form.",
                declare.SCENARIO_FILES,
            ),
            declare.option(
                "MODE_RULE",
                "The failure modes under one load are",
                "For independent modes, the probability that any occurs is shared in proportion to their own "
                "probabilities. For mutually exclusive modes, the probabilities add.",
                _RULES,
                0,
            ),
            hour_weights_parameter("If empty, the runs' weights are used, or else equal weights."),
            limits_parameter(),
            declare.advanced(
                declare.layer(
                    "POLYGONS", "Polygons", "The annual risk is totaled in each polygon.", [declare.POLYGONS], True
                )
            ),
            *_measure_parameters(),
            *map(declare.advanced, missing_flood_parameters()),
            changed_parameter(),
            *finding_outputs(),
            declare.sink(
                "STRUCTURE_RESULTS",
                "Individual risk",
                "This layer has each structure's individual risk and annual loss.",
                declare.POINTS,
                True,
            ),
            declare.advanced(
                declare.sink(
                    "BY_POLYGON",
                    "Risk by polygon",
                    'This layer is written only if you give "Polygons".',
                    declare.POLYGONS,
                    True,
                )
            ),
            declare.sink(
                "RANKING", "Ranked measures", 'This table is written only if you give "Measures".', declare.TABLE, True
            ),
            *(
                declare.advanced(declare.sink(name, label, help, declare.TABLE, True, by_default=False))
                for name, label, help in (
                    (
                        "BY_MODE",
                        "Risk by failure mode",
                        "This table has each mode's probability, incremental risk and share.",
                    ),
                    ("BY_SCENARIO", "Risk by scenario", "Each row is one failure mode under one load."),
                    (
                        "FN_CURVES",
                        "F-N curves",
                        "This table has the incremental, non-breach and total curves, and that of each mode.",
                    ),
                    (
                        "CONSEQUENCES",
                        "Consequences by load",
                        "This table has the consequences with their uncertainty, for use in RMC-TotalRisk.",
                    ),
                )
            ),
            declare.output_number("FAILURE_PROBABILITY", "Annual probability of failure"),
            *(
                declare.output_number(name, f"Annual {kind} {NOUNS[quantity]}")
                for name, (kind, quantity) in _ANNUAL.items()
            ),
            declare.output_number("INDIVIDUAL_RISK", "Highest annual incremental individual risk"),
            declare.output_number("LIMIT_RATIO", "Highest ratio of the incremental F-N curve to the strictest limit"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        scenarios = read_scenarios(job.path("SCENARIOS"), job.option("MODE_RULE") == _RULES[1])
        measures = read_measures(job.path("MEASURES")) if job.given("MEASURES") else []
        study, limits = risk_study(scenarios, measures, _appraisal(job)), limits_of(job)
        areas = read_layer(job, "POLYGONS") if job.given("POLYGONS") else None
        weights = run_missing_floods(job, study)
        work = partial(assess, study, weights, limits, job.flag("CHANGED_INVENTORY"), job.whole("WORKERS"))
        assessment, places, ranked, _ = found = job.engine(work, job.monitor.status.fraction, 0.94)
        numbers: dict[str, Any] = {"FAILURE_PROBABILITY": scenarios.failure_probability}
        for name, (kind, quantity) in _ANNUAL.items():
            if quantity in assessment.quantities:
                numbers[name] = float(assessment.annual(kind, quantity).mean)
        tables = {"BY_MODE": assessment.mode_columns(), "BY_SCENARIO": assessment.case_columns()}
        tables |= {"RANKING": ranked} if ranked else {}
        if assessment.has_people:
            numbers["INDIVIDUAL_RISK"] = places.highest_risk().risk
            numbers["LIMIT_RATIO"] = number_or_null(assessment.limit_ratio(limits))
            tables["FN_CURVES"] = assessment.curve_columns()
        if job.given("CONSEQUENCES"):
            tables["CONSEQUENCES"] = consequence_columns(assessment, job.monitor)
        style = planning_styles.individual_risk
        return {
            **(_write_polygons(job, areas, places) if areas else {}),
            **write_structures(job, "STRUCTURE_RESULTS", places.first, [places.structures], style),
            **write_tables(job, **tables),
            **write_finding(job, lambda: risk_finding(found, limits, study.appraisal, job.monitor.warnings)),
            **numbers,
        }


def _measure_parameters() -> list[Any]:
    return [
        declare.file(
            "MEASURES",
            "Measures",
            "This table lists measures and their costs. A measure scales a mode's probability of failure, makes its "
            "warning earlier, or has its own table of scenarios. Edit opens it in a form.",
            declare.MEASURE_FILES,
            optional=True,
        ),
        declare.number(
            "LIFETIME",
            "Lifetime of the measures (years)",
            "This lifetime is used for measures that have a cost but no lifetime.",
            None,
            1,
            1000,
        ),
        declare.number(
            "DISCOUNT_RATE", "Discount rate (%)", "Measures with costs need an annual rate, such as 3.", None, 0, 100
        ),
        declare.advanced(
            declare.number(
                "VALUE_OF_LIFE",
                "Value of a statistical life",
                "If set, a second benefit-cost ratio includes the lives saved.",
                None,
                0,
                1e15,
            )
        ),
    ]


def _appraisal(job: Job) -> Appraisal:
    percent = job.optional_number("DISCOUNT_RATE")
    if percent and percent < _LEAST_USUAL_RATE:
        job.monitor.warn(f"The discount rate is read as {percent:g} %. If you mean {100 * percent:g} %, give that.")
    rate = None if percent is None else percent / 100
    return Appraisal(job.optional_number("LIFETIME"), rate, job.optional_number("VALUE_OF_LIFE"))


def _write_polygons(job: Job, layer: Layer, places: Places) -> dict[str, str]:
    polygons = layer.polygons()
    columns = job.engine(
        lambda monitor: places.area_columns(polygon_areas(places.first, polygons, True, monitor)), 0.94, 0.95
    )
    outside = {
        noun: columns[name][-1] for name, noun in (("ll_incr", "life loss"), ("dmg_incr", "damage")) if name in columns
    }
    if any(outside.values()):
        lost = " and ".join(f"{noun} of {figure(value)}" for noun, value in outside.items())
        job.monitor.warn(
            f'Incremental {lost} per year lies outside every polygon, and is left out of "Risk by polygon".'
        )
    inside = [({name: each[:-1] for name, each in columns.items()}, layer.geometries)]
    return write_layer(job, "BY_POLYGON", inside, layer.wkb_type, layer.crs, planning_styles.area_risk, layer)
