"""Whether several runs are of one inventory, and so can be compared or combined."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..hydraulics.event import FloodEvent
from ..simulation.alternative import plan_in
from ..simulation.results import DAMAGE_ONLY, Results, weighted
from ..simulation.upgrade import APPROXIMATE, is_outdated, outdated
from .weights import stated_hour_weights

_SAME_PLACE_M = 5.0
_SAME_WEIGHT = 0.001
"""0.268 is 45/168."""


class Run(NamedTuple):
    name: str
    results: Results


def distinct(names: Sequence[str]) -> list[str]:
    repeats = Counter(names)
    return [f"{name} ({place})" if repeats[name] > 1 else name for place, name in enumerate(names, 1)]


def names_of(paths: Sequence[Path]) -> list[str]:
    """Files of one name are told apart by their folders, unless those are QGIS's temporary ones."""
    repeats = Counter(each.stem for each in paths)
    named = [repeats[each.stem] > 1 and len(each.parent.name) < 32 for each in paths]
    return distinct([f"{each.parent.name}/{each.stem}" if by else each.stem for each, by in zip(paths, named)])


def flood_names(events: Sequence[FloodEvent]) -> list[str]:
    names = [each.name for each in events]
    return names if len(set(names)) == len(names) else names_of([each.file for each in events])


def matching_rows(first: Run, other: Run, may_differ: bool, monitor: Monitor) -> Array:
    """For each of the first run's structures, its row in the other."""
    ids, other_ids = (each.results.study.structures.ids for each in (first, other))
    problem = f"'{first.name}' and '{other.name}' are results from different inventories"
    if len(strangers := np.setxor1d(ids, other_ids)):
        raise InputError(f"{problem}: only one has {counted(len(strangers), 'structure')} ({listing(strangers)}).")
    if (first.results.method == DAMAGE_ONLY) != (other.results.method == DAMAGE_ONLY):
        raise InputError(f"Only one of '{first.name}' and '{other.name}' simulated people. Run both the same way.")
    if first.results.method != other.results.method:
        monitor.warn(
            f"'{first.name}' used the {first.results.method} method, but '{other.name}' used the "
            f"{other.results.method} method."
        )
    for run in (first, other):
        if is_outdated(run.results):
            monitor.warn(f"'{run.name}': {outdated(run.results)}")
        elif run.results.study.is_approximate:
            monitor.warn(f"'{run.name}': {APPROXIMATE}")
    if is_outdated(first.results) != is_outdated(other.results):
        monitor.warn(
            f"Part of the difference between '{first.name}' and '{other.name}' is due to the correction of the method."
        )
    elif first.results.is_stratified != other.results.is_stratified and not any(
        run.results.is_deterministic for run in (first, other)
    ):
        monitor.warn(
            f"'{first.name}' is from version {first.results.method_version} of the method and '{other.name}' from "
            f"version {other.results.method_version}, so they do not use the same random numbers. The result is valid, "
            "but a difference between them is known more precisely if you run the older one again."
        )
    if first.results.seed != other.results.seed:
        monitor.warn(f"'{first.name}' and '{other.name}' have different seeds, so their random numbers differ.")
    rows = np.argsort(other_ids)[np.argsort(np.argsort(ids))]
    if changes := _changes(first.results, other.results, rows):
        if not may_differ and not any(
            each.role == "Measures" for run in (first, other) for each in run.results.sources
        ):
            raise InputError(
                f'{problem}: {changes}. If that is intended, turn on "The inventory was changed on purpose".'
            )
        monitor.info(f"Between '{first.name}' and '{other.name}', {changes}.")
    return rows


