"""Setting a table of scenarios against the losses of its floods, which shows most slips in it."""

from __future__ import annotations

import math
from itertools import combinations
from pathlib import Path

import numpy as np

from ..common.errors import InputError, listing
from ..common.monitor import Monitor
from ..ensembles.outcomes import WHOLE_DEATHS
from ..ensembles.probability_checks import (
    CLEARLY_LESS,
    are_nested,
    severity,
    warn_of_disorder,
    warn_of_wide_bands,
)
from ..ensembles.weights import ROUNDING
from ..simulation.alternative import alternative_of
from .assessment import Assessment
from .losses import AT_RISK, DAMAGE, LIVES, Losses
from .scenarios import NONE, Load, Scenarios

_FEWEST_ON_A_CURVE, _MOST_YEARS = 3, 0.9
_LAYERS = ("Structures", "Roads", "Destinations")


def check(assessment: Assessment, monitor: Monitor) -> None:
    _check_pairs(assessment, monitor)
    scenarios, (first, *others) = assessment.scenarios, assessment.runs.values()
    for run in others:
        if differing := _differences(first, run):
            monitor.warn(
                f"'{first.name}' and '{run.name}' differ in more than their flood and its warning: "
                f"{listing(differing)}. Unless that is intended, run both from the same inputs. Any such difference "
                "between a breach flood and its non-breach flood counts as incremental loss."
            )
    for one, other in combinations(scenarios.loads, 2):
        if one.non_breach and (one.probability, one.non_breach) == (other.probability, other.non_breach):
            monitor.warn(
                f"The loads '{one.name}' and '{other.name}' have the same probability and non-breach flood, and both "
                "count. If they are one load, give them one name."
            )
    if blank := [f"'{each.name}'" for each in scenarios.loads if not each.is_non_breach_stated]:
        monitor.warn(
            f"No non-breach flood is given for {listing(blank)}, so all of the loss there counts as incremental. If "
            f"that is right, as for a sunny-day failure, write '{NONE}' in the column non_breach."
        )
    if assessment.has_people and any(each.setup.is_deterministic for each in assessment.runs.values()):
        monitor.warn(WHOLE_DEATHS)
    for curve in scenarios.curves():
        _check_order(assessment, curve, monitor)
        if curve[0].is_exceedance:
            warn_of_wide_bands(np.array([each.probability for each in curve]), monitor)
            _check_start(scenarios, curve[0], monitor)
            for smaller, greater in zip(curve, curve[1:]):
                _check_rise(smaller, greater, monitor)


def check_measure(base: Assessment, own: Assessment, monitor: Monitor) -> None:
    """Of a measure's own table. Whatever differs from today's counts as its effect, so a slip would save lives."""
    check(own, quiet := Monitor())
    for text in quiet.warnings:
        if text not in monitor.warnings:
            monitor.warn(text)
    loads, found = {(each.hazard, each.name): each for each in own.scenarios.loads}, []
    for load in base.scenarios.loads:
        if not (there := loads.get((load.hazard, load.name))):
            found.append(f"it lacks the load '{load.name}'")
            continue
        if not math.isclose(there.annual, load.annual):
            found.append(f"'{load.name}' has an annual probability of {there.annual:.3g}, not {load.annual:.3g}")
        if load.non_breach and not there.non_breach:
            found.append(f"'{load.name}' has no non-breach flood")
        found += [
            f"'{load.name}' lacks the mode '{each.mode}'" for each in load.failures if not there.failure(each.mode)
        ]
    first = next(iter(base.runs.values()))
    added = (run for path, run in own.runs.items() if path not in base.runs)
    if differing := dict.fromkeys(name for run in added for name in _differences(first, run)):
        found.append(f"its runs differ in {listing(differing)}")
    if found:
        monitor.warn(f"These differences in {own.scenarios.name} count as the measure's effect: {'; '.join(found)}.")


def _mean(assessment: Assessment, path: Path, quantity: str) -> float:
    return float(assessment.mean(assessment.alone(path), quantity).mean)


