"""One iteration's evacuation: who leaves, how, and how it ends (manual 10.4)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, starts
from ..hydraulics.event import FILM_M
from ..inventory.population import Groups, Headcount, members
from ..roads.network import DRIVE, WALK
from ..sampling.luck import Luck
from .kernel.records import NONE, SAFE, SWEPT, TRAPPED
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

    def stopped(self) -> Array:
        """Which travellers were caught on a road."""
        if self.travellers is None:
            return np.zeros(0, np.int64)
        status = self.travellers.journeys.agents["status"]
        return np.flatnonzero((status == SWEPT) | (status == TRAPPED))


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

    group = np.flatnonzero(leaves & doorsteps.uses_roads[groups.structure])
    structure = groups.structure[group]
    mode = np.where(luck.draw("drives", groups.keys[group]) < doorsteps.vehicle_share[structure], DRIVE, WALK)
    has_route = traffic.routes.hop[mode, structure] != NONE
    no_route = group[~has_route]
    order = np.flatnonzero(has_route)[np.argsort(ready_min[group[has_route]], kind="stable")]
    group, structure, mode = group[order], structure[order], mode[order]

    agents = traffic.agents(len(group))
    agents["mode"] = agents["memory"] = mode
    agents["people"], agents["clock"] = groups.people[group], ready_min[group] * 60
    agents["deadline"] = doorsteps.deadline_min[structure] * 60
    for name, planned in (
        ("link", traffic.routes.link),
        ("position", traffic.routes.position_m),
        ("hop", traffic.routes.hop),
    ):
        agents[name] = planned[mode, structure]
    kind = _equip(agents, traffic.settings, count, groups, group, luck)
    journeys = traffic.run(agents, first_warning_min, watcher)

    left_min[no_route] = np.inf
    safe_min = left_min.copy()
    left_min[group] = journeys.agents["left"] / 60
    safe_min[group] = np.where(journeys.agents["status"] == SAFE, journeys.agents["clock"] / 60, np.inf)
    return Evacuation(left_min, safe_min, no_route, Travellers(group, ready_min[group], kind, journeys))


def _equip(
    agents: Array, settings: EvacuationSettings, count: Headcount, groups: Groups, group: Array, luck: Luck
) -> Array:
    """Samples what each group will enter and can withstand, and returns what kind of traveller it is."""
    keys = groups.keys[group]
    kind = np.where(luck.draw("clearance", keys) < settings.low_clearance_share, LOW_CLEARANCE, HIGH_CLEARANCE)
    kind[agents["mode"] == WALK] = ON_FOOT
    agents["reroutes"] = luck.draw("reroutes", keys) < settings.reroute_share
    limits = np.empty((5, len(group)))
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
        limits[0, which] = np.maximum(fording.ppf(luck.draw("fording", keys[which])), puddle)
        limits[1, which] = puddle
        limits[2:, which] = stability.limits(luck.draw("vehicle stability", keys[which]))
    if len(walkers := np.flatnonzero(kind == ON_FOOT)):
        # A party keeps together, so it stops when its weakest member can no longer stand.
        footing = luck.draw("footing", members(count, groups, group[walkers]).keys)
        weakest = np.minimum.reduceat(footing, starts(groups.people[group[walkers]])[:-1])
        limits[0, walkers], limits[1, walkers] = settings.wading_depth_m, FILM_M
        limits[2:, walkers] = settings.human_stability.limits(weakest)
    for name, values in zip(("fording", "puddle", "max_depth", "max_velocity", "max_dv"), limits):
        agents[name] = values
    return kind
