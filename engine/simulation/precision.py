"""How well a mean of iterations is known, and when that is well enough to stop."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ..common.arrays import Array

LEAST_DEADLY_ITERATIONS = 30
"""With fewer, a run that has not yet met its rare disasters would look precise."""


class Estimate(NamedTuple):
    """A mean, and half the width of its 95 % interval, which is NaN for one iteration."""

    mean: Array
    margin: Array

    @property
    def lower(self) -> Array:
        return self.mean - self.margin

    @property
    def upper(self) -> Array:
        return self.mean + self.margin


def margin(variance: Array, iterations: int) -> Array:
    """From the sample variance of the iterations, by Student's t."""
    return stdtrit(iterations - 1, 0.975) * np.sqrt(np.maximum(variance, 0) / iterations)


def estimate(values: Array) -> Estimate:
    """Iterations run along the last axis."""
    count, mean = values.shape[-1], values.mean(axis=-1)
    return Estimate(mean, margin(values.var(axis=-1, ddof=1), count) if count > 1 else mean * np.nan)


def is_time_to_check(iterations: int) -> bool:
    """At fixed counts, never by the clock, so that a run stops at the same place on any machine."""
    return iterations % 10 ** max(len(str(iterations)) - 2, 2) == 0


def is_precise(losses: Array, precision: float) -> bool:
    """Whether the mean is known to within this share of itself."""
    found = estimate(losses)
    return bool(np.count_nonzero(losses) >= LEAST_DEADLY_ITERATIONS and found.margin <= precision * found.mean)
