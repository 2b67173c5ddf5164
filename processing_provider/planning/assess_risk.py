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
    """Gives the annual risk of a dam or levee from a table of loads and failure modes: its probability of failure,
    and its incremental, non-breach and total life loss and damage.

    The report has F-N and f-N̄ charts against your limit lines, and ranks measures by the lives that they save in a
    year and by their cost. Floods in the table that have no results yet are run first, each with its own warning,
    on the inventory and roads under the advanced parameters.
    """

    NAME, TITLE, GROUP = "assess_risk", "Assess risk", "planning"

    def declare(self) -> list[Any]:
        return [
            declare.file(
                "SCENARIOS",
                "Scenarios",
                "A table with a row for each failure mode under each load: load, annual_probability or exceedance, "
                "mode, p_fail, and the results files breach and non_breach. Edit opens it in a form.",
                declare.SCENARIO_FILES,
            ),
            declare.option(
                "MODE_RULE",
                "The failure modes under one load are",
                "Independent modes fail with the chance that any of them does, which they share in proportion to their "
                "own chances. The chances of mutually exclusive modes add.",
                _RULES,
                0,
            ),
            hour_weights_parameter("If empty, those kept with the results are used; or else the hours count equally."),
            limits_parameter(),
            declare.advanced(
                declare.layer(
                    "POLYGONS", "Polygons", "Areas for which to total the annual risk.", [declare.POLYGONS], True
                )
            ),
            *_measure_parameters(),
            *map(declare.advanced, missing_flood_parameters()),
            changed_parameter(),
            *finding_outputs(),
            declare.sink(
                "STRUCTURE_RESULTS", "Individual risk", "And annual loss, by structure.", declare.POINTS, True
            ),
            declare.advanced(
                declare.sink("BY_POLYGON", "Risk by polygon", "Made if polygons are given.", declare.POLYGONS, True)
            ),
            declare.sink("RANKING", "Ranked measures", "Made if measures are given.", declare.TABLE, True),
            *(
                declare.advanced(declare.sink(name, label, help, declare.TABLE, True, by_default=False))
                for name, label, help in (
                    ("BY_MODE", "Risk by failure mode", "Each mode's probability, incremental risk and share."),
                    ("BY_SCENARIO", "Risk by scenario", "A row for each failure mode under each load."),
                    ("FN_CURVES", "F-N curves", "Incremental, non-breach and total, and of each mode."),
                    ("CONSEQUENCES", "Consequences by load", "With their uncertainty, for RMC-TotalRisk."),
                )
            ),
            declare.output_number("FAILURE_PROBABILITY", "Annual probability of failure"),
            *(
                declare.output_number(name, f"{kind.capitalize()} {NOUNS[quantity]} a year")
                for name, (kind, quantity) in _ANNUAL.items()
            ),
            declare.output_number("INDIVIDUAL_RISK", "Highest incremental individual risk a year"),
            declare.output_number(
                "LIMIT_RATIO", "The incremental F-N curve over the strictest limit, where it is worst"
            ),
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
            "A table of what could be done, and at what cost. A measure scales a mode's chance of failure, brings its "
            "warning earlier, or has a table of scenarios of its own. Edit opens it in a form.",
            declare.MEASURE_FILES,
            optional=True,
        ),
        declare.number(
            "LIFETIME", "Lifetime of the measures (years)", "For those that have a cost and no lifetime.", None, 1, 1000
        ),
        declare.number("DISCOUNT_RATE", "Discount rate (%)", "A year, such as 3. Needed with costs.", None, 0, 100),
        declare.advanced(
            declare.number(
                "VALUE_OF_LIFE",
                "Value of a statistical life",
                "If it is given, a second benefit-cost ratio counts the lives saved too.",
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
        job.monitor.warn(f"Incremental {lost} a year lies outside every polygon, and is in none of their rows.")
    inside = [({name: each[:-1] for name, each in columns.items()}, layer.geometries)]
    return write_layer(job, "BY_POLYGON", inside, layer.wkb_type, layer.crs, planning_styles.area_risk, layer)
