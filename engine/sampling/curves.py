"""Curves with a distribution at each ordinate, sampled by one draw for all of them (manual 12.3.2)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..common.arrays import Array
from ..common.errors import InputError
from ..settings.declaration import Reader, entries, list_of, number
from .distributions import triangular_ppf

_GUIDE, _QUANTILES = 4096, 200
_NAMES = ("value", "sd", "lower", "most_likely", "upper")
KINDS = {
    ("value",): "fixed",
    ("value", "sd"): "normal",
    ("lower", "upper"): "uniform",
    ("lower", "most_likely", "upper"): "triangular",
}


@dataclass(frozen=True)
class UncertainCurve:
    kind: str
    x: Array
    rows: Array
    """The parameters of each ordinate's distribution, one row a parameter, as `KINDS` orders them. A mixture's
    rows are evenly spaced quantiles."""
    most: float = 1.0

    def most_likely(self) -> Array:
        return self.rows[1] if self.kind == "triangular" else self.sample(0.5)

    def bounds(self) -> tuple[Array, Array]:
        """The least and the most; for a normal, two deviations either side."""
        return (self.sample(0.02275), self.sample(0.97725)) if self.kind == "normal" else (self.rows[0], self.rows[-1])

    def sample(self, u: float) -> Array:
        if self.kind == "fixed":
            return self.rows[0]
        if self.kind == "uniform":
            return self.rows[0] + u * (self.rows[1] - self.rows[0])
        if self.kind == "triangular":
            return triangular_ppf(u, *self.rows)
        if self.kind == "mixture":
            row, share = divmod(u * (len(self.rows) - 1), 1)
            lower, upper = self.rows[int(row)], self.rows[min(int(row) + 1, len(self.rows) - 1)]
            return lower + share * (upper - lower)
        return np.clip(self.rows[0] + ndtri(u) * self.rows[1], 0, self.most)


def mixture(*curves: UncertainCurve) -> UncertainCurve:
    """Each ordinate is that of any of the curves, equally likely. A higher draw is still a higher curve."""
    draws = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    pooled = np.sort([each.sample(u) for each in curves for u in draws], axis=0)
    step = len(curves)
    inner = (pooled[step - 1 : -1 : step] + pooled[step::step]) / 2
    lowest, highest = np.swapaxes([each.bounds() for each in curves], 0, 1)
    return UncertainCurve("mixture", curves[0].x, np.vstack([lowest.min(axis=0), inner, highest.max(axis=0)]))


def uncertain_curve(x_name: str, x_range: tuple[float, float], most: float, trend: int = 0) -> Reader:
    """Reads {x_name: [...]} with "value", "value" and "sd", "lower" and "upper", or those and "most_likely".

    With a trend of 1 the ordinates may not fall; with -1 they may not rise.
    """

    def read(value: Any, where: str) -> UncertainCurve:
        given = entries(value, where, [x_name, *_NAMES], [x_name])
        names = tuple(name for name in _NAMES if name in given)
        if names not in KINDS:
            options = "; ".join(" and ".join(each) for each in KINDS)
            raise InputError(f"{where} needs, beside {x_name}, one of: {options}.")
        x = np.array(list_of(number(*x_range))(given[x_name], f"{where}.{x_name}"))
        if len(x) < 2 or (np.diff(x) <= 0).any():
            raise InputError(f"{where}.{x_name} must be two or more numbers, each above the one before.")
        rows = [list_of(number(0, most))(given[name], f"{where}.{name}") for name in names]
        for name, row in zip(names, rows):
            if len(row) != len(x):
                raise InputError(f"{where}.{name} has {len(row)} numbers, but {x_name} has {len(x)}.")
            if name != "sd" and (trend * np.diff(row) < 0).any():
                raise InputError(f"{where}.{name} must never {'fall' if trend > 0 else 'rise'}.")
        curve = UncertainCurve(KINDS[names], x, np.array(rows), most)
        if "lower" in names and (crossed := (np.diff(curve.rows, axis=0) < 0).any(axis=0)).any():
            raise InputError(f"{where}: {', '.join(names)} are out of order at {x_name} {x[crossed][0]:g}.")
        return curve

    return read


def certain_curve(x_name: str, x_range: tuple[float, float], trend: int = 0) -> Reader:
    """Reads a curve of shares that has no uncertainty and spans the whole of `x_range`."""
    read_any = uncertain_curve(x_name, x_range, 1.0, trend)

    def read(value: Any, where: str) -> UncertainCurve:
        curve: UncertainCurve = read_any(entries(value, where, [x_name, "value"]), where)
        if (curve.x[0], curve.x[-1]) != x_range:
            raise InputError(f"{where}.{x_name} must run from {x_range[0]:g} to {x_range[1]:g}.")
        return curve

    return read


def first_reached(x: Array, rising: Array, u: Array) -> Array:
    """Where a cumulative curve first reaches each u; infinity if it never does.

    A binary search for each draw would be the dearest step of an iteration. A table gives the segment that
    each 1/_GUIDE of the range starts in, and only the few draws that lie beyond that segment are searched for.
    """
    if len(u) < _GUIDE // 4:
        segment = np.searchsorted(rising, u)
    else:
        first_cell = np.minimum((rising * _GUIDE).astype(np.int64) + 1, _GUIDE)
        segment = np.cumsum(np.bincount(first_cell, minlength=_GUIDE + 1))[(u * _GUIDE).astype(np.int64)]
        beyond = np.flatnonzero(u > np.append(rising, 2.0)[segment])
        segment[beyond] = np.searchsorted(rising, u[beyond])
    # Segment 0 is before the curve's first point, and the last is after its end.
    slope = np.concatenate([[0.0], np.diff(x) / np.maximum(np.diff(rising), 1e-300), [0.0]])
    return np.append(x, math.inf)[segment] - slope[segment] * (np.append(rising, 0.0)[segment] - u)
