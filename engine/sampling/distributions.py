"""Distributions, sampled by their inverse CDF (manual 12.3.1)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..common.arrays import Array
from ..common.errors import InputError
from ..settings.declaration import Reader, choice, entries, list_of, number

PARAMETERS = {
    "uniform": (("min", "max"), ()),
    "triangular": (("min", "most_likely", "max"), ()),
    "normal": (("mean", "sd"), ("min", "max")),
    "lognormal": (("median", "log_sd"), ("min", "max")),
    "lindell": (("a", "b"), ("max",)),
    "either": (("of",), ()),
}


def triangular_ppf(u: Any, low: Any, mode: Any, high: Any) -> Array:
    """Each side of the mode adds its own part, which is quicker than choosing between them."""
    rise, fall, reach = mode - low, high - mode, u * (high - low)
    return low + np.sqrt(rise * np.minimum(reach, rise)) + (fall - np.sqrt(fall * np.minimum(high - low - reach, fall)))


def triangular_cdf(x: Array, low: Array, mode: Array, high: Array) -> Array:
    """The chance that a draw is below x."""
    with np.errstate(divide="ignore", invalid="ignore"):
        rising = (x - low) ** 2 / ((high - low) * (mode - low))
        falling = 1 - (high - x) ** 2 / ((high - low) * (high - mode))
    return np.select([x <= low, x >= high, x <= mode], [0.0, 1.0, rising], falling)


def uniform_cdf(x: Array, low: Array, high: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.select([x <= low, x >= high], [0.0, 1.0], (x - low) / (high - low))


@dataclass(frozen=True)
class Distribution:
    """Draws beyond `low` or `high` are clamped to them, not drawn again."""

    kind: str
    low: float
    high: float
    shape: tuple[Any, ...] = ()

    @property
    def is_fixed(self) -> bool:
        return self.low == self.high

    def ppf(self, u: Array) -> Array:
        if self.is_fixed:
            return np.full(np.shape(u), self.low)
        if self.kind == "uniform":
            return self.low + u * (self.high - self.low)
        if self.kind == "triangular":
            return triangular_ppf(u, self.low, self.shape[0], self.high)
        if self.kind == "either":
            which, rest = np.divmod(u * len(self.shape), 1.0)
            rest = np.clip(rest, 1e-15, None)
            return np.choose(which.astype(int), [each.ppf(rest) for each in self.shape])
        if self.kind in ("least", "greatest"):
            return (np.min if self.kind == "least" else np.max)([each.ppf(u) for each in self.shape], axis=0)
        first, second = self.shape
        if self.kind == "normal":
            values = first + second * ndtri(u)
        elif self.kind == "lognormal":
            values = first * np.exp(second * ndtri(u))
        else:  # Manual equation 5-1, whose t is in hours.
            values = 60 * (-np.log1p(-u) / first) ** (1 / second)
        return np.clip(values, self.low, self.high)

    def median(self) -> float:
        """The middle draw of a mixture is no such thing, since it picks a part first."""
        return float(np.median(self.ppf((np.arange(20_000) + 0.5) / 20_000))) if self.kind == "either" else self.at(0.5)

    def at(self, u: float) -> float:
        return self.low if self.is_fixed else float(self.ppf(np.asarray(u)))


def distribution(least: float = -math.inf, most: float = math.inf) -> Reader:
    """Reads a number, or an object such as {"distribution": "uniform", "min": 0, "max": 30}."""
    bounded = number(least, most)

    def read(value: Any, where: str) -> Distribution:
        if not isinstance(value, dict):
            fixed = bounded(value, where)
            return Distribution("fixed", fixed, fixed)
        kind = choice(*PARAMETERS)(value.get("distribution"), f"{where}.distribution")
        needed, extra = PARAMETERS[kind]
        given = entries(value, where, ["distribution", *needed, *extra], needed)
        if kind == "either":
            parts = list_of(read)(given["of"], f"{where}.of")
            if not 1 <= len(parts) <= 30:
                raise InputError(f"{where}.of must list from 1 to 30 distributions.")
            return Distribution(kind, min(p.low for p in parts), max(p.high for p in parts), tuple(parts))
        low = bounded(given["min"], f"{where}.min") if "min" in given else least
        high = bounded(given["max"], f"{where}.max") if "max" in given else most
        if low > high:
            raise InputError(f"{where}: min ({low:g}) is above max ({high:g}).")
        readers = {"most_likely": number(low, high), "mean": bounded, "sd": number(0), "log_sd": number(0)}
        shape = tuple(
            readers.get(name, number(1e-9))(given[name], f"{where}.{name}")
            for name in needed
            if name not in ("min", "max")
        )
        return Distribution(kind, low, high, shape)

    return read


def uniform(low: float, high: float) -> dict[str, Any]:
    return {"distribution": "uniform", "min": low, "max": high}


def triangular(low: float, mode: float, high: float) -> dict[str, Any]:
    return {"distribution": "triangular", "min": low, "most_likely": mode, "max": high}