def _check_pairs(assessment: Assessment, monitor: Monitor) -> None:
    for case in assessment.cases:
        if not (case.failure.breach and case.load.non_breach):
            continue
        pair, where = (case.failure.breach, case.load.non_breach), f"'{case.failure.mode}' under '{case.load.name}'"
        breach, without = (assessment.runs[each] for each in pair)
        if breach.inventory != without.inventory:
            raise InputError(f"'{breach.name}' and '{without.name}' are results from different inventories.")
        if breach.flood.sha256 == without.flood.sha256:
            monitor.warn(f"For {where}, the breach and the non-breach results are of the same flood.")
        if assessment.has_people and breach.warning_min > without.warning_min:
            monitor.warn(
                f"For {where}, the warning comes later with the breach than without it. People who would have left "
                "for the flood itself are then still there, which overstates the incremental loss."
            )
        noun, size = severity(*(np.array([_mean(assessment, p, q) for p in pair]) for q in (DAMAGE, AT_RISK, LIVES)))
        lives = assessment.mean(assessment.increment(case), LIVES)
        if size[0] < CLEARLY_LESS * size[1]:
            monitor.warn(
                f"For {where}, the {noun} is lower in the breach flood than in the non-breach flood, so the "
                "incremental loss is negative and lowers the risk. Check that the two are not swapped."
            )
        elif lives.mean < -np.nan_to_num(lives.margin):
            monitor.warn(
                f"For {where}, {-lives.mean:.3g} fewer lives are lost with the breach than without it, which lowers "
                "the incremental risk. Check that the non-breach flood has its own warning."
            )


def _differences(one: Losses, other: Losses) -> list[str]:
    def settings(run: Losses) -> dict[str, object]:
        document = alternative_of(run.alternative).document
        plans = [document["warning"], *document["zones"].values()]
        found: dict[str, object] = {each.role.lower(): each.sha256 for each in run.sources if each.role in _LAYERS}
        found |= {
            f"{name.replace('_', ' ')} settings": each
            for name, each in document.items()
            if name not in ("name", "warning", "zones")
        }
        return found | {"method": run.setup.method, "population factor": {each["population_factor"] for each in plans}}

    first, second = settings(one), settings(other)
    return [name for name in first | second if first.get(name) != second.get(name)]


def _check_order(assessment: Assessment, curve: list[Load], monitor: Monitor) -> None:
    """Each mode's floods, and the non-breach ones, should grow as their loads get rarer."""
    series = {"non-breach": [(load, load.non_breach) for load in curve if load.non_breach]}
    for load, failure, _ in assessment.cases:
        if failure.breach and load in curve:
            series.setdefault(f"mode {failure.mode}", []).append((load, failure.breach))
    for name, floods in series.items():
        if len(floods) < 2:
            continue
        given, is_exceedance = np.array([load.probability for load, _ in floods]), curve[0].is_exceedance
        means = (np.array([_mean(assessment, path, each) for _, path in floods]) for each in (DAMAGE, AT_RISK, LIVES))
        sizes = severity(*means)
        warn_of_disorder([f"{load.name}, {name}" for load, _ in floods], given, sizes, is_exceedance, monitor)
        # Ranges that fill the year cannot be exceedances, which overlap.
        could_be_curve = not is_exceedance and abs(sum(each.probability % 1 for each in curve) - 1) > ROUNDING
        fails = [own.p_fail if (own := load.failure(name.removeprefix("mode "))) else 1 for load, _ in floods]
        if could_be_curve and len(given) >= _FEWEST_ON_A_CURVE and are_nested(given, fails * sizes[1]):
            monitor.warn(
                "The column annual_probability is read as the probability of each load's own range, but its numbers "
                "look like probabilities of exceedance, since each rarer load is worse. If they are, put them in the "
                "column 'exceedance'. If not, add a row for the remaining loads, so that the ranges sum to 1."
            )


def _check_start(scenarios: Scenarios, first: Load, monitor: Monitor) -> None:
    """Even a small chance of failure can outweigh the rest where the loads are frequent."""
    elsewhere = {each.mode for load in scenarios.loads if not load.is_exceedance for each in load.failures}
    modes = [f"'{each.mode}'" for each in first.failures if each.p_fail and each.mode not in elsewhere]
    if modes and first.probability < _MOST_YEARS:
        monitor.warn(
            f"Failure by {listing(modes)} is possible under '{first.name}', the most frequent load of its curve, but "
            "is taken as impossible under any smaller one. That can leave out most of its risk. Add a smaller load "
            "with its own p_fail, even if that is 0."
        )


def _check_rise(smaller: Load, greater: Load, monitor: Monitor) -> None:
    both = f"'{greater.name}' is rarer than '{smaller.name}', but"
    if greater.stage <= smaller.stage:
        monitor.warn(f"{both} its stage is no higher. Check both loads.")
    if smaller.non_breach and not greater.non_breach:
        monitor.warn(f"{both} it has no non-breach flood, which overstates its incremental loss.")
    for failure in smaller.failures:
        if not (there := greater.failure(failure.mode)) and failure.p_fail:
            monitor.warn(
                f"{both} it lacks the mode '{failure.mode}', which is then taken as impossible there. Loads of "
                "separate hazards need a column 'hazard'."
            )
        elif there and there.p_fail < failure.p_fail:
            monitor.warn(f"{both} failure by '{failure.mode}' is less likely under it. Check p_fail.")
