"""Where a mean hides that the better choice depends on the time of day, or on the flood."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.errors import counted, listing
from ..planning.weighted_floods import WeightedFloods
from ..simulation.precision import is_below_zero
from . import html
from .html import figure
from .plotting import clock

_MOST_PAIRS = 3


class Cases(NamedTuple):
    """The hours or the floods that a mean is over."""

    noun: str
    labels: list[str]
    preposition: str
    losses: Array
    """By choice, case and iteration."""

    def where(self, chosen: Array) -> str:
        return f"{self.preposition} {listing(np.array(self.labels)[chosen], 24)}"


def times_of_day(hours: Sequence[float], losses: Array) -> Cases:
    return Cases("time of day", list(map(clock, hours)), "at", losses)


def cases_of(floods: WeightedFloods, losses: Array) -> list[Cases]:
    by_flood = Cases("flood", [f"'{name}'" for name in floods.names], "in", floods.by_flood(losses))
    return [times_of_day(floods.options[0].hours, floods.by_hour(losses)), by_flood]


def reversals(names: Sequence[str], cases: Cases, is_stratified: bool = True) -> Iterator[str]:
    """Says so if no choice is the best in every case, and names other pairs that change places beyond chance."""
    if len(cases.labels) == 1:
        return
    mean = cases.losses.mean(axis=2)
    beats = np.array([is_below_zero(each - cases.losses, is_stratified) for each in cases.losses])
    best: list[int] = []
    is_least = np.isclose(mean, mean.min(axis=0), rtol=1e-9, atol=0)
    if not is_least.all(axis=1).any():
        # A tie goes to the choice that is best most often, and a case in which all are alike goes to none.
        winner, matters = (is_least * is_least.sum(axis=1, keepdims=True)).argmax(axis=0), ~is_least.all(axis=0)
        best = list(dict.fromkeys(winner[matters].tolist()))
        each = "; ".join(f"'{names[at]}' {cases.where(matters & (winner == at))}" for at in best)
        doubt = "" if beats.any(axis=(0, 2)).all() else " That difference is within sampling error."
        yield f"The best choice differs by {cases.noun}, so it depends on the weights: {each}.{doubt}"
    ever = beats.any(axis=2)
    pairs = [(a, b) for a, b in np.argwhere(np.triu(ever & ever.T)).tolist() if not {a, b} <= set(best)]
    for a, b in pairs[:_MOST_PAIRS]:
        yield (
            f"The ranking differs by {cases.noun}: '{names[a]}' is better {cases.where(beats[a, b])}, and '{names[b]}' "
            f"{cases.where(beats[b, a])}."
        )
    if len(pairs) > _MOST_PAIRS:
        others = counted(len(pairs) - _MOST_PAIRS, "other pair")
        yield f"The ranking also differs in {others}; see the table by {cases.noun}."


def case_table(names: Sequence[str], cases: Cases, what: str = "Total life loss") -> str:
    if len(cases.labels) == 1:
        return ""
    rows = ([name, *map(figure, means)] for name, means in zip(names, cases.losses.mean(axis=2).tolist()))
    return html.heading(f"{what} by {cases.noun}") + html.table(["", *cases.labels], rows)
