"""First-alert and response curves from the times of a survey or a drill (thesis 5.3.5)."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from ..common.arrays import Array
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..storage.csv_reading import CsvSheet, folded
from .plan import MONTH_MIN

COLUMNS = ("alert_min", "response_min", "left_min")
NEVER, UNKNOWN, NOT_ASKED = "never", "unknown", "not asked"
_MINUTES = re.compile(r"(?<=\d) ?min(?:ute)?s?\b\.?(?![ .]*\d)")
_RANGE = re.compile(r"(?:from |between )?(.*\d) ?(?:to|and|[-\u2010-\u2015\u2212]) ?(\d.*)")
_NO_NUMBER = re.compile(r"[a-df-z:/]")
_UNDER = re.compile(r"(?:<=?|≤|under|less than|up to|within) ?(\d.*)|(.*\d) or less")
_OVER = re.compile(r"(?:>=?|≥|over|more than|at least) ?(\d.*)|(.*\d) ?(?:\+|or more|or longer|and over)")
_CURVE_NAMES = {"first_alert": "first alert", "protective_action": "protective action initiation"}
_MOST_POINTS, _FEW_ANSWERS, _STEP_MIN = 200, 30, 0.01


class SurveyAnswers(NamedTuple):
    """The earliest and latest that each can have been. Infinity is never, and NaN is no answer."""

    earliest: Array
    latest: Array
    taper: Array
    """The difference of two ranges grows likelier over so many minutes at each end. A plain range has 0."""
    is_unknown: Array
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


def local_curves(
    sheet: CsvSheet, blank: str | None, confidence: float, monitor: Monitor, open_end_min: float | None = None
) -> dict[str, LocalCurve]:
    """By the name of their setting. Those who were never alerted say nothing of the response."""
    people = _people(sheet, monitor)
    read = partial(_answers, sheet, people, blank, open_end_min, monitor)
    alerted = read("alert_min", np.zeros(len(people), bool))
    unalerted = np.zeros(len(people), bool) if alerted is None else alerted.earliest == np.inf
    response = read("response_min", unalerted)
    if response is None and (left := read("left_min", unalerted)):
        if alerted is None:
            raise InputError(f"{sheet.name}: 'left_min' counts from the warning, so it needs 'alert_min' beside it.")
        is_limit = (left.latest > alerted.earliest) & (left.latest < alerted.latest) & ~left.is_unknown
        alerted = alerted._replace(latest=np.where(is_limit, left.latest, alerted.latest))
        response = _since(alerted, left, sheet, monitor)
    found = {"first_alert": alerted, "protective_action": response}
    return {name: _curve(each, confidence, name, monitor) for name, each in found.items() if each is not None}


def _people(sheet: CsvSheet, monitor: Monitor) -> Array:
    if (column := sheet.find("people")) is None:
        if len(sheet.rows) < _FEW_ANSWERS:
            monitor.warn(f"{sheet.name} has no column 'people', so each of its rows counts as one answer.")
        return np.ones(len(sheet.rows))
    people = np.array(sheet.numbers(column))
    for row in np.flatnonzero(~((people >= 0) & (people < 1e9))):
        raise sheet.problem(row, column, "must be the number who gave that answer.")
    return people


def _ends(answer: str) -> tuple[str, str]:
    """A range that is open above has no second end."""
    if found := _OVER.fullmatch(answer):
        return found[1] or found[2], ""
    if found := _UNDER.fullmatch(answer):
        return "0", found[1] or found[2]
    return (found[1], found[2]) if (found := _RANGE.fullmatch(answer)) else (answer, answer)


def _answers(
    sheet: CsvSheet,
    people: Array,
    blank: str | None,
    open_end_min: float | None,
    monitor: Monitor,
    name: str,
    skipped: Array,
) -> SurveyAnswers | None:
    if (column := sheet.find(name)) is None:
        return None
    words = [_MINUTES.sub("", folded(each)) for each in sheet.texts(column)]
    if blank is None and (empty := [row for row, each in enumerate(words) if not each and not skipped[row]]):
        raise InputError(
            f"{sheet.name}, line {sheet.lines[empty[0]]}: '{name}' is empty. Write '{NEVER}' or '{UNKNOWN}' there, or "
            'set "An empty cell means".'
        )
    word = np.where(skipped, NOT_ASKED, [each or blank or "" for each in words])
    is_time = ~np.isin(word, [NEVER, UNKNOWN, NOT_ASKED])
    ends, bounds = list(map(_ends, words)), []
    for pattern, start in ((_UNDER, "all start at minute 0"), (_OVER, 'all end at "End of open-ended time ranges"')):
        if len(nested := {_ends(each): each for each in words if pattern.fullmatch(each)}) > 1:
            monitor.warn(
                f"In '{name}', the answers {listing(nested.values())} {start}, and so overlap. If they are a "
                "survey's successive choices, write both ends of each, such as '15 to 30'."
            )
    for side in zip(*ends):
        rows = [
            [*row[:column], cell if timed and not _NO_NUMBER.search(cell) else "", *row[column + 1 :]]
            for row, cell, timed in zip(sheet.rows, side, is_time)
        ]
        bounds.append(np.array(replace(sheet, rows=rows).numbers(column)))
    earliest, latest = bounds
    for row in np.flatnonzero(is_time & [not end for _, end in ends]):
        if open_end_min is None or open_end_min <= earliest[row]:
            cure = 'Write it as a range, or give a later time for "End of open-ended time ranges".'
            raise sheet.problem(row, column, f"has no upper limit. {cure}")
        latest[row] = open_end_min
    for row in np.flatnonzero(is_time & ~((earliest >= 0) & (earliest <= latest) & (latest <= MONTH_MIN))):
        raise sheet.problem(
            row, column, f"must be minutes from 0, a range such as '10 to 20', '{NEVER}' or '{UNKNOWN}'."
        )
    earliest[word == NEVER] = latest[word == NEVER] = np.inf
    return _with_unknown(SurveyAnswers(earliest, latest, np.zeros(len(word)), word == UNKNOWN, people), sheet, name)


def _with_unknown(answers: SurveyAnswers, sheet: CsvSheet, name: str) -> SurveyAnswers:
    """Thesis 5.3.5: an unknown time is from at once to the longest that anyone reported."""
    earliest, latest, taper, is_unknown, people = answers
    if not len(reported := latest[np.isfinite(latest) & ~is_unknown & (people > 0)]):
        raise InputError(f"{sheet.name} gives no time under '{name}'.")
    earliest, latest = np.where(is_unknown, 0, earliest), np.where(is_unknown, reported.max(), latest)
    return SurveyAnswers(earliest.round(3), latest.round(3), np.where(is_unknown, 0, taper), is_unknown, people)


def _since(alerted: SurveyAnswers, left: SurveyAnswers, sheet: CsvSheet, monitor: Monitor) -> SurveyAnswers:
    with np.errstate(invalid="ignore"):  # Those never alerted have no answer.
        earliest, latest = left.earliest - alerted.latest, left.latest - alerted.earliest
        taper = np.minimum(left.latest - left.earliest, alerted.latest - alerted.earliest)
    if early := int(((latest < 0) & ~left.is_unknown).sum()):
        monitor.warn(
            f"In {counted(early, 'row')}, people left before the alert. They count as leaving as soon as they are "
            "alerted."
        )
    # With no answer on the alert, those who left cannot be counted, so neither are those who never did.
    for which, minutes in ((latest <= 0, 0), ((left.earliest == np.inf) & ~np.isnan(alerted.earliest), np.inf)):
        earliest[which], latest[which], taper[which] = minutes, minutes, 0
    return _with_unknown(left._replace(earliest=earliest, latest=latest, taper=taper), sheet, "left_min")


def _curve(answers: SurveyAnswers, confidence: float, name: str, monitor: Monitor) -> LocalCurve:
    if (total := answers.people[~np.isnan(answers.earliest)].sum()) < _FEW_ANSWERS:
        monitor.warn(
            f"The {_CURVE_NAMES[name]} curve rests on only {total:g} answers. The column 'people' must hold counts, "
            "not shares."
        )
    never = answers.people[answers.earliest == np.inf].sum() / total
    timed = SurveyAnswers(*(each[np.isfinite(answers.earliest) & (answers.people > 0)] for each in answers))
    weights, as_in_thesis = timed.people / total, timed.is_unknown & (confidence == 0)
    if as_in_thesis.any():
        monitor.warn(
            f"With a confidence of 0, the unknown times in the {_CURVE_NAMES[name]} curve "
            f"({weights[as_in_thesis].sum():.0%} of the answers) are bounded as in Silva (2025): on average, half "
            "count at minute 0. Any other confidence spreads them over time."
        )
    minutes = _points(timed, as_in_thesis)
    chances = _chances(minutes, timed, as_in_thesis)
    share = np.maximum.accumulate((chances @ weights).clip(0, 1))
    # A run draws between the bounds, so its mean is the survey's only if they lie equally far on either side.
    # This is the farthest that keeps every answer within its range.
    doubt = np.minimum(chances, 1 - chances) @ weights
    z = ndtri(0.5 + confidence / 2)
    lower, upper = (
        np.maximum.accumulate((share + side * np.hypot(doubt, _wilson(share, total, side * z) - share)).clip(0, 1))
        for side in (-1, 1)
    )
    upper[0] *= share[0] > 0  # However small the sample, it takes some time unless someone says otherwise.
    return LocalCurve(minutes, lower, share, upper, total, never, confidence > 0)


def _points(answers: SurveyAnswers, as_in_thesis: Array) -> Array:
    """The minutes at which the curve or its bounds bend."""
    earliest, latest, taper, _, people = answers
    start = earliest.clip(0)
    # A straight line up to an exact time would send people out before anyone said that they left.
    steps = latest[(earliest == latest) | as_in_thesis] - _STEP_MIN
    curved = np.linspace(start[taper > 0], latest[taper > 0], 9).ravel()
    minutes = np.concatenate([[0], start, latest, ((start + latest) / 2)[~as_in_thesis], steps, curved])
    minutes = np.unique(minutes.round(3).clip(0))
    if len(minutes) <= _MOST_POINTS:
        return minutes if len(minutes) > 1 else np.array([0.0, 1.0])
    # Bisection for the points on either side of each hundredth of the people, so that no large step is moved.
    levels = np.linspace(0, people.sum(), _MOST_POINTS // 2 + 1)[1:-1]
    before, after = np.zeros(len(levels), np.int64), np.full(len(levels), len(minutes) - 1)
    while (after - before > 1).any():
        middle = (before + after) // 2
        is_reached = _chances(minutes[middle], answers, as_in_thesis) @ people >= levels
        before, after = np.where(is_reached, before, middle), np.where(is_reached, middle, after)
    return np.unique(minutes[[0, -1, *before, *after]])


def _chances(minutes: Array, answers: SurveyAnswers, as_in_thesis: Array) -> Array:
    """For each minute, the chance that each answer's time has come. It is spread evenly over a plain range."""
    earliest, latest, taper = answers[:3]
    width = (latest - earliest - taper).clip(1e-9)

    def area(past: Array) -> Array:
        """Under a density that rises to 1 over the taper."""
        return past.clip(0, taper) ** 2 / (2 * taper).clip(1e-9) + (past - taper).clip(0)

    # Where the ranges of the alert and of leaving overlap, the alert came first.
    by = [(area(past) - area(past - width)) / width for past in (minutes[:, None] - earliest, -earliest)]
    spread = ((by[0] - by[1]) / (1 - by[1]).clip(1e-12)).clip(0, 1)
    return np.where(minutes[:, None] >= latest, 1, np.where(as_in_thesis, 0.5, spread))


def _wilson(share: Array, count: float, z: float) -> Array:
    spread = z * np.sqrt(share * (1 - share) / count + (z / (2 * count)) ** 2)
    return (share + z**2 / (2 * count) + spread) / (1 + z**2 / count)
