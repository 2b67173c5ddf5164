"""Keyed random numbers: a draw depends on whose it is and what it is for, never on the order of work.

Within an iteration all draws are independent and uniform. Across iterations each is stratified, so that a mean settles
sooner. docs/method/index.md describes how, and simulation/precision.py gives the intervals that go with it.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache, partial

import numpy as np

from ..common.arrays import Array
from . import sobol

# numpy takes an array with no dimensions as an operand sooner than a scalar.
_word = partial(np.array, dtype=np.uint64)
# The constants of SplitMix64 (Steele, Lea and Flood 2014).
_STRIDE = _word(0x9E3779B97F4A7C15)
_FIRST_SHIFT, _FIRST_FACTOR = _word(30), _word(0xBF58476D1CE4E5B9)
_SECOND_SHIFT, _SECOND_FACTOR = _word(27), _word(0x94D049BB133111EB)
_SPARE_BITS, _EXPONENT_OF_ONE = _word(12), _word(0x3FF << 52)
_JUST_UNDER_ONE = 1.0 - 2.0**-53

_STRATA, _ORDERS = 64, 1024
"""The iterations in a cycle, and how many orders there are to take a cycle's points in."""
_LATTICE = {"alerted": 1, "mobilised": 19, "fatality rate": 27, "collapse": 23, "dies": 25}
"""The steps of a lattice rule of `_STRATA` points, so that a group's chief draws are spread evenly against one another.
Each is the odd number that leaves the least discrepancy beside those before it. With more purposes, some pairs would
keep step through a cycle."""
_POINTS = _word([sobol.coordinate(each, 0) << 64 - sobol.BITS for each in range(_STRATA)])
"""In this order, any aligned run of a power of two is a lattice too."""


def _digest(name: str) -> int:
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest(), "little")


def keys_of(names: Iterable[str]) -> Array:
    return np.fromiter(map(_digest, names), np.uint64)


def member_keys(keys: Array, places: Array) -> Array:
    """The keys of a structure's groups or people, by their place in it. Place 0 has the structure's key."""
    return keys + places.astype(np.uint64) * _STRIDE


def _hashed(keys: Array, salt: Array) -> Array:
    bits = keys + salt
    spare = bits >> _FIRST_SHIFT
    bits ^= spare
    bits *= _FIRST_FACTOR
    bits ^= np.right_shift(bits, _SECOND_SHIFT, spare)
    return bits


def _uniform(bits: Array) -> Array:
    """In place. The top 52 bits become the fraction of a float from 1 to 2."""
    bits >>= _SPARE_BITS
    bits |= _EXPONENT_OF_ONE
    uniform = bits.view(np.float64)
    uniform -= _JUST_UNDER_ONE
    return uniform


@cache
def _orders() -> Array:
    """By place in a cycle, and then by order: the point that is taken there.

    Each 16 iterations take their own 16 points. Every fourth of them has the study's first draw in the same quarter of
    its range, and those four take a run of four points, which is stratified in itself. All else is left to chance. Two
    draws whose orders were related would keep step, and a run's batches could then agree on a wrong mean.
    """
    lots = _hashed(_STRIDE * np.arange(_ORDERS * 80, dtype=np.uint64), _STRIDE).reshape(_ORDERS, 4, 5, 4)
    shuffles = np.argsort(lots, kind="stable")  # For each 16: one of the runs, and then one within each run.
    orders = 16 * np.arange(4)[:, None, None] + 4 * shuffles[:, :, :1] + shuffles[:, :, 1:].swapaxes(2, 3)
    return np.ascontiguousarray(orders.reshape(_ORDERS, _STRATA).T)


@lru_cache(maxsize=1024)
def _lattice(seed: int, cycle: int, purpose: str) -> tuple[Array, Array, Array]:
    """The salt of a cycle's keys; the odd factor that makes a hashed key its random shift; and the purpose's points."""
    salt = _digest(f"{seed} {cycle}" if purpose in _LATTICE else f"{seed} {cycle} {purpose} order")
    return _word(salt), _word(_digest(f"{seed} {cycle} {purpose}") | 1), _POINTS * _word(_LATTICE.get(purpose, 1))


def _sobol_point(index: int, name: str) -> list[float]:
    return [
        sobol.scrambled(sobol.coordinate(index, each), _digest(f"{name} {each}")) for each in range(sobol.DIMENSIONS)
    ]


@dataclass(frozen=True)
class RandomNumbers:
    """Every random number of one iteration. Iterations count from 1. A draw is strictly between 0 and 1."""

    seed: int
    iteration: int

    def draw(self, purpose: str, keys: Array) -> Array:
        """One uniform number for each key. Each key takes the points in an order of its own."""
        cycle, place = divmod(self.iteration - 1, _STRATA)
        salt, factor, points = _lattice(self.seed, cycle, purpose)
        bits = _hashed(keys, salt)
        own = points.take(_orders()[place]).take(bits.view(np.int64) & (_ORDERS - 1))
        bits *= factor
        bits += own
        return _uniform(bits)

    def draw_for_study(self) -> list[float]:
        """Five numbers, which are spread evenly against one another, and the earlier ones most."""
        return _sobol_point(self.iteration - 1, f"{self.seed} study")

    def draw_for_zone(self, key: int) -> list[float]:
        """Five more. Each cycle is scrambled afresh, or two zones' extremes would meet too often or never."""
        cycle, place = divmod(self.iteration - 1, _STRATA)
        name = f"{self.seed} {cycle} {key}"
        return _sobol_point(int(_orders()[place, _digest(name) % _ORDERS]), name)


class IndependentNumbers(RandomNumbers):
    """Those of versions 1 and 2 of the method, in which no iteration depends on another."""

    def draw(self, purpose: str, keys: Array) -> Array:
        bits = _hashed(keys, _word(_digest(f"{self.seed} {self.iteration} {purpose}")))
        bits *= _SECOND_FACTOR
        return _uniform(bits)


class MedianNumbers(IndependentNumbers):
    """Every draw is the middle one."""

    def draw(self, purpose: str, keys: Array) -> Array:
        return np.full(len(keys), 0.5)


def random_numbers(seed: int, iteration: int, is_stratified: bool) -> RandomNumbers:
    """Those that an iteration of stored results had."""
    return (RandomNumbers if is_stratified else IndependentNumbers)(seed, iteration)
