"""Tolerability lines of an F-N chart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import current_monitor
from ..storage.attribute_table import as_number, as_text
from .outcomes import Outcomes

EXAMPLE = ["Example limit", 1, 1e-3, "Example limit", 1000, 1e-6]


class Limit(NamedTuple):
    """Straight between its points on logarithmic axes, and beyond them.

    On a vertical part it has the upper value. If it ends with one, it is level from there on.
    """

    name: str
    lives: Array
    annual: Array

    def at(self, lives: Array) -> Array:
        x, y, wanted = np.log(self.lives), np.log(self.annual), np.log(lives)
        after = np.clip(np.searchsorted(x, wanted), 1, len(x) - 1)
        run = np.diff(x)[after - 1]
        sloping = y[after] + (wanted - x[after]) * np.diff(y)[after - 1] / np.where(run > 0, run, np.inf)
        return np.exp(np.where((run == 0) & (wanted <= x[after]), 0, sloping.clip(-600, 0)))

    def corners(self, others: Array) -> Array:
        """Among other numbers of lives. A vertical part has one on each side."""
        return np.unique(np.concatenate([others, self.lives, self.lives[1:][np.diff(self.lives) == 0] * (1 + 1e-9)]))

    def ratio(self, curve: Outcomes) -> float:
        """How many times the line an F-N curve is, where it is worst. It counts from one death."""
        corners = self.corners(curve.values)
        corners = corners[(corners >= 1) & (corners <= curve.values.max())]
        return float((curve.at_least()[np.searchsorted(curve.values, corners)] / self.at(corners)).max(initial=0))


def read_limits(cells: Sequence[Any]) -> list[Limit]:
    """From rows of a line's name, a number of lives, and an annual probability."""
    cells = list(cells) if any(as_text(each) for each in cells) else []
    if len(cells) % 3:
        raise InputError(
            '"Tolerable risk limits" needs three cells in each row: the line\'s name, lives, and annual probability.'
        )
    points: dict[str, list[tuple[float, float]]] = {}
    for name, lives, annual in zip(cells[::3], cells[1::3], cells[2::3]):
        if not any(map(as_text, (name, lives, annual))):
            continue
        chance = (
            1 / (as_number(as_text(annual)[2:]) or math.inf) if as_text(annual).startswith("1/") else as_number(annual)
        )
        if not (0 < as_number(lives) < math.inf and 0 < chance <= 1):
            raise InputError(
                f"In \"Tolerable risk limits\", the line '{name}' has the point ({lives}, {annual}). Lives must be "
                "above 0, and the probability above 0 and at most 1."
            )
        points.setdefault(as_text(name), []).append((as_number(lives), chance))
    limits = [
        Limit(name, *np.transpose(sorted(set(each), key=lambda at: (at[0], -at[1])))) for name, each in points.items()
    ]
    for each in limits:
        if len(each.lives) < 2:
            raise InputError(f"In \"Tolerable risk limits\", the line '{each.name}' needs two or more points.")
        if (np.diff(each.annual) > 0).any():
            current_monitor().warn(
                f"The limit line '{each.name}' allows a larger loss more often than a smaller one. Check its points."
            )
    return limits
