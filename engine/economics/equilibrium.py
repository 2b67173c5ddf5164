"""A small general-equilibrium model of one county. It is Highground's own, and not ECAM.

Quantities are ratios to the year without the flood. Capital stays in its sector; labour moves until it earns the
same in all; and one household, whose demand has a constant elasticity of substitution, buys what is made.
"""

from __future__ import annotations

from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..common.arrays import Array
from ..storage.csv_reading import read_sheet

_COLUMNS = ("output", "wages", "capital_income", "jobs")
_LEAST, _WIDEST = 1e-9, 80.0


class Sectors(NamedTuple):
    counties: Array
    """Empty where the table names none."""
    names: Array
    output: Array
    wages: Array
    capital_income: Array
    jobs: Array


def read_sectors(path: Path) -> Sectors:
    sheet = read_sheet(path, ("sector",))
    columns, county = list(map(sheet.require, _COLUMNS)), sheet.find("county")
    values = np.array(list(map(sheet.numbers, columns)))
    for place, row in np.argwhere(~(values > 0))[:1]:
        raise sheet.problem(row, columns[place], "must be above 0.")
    for row in np.flatnonzero(values[1] + values[2] > values[0] * (1 + 1e-9))[:1]:
        raise sheet.problem(row, columns[0], "is less than wages and capital income together.")
    names = sheet.texts(sheet.require("sector"))
    counties = [""] * len(names) if county is None else sheet.texts(county)
    for row, pair in enumerate(pairs := list(zip(counties, names))):
        if pair in pairs[:row]:
            raise sheet.problem(row, sheet.require("sector"), "is given twice.")
        others = values[:, [each == pair[0] and place != row for place, each in enumerate(counties)]]
        if pair[1].casefold() in ("total", "sum") or (
            others.shape[1] > 1 and np.allclose(others.sum(1), values[:, row])
        ):
            raise sheet.problem(row, sheet.require("sector"), "is the total of the others. Delete that row.")
    return Sectors(np.array(counties), np.array(names), *values)


def solve(
    sectors: Sectors, capital_loss: float, labour_loss: float, factors: float, goods: float
) -> tuple[Array, Array]:
    """Each sector's output and labour. The last two are elasticities of substitution."""
    if not capital_loss and not labour_loss:
        return np.ones(len(sectors.wages)), np.ones(len(sectors.wages))
    share, rho = sectors.wages / (sectors.wages + sectors.capital_income), 1 - 1 / factors
    capital, supply = np.log(max(1 - capital_loss, _LEAST)), max(1 - labour_loss, _LEAST) * sectors.wages.sum()

    # All three work in logarithms.
    def made(labour: Array) -> Array:
        if abs(rho) < 1e-6:
            return share * labour + (1 - share) * capital
        return np.logaddexp(np.log(share) + rho * labour, np.log1p(-share) + rho * capital) / rho

    def earnings(labour: Array) -> Array:
        return (made(labour) - labour) / factors - made(labour) / goods

    def hired(wage: float) -> Array:
        return _falling_to(earnings, wage, len(share))

    wage = brentq(lambda each: np.exp(hired(each)) @ sectors.wages - supply, -1e4, 1e4, xtol=1e-13, maxiter=500)
    return np.exp(made(hired(wage))), np.exp(hired(wage))


def _falling_to(function: Callable[[Array], Array], value: float, size: int) -> Array:
    """Bisection, for all sectors at once."""
    low, high = np.full(size, -_WIDEST), np.full(size, _WIDEST)
    for _ in range(60):
        above = function(middle := (low + high) / 2) > value
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return low
