"""Measures that reduce a dam's risk: their table, the lives that each saves in a year, and at what cost."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import METHOD_VERSION
from ..analysis.tables import Columns
from ..common.errors import InputError, listing
from ..common.monitor import Monitor, current_monitor
from ..ensembles.tolerability import Limit
from ..planning.reruns import options_of, rerun
from ..simulation.alternative import alternative_of
from ..simulation.results import read_results
from ..storage.csv_reading import CsvSheet, folded, read_sheet
from ..warning.plan import MONTH_MIN
from .assessment import INCREMENTAL, TOTAL, Assessment
from .losses import DAMAGE, LIVES, Losses, losses_of, mean_of, summed
from .scenarios import Failure, Scenarios
from .table_cells import check_columns, file_in, numbers, probabilities, texts

COLUMNS = ("measure", "mode", "p_factor", "earlier_min", "scenarios", "cost", "annual_cost", "lifetime")


class Change(NamedTuple):
    mode: str
    """Empty for every mode."""
    p_factor: float
    earlier_min: float


class Measure(NamedTuple):
    """NaN stands for a number that is not given."""

    name: str
    scenarios: Path | None
    """The table as it would be with the measure."""
    changes: list[Change]
    cost: float
    annual_cost: float
    lifetime: float


class Appraisal(NamedTuple):
    """How costs are set against benefits. None is not given."""

    lifetime: float | None
    discount_rate: float | None
    """As a share of 1."""
    value_of_life: float | None


def read_measures(path: Path) -> list[Measure]:
    return measures_of(read_sheet(path, ("measure",)), path.parent)


def measures_of(sheet: CsvSheet, folder: Path) -> list[Measure]:
    """A measure has a row for each mode that it changes."""
    check_columns(sheet, COLUMNS)
    cells: dict[str, list[Any]] = {name: texts(sheet, name) for name in COLUMNS}
    cells |= {name: numbers(sheet, name, 0) for name in ("cost", "annual_cost")}
    cells["p_factor"] = probabilities(sheet, "p_factor", math.inf)
    cells |= {"earlier_min": numbers(sheet, "earlier_min", 0, MONTH_MIN), "lifetime": numbers(sheet, "lifetime", 1)}
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(cells["measure"]):
        if not name:
            raise InputError(f"{sheet.name}, line {sheet.lines[row]}, has no measure. Name it in each of its rows.")
        if folded(name).rstrip(":") in ("total", "totals", "sum", "grand total"):
            raise sheet.problem(row, sheet.require("measure"), "looks like a row of totals, not a measure. Delete it.")
        if (factor := cells["p_factor"][row]) > 1:
            current_monitor().warn(
                f"The p_factor of '{name}' makes failure {factor:g} times as likely, not less likely."
            )
        rows.setdefault(folded(name), []).append(row)

    def only(column: str, own: list[int]) -> Any:
        given = [row for row in own if cells[column][row] == cells[column][row] != ""] or own[:1]
        for row in given[1:]:
            if cells[column][row] != cells[column][given[0]]:
                raise sheet.problem(
                    row, sheet.require(column), "differs from this measure's earlier row. Give only one value."
                )
        return cells[column][given[0]]

    measures = []
    for own in rows.values():
        name, table, changes = cells["measure"][own[0]], only("scenarios", own), []
        for row in own:
            mode, factor, minutes = (cells[column][row] for column in ("mode", "p_factor", "earlier_min"))
            if not (math.isnan(factor) and math.isnan(minutes)):
                changes.append(Change(mode, 1 if math.isnan(factor) else factor, 0 if math.isnan(minutes) else minutes))
            elif mode or not table:
                raise InputError(
                    f"{sheet.name}, line {sheet.lines[row]}, does not say what '{name}' changes. Give a p_factor or an "
                    "earlier_min for a mode, or a table of scenarios."
                )
        if len({folded(each.mode) for each in changes}) < len(changes):
            raise InputError(f"{sheet.name} has two rows for one mode of the measure '{name}'. Keep one.")
        costs = (only(column, own) for column in ("cost", "annual_cost", "lifetime"))
        measures.append(Measure(name, file_in(folder, table) if table else None, changes, *costs))
    return measures


def equivalent_annual_cost(measure: Measure, appraisal: Appraisal) -> float:
    """Its first cost as equal payments at the end of each year of its lifetime, and its yearly cost."""
    if not measure.cost > 0:
        return measure.cost if math.isnan(measure.annual_cost) else measure.annual_cost
    years, rate = appraisal.lifetime if math.isnan(measure.lifetime) else measure.lifetime, appraisal.discount_rate
    if years is None or rate is None:
        lack = "Lifetime of the measures" if years is None else "Discount rate"
        raise InputError(f"The measure '{measure.name}' has a cost, so set \"{lack}\".")
    factor = rate / -math.expm1(-years * math.log1p(rate)) if rate else 1 / years
    return measure.cost * factor + float(np.nan_to_num(measure.annual_cost))


def changed(measure: Measure, scenarios: Scenarios) -> tuple[Scenarios, dict[Path, tuple[Path, float]]]:
    """The scenarios with the measure, and for each of their new floods, the one that it is and how much earlier."""
    modes = {folded(each) for each in scenarios.modes}
    if unknown := [f"'{each.mode}'" for each in measure.changes if each.mode and folded(each.mode) not in modes]:
        raise InputError(
            f"The measure '{measure.name}' changes {listing(unknown)}, but the modes of {scenarios.name} are "
            f"{listing(scenarios.modes)}."
        )
    earlier = {}

    def failure(own: Failure) -> Failure:
        changes = [each for each in measure.changes if folded(each.mode) in ("", folded(own.mode))]
        path, minutes = own.breach, sum(each.earlier_min for each in changes)
        if own.breach and minutes:
            earlier[path := Path(f"{own.breach} warned {minutes:g} minutes earlier")] = (own.breach, minutes)
        return Failure(own.mode, min(own.p_fail * math.prod(each.p_factor for each in changes), 1), path)

    loads = [replace(load, failures=tuple(map(failure, load.failures))) for load in scenarios.loads]
    return replace(scenarios, loads=loads), earlier


def warned_earlier(path: Path, minutes: float, workers: int, monitor: Monitor) -> Losses:
    """With the run's own random numbers, so the difference is due to the warning alone."""
    results, what = read_results(path), f"An earlier warning for {path.name}"
    options, study = options_of(results, results.iterations, workers, what), results.study
    if results.method_version != METHOD_VERSION:
        raise InputError(f"{what} needs results from the current version of the method. Run that flood again.")
    alternative = alternative_of(results.alternative).with_warning(
        lambda _, plan: {"issuance_shift_min": plan["issuance_shift_min"] - minutes}
    )
    return losses_of(path.stem, replace(results, hours=rerun(study, alternative, options, monitor)))


