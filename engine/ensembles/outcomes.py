"""The losses that a flood can have and the chance of each, from which quantiles and F-N curves are made."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, sum_by

WHOLE_DEATHS = (
    "A deterministic run gives mean life loss. For quantiles and the F-N curve, each structure's life loss is rounded "
    "up or down at random. That leaves out the uncertainty of the warning and the fatality rates, so large losses are "
    "more likely than shown. Run with iterations before you rely on the F-N curve."
)
_LEAST_CHANCE = 1e-9


class Outcomes(NamedTuple):
    """In rising order. Chances that are annual need not sum to 1."""

    values: Array
    chances: Array

    def at_least(self) -> Array:
        return np.cumsum(self.chances[::-1])[::-1].clip(0, 1)

    def quantiles(self, shares: Iterable[float]) -> Array:
        return self.values[np.searchsorted(np.cumsum(self.chances), np.array(list(shares)) - 1e-12)]

    def mean(self) -> float:
        return float(self.chances @ self.values)

    def deviation(self) -> float:
        return float(np.sqrt(self.chances @ (self.values - self.mean()) ** 2))


def sampled(values: Array) -> Outcomes:
    distinct, counts = np.unique(values, return_counts=True)
    return Outcomes(distinct, counts / len(values))


def whole_deaths(means: Array) -> Outcomes:
    """Of a sum whose parts are each rounded at random, as an iteration of the simplified method rounds them."""
    from scipy.signal import fftconvolve  # Only deterministic runs need it, and it is slow to import.

    sure = np.floor(means)
    more = np.append((means - sure)[means > sure], 0)
    parts = np.column_stack([1 - more, more])
    while len(parts) > 1:
        if len(parts) % 2:
            parts = np.vstack([parts, np.eye(1, parts.shape[1])])
        parts = fftconvolve(parts[::2], parts[1::2], axes=1)
    kept = np.flatnonzero(parts[0] > _LEAST_CHANCE)
    return Outcomes(sure.sum() + kept, parts[0, kept] / parts[0, kept].sum())


def mixture(parts: Sequence[Outcomes], weights: Iterable[float]) -> Outcomes:
    kept = [(part.values, weight * part.chances) for part, weight in zip(parts, weights) if weight > 0]
    values, chances = map(np.concatenate, zip(*kept)) if kept else (np.zeros(1), np.zeros(1))
    distinct, which = np.unique(values, return_inverse=True)
    return Outcomes(distinct, sum_by(which, chances, 0))
