"""First-alert and response curves from the times of a survey or a drill (thesis 5.3.5)."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from ..common.arrays import Array
from ..common.errors import InputError, counted
from ..common.monitor import Monitor
from ..storage.csv_reading import CsvSheet, folded
from .plan import MONTH_MIN

COLUMNS = ("alert_min", "response_min", "left_min")
NEVER, UNKNOWN, NOT_ASKED = "never", "unknown", "not asked"
_RANGE = re.compile(r"(.*\d)\s*(?:to|-|–)\s*(\d.*)")
_MOST_TIMES, _FEW_ANSWERS, _STEP_MIN = 100, 30, 0.01


class SurveyAnswers(NamedTuple):
    """The earliest and latest that each can have been. Infinity is never, and NaN is no answer."""

    earliest: Array
    latest: Array
    people: Array


class LocalCurve(NamedTuple):
    minutes: Array
    lower: Array
    most_likely: Array
    upper: Array
    people: float
    never: float
    is_widened: bool

    def setting(self) -> dict[str, Any]:
        """With no sampling error it is uniform between its bounds, as in the thesis."""
        names = ("minutes", "lower", *["most_likely"] * self.is_widened, "upper")
        return {name: getattr(self, name).round(6).tolist() for name in names}


def local_curves(sheet: CsvSheet, blank: str | None, confidence: float, monitor: Monitor) -> dict[str, LocalCurve]:
    """By the name of their setting. Those who were never alerted say nothing of the response."""
    people = _people(sheet)
    alerted = _answers(sheet, "alert_min", people, blank, np.zeros(len(people), bool))
    unalerted = np.zeros(len(people), bool) if alerted is None else alerted.earliest == np.inf
    response = _answers(sheet, "response_min", people, blank, unalerted)
    if response is None and (left := _answers(sheet, "left_min", people, blank, unalerted)):
        response = _since(alerted, left, sheet, monitor)
    found = {"first_alert": alerted, "protective_action": response}
    return {name: _curve(each, confidence, name, monitor) for name, each in found.items() if each is not None}


def _people(sheet: CsvSheet) -> Array:
    if (column := sheet.find("people")) is None:
        return np.ones(len(sheet.rows))
    people = np.array(sheet.numbers(column))
    for row in np.flatnonzero(~((people >= 0) & (people < 1e9))):
        raise sheet.problem(row, column, "must be the number who gave that answer.")
    return people


def _answers(sheet: CsvSheet, name: str, people: Array, blank: str | None, skipped: Array) -> SurveyAnswers | None:
    if (column := sheet.find(name)) is None:
        return None
    words = [folded(each) for each in sheet.texts(column)]
    if blank is None and (empty := [row for row, each in enumerate(words) if not each and not skipped[row]]):
        raise InputError(
            f"{sheet.name}, line {sheet.lines[empty[0]]}: '{name}' is empty. Write '{NEVER}' or '{UNKNOWN}' there, or "
            "say in BLANKS what an empty cell means."
        )
    word = np.where(skipped, NOT_ASKED, [each or blank or "" for each in words])
    is_time = ~np.isin(word, [NEVER, UNKNOWN, NOT_ASKED])
    ends = [found.groups() if (found := _RANGE.fullmatch(each)) else (each, each) for each in words]
    bounds = []
    for side in zip(*ends):
        rows = [
            [*row[:column], cell if timed else "", *row[column + 1 :]]
            for row, cell, timed in zip(sheet.rows, side, is_time)
        ]
        bounds.append(np.array(replace(sheet, rows=rows).numbers(column)))
    earliest, latest = bounds
    for row in np.flatnonzero(is_time & ~((earliest >= 0) & (earliest <= latest) & (latest <= MONTH_MIN))):
        raise sheet.problem(
            row, column, f"must be minutes from 0, a range such as '10 to 20', '{NEVER}' or '{UNKNOWN}'."
        )
    if not is_time.any():
        raise InputError(f"{sheet.name} gives no time under '{name}'.")
    # Thesis 5.3.5: an unknown time is from at once to the longest that anyone reported.
    earliest[word == UNKNOWN], latest[word == UNKNOWN] = 0.0, latest[is_time].max()
    earliest[word == NEVER] = latest[word == NEVER] = np.inf
    return SurveyAnswers(earliest, latest, people)


def _since(alerted: SurveyAnswers | None, left: SurveyAnswers, sheet: CsvSheet, monitor: Monitor) -> SurveyAnswers:
    if alerted is None:
        raise InputError(f"{sheet.name}: 'left_min' counts from the warning, so it needs 'alert_min' beside it.")
    with np.errstate(invalid="ignore"):  # Those never alerted have no answer.
        earliest, latest = left.earliest - alerted.latest, left.latest - alerted.earliest
    if early := int((latest < 0).sum()):
        monitor.warn(f"{counted(early, 'row')} left before the alert, and count as leaving at once.")
    never = left.earliest == np.inf
    return SurveyAnswers(
        np.where(never, np.inf, earliest.clip(0)), np.where(never, np.inf, latest.clip(0)), left.people
    )


def _curve(answers: SurveyAnswers, confidence: float, name: str, monitor: Monitor) -> LocalCurve:
    earliest, latest, people = (each[~np.isnan(answers.earliest)] for each in answers)
    if not (total := people.sum()) > 0:
        raise InputError(f"Nobody answered for {name}.")
    if total < _FEW_ANSWERS:
        monitor.warn(f"The curve for {name} rests on only {total:g} answers. 'people' must be counts, not shares.")
    minutes = np.unique(np.concatenate([[0.0], earliest, latest]).round(3))
    minutes = minutes[np.isfinite(minutes)]
    minutes = minutes[np.unique(np.linspace(0, len(minutes) - 1, _MOST_TIMES).round().astype(np.int64))]
    # A straight line up to each time would send people out before anyone said that they left.
    minutes = np.union1d(minutes, (minutes - _STEP_MIN).round(3).clip(0))
    minutes = minutes if len(minutes) > 1 else np.array([0.0, 1.0])
    low, high = (_share_by(minutes + 1e-3, each, people) for each in (latest, earliest))
    z = ndtri(0.5 + confidence / 2)
    lower, upper = _wilson(low, total, -z), _wilson(high, total, z)
    never = people[earliest == np.inf].sum() / total
    return LocalCurve(minutes, lower, np.clip((low + high) / 2, lower, upper), upper, total, never, confidence > 0)


def _share_by(minutes: Array, times: Array, people: Array) -> Array:
    order = np.argsort(times)
    return np.append(0, np.cumsum(people[order]))[np.searchsorted(times[order], minutes)] / people.sum()


def _wilson(share: Array, count: float, z: float) -> Array:
    share = share.clip(0, 1)
    bound = (share + z**2 / (2 * count) + z * np.sqrt(share * (1 - share) / count + (z / (2 * count)) ** 2)) / (
        1 + z**2 / count
    )
    return np.maximum.accumulate(bound.clip(0, 1))
