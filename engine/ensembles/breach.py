"""Weighted breach scenarios: classes of width and of formation time, taken as independent (thesis 3.4)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.stats import kendalltau

from ..analysis.tables import Columns
from ..common.arrays import Array
from ..common.errors import InputError, listing
from ..common.monitor import Monitor
from ..storage.csv_reading import CsvSheet, folded
from .weights import numbers_of

# Thesis table 3.1: narrow embankment dams that were overtopped.
THESIS_WIDTHS, THESIS_MINUTES = "1,0.8,0.6,0.4,0.2", "30,60,90,120,330"
_THESIS_COUNTS = ((5, 3, 3, 6, 1), (15, 21, 6, 4, 4))
SHAPES = {"narrow": (0, 12), "intermediate": (12, 40), "wide": (40, np.inf)}
"""Crest length over dam height (thesis 3.4.2)."""
FAILURE_COLUMNS = ("width_ratio", "top_width", "formation_min", "formation_h")
_FEW_FAILURES = 10


class Classes(NamedTuple):
    """Each class is known by its upper value."""

    upper: Array
    chance: Array


class Scenarios(NamedTuple):
    widths: Classes
    """As shares of the crest's length."""
    minutes: Classes
    basis: str

    def weights(self) -> Array:
        """Equation 6, with a row for each width."""
        return np.outer(self.widths.chance, self.minutes.chance)

    def columns(self, crest_m: float | None) -> Columns:
        i, j = (each.ravel() for each in np.indices(self.weights().shape))
        return {
            "scenario": np.array([f"S{a},{b}" for a, b in zip(i, j)]),
            "width_rel": self.widths.upper[i],
            "width_m": self.widths.upper[i] * (crest_m or np.nan),
            "form_min": self.minutes.upper[j],
            "weight": self.weights().ravel(),
        }


def class_limits(text: str, name: str, most: float) -> Array:
    limits = numbers_of(text, name)
    if ((limits <= 0) | (limits > most)).any() or len(set(limits)) < len(limits):
        raise InputError(f"{name} is '{text}'. Give different numbers above 0 and up to {most:g}.")
    return limits


def thesis_scenarios() -> Scenarios:
    widths, minutes = (
        Classes(numbers_of(text, ""), np.array(counts) / sum(counts))
        for text, counts in zip((THESIS_WIDTHS, THESIS_MINUTES), _THESIS_COUNTS)
    )
    basis = (
        "The probabilities come from Silva (2025), table 3.1: the breach widths of 18 narrow embankment dams that "
        "were overtopped, and 50 formation times."
    )
    return Scenarios(widths, minutes, basis)


def observed_scenarios(
    sheet: CsvSheet, width_limits: Array, minute_limits: Array, mode: str, shape: str | None, monitor: Monitor
) -> Scenarios:
    """As in the thesis, the failure mode and the dam's shape select the widths alone."""
    if sheet.find("width_ratio") is not None:
        widths = _positive(sheet, "width_ratio")
    else:
        widths = _ratio(sheet, "top_width", "crest_length")
    in_hours = sheet.find("formation_min") is None and sheet.find("formation_h") is not None
    minutes = _positive(sheet, "formation_h") * 60 if in_hours else _positive(sheet, "formation_min")
    if (widths > 1).any():
        monitor.warn(
            f"A breach wider than its dam's crest is counted as the full crest length. {sheet.name} has "
            f"{int((widths > 1).sum())} of these."
        )
    widths, basis = np.minimum(widths, 1), _independence(widths, minutes, monitor)
    if mode:
        modes = [folded(each) for each in sheet.texts(sheet.require("mode"))]
        if folded(mode) not in modes:
            raise InputError(f"{sheet.name} has no failure by '{mode}'. It has: {listing(sorted(set(modes)))}.")
        if others := sorted(set(modes) - {folded(mode)}):
            monitor.info(f"Breach widths are left out for these failure modes: {listing(map(repr, others), 30)}.")
        widths[np.array(modes) != folded(mode)] = np.nan
    if shape:
        slenderness, (low, high) = _ratio(sheet, "crest_length", "dam_height"), SHAPES[shape]
        widths[~((slenderness > low) & (slenderness <= high))] = np.nan
    widths, minutes = widths[~np.isnan(widths)], minutes[~np.isnan(minutes)]
    return Scenarios(
        _counted(widths, width_limits, "breach width", monitor),
        _counted(minutes, minute_limits, "formation time", monitor),
        f"{sheet.name}: {len(widths)} widths and {len(minutes)} formation times.{basis}",
    )


def _ratio(sheet: CsvSheet, above: str, below: str) -> Array:
    sheet.check_unit(sheet.require(above), sheet.unit(sheet.require(below)), f"as '{below}' is")
    return _positive(sheet, above) / _positive(sheet, below)


def _positive(sheet: CsvSheet, name: str) -> Array:
    values = np.array(sheet.numbers(column := sheet.require(name)))
    for row in np.flatnonzero(values <= 0):
        raise sheet.problem(row, column, "must be above 0. Leave it empty if it is not known.")
    return values


def _counted(values: Array, upper: Array, noun: str, monitor: Monitor) -> Classes:
    if not len(values):
        raise InputError(f"None of the chosen failures has a {noun}.")
    order = np.argsort(upper)
    place = np.searchsorted(upper[order], values * (1 - 1e-12))
    if (place == len(upper)).any():
        raise InputError(f"A {noun} of {values.max():g} lies above the last class, {upper.max():g}. Add a class.")
    if len(values) < _FEW_FAILURES:
        monitor.warn(f"The probabilities of the {noun} classes rest on only {len(values)} failures.")
    return Classes(upper, np.bincount(order[place], minlength=len(upper)) / len(values))


def _independence(widths: Array, minutes: Array, monitor: Monitor) -> str:
    both = ~np.isnan(widths + minutes)
    if min(len(set(widths[both])), len(set(minutes[both]))) < 3:
        return ""
    tau, p = kendalltau(widths[both], minutes[both])
    if p < 0.05:
        monitor.warn(
            f"Breach width and formation time are correlated (Kendall's tau {tau:.2f}), but are treated as independent."
        )
    return f" For failures with both values, Kendall's tau between them is {tau:.2f} (p = {p:.3g})."