def ranking(
    base: Assessment, options: Sequence[tuple[Measure, Assessment]], appraisal: Appraisal, limits: Sequence[Limit]
) -> Columns:
    """By the fall in total risk: incremental risk also falls when a measure makes the non-breach flood worse."""
    rows = [_row(base, measure, after, appraisal, limits) for measure, after in options]
    rows.sort(key=lambda row: (-row.get("saved", 0), -row["dmg_saved"]))
    return {"rank": np.arange(len(rows)) + 1, **{name: np.array([row[name] for row in rows]) for name in rows[0]}}


def best_by_hour(base: Assessment, options: Sequence[tuple[Measure, Assessment]]) -> dict[float, str]:
    """The measure that saves most lives at each hour. Empty if one does so at all of them."""
    hours = sorted(base.hour_weights)
    lost = np.array(
        [[mean_of(each.terms(TOTAL), LIVES, alone).mean for alone in np.eye(len(hours))] for _, each in options]
    )
    if np.isclose(lost, lost.min(axis=0), rtol=1e-9, atol=0).all(axis=1).any():
        return {}
    return {hour: options[best][0].name for hour, best in zip(hours, lost.argmin(axis=0))}


def _row(
    base: Assessment, measure: Measure, after: Assessment, appraisal: Appraisal, limits: Sequence[Limit]
) -> Mapping[str, Any]:
    gain = summed((1, base.terms(TOTAL)), (-1, after.terms(TOTAL)))
    damage, cost = float(base.mean(gain, DAMAGE).mean), equivalent_annual_cost(measure, appraisal)
    row = {"measure": measure.name, "annual": after.scenarios.failure_probability}
    row |= {"dmg_saved": damage, "cost_year": cost, "bcr": damage / (cost or math.nan)}
    if not base.has_people:
        return row
    saved = base.mean(gain, LIVES)
    lives = float(saved.mean) if saved.mean > 0 else math.nan
    with_lives = damage + (appraisal.value_of_life or math.nan) * float(saved.mean)
    return row | {
        **{"saved": float(saved.mean), "sv_lower": float(saved.lower), "sv_upper": float(saved.upper)},
        **{"ll_incr": float(after.annual(INCREMENTAL, LIVES).mean), "fn_ratio": after.limit_ratio(limits)},
        **{"csls": cost / lives, "csls_net": float(np.maximum(cost - damage, 0)) / lives},
        "bcr_lives": with_lives / (cost or math.nan),
    }
