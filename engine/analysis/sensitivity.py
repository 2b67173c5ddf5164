"""Which sampled inputs drive the spread of a result."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from ..common.arrays import Array, sum_by
from ..common.errors import InputError
from ..simulation.precision import estimate
from ..simulation.results import Results
from .sampled_inputs import Input
from .tables import Columns, stacked

_LEAST_ITERATIONS, _MOST_BINS = 50, 20


class Share(NamedTuple):
    """Of the variance, with the ends of its 95 % interval."""

    share: float
    lower: float
    upper: float


def explained(values: Array, outcome: Array, is_stratified: bool) -> Share:
    """What an input explains alone, whatever the shape.

    It is the correlation ratio over equal bins of the input, less what bins explain by chance (Kelley's epsilon²).
    """
    count = len(outcome)
    bins = min(int(np.sqrt(count) / 2), _MOST_BINS)
    which = np.unique(((rankdata(values) - 1) * bins // count), return_inverse=True)[1]
    means = sum_by(which, outcome, 0) / np.bincount(which)
    left, total = outcome - means[which], (outcome - outcome.mean()) ** 2
    between = total - left**2
    by_chance = left @ left * (len(means) - 1) / (count - len(means)) / total.sum()
    share = between.sum() / total.sum() - by_chance
    influence = (between - share * total) / total.mean()
    if not is_stratified:
        margin = 1.96 * influence.std() / np.sqrt(count)
        return Share(share, share - margin, share + margin)
    # This margin can be too narrow to hide two things that make the share too low. Bins of stratified draws explain
    # less by chance than is taken off, and a bin's mean leaves out the slope within it (Sheppard's correction).
    margin = estimate(influence).margin
    in_bins = np.square(np.diff(means)).sum() / max(len(means) - 1, 1) / 12 / total.mean()
    return Share(share, share - margin, share + margin + by_chance + in_bins)


def sensitivity_columns(results: Results, inputs: list[Input], quantity: str) -> Columns:
    """For each hour, the inputs from the most to the least important."""
    if results.iterations < _LEAST_ITERATIONS:
        raise InputError(f"Sensitivity needs {_LEAST_ITERATIONS} iterations or more; the run has {results.iterations}.")
    if not inputs:
        raise InputError(
            "No input of this run is sampled once per iteration, so all of its spread is random variation between "
            "people and structures."
        )
    parts = []
    for hour in results.hours:
        if not np.ptp(outcome := hour.total(quantity)):
            continue
        share, lower, upper = np.transpose([explained(each.values, outcome, results.is_stratified) for each in inputs])
        columns = {
            "hour": np.full(len(inputs), hour.hour),
            "input": np.array([each.name for each in inputs]),
            "share": share.clip(0, 1),
            "lower": lower.clip(0, 1),
            "upper": upper.clip(0, 1),
            "spearman": np.array([_spearman(each.values, outcome) for each in inputs]),
        }
        parts.append({name: each[np.argsort(-share, kind="stable")] for name, each in columns.items()})
    if not parts:
        result = "Damage" if quantity == "damage" else "Life loss"
        raise InputError(f"{result} is the same in every iteration, so there is no spread to explain.")
    return stacked(parts)


def _spearman(values: Array, outcome: Array) -> float:
    return float(np.corrcoef(rankdata(values), rankdata(outcome))[0, 1]) if np.ptp(values) else np.nan


def sample_columns(each: Input) -> Columns:
    count = len(each.values)
    return {
        "iteration": np.arange(count) + 1,
        "input": np.full(count, each.name),
        "unit": np.full(count, each.unit),
        "value": each.values,
    }
