"""What is kept of each iteration."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, sum_by
from ..evacuation.kernel.records import SAFE
from .causes import causes_of
from .iteration import Iteration
from .model import Model

TOTALS = (
    "people",
    "par",
    "cleared",
    "caught",
    "stayed",
    "ll_total",
    "ll_struct",
    "ll_road",
    "damage",
    "dmg_struct",
    "dmg_cont",
    "dmg_vehic",
    "dmg_other",
    "collapsed",
    "no_route",
    "warn_min",
    "ll_indir",
)
DAMAGES = ("dmg_struct", "dmg_cont", "dmg_vehic", "dmg_other")
MEASURES = ("damage", *DAMAGES, "warn_min", "ll_indir")
"""The totals that are not counts."""
INDOORS, ON_THE_WAY = -1, -2
"""In place of a piece of road: for a death in the structure, and one in the simplified method's evacuation."""

_LONGEST_CURVE_MIN = 70 * 24 * 60


class Outcome(NamedTuple):
    totals: list[float]
    issued_min: list[float]
    """By zone."""
    deaths: Array
    """Rows of the structure that a group came from, the piece of road where it died, and how many did."""
    sums: dict[str, Array]
    """Whatever results give as a mean over iterations."""
    first_minute: int
    timeline: Array
    """People newly warned, mobilised and safe in each minute from `first_minute`."""


def summarise(model: Model, iteration: Iteration) -> Outcome:
    _, count, groups, response, evacuation, caught, indoors, collapsed, damage = iteration
    evacuated = evacuation.left_min < model.sat_out_min[groups.structure]
    left = sum_by(groups.structure, groups.people * evacuated, len(count.people))
    indirect = model.alternative.consequences.indirect_deaths(count.people, left, model.buildings.rows)
    damage_totals = damage.sum(axis=1).tolist()
    issued = [each.issued_min for each in iteration.timelines]
    safe_min = evacuation.safe_min
    if len(caught.group):
        safe_min = safe_min.copy()
        safe_min[caught.group] = np.inf  # A refuge that is overtopped was not safe.
    first_minute, timeline, never = _timeline(
        (response.alerted_min, evacuation.left_min, safe_min), groups.people, issued
    )
    in_structures, on_roads = int(indoors.people.sum()), int(caught.deaths.sum())
    totals = [
        count.people.sum(),
        count.people[model.buildings.rows].sum(),
        timeline[2].sum(),
        groups.people[caught.group].sum(),
        never[1],
        in_structures + on_roads,
        in_structures,
        on_roads,
        sum(damage_totals),
        *damage_totals,
        np.count_nonzero(collapsed),
        groups.people[evacuation.no_route].sum(),
        min(issued),
        indirect[model.buildings.rows].sum(),
    ]
    fatal = caught.deaths > 0
    deaths = np.empty((len(indoors.group) + int(fatal.sum()), 3), np.int32)
    deaths[:, 0] = groups.structure[np.concatenate([indoors.group, caught.group[fatal]])]
    deaths[:, 1] = np.concatenate([np.full(len(indoors.group), INDOORS), caught.piece[fatal]])
    deaths[:, 2] = np.concatenate([indoors.people, caught.deaths[fatal]])
    sums = {
        "people": count.people,
        "collapsed": collapsed,
        "damage": damage.ravel(),
        "indirect": indirect,
        **expected_sums(indoors.expected + caught.expected, count.people),
        **_road_sums(model, iteration),
        **causes_of(model, iteration).sums(),
    }
    return Outcome([float(each) for each in totals], issued, deaths, sums, first_minute, timeline)


def expected_sums(deaths: Array, people: Array) -> dict[str, Array]:
    """They count their own iterations, since the stored sums that an extension goes on from may lack them."""
    return {"expected": deaths, "squares": deaths**2 / np.maximum(people, 1e-300), "with_expected": np.ones(1)}


def is_repeat(totals: Sequence[float], stored: Sequence[float]) -> bool:
    """Damage is a sum of floats, whose last digits depend on the machine's libraries."""
    return bool(np.allclose(totals, stored, rtol=1e-9, atol=1e-9))


def _timeline(times_min: tuple[Array, ...], people: Array, issued: list[float]) -> tuple[int, Array, list[float]]:
    """Counts by the minute, and the people to whom each thing never happens."""
    first = int(np.floor(min(times_min[0].min(initial=np.inf), *issued)))
    weights = people.astype(float)
    rows = []
    for times in times_min:
        minute = np.ceil(times - (first - 1))
        minute[minute == np.inf] = 0  # Bin 0 is "never".
        rows.append(sum_by(np.minimum(minute, _LONGEST_CURVE_MIN).astype(np.int64), weights, 1))
    timeline = np.zeros((len(rows), max(map(len, rows))))
    for row, counts in zip(timeline, rows):
        row[: len(counts)] = counts
    return first, timeline[:, 1:], timeline[:, 0].tolist()


def _road_sums(model: Model, iteration: Iteration) -> dict[str, Array]:
    if model.traffic is None or iteration.evacuation.travellers is None:
        return {}
    network, caught = model.traffic.network, iteration.caught
    agents, _, trips, links, _ = iteration.evacuation.travellers.journeys
    roads, on_roads = len(network.roads.ids), slice(0, 2 * len(network.pieces))
    road, people = network.pieces.road[caught.piece], iteration.groups.people[caught.group]
    arrived = agents["people"] * (agents["status"] == SAFE)
    return {
        "passing": links.passed[on_roads].copy(),
        "congestion": 1 - links.slowest[on_roads],
        "caught_driving": sum_by(road, people * ~caught.on_foot, roads),
        "caught_on_foot": sum_by(road, people * caught.on_foot, roads),
        "arrivals": sum_by(trips["destination"], arrived, len(network.destinations.names)),
    }
