"""Runs of unequal length kept in one flat array: run i is `flat[start[i]:start[i + 1]]`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from typing_extensions import TypeAlias

Array: TypeAlias = NDArray[Any]


def starts(counts: Array) -> Array:
    start = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=start[1:])
    return start


def expand(counts: Array) -> tuple[Array, Array]:
    """For runs of these lengths: the run of each element, and its place in that run."""
    start = starts(counts)
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(start[-1]) - start[run]


def owners(start: Array) -> Array:
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def pick(start: Array, runs: Array) -> tuple[Array, Array]:
    """The starts of the chosen runs once gathered, and the flat indices that gather them."""
    counts = np.diff(start)[runs]
    run, place = expand(counts)
    return starts(counts), start[runs][run] + place


def run_max(values: Array, start: Array, empty: float = 0.0) -> Array:
    largest = np.full(len(start) - 1, empty)
    filled = np.diff(start) > 0
    if filled.any():
        largest[filled] = np.maximum.reduceat(values, start[:-1][filled])
    return largest


def run_min(values: Array, start: Array) -> Array:
    """Infinity for an empty run."""
    return -run_max(-values, start, -np.inf)


def sum_by(index: Array, values: Array, size: int) -> Array:
    """Totals by index. Unlike bincount's, they are floats even when there is nothing to add."""
    return np.bincount(index, values, size).astype(float, copy=False)
