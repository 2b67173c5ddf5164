"""One iteration's evacuation: who leaves, how, and how it ends (manual 10.4)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, starts
from ..hydraulics.event import FILM_M
from ..inventory.population import Groups, Headcount, members
from ..roads.network import DRIVE, WALK
from ..sampling.luck import Luck
from .kernel.records import FIRST_EPOCH, LAST_EPOCH, LIMITS, NONE, SAFE, STAYED
from .settings import EvacuationSettings
from .traffic import Journeys, Traffic, Watcher

LOW_CLEARANCE, HIGH_CLEARANCE, ON_FOOT = range(3)


class Travellers(NamedTuple):
    """The groups that try the roads, in order of departure."""

    group: Array
    ready_min: Array
    kind: Array
    journeys: Journeys

    def trails(self) -> list[Array]:
        """The links that each came onto, in turn. They are kept only if the iteration was watched."""
        trail = self.journeys.trail
        start = starts(np.bincount(trail["agent"], minlength=len(self.group)))
        return np.split(trail[np.argsort(trail["agent"], kind="stable")], start[1:])[:-1]


class Evacuation(NamedTuple):
    """By group: when it left and when it was safe, in minutes. Infinity is never."""

    left_min: Array
    safe_min: Array
    no_route: Array
    """The groups that would have left, had any route led to a destination."""
    travellers: Travellers | None


class Doorsteps(NamedTuple):
    """By structure."""

    deadline_min: Array
    """When the non-evacuation depth arrives; minus infinity where people are told to stay."""
    uses_roads: Array
    vehicle_share: Array


def evacuate(
    traffic: Traffic | None,
    doorsteps: Doorsteps,
    count: Headcount,
    groups: Groups,
    ready_min: Array,
    first_warning_min: float,
    luck: Luck,
    watcher: Watcher | None = None,
) -> Evacuation:
    # Whoever is still inside when the non-evacuation depth first arrives stays, even if it then recedes.
    leaves = ready_min < doorsteps.deadline_min[groups.structure]
    left_min = np.where(leaves, ready_min, np.inf)
    if traffic is None:  # Manual 10.4.1: to leave is to be safe.
        return Evacuation(left_min, left_min, np.zeros(0, np.int64), None)

    routes, settings = traffic.routes, traffic.settings
    group = np.flatnonzero(leaves & doorsteps.uses_roads[groups.structure])
    group = group[_departure_order(ready_min[group] * 60, settings.time_step_s)]
    structure = groups.structure[group]
    walks = luck.draw("drives", groups.keys[group]) >= doorsteps.vehicle_share[structure]
    start = structure + walks * len(doorsteps.uses_roads)
    lost = routes.starts["hop"][start] == NONE
    no_route = group[lost]
    if len(no_route):
        group, structure, walks, start = (each[~lost] for each in (group, structure, walks, start))

    agents, keys = routes.starts.take(start), groups.keys[group]
    agents["people"], agents["clock"] = groups.people[group], (ready_min[group] + routes.approach_min[start]) * 60
    agents["epoch"] = np.array([LAST_EPOCH, FIRST_EPOCH])[(luck.draw("reroutes", keys) < settings.reroute_share) * 1]
    kind = np.maximum(luck.draw("clearance", keys) >= settings.low_clearance_share, walks * ON_FOOT)
    limits = _limits(kind, settings, count, groups, group, luck)
    limits["deadline"] = doorsteps.deadline_min[structure] * 60
    journeys = traffic.run(agents, limits, first_warning_min, watcher)

    left_min[no_route] = np.inf
    safe_min, status = left_min.copy(), journeys.agents["status"]
    left_min[group] = np.where(status == STAYED, np.inf, journeys.diaries["left"] / 60)
    safe_min[group] = np.where(status == SAFE, journeys.agents["clock"] / 60, np.inf)
    return Evacuation(left_min, safe_min, no_route, Travellers(group, ready_min[group], kind, journeys))


def _departure_order(ready_s: Array, step_s: float) -> Array:
    """To an eighth of a step, and then by group. numpy sorts 16 bits at a time in linear time."""
    tick = np.floor(ready_s / step_s * 8)
    tick = (tick - tick.min(initial=np.inf)).astype(np.uint32)
    order = np.argsort(tick.astype(np.uint16), kind="stable")
    return order[np.argsort((tick[order] >> 16).astype(np.uint16), kind="stable")]


def _limits(
    kind: Array, settings: EvacuationSettings, count: Headcount, groups: Groups, group: Array, luck: Luck
) -> Array:
    """Samples the water that each group will enter and can withstand: a row for driving, and one for walking."""
    limits = np.zeros((2, len(group)), LIMITS)

    def fill(mode: int, which: Array | slice, *values: Array | float) -> None:
        for name, each in zip(("fording", "puddle", "max_depth", "max_velocity", "max_dv"), values):
            limits[name][mode, which] = each

    for vehicle, fording, puddle, stability in (
        (
            LOW_CLEARANCE,
            settings.low_clearance_fording_m,
            settings.low_clearance_puddle_m,
            settings.low_clearance_stability,
        ),
        (
            HIGH_CLEARANCE,
            settings.high_clearance_fording_m,
            settings.high_clearance_puddle_m,
            settings.high_clearance_stability,
        ),
    ):
        which = np.flatnonzero(kind == vehicle)
        keys = groups.keys[group[which]]
        enters = np.maximum(fording.ppf(luck.draw("fording", keys)), puddle)
        fill(DRIVE, which, enters, puddle, *stability.limits(luck.draw("vehicle stability", keys)))
    # A party keeps together, so it stops when its weakest member can no longer stand.
    draws = luck.draw("footing", members(count, groups, group).keys)
    weakest = np.minimum.reduceat(draws, starts(groups.people[group])[:-1]) if len(group) else draws
    footing = settings.human_stability.limits(weakest)
    fill(WALK, slice(None), settings.wading_depth_m, FILM_M, *footing)
    return limits
