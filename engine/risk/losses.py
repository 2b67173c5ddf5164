"""What a risk assessment keeps of each run, and whether its runs belong together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ..analysis.losses import deaths_by_structure
from ..common.arrays import Array
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..ensembles.matching import reweighted, weights_by_hour
from ..ensembles.outcomes import Outcomes, mixture, sampled, whole_deaths
from ..simulation.precision import Estimate, estimate
from ..simulation.provenance import digest
from ..simulation.results import DAMAGE_ONLY, Results, Source
from .scenarios import Scenarios

LIVES, DAMAGE, AT_RISK = "ll_total", "damage", "par"


class Setup(NamedTuple):
    """How a flood was run, or will be."""

    hours: Sequence[float]
    iterations: int
    seed: int
    method: str
    is_deterministic: bool = False

    def __str__(self) -> str:
        count = "no iterations" if self.is_deterministic else counted(self.iterations, "iteration")
        return f"{self.method} method, {count}"


@dataclass(frozen=True, eq=False)
class Losses:
    name: str
    setup: Setup
    totals: dict[str, Array]
    """A row for each hour, the earliest first, and a column for each iteration."""
    mean_deaths: csr_matrix | None
    """Of a deterministic run: by hour, and by structure in the order of their ids."""
    is_stratified: bool
    hour_weights: dict[float, float]
    inventory: str
    """A hash of the structures' ids."""
    sources: list[Source]
    alternative: dict[str, Any]
    warnings: list[str]
    stand_ins: list[list[str]]

    @property
    def flood(self) -> Source:
        return self.sources[0]

    @property
    def warning_min(self) -> float:
        """NaN unless it is fixed, and the same in every zone."""
        plans = [self.alternative["warning"], *self.alternative["zones"].values()]
        first, *others = [(each["issued_min"], each["issuance_shift_min"]) for each in plans]
        return sum(first) if isinstance(first[0], (int, float)) and all(each == first for each in others) else np.nan


Terms = dict[Losses, float]
"""A sum of runs, each times its annual probability. What is taken away has a negative one."""


def losses_of(name: str, results: Results) -> Losses:
    hours, ids = sorted(reweighted(results, {}).hours, key=lambda each: each.hour), results.study.structures.ids
    clock, deaths = [each.hour for each in results.hours], None
    if results.is_deterministic:
        deaths = vstack([deaths_by_structure([each], len(ids)) for each in hours], "csr")[:, np.argsort(ids)]
    return Losses(
        name,
        Setup(clock, results.iterations, results.seed, results.method, results.is_deterministic),
        {total: np.array([each.total(total) for each in hours], float) for total in (LIVES, DAMAGE, AT_RISK)},
        deaths,
        results.is_stratified,
        weights_by_hour(results),
        digest(np.sort(ids).tolist()),
        results.sources,
        results.alternative,
        results.warnings,
        results.stand_ins,
    )


def summed(*parts: tuple[float, Terms]) -> Terms:
    total: Terms = {}
    for factor, terms in parts:
        for run, chance in terms.items():
            total[run] = total.get(run, 0) + factor * chance
    return total


def mean_of(terms: Terms, quantity: str, by_hour: Array) -> Estimate:
    """Runs of one length are added iteration by iteration. The margins of different lengths add, which errs wide."""
    parts: dict[int, list[Array]] = {}
    for run, chance in terms.items():
        if chance:
            parts.setdefault(run.setup.iterations, []).append(chance * (by_hour @ run.totals[quantity]))
    found, is_stratified = np.zeros(3), any(run.is_stratified for run in terms)
    for each in parts.values():
        total, size = np.sum(each, axis=0), np.abs(each).sum(axis=0)
        # What rounding leaves of terms that cancel must not be priced as a life saved.
        found += estimate(np.where(abs(total) > 1e-12 * size, total, 0), is_stratified)
    return Estimate(*found)


def lives_lost(run: Losses, less: Losses | None, by_hour: Array) -> Outcomes:
    """In whole lives. With `less`, it is the difference between the two in each iteration."""
    if run.mean_deaths is not None:
        means = run.mean_deaths - less.mean_deaths if less else run.mean_deaths
        return mixture([whole_deaths(each.data) for each in means], by_hour)
    return mixture(list(map(sampled, run.totals[LIVES] - (less.totals[LIVES] if less else 0))), by_hour)


def require_same_hours(setups: Mapping[str, Setup]) -> None:
    (first, setup), *others = setups.items()
    for name, other in others:
        if sorted(other.hours) != sorted(setup.hours):
            one, two = (listing(f"{hour:g}" for hour in sorted(each.hours)) for each in (setup, other))
            raise InputError(
                f"'{first}' is for the times of day {one}, but '{name}' is for {two}. Run both at the same times of "
                "day."
            )
        if (other.method == DAMAGE_ONLY) != (setup.method == DAMAGE_ONLY):
            raise InputError(f"Only one of '{first}' and '{name}' simulates people. Run both the same way.")


def require_pairs(scenarios: Scenarios, setups: Mapping[Path, Setup], monitor: Monitor) -> None:
    for load, failure, _ in scenarios.cases():
        if not (failure.breach and load.non_breach):
            continue
        one, other = setups[failure.breach], setups[load.non_breach]
        both = f"Under the load '{load.name}', {failure.breach.name} and {load.non_breach.name}"
        if str(one) != str(other):
            raise InputError(
                f"{both} were not run the same way ({one}; {other}). The incremental loss is their difference in each "
                "iteration, so give both the same method and number of iterations."
            )
        if one.seed != other.seed and not one.is_deterministic:
            monitor.warn(
                f"{both} have different seeds. The mean incremental loss is valid, but its range is too wide and the "
                "F-N curve too high. Run both with the same seed."
            )
