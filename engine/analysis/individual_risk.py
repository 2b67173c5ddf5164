"""A person's chance of death in each structure, and the highest of many such estimates."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..simulation.results import HourResults, Results
from .losses import deaths_by_structure

COUNTED = (
    "was stored by an earlier version, so it holds counted deaths and not expected life loss. Individual risk by "
    "structure is therefore rough, and is 0 wherever nobody died in any iteration. Run it again."
)


class Highest(NamedTuple):
    risk: float
    lower: float
    upper: float
    greatest: float
    """Of the structures' own estimates."""
    rows: Array
    """The structures that sampling cannot tell from the highest, which comes first."""


def has_expected_deaths(results: Results) -> bool:
    return results.is_deterministic or results.hours[0].structures.expected_deaths is not None


def death_chances(hour: HourResults) -> Array:
    """Three rows, by structure: the chance of death of its people wherever they are, its standard error, and 1 if
    anyone is there. Over hours or floods, the first two are divided by the third: someone who is always there is
    exposed for each hour's share of the time, however many others are there then.

    The error takes the iterations as independent, and so errs on the wide side. It is 0 for a single iteration.
    """
    means, count = hour.structures, len(hour.totals)
    people = np.where(means.people > 0, means.people, np.inf)
    deaths, squares = means.expected_deaths, means.expected_squares
    if deaths is None or squares is None:
        counted = deaths_by_structure([replace(hour, weight=None)], len(people))
        deaths, squares = (np.asarray(each.mean(axis=0))[0] for each in (counted, counted.power(2)))
        squares = squares / people
    variance = (squares / people - (deaths / people) ** 2).clip(0)
    # A structure of less than one person is empty in some iterations, which then tell nothing.
    samples = (count - 1) * np.minimum(people, 1) if count > 1 else np.inf
    return np.array([deaths / people, np.sqrt(variance / samples), means.people > 0])


def highest(risk: Array, error: Array, is_exposed: Array) -> Highest:
    """The greatest of many estimates is lifted by chance.

    So it is set in the largest group of the highest structures of which chance could have made it the greatest. It is
    then drawn toward their mean, by the share of their spread that sampling explains (an empirical Bayes estimate).
    """
    rows = np.flatnonzero((is_exposed | (risk > 0)) & ~np.isnan(risk))
    rows = rows[np.argsort(-risk[rows], kind="stable")]
    if not len(rows) or risk[rows[0]] <= 0:
        return Highest(0.0, 0.0, 0.0, 0.0, rows[:0])
    top, count = float(risk[rows[0]]), np.arange(1, len(rows) + 1)
    shortfall, errors = 1 - risk[rows].clip(0) / top, error[rows] / top
    gap, noise = np.cumsum(shortfall) / count, np.cumsum(errors**2) / count
    spread = (np.cumsum(shortfall**2) / count - gap**2).clip(0)
    # Stratified draws scatter less than their errors say. No error is greater than the scatter that is seen.
    variance = errors[0] ** 2 * np.minimum(spread / noise.clip(1e-30), 1)
    # Poisson's deviance, since the error of a count of deaths falls with it. The bound is that on the greatest of so
    # many standard normal values.
    deviance = 2 * (-np.log1p(-gap.clip(0, 1 - 1e-12)) - gap)
    last = np.flatnonzero(deviance <= variance * (np.sqrt(2 * np.log(count)) + 0.5) ** 2 + 1e-18)[-1]
    found = top * float(1 - gap[last] * (noise[last] / spread[last] if spread[last] > noise[last] else 1))
    margin = 1.96 * float(error[rows[0]])
    return Highest(found, max(found - margin, 0), top + margin, top, rows[: last + 1])
