"""One iteration, in the steps of manual 2.4."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..consequences.fatalities import Deaths
from ..evacuation.caught import Caught, fate_of_caught
from ..evacuation.leaving import Egress
from ..evacuation.traffic import Watcher
from ..evacuation.trips import Evacuation, evacuate
from ..inventory.population import Groups, Headcount, count_people, form_groups
from ..sampling.random_numbers import RandomNumbers
from ..warning.timeline import Response, Timeline, respond, sample_timeline
from .model import Model


class Iteration(NamedTuple):
    timelines: list[Timeline]
    headcount: Headcount
    groups: Groups
    response: Response
    evacuation: Evacuation
    caught: Caught
    indoors: Deaths
    collapsed: Array
    """By flooded structure, as is the damage."""
    damage: Array


def warn_people(model: Model, hour: float, rng: RandomNumbers) -> tuple[list[Timeline], Headcount, Groups, Response]:
    """Who is where, and when each group is ready to leave."""
    day = model.alternative.population.day_share
    timelines = [sample_timeline(zone.plan, zone.keys, hour, day, rng) for zone in model.zones]
    day_share = model.day_shares(hour, [each.issued_min for each in timelines])
    count = count_people(model.study.structures.population, model.limited_shares, day_share, model.keys, rng)
    groups = form_groups(count, model.group_size)
    return timelines, count, groups, _respond(model, timelines, count, groups, rng)


def run_iteration(model: Model, hour: float, rng: RandomNumbers, watcher: Watcher | None = None) -> Iteration:
    alternative = model.alternative
    timelines, count, groups, response = warn_people(model, hour, rng)
    first_warning = min(each.issued_min for each in timelines)
    loads = model.buildings.sample_loads(rng)
    collapsed = model.buildings.collapsed(loads, rng)
    egress = Egress(model.leaving, count, groups, loads, collapsed, rng)
    evacuation = evacuate(
        model.traffic, model.travel_modes, egress, count, groups, response.ready_min, first_warning, rng, watcher
    )
    caught = fate_of_caught(
        model.traffic,
        count,
        groups,
        evacuation,
        alternative.population,
        alternative.evacuation.human_stability,
        alternative.fatality,
        rng,
    )
    indoors = model.shelter.deaths(count, groups, evacuation.left_min, loads, collapsed, rng)
    saved = model.saved([each.issued_min for each in timelines], rng)
    damage = model.damage.sample(loads, collapsed, saved, rng)
    return Iteration(timelines, count, groups, response, evacuation, caught, indoors, collapsed, damage)


def _respond(model: Model, timelines: list[Timeline], count: Headcount, groups: Groups, rng: RandomNumbers) -> Response:
    together = count.keys[groups.structure]
    alert_keys = np.where(model.warned_apart[groups.structure], groups.keys, together)
    action_keys = np.where(model.acts_apart[groups.structure], groups.keys, together)
    start = np.searchsorted(groups.structure, model.zone_start)
    by_zone = [
        respond(zone.plan, timeline, alert_keys[first:last], action_keys[first:last], rng)
        for zone, timeline, first, last in zip(model.zones, timelines, start, start[1:])
    ]
    return Response(*map(np.concatenate, zip(*by_zone)))
