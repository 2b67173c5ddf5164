"""How a run's statistics settle as its iterations add up (thesis 4.7.2)."""

from __future__ import annotations

import numpy as np

from ..common.errors import InputError
from ..simulation.precision import estimate
from ..simulation.results import HourResults, Results
from .tables import Columns

_POINTS = 100


def trace_columns(hour: HourResults, quantity: str, is_stratified: bool) -> Columns:
    """At up to a hundred counts. Kurtosis is the excess over a normal's."""
    values = hour.total(quantity)
    if len(values) < 2:
        raise InputError(
            'Convergence cannot be checked with only one iteration. Run the study again with more "Iterations".'
        )
    counts = np.unique(np.linspace(0, len(values), _POINTS + 1).round().astype(np.int64).clip(2))
    rows = []
    for count in counts.tolist():
        mean = values[:count].mean()
        second, third, fourth = (((values[:count] - mean) ** power).mean() for power in (2, 3, 4))
        variance, scale = second * count / (count - 1), second if np.ptp(values[:count]) else np.nan
        half, quantiles = estimate(values[:count], is_stratified).margin, np.quantile(values[:count], [0.05, 0.5, 0.95])
        rows.append(
            [mean, mean - half, mean + half, variance**0.5, third / scale**1.5, fourth / scale**2 - 3, *quantiles]
        )
    names = ("mean", "lower", "upper", "sd", "skewness", "kurtosis", "p05", "p50", "p95")
    return {"hour": np.full(len(counts), hour.hour), "iterations": counts, **dict(zip(names, np.transpose(rows)))}


def precision_reached(results: Results, quantity: str) -> float:
    """Half the 95 % interval as a share of the mean, at the worst hour. NaN where every mean is 0."""
    found = [estimate(hour.total(quantity), results.is_stratified) for hour in results.hours]
    return max((float(each.margin / each.mean) for each in found if each.mean > 0), default=np.nan)


def iterations_needed(results: Results, traces: list[Columns], reached: float, wanted: float) -> float:
    """The error is taken to fall as the root of the count.

    That of stratified iterations falls faster, which is on the safe side for a longer run, but not for a shorter one.
    So a shorter one is no shorter than where the traces came within the precision to stay.
    """
    needed = float(np.ceil(results.iterations * (reached / wanted) ** 2))
    if not results.is_stratified or not reached < wanted:
        return needed
    is_short = np.any([each["upper"] - each["mean"] > wanted * each["mean"] for each in traces], axis=0)
    return max(needed, float(traces[0]["iterations"][np.flatnonzero(is_short).max(initial=-1) + 1]))
