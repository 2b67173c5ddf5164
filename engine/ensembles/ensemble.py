"""Weighted floods and population cases as one result (thesis chapter 4), and the annual risk that they make."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..analysis.individual_risk import COUNTED, Highest, death_chances, has_expected_deaths, highest
from ..analysis.tables import Columns, of_method, structure_columns
from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..simulation.precision import Estimate, estimate
from ..simulation.results import DAMAGE_ONLY, HourResults, Results
from .matching import (
    Run,
    common_weights,
    matching_rows,
    require_same_hours,
    require_same_method,
    reweighted,
    warn_of_hour_order,
    weights_by_hour,
)
from .outcomes import WHOLE_DEATHS, Outcomes, mixture, sampled, whole_deaths
from .probability_checks import are_nested, are_return_periods, severity, warn_of_disorder
from .weights import bands, hour_weights, steps

_TOTALS = ("ll_total", "par", "damage")
_CHANCES = ("chance", "error", "occupied")
_MEANS = ("people", "par", "ll_mean", "ll_away", "p_collapse", "dmg_mean")


class Weighting(NamedTuple):
    floods: Array
    annual: Array | None
    typed: Array | None
    """The annual probability that was given for each flood, if each has one."""
    are_exceedances: bool | None
    """None if the user did not say."""
    hours: str
    """As typed, since the hours may not be known yet."""


@dataclass(frozen=True)
class Ensemble:
    first: Results
    """The first member, but with the floods, warnings and stand-ins of all."""
    names: list[str]
    weights: Array
    """A row for each flood and a column for each hour."""
    weighting: Weighting
    totals: dict[str, Array]
    """By flood, hour and iteration."""
    lives: list[Outcomes]
    """In whole lives, by flood and then by hour."""
    structures: Columns
    is_stratified: bool
    """Whether any member's iterations are."""

    @property
    def annual(self) -> float | None:
        """The chance in a year that one of the floods comes."""
        return None if self.weighting.annual is None else float(self.weighting.annual.sum())

    @property
    def has_people(self) -> bool:
        return self.first.method != DAMAGE_ONLY

    def by_iteration(self, name: str) -> tuple[Array, Array]:
        """Equations 15 and 16."""
        values = self.totals[name]
        mean = np.tensordot(self.weights, values)
        return mean, np.sqrt(np.tensordot(self.weights, (values - mean) ** 2))

    def mean(self, name: str) -> Estimate:
        return estimate(self.by_iteration(name)[0], self.is_stratified)

    def distribution(self, name: str, weights: Array | None = None) -> Outcomes:
        """Each value that any member can have, and its chance."""
        members = self.totals[name].reshape(self.weights.size, -1)
        parts = self.lives if name == "ll_total" else list(map(sampled, members))
        return mixture(parts, (self.weights if weights is None else weights).ravel())

    def annual_curve(self, name: str, is_upper: bool = False) -> Outcomes:
        """From probabilities of exceedance it has, at each flood's loss, the probability that was given.

        The upper curve is the highest that it could be between the floods.
        """
        _, annual, typed, are_exceedances, _ = self.weighting
        by_flood = steps(typed, is_upper) if are_exceedances and typed is not None else annual
        return self.distribution(name, None if by_flood is None else np.outer(by_flood, self.weights.sum(axis=0)))

    def unseen(self) -> float:
        """The annual chance of what comes up in no iteration is under 3 in their number, with 95 % confidence."""
        return 0.0 if self.first.is_deterministic else (self.annual or 0) * min(3 / self.first.iterations, 1)

    def highest_risk(self) -> Highest:
        table = self.structures
        return highest(table["ind_risk"], (table["ir_upper"] - table["ind_risk"]) / 1.96, table["p_flood"] > 0)

    def member_columns(self) -> Columns:
        flood, hour = (each.ravel() for each in np.indices(self.weights.shape))
        lost = self.totals["ll_total"].reshape(self.weights.size, -1)
        columns = {
            "flood": np.array(self.names)[flood],
            "hour": np.array([each.hour for each in self.first.hours])[hour],
            "weight": self.weights.ravel(),
            "annual": self.weights.ravel() * (self.annual or np.nan),
            "par": self.totals["par"].mean(axis=2).ravel(),
            "ll_mean": lost.mean(axis=1),
            **dict(zip(("ll_p05", "ll_p50", "ll_p95"), np.quantile(lost, [0.05, 0.5, 0.95], axis=1))),
            "dmg_mean": self.totals["damage"].mean(axis=2).ravel(),
        }
        return of_method(self.first, columns)

    def iteration_columns(self) -> Columns:
        columns = {"iteration": np.arange(self.first.iterations) + 1}
        for prefix, name in (("ll", "ll_total"), ("dmg", "damage")):
            columns[f"{prefix}_mean"], columns[f"{prefix}_sd"] = self.by_iteration(name)
        return of_method(self.first, columns)

    def distribution_columns(self) -> Columns:
        """Of life loss, or of damage where there are no people. `annual` is the F of an F-N chart."""
        name, field = ("ll_total", "lives") if self.has_people else ("damage", "damage")
        found = self.distribution(name)
        annual = self.annual_curve(name).at_least() if self.annual else found.chances * np.nan
        return {field: found.values, "chance": found.chances, "at_least": found.at_least(), "annual": annual}


