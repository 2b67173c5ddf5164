"""What a flood costs an acre of one crop (manual 7.5 and 11.3.2). Days count as date.toordinal does."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date

import numpy as np

from ..common.arrays import Array
from .budgets import Budget

_HALF_A_YEAR = 183


def _season(budget: Budget, day: int) -> tuple[date, date, date]:
    """The dates of the first season whose harvest is not past."""
    today, (first, last, harvest) = date.fromordinal(day), budget.calendar
    end = harvest.replace(year=today.year + (harvest.replace(year=today.year) < today))
    start = first.replace(year=end.year - (first >= harvest))
    return start, last.replace(year=start.year + (last < first)), end


def loss_an_acre(budget: Budget, budgets: Mapping[int, Budget], arrival: Array, days: Array) -> Array:
    loss, whole = np.zeros(len(days)), np.floor(arrival).astype(np.int64)
    for day in np.unique(whole).tolist():
        own, (first, last, harvest) = whole == day, _season(budget, day)
        if day >= first.toordinal():
            loss[own] = _growing(budget, first, date.fromordinal(day), harvest, days[own])
            continue
        ready = arrival[own] + days[own]
        kept = _planted(budget, first, last, ready)
        if budget.substitute is not None:
            other = budgets[budget.substitute]
            opens, closes, its_harvest = _season(other, last.toordinal())
            if closes < last:
                opens, closes, _ = _season(other, its_harvest.toordinal() + 1)
            if (opens - last).days < _HALF_A_YEAR:  # Any later, and it is next year's crop.
                kept = np.where(np.isnan(kept), _planted(other, opens, closes, ready), kept)
        loss[own] = (budget.net_value - np.nan_to_num(kept)).clip(0)
    return loss


def _growing(budget: Budget, first: date, today: date, harvest: date, days: Array) -> Array:
    """Each month's costs count from its start. Past the longest duration, all that is in the field is lost."""
    so_far, in_all = (12 * (each.year - first.year) + each.month - first.month + 1 for each in (today, harvest))
    costs = budget.monthly_cost[(first.month - 1 + np.arange(in_all)) % 12]
    share = np.interp(days, [0, *budget.days], [0, *budget.loss[:, today.month - 1]], right=1)
    return budget.net_value * costs[:so_far].sum() / costs.sum() * share


def _planted(budget: Budget, first: date, last: date, water_gone: Array) -> Array:
    """The value of a crop that is planted as soon as the field is dry; NaN if that is too late."""
    ready = np.floor(water_gone + budget.dryout_days)
    kept = np.select([ready <= first.toordinal(), ready <= last.toordinal()], [1, 1 - budget.late_share], np.nan)
    return budget.net_value * kept
