"""Runs against a baseline, iteration by iteration. With one seed, chance cancels out of their difference."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_matrix

from ..analysis.losses import deaths_by_structure, over_hours
from ..analysis.tables import Columns, of_method, stacked
from ..common.arrays import Array, run_max, starts
from ..common.monitor import Monitor
from ..ensembles.matching import Run, matching_rows, with_common_weights
from ..simulation.precision import Estimate, batch_sizes, doubts_about, estimate, estimate_of_batches
from ..simulation.results import DAMAGE_ONLY, HourResults, mean_of_hours

_OF_PEOPLE = ("ll_total", "ll_struct", "ll_road", "par", "caught", "stayed")


@dataclass(frozen=True)
class Comparison:
    runs: list[Run]
    """The baseline first."""
    rows: list[Array]
    """Where each run has the baseline's structures."""
    iterations: int

    @property
    def quantities(self) -> tuple[str, ...]:
        """The first is the one that the tests and the charts are of."""
        return ("damage",) if self.runs[0].results.method == DAMAGE_ONLY else (*_OF_PEOPLE, "damage")

    @property
    def is_stratified(self) -> bool:
        return any(run.results.is_stratified for run in self.runs)

    def samples(self, name: str, hour: float | None = None) -> Array:
        """A row for each run: at one hour, or as the mean over all."""
        return np.array([over_hours(_hours(run, hour), name)[: self.iterations] for run in self.runs])

    def differences(self) -> Estimate:
        samples = self.samples(self.quantities[0])
        return estimate(samples[1:] - samples[0], self.is_stratified)

    def doubts(self) -> list[str]:
        samples = self.samples(self.quantities[0])
        return doubts_about([each.name for each in self.runs[1:]], samples[1:] - samples[0])

    def total_columns(self) -> Columns:
        hours = [each.hour for each in self.runs[0].results.hours]
        return stacked([self._totals(name, hour) for hour in (None, *hours) for name in self.quantities])

    def _totals(self, name: str, hour: float | None) -> Columns:
        samples, count = self.samples(name, hour), len(self.runs) - 1
        base, others = samples[0], samples[1:]
        found, apart = estimate(others - base, self.is_stratified), estimate(samples, self.is_stratified).error ** 2
        return {
            "result": np.array([each.name for each in self.runs[1:]]),
            "hour": np.full(count, np.nan if hour is None else hour),
            "quantity": np.full(count, name),
            "baseline": np.full(count, base.mean()),
            "mean": others.mean(axis=1),
            "diff": found.mean,
            "lower": found.lower,
            "upper": found.upper,
            "pair_gain": (apart[0] + apart[1:]) / np.where(found.error > 0, found.error**2, np.nan),
        }

    def structure_columns(self, place: int) -> Columns:
        """Of one run, as means over the hours. Those who die on a road count where they set out from."""
        first, other, rows, count = self.runs[0], self.runs[place], self.rows[place], self.iterations
        study = first.results.study
        base, own = (deaths_by_structure(_hours(run), len(rows))[:count] for run in (first, other))
        base_mean, found = _column_sums(base) / count, _by_column(own[:, rows] - base, self.is_stratified)
        damage = [
            mean_of_hours(_hours(run), [each.structures.damage for each in _hours(run)]) for run in (first, other)
        ]
        columns = {
            "struct_id": study.structures.ids,
            "result": np.full(len(rows), other.name),
            "zone": study.zone_names[study.zone],
            "ll_base": base_mean,
            "ll_diff": found.mean,
            "ll_lower": found.lower,
            "ll_upper": found.upper,
            "dmg_diff": damage[1][rows] - damage[0],
        }
        return of_method(first.results, columns)


def _column_sums(table: csr_matrix) -> Array:
    return np.asarray(table.sum(axis=0))[0]


def _by_column(table: csr_matrix, is_stratified: bool) -> Estimate:
    """As `estimate`, for a row for each iteration that is nearly all zeros."""
    count = table.shape[0]
    mean, sizes = _column_sums(table) / count, batch_sizes(count, is_stratified)
    sums = csr_matrix((np.ones(count), np.arange(count), starts(sizes))) @ table
    squares = _column_sums(sums.power(2)) - 2 * mean * (sums.T @ sizes) + mean**2 * (sizes @ sizes)
    return estimate_of_batches(mean, squares, sizes, _greatest_steps(table) if is_stratified else 0.0)


def _greatest_steps(table: csr_matrix) -> Array:
    """Between the sorted values of each column. One zero stands for all that it has."""
    has_zero = table.getnnz(axis=0) < table.shape[0]
    column, value = np.append(table.indices, np.flatnonzero(has_zero)), np.append(table.data, np.zeros(has_zero.sum()))
    start = starts(np.bincount(column))
    steps = np.diff(value[np.lexsort((value, column))], prepend=0)
    steps[start[:-1]] = 0
    return run_max(steps, start)


def _hours(run: Run, hour: float | None = None) -> list[HourResults]:
    if hour is None:
        return sorted(run.results.hours, key=lambda each: each.hour)
    return [replace(each, weight=None) for each in run.results.hours if each.hour == hour]


def warn_as_they_did(runs: Sequence[Run], others: Sequence[Run], monitor: Monitor) -> None:
    """Repeats each run's own warnings, which may explain a difference, unless all the others gave them too."""
    for name, results in runs:
        for text in results.warnings:
            if not all(text in other.results.warnings for other in others):
                monitor.warn(f"'{name}': {text}")


def compare(runs: Sequence[Run], hour_weights: str, may_differ: bool, monitor: Monitor) -> Comparison:
    rows = [np.arange(len(runs[0].results.study.structures))]
    for other in runs[1:]:
        rows.append(matching_rows(runs[0], other, may_differ, monitor))
    warn_as_they_did(runs, runs, monitor)
    counts = {run.results.iterations for run in runs}
    if len(counts) > 1:
        monitor.warn(
            f"The runs have different numbers of iterations, so only their first {min(counts):,} iterations are "
            "compared. Damage by structure is still the mean of all iterations."
        )
    comparison = Comparison(with_common_weights(runs, hour_weights, monitor), rows, min(counts))
    for each in comparison.doubts():
        monitor.warn(each)
    return comparison