def _changes(first: Results, other: Results, rows: Array) -> str:
    """Values, stability and the population factor are an alternative's to change."""
    a, b = first.study.structures, other.study.structures.take(rows)
    people = (a.population * _factors(other)[rows], b.population * _factors(first))
    differing = {
        "location": np.linalg.norm(a.points.in_space() - b.points.in_space(), axis=1) > _SAME_PLACE_M,
        "occupancy": a.occtype != b.occtype,
        "height": (a.stories != b.stories) | ~np.isclose(a.heights_m, b.heights_m, atol=1e-4).all(axis=0),
        "population": ~np.isclose(*people, atol=1e-4).all(axis=0),
    }
    return "; ".join(
        f"the {what} differs in {counted(int(which.sum()), 'structure')} ({listing(a.ids[which], 3)})"
        for what, which in differing.items()
        if which.any()
    )


def _factors(results: Results) -> Array:
    document = results.alternative
    plans = [plan_in(document, name) for name in results.study.zone_names.tolist()]
    return np.array([each.get("population_factor", 1) for each in plans])[results.study.zone]


def require_same_method(first: Run, other: Run) -> None:
    if is_outdated(first.results) != is_outdated(other.results):
        older, newer = sorted((first, other), key=lambda run: run.results.method_version)
        raise InputError(
            f"'{older.name}' is from version {older.results.method_version} of the method, and '{newer.name}' from the "
            f"corrected version {newer.results.method_version}, so they cannot be mixed. Run '{older.name}' again."
        )


def require_same_hours(first: Run, other: Run) -> None:
    hours = [sorted(each.hour for each in run.results.hours) for run in (first, other)]
    if hours[0] != hours[1]:
        one, two = (listing(f"{hour:g}" for hour in each) for each in hours)
        raise InputError(
            f"'{first.name}' is for the times of day {one}, but '{other.name}' is for {two}. Run both at the same "
            "times of day."
        )


def warn_of_hour_order(hours: Mapping[str, Sequence[float]], monitor: Monitor) -> None:
    """For weights that were typed. `hours` are each run's, by its name."""
    (first, order), *others = hours.items()
    if any(list(each) != list(order) for _, each in others):
        monitor.warn(
            f"The runs list their times of day in different orders. The weights are read in the order of '{first}': "
            f"{listing((f'{hour:g}' for hour in order), 24)}."
        )


def weights_by_hour(results: Results) -> dict[float, float]:
    """Empty if the run was given none."""
    return dict(zip((each.hour for each in results.hours), results.hour_weights or ()))


def common_weights(stored: Mapping[str, dict[float, float]], monitor: Monitor) -> dict[float, float]:
    """Of runs at the same hours, by name. Empty if none of them has any."""
    stated = {name: each for name, each in stored.items() if each}
    if not stated:
        return {}
    (first, weights), *others = stated.items()
    for name, own in others:
        if not np.allclose([own[hour] for hour in weights], list(weights.values()), rtol=0, atol=_SAME_WEIGHT):
            raise InputError(
                f"'{first}' and '{name}' were run with different weights of the times of day. Set \"Weights of the "
                'times of day" to the weights to use for all runs.'
            )
    if len(weights) > 1 and (unstated := [f"'{name}'" for name in stored if name not in stated]):
        monitor.warn(
            f"The weights of the times of day in '{first}' are also used for {listing(unstated)}, which had none."
        )
    return weights


def reweighted(results: Results, weights: Mapping[float, float]) -> Results:
    return replace(results, hours=weighted(results.hours, [weights[each.hour] for each in results.hours if weights]))


def with_common_weights(runs: Sequence[Run], typed: str, monitor: Monitor) -> list[Run]:
    """Typed weights are in the order of the first run's hours, and prevail over those that the runs hold."""
    for other in runs[1:]:
        require_same_hours(runs[0], other)
    if typed.strip():
        warn_of_hour_order({run.name: [each.hour for each in run.results.hours] for run in runs}, monitor)
    hours = [each.hour for each in runs[0].results.hours]
    weights = dict(zip(hours, stated_hour_weights(typed, hours) or ()))
    weights = weights or common_weights({run.name: weights_by_hour(run.results) for run in runs}, monitor)
    return [Run(run.name, reweighted(run.results, weights)) for run in runs]
