"""Lists of numbers as users type them, and the weights of floods and of hours."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, counted
from ..common.monitor import Monitor

BUSINESS_HOURS = 45 / 168
"""Thesis 4.4.2: 08:00 to 17:00, five days a week."""
ROUNDING = 0.00101
"""Three thirds typed as 0.333 pass."""
FLOOD_WEIGHTS, _HOUR_WEIGHTS, _ANNUAL = (
    '"Weights of the floods"',
    '"Weights of the times of day"',
    '"Annual probability"',
)
"""How messages name those parameters."""


def numbers_of(text: str, name: str) -> Array:
    """With commas between; or with semicolons, which allows decimal commas. 45/168 is a number too."""
    values = []
    for part in text.replace(",", ".").split(";") if ";" in text else text.split(","):
        top, slash, bottom = part.partition("/")
        try:
            values.append(float(top) / float(bottom if slash else 1))
        except (ValueError, ZeroDivisionError):
            values.append(math.nan)
        if not math.isfinite(values[-1]):
            raise InputError(f"{name}: '{part.strip()}' is not a number. Give numbers with commas between them.")
    return np.array(values)


def weights_of(text: str, count: int, name: str, noun: str) -> Array:
    """A weight for each of `count` things."""
    if not text.strip():
        if count == 1:
            return np.ones(1)
        raise InputError(f"Set {name} to a weight for each of the {counted(count, noun)}. The weights must sum to 1.")
    weights = numbers_of(text, name)
    if len(weights) != count:
        raise InputError(f"{name} has {counted(len(weights), 'number')} for {counted(count, noun)}. Give one for each.")
    if (weights < 0).any():
        raise InputError(f"{name} has a negative weight, {weights.min():g}.")
    if abs(weights.sum() - 1) > ROUNDING:
        raise InputError(f"{name} sum to {weights.sum():.6g}. They must sum to 1; a fraction such as 1/3 is allowed.")
    return weights / weights.sum()


def stated_hour_weights(text: str, hours: Sequence[float]) -> list[float] | None:
    return weights_of(text, len(hours), _HOUR_WEIGHTS, "listed time").tolist() if text.strip() else None


def hour_weights(text: str, hours: Sequence[float], monitor: Monitor) -> Array:
    if not text.strip() and sorted(hours) == [2, 14]:
        monitor.info(
            "2 pm represents the 45 business hours of the week's 168, and 2 am the rest (Silva 2025, section 4.4.2)."
        )
        return np.array([BUSINESS_HOURS if hour == 14 else 1 - BUSINESS_HOURS for hour in hours])
    return weights_of(text, len(hours), _HOUR_WEIGHTS, "listed time")


def flood_chances(
    weights: str, annual: str, are_exceedances: bool, count: int
) -> tuple[Array, Array | None, Array | None]:
    """Each flood's chance given that one comes, its chance in a year, and the probability typed for it alone."""
    if not annual.strip():
        return weights_of(weights, count, FLOOD_WEIGHTS, "flood"), None, None
    typed = numbers_of(annual, _ANNUAL)
    if ((typed <= 0) | (typed > 1)).any():
        raise InputError(f"{_ANNUAL} is '{annual}'. Each number must be above 0 and at most 1, such as 1/500.")
    if len(typed) == 1 and not are_exceedances:
        shares = weights_of(weights, count, FLOOD_WEIGHTS, "flood")
        return shares, typed[0] * shares, None
    if len(typed) != count:
        raise InputError(
            f"{_ANNUAL} has {counted(len(typed), 'number')} for {counted(count, 'flood')}. Give one for each."
        )
    if weights.strip():
        raise InputError(f"The floods are already weighted by their annual probabilities. Leave {FLOOD_WEIGHTS} empty.")
    chances = bands(typed).sum(axis=0) if are_exceedances else typed
    if chances.sum() > 1 + ROUNDING:
        raise InputError(
            f"The annual probabilities sum to {chances.sum():.6g}, which is over 1. If they are exceedance "
            "probabilities, set \"The annual probabilities are\" to 'of exceedance'."
        )
    return chances / chances.sum(), chances, typed


def bands(exceedance: Array) -> Array:
    """The trapezoid rule, as two rows: each flood's half of the band of smaller floods, and of greater ones.

    Floods beyond the rarest count as the rarest, and those more frequent than any do no harm.
    """
    order = np.argsort(-exceedance)
    halves = -np.diff(exceedance[order]) / 2
    if (halves == 0).any():
        raise InputError("Two floods have the same annual probability of exceedance. Give each its own.")
    return np.array([np.append(0, halves), np.append(halves, exceedance.min())])[:, np.argsort(order)]


def steps(exceedance: Array, is_upper: bool) -> Array:
    """Each band's chance, given whole to its smaller flood, or else to its greater one."""
    below, above = bands(exceedance)
    beyond = exceedance * (exceedance == exceedance.min())
    return 2 * (below if is_upper else above - beyond) + beyond