def combine(runs: Iterable[Run], weighting: Weighting, may_differ: bool, monitor: Monitor) -> Ensemble:
    """Takes the runs one at a time and keeps only the first, so that memory does not grow with their number."""
    first, is_stratified, stored = None, False, {}
    names, totals, floods, warnings, lives = [], [], [], [], []
    assumptions: dict[str, str] = {}
    sums: Columns = {}
    for run, weight in zip(runs, weighting.floods):
        first = first or run
        stored[run.name] = weights_by_hour(run.results)
        require_same_method(first, run)
        rows = matching_rows(first, run, may_differ, monitor)
        require_same_hours(first, run)
        if weighting.hours.strip():
            warn_of_hour_order({each.name: [h.hour for h in each.results.hours] for each in (first, run)}, monitor)
        if run.results.iterations != first.results.iterations:
            raise InputError(
                f"'{first.name}' has {first.results.iterations:,} iterations, but '{run.name}' has "
                f"{run.results.iterations:,}. Runs are combined iteration by iteration, so all need the same number."
            )
        own = {each.hour: each for each in run.results.hours}
        hours = [own[each.hour] for each in first.results.hours]
        columns = [structure_columns(run.results, each) for each in hours]
        means = {name: np.array([each[name] for each in columns]) for name in _MEANS if name in columns[0]}
        means["p_flood"] = np.tile(run.results.study.exposure.depth_m > 0, (len(hours), 1))
        means["coverage"] = np.tile(run.results.study.exposure.in_model, (len(hours), 1))
        means |= dict(zip(_CHANCES, np.swapaxes([death_chances(each) for each in hours], 0, 1)))
        lives += [_lives(run.results, each) for each in hours]
        if run.results.method != DAMAGE_ONLY and run.results.is_deterministic:
            monitor.warn(WHOLE_DEATHS)
        elif run.results.method != DAMAGE_ONLY and not has_expected_deaths(run.results):
            monitor.warn(f"'{run.name}' {COUNTED}")
        for name, values in means.items():
            sums[name] = sums.get(name, 0) + weight * values[:, rows]
        names.append(run.name)
        is_stratified |= run.results.is_stratified
        totals.append([[each.total(name) for each in hours] for name in _TOTALS])
        floods.append(run.results.sources[0])
        warnings += [
            each for each in (f"{run.name}: {w}" for w in run.results.warnings) if each not in monitor.warnings
        ]
        assumptions |= {row[0]: row[1] for row in run.results.stand_ins}
    if first is None:
        raise InputError("Give one or more floods.")
    clock = [each.hour for each in first.results.hours]
    kept = {} if weighting.hours.strip() else common_weights(stored, monitor)
    by_hour = np.array([kept[each] for each in clock]) if kept else hour_weights(weighting.hours, clock, monitor)
    sums = {name: by_hour @ each for name, each in sums.items()}
    annual = np.nan if weighting.annual is None else float(weighting.annual.sum())
    sources, assumed = [*floods, *first.results.sources[1:]], [list(each) for each in assumptions.items()]
    ensemble = Ensemble(
        replace(
            reweighted(first.results, dict(zip(clock, by_hour))), sources=sources, warnings=warnings, stand_ins=assumed
        ),
        names,
        np.outer(weighting.floods, by_hour),
        weighting,
        dict(zip(_TOTALS, np.swapaxes(totals, 0, 1))),
        lives,
        _structure_columns(first.results, sums, annual),
        is_stratified,
    )
    _check_probabilities(ensemble, monitor)
    return ensemble


def _lives(results: Results, hour: HourResults) -> Outcomes:
    return whole_deaths(hour.fatalities.count) if results.is_deterministic else sampled(hour.total("ll_total"))


def _check_probabilities(ensemble: Ensemble, monitor: Monitor) -> None:
    _, _, typed, are_exceedances, _ = ensemble.weighting
    if typed is None:
        return
    by_hour = ensemble.weights.sum(axis=0)
    sizes = severity(*(ensemble.totals[name].mean(axis=2) @ by_hour for name in ("damage", "par", "ll_total")))
    warn_of_disorder(ensemble.names, typed, sizes, bool(are_exceedances), monitor)
    if not are_exceedances and are_nested(typed, sizes[1]) and (are_exceedances is None or are_return_periods(typed)):
        times = typed @ sizes[1] / (bands(typed).sum(axis=0) @ sizes[1])
        monitor.warn(
            "The annual probabilities are read as those of each flood itself, but they look like probabilities of "
            f"exceedance, since each rarer flood is larger. If they are, the annual {sizes[0]} given here is "
            f'{times:.3g} times what it should be. In that case, set "The annual probabilities are" to \'of '
            "exceedance'."
        )


def _structure_columns(first: Results, sums: Columns, annual: float) -> Columns:
    study, means = first.study, {name: each for name, each in sums.items() if name not in _CHANCES}
    columns = {"struct_id": study.structures.ids, "zone": study.zone_names[study.zone], **means}
    known = np.where(means["coverage"] > 0, 1.0, np.nan)
    columns["p_flood"] = known * means["p_flood"]
    if "people" in means:
        each = known / np.where(sums["occupied"] > 0, sums["occupied"], np.nan)
        columns["p_death"], margin = each * sums["chance"], annual * each * 1.96 * sums["error"]
        risk = annual * columns["p_death"]
        columns |= {"ind_risk": risk, "ll_annual": annual * (means["ll_mean"] + means["ll_away"])}
        columns |= {"ir_lower": (risk - margin).clip(0), "ir_upper": risk + margin}
    return {**columns, "dmg_annual": annual * means["dmg_mean"]}
