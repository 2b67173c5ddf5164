"""What a replay shows of its people: when and where lives are lost, how homes empty, and which minutes matter."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, sum_by
from ..evacuation.kernel.records import SAFE
from ..settings.time_text import from_breach
from ..simulation.iteration import Iteration
from ..simulation.study import Study
from .tables import Columns

NOT_WARNED, WARNED, FLOODED, EMPTY = HOME_STATES = ("not warned", "warned", "flooded", "empty")
_STEPS_MIN = (1, 2, 3, 5, 10, 15, 20, 30, 60, 120, 180, 360, 720, 1440)
_USUAL_FRAMES, _SHORTEST_MIN = 120, 10.0
_HAIR_MIN = 1e-6


class Fates(NamedTuple):
    """By group. Infinity is never."""

    deaths: Array
    died_min: Array
    caught_min: Array
    safe_min: Array


def fates_of(study: Study, iteration: Iteration) -> Fates:
    """The method does not time a death. It is put when the water reaches the caught, or is at its worst at a home."""
    groups, evacuation, caught, indoors = iteration.groups, iteration.evacuation, iteration.caught, iteration.indoors
    deaths = np.zeros(len(groups.people), np.int64)
    died_min, caught_min = np.full((2, len(deaths)), np.inf)
    deaths[indoors.group] = indoors.people
    worst_min = study.exposure.history()[1][groups.structure]
    died_min[indoors.group] = np.minimum(worst_min, evacuation.left_min)[indoors.group]
    if evacuation.travellers and study.ways:
        group, _, _, (agents, _, trips, _, _) = evacuation.travellers
        which, ways = np.flatnonzero(np.isin(group, caught.group)), study.ways
        stopped_min, in_refuge = agents["clock"][which] / 60, agents["status"][which] == SAFE
        wet_min = ways.everywhere().begins_min[agents["link"][which] >> 1]
        wet_min[in_refuge] = ways.over_refuges.begins_min[trips["destination"][which[in_refuge]]]
        struck_min = np.where(np.isfinite(wet_min), np.maximum(wet_min, stopped_min), stopped_min)
        caught_min[group[which]] = np.where(in_refuge, struck_min, stopped_min)
        deaths[caught.group] += caught.deaths
        died_min[group[which]] = struck_min
    return Fates(deaths, np.where(deaths > 0, died_min, np.inf), caught_min, evacuation.safe_min)


def eventful_span(study: Study, iteration: Iteration) -> tuple[float, float]:
    """From the first warning or water until the flood has peaked at most structures and nearly all its harm is done."""
    fates, (water, worst_min) = fates_of(study, iteration), study.exposure.history()
    is_wet = study.exposure.depth_m > 0
    harm_min = _finite(fates.died_min, fates.caught_min)
    # A few people set out days late and meet the water then, and a few ponds fill for days. Neither is waited for.
    bulks = [_finite(worst_min[is_wet] if is_wet.any() else fates.safe_min), _finite(fates.died_min)]
    last = max((np.percentile(each, 90) for each in bulks if len(each)), default=0.0)
    last = harm_min[harm_min <= last + max(abs(last) / 2, 30)].max(initial=last)
    issued = np.array([each.issued_min for each in iteration.timelines])
    first = _finite(issued, iteration.evacuation.left_min, harm_min, water.begins_min[is_wet].clip(0)).min(initial=last)
    if 0 < first < last - first + 60:  # The breach itself is worth a short wait.
        first = 0.0
    return float(first), float(last + max(0.1 * (last - first), _SHORTEST_MIN))


def _finite(*arrays: Array) -> Array:
    joined = np.concatenate(arrays)
    return joined[np.isfinite(joined)]


def fitting_step_min(span_min: float) -> float:
    least = span_min / _USUAL_FRAMES
    return next((each for each in _STEPS_MIN if each >= least), 1440 * math.ceil(least / 1440))


def frame_of(minutes: Array, time_min: Array) -> Array:
    """The first frame in which each time has come; past the last if it never does."""
    return np.searchsorted(minutes, time_min - _HAIR_MIN)


def frame_edges(minutes: Array, step_min: float) -> Array:
    return np.append(minutes, minutes[-1] + step_min)


def home_rows(study: Study, iteration: Iteration, minutes: Array, step_min: float) -> tuple[Columns, Array]:
    """A row for each structure with people, and another whenever it changes; and each row's structure."""
    groups, frames = iteration.groups, len(minutes)
    homes, home = np.unique(groups.structure, return_inverse=True)
    left = frame_of(minutes, iteration.evacuation.left_min)
    alerted = np.minimum(frame_of(minutes, iteration.response.alerted_min), left)
    is_wet = study.exposure.depth_m[homes] > 0
    flooded = frame_of(minutes, np.where(is_wet, study.exposure.history()[0].begins_min[homes], np.inf))

    # Each change is keyed by its home and then its frame, so that running sums give the people at every change.
    every, span = np.arange(len(homes)), frames + 1
    keys = [every * span, every * span + flooded, home * span + alerted, home * span + left, every * span + frames]
    changes = np.unique(np.concatenate(keys))
    which, frame = np.divmod(changes, span)

    def people_by_then(when: Array) -> Array:
        total = np.cumsum(sum_by(np.searchsorted(changes, home * span + when), groups.people, len(changes)))
        return (total - np.append(0, total[frame == frames])[which]).astype(np.int64)

    gone = people_by_then(left)
    people, warned = people_by_then(np.zeros_like(left)) - gone, people_by_then(alerted) - gone
    state = np.select([people == 0, frame >= flooded[which], warned > 0], [EMPTY, FLOODED, WARNED], NOT_WARNED)
    differs = np.append(True, (state[1:] != state[:-1]) | (np.diff(people) != 0) | (np.diff(warned) != 0))
    kept = np.flatnonzero(differs[: len(frame)] | (frame == 0) | (frame == frames))
    is_row = frame[kept[:-1]] < frames
    rows, following, edges = kept[:-1][is_row], kept[1:][is_row], frame_edges(minutes, step_min)
    columns = {
        "struct_id": study.structures.ids[homes[which[rows]]],
        "state": state[rows],
        "people": people[rows],
        "warned": warned[rows],
        "minute": edges[frame[rows]],
        "until_min": edges[frame[following]],
    }
    return columns, homes[which[rows]]


def clock_rows(iteration: Iteration, fates: Fates, minutes: Array, step_min: float) -> Columns:
    """A row for each frame. Everyone is indoors, on the way, safe or caught; those who die stay counted there."""
    people, left_min = iteration.groups.people, iteration.evacuation.left_min

    def by_then(time_min: Array, counts: Array = people) -> Array:
        return np.cumsum(sum_by(frame_of(minutes, time_min), counts, len(minutes) + 1))[:-1].astype(np.int64)

    left, caught = by_then(left_min), by_then(fates.caught_min)
    stopped = by_then(np.minimum(fates.safe_min, fates.caught_min))
    return {
        "clock": np.array([from_breach(each) for each in minutes.tolist()]),
        "warned": by_then(iteration.response.alerted_min),
        "indoors": people.sum() - left,
        "on_way": left - stopped,
        "safe": stopped - caught,
        "caught": caught,
        "deaths": by_then(fates.died_min, fates.deaths),
        "minute": minutes,
        "until_min": minutes + step_min,
    }
