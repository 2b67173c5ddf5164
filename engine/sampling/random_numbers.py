"""Keyed random numbers: a draw depends on whose it is and what it is for, never on the order of work."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Array

# The constants of SplitMix64 (Steele, Lea and Flood 2014).
_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_MIX = ((np.uint64(30), np.uint64(0xBF58476D1CE4E5B9)), (np.uint64(27), np.uint64(0x94D049BB133111EB)))
_SPARE_BITS = np.uint64(12)
_EXPONENT_OF_ONE = np.uint64(0x3FF << 52)
_JUST_UNDER_ONE = 1.0 - 2.0**-53


def _digest(name: str) -> int:
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest(), "little")


def keys_of(names: Iterable[str]) -> Array:
    return np.fromiter(map(_digest, names), np.uint64)


def member_keys(keys: Array, places: Array) -> Array:
    """The keys of a structure's groups or people, by their place in it. Place 0 has the structure's key."""
    return keys + places.astype(np.uint64) * _STRIDE


@dataclass(frozen=True)
class RandomNumbers:
    """Every random number of one iteration."""

    seed: int
    iteration: int

    def draw(self, purpose: str, keys: Array) -> Array:
        """One uniform number strictly between 0 and 1 for each key."""
        bits = keys + np.uint64(_digest(f"{self.seed} {self.iteration} {purpose}"))
        for shift, factor in _MIX:
            bits ^= bits >> shift
            bits *= factor
        # The top 52 bits become the fraction of a float from 1 to 2.
        bits >>= _SPARE_BITS
        bits |= _EXPONENT_OF_ONE
        uniform = bits.view(np.float64)
        uniform -= _JUST_UNDER_ONE
        return uniform


class MedianNumbers(RandomNumbers):
    """Every draw is the middle one."""

    def draw(self, purpose: str, keys: Array) -> Array:
        return np.full(len(keys), 0.5)
