"""The water on a link, and what it does to those in it."""

from __future__ import annotations

from math import inf
from typing import Any

from ...hydraulics.event import FILM_M
from ...roads.network import DRIVE, WALK
from .records import Roads, State, hot, kernel


@hot
def drives(agent: Any, link: Any) -> bool:
    return agent.mode == DRIVE and not link.is_path


@hot
def limits_on(state: State, index: int, link: int) -> Any:
    return state.limits[DRIVE if drives(state.agents[index], state.links[link]) else WALK][index]


@hot
def _share(roads: Roads, annex: Any, time: float) -> float:
    """Moves the link's cursor to the last point by this time, and gives the share of the way to the next."""
    point = annex.water_cursor
    while point + 1 < annex.water_end and roads.water[point + 1].time <= time:
        point += 1
    while point > annex.water_first and roads.water[point].time > time:
        point -= 1
    annex.water_cursor = point
    if point + 1 == annex.water_end:
        return 0.0
    return (time - roads.water[point].time) / (roads.water[point + 1].time - roads.water[point].time)


@hot
def depth_at(roads: Roads, state: State, link: int, time: float) -> float:
    annex = state.annexes[link]
    if time < state.links[link].wet_from or time > annex.wet_until:
        return 0.0
    share = _share(roads, annex, time)
    before, after = roads.water[annex.water_cursor], roads.water[annex.water_cursor + 1]
    return before.depth + share * (after.depth - before.depth)


@hot
def _flow_at(roads: Roads, annex: Any, time: float) -> tuple[float, float]:
    """Velocity and DV, where there is water."""
    share = _share(roads, annex, time)
    before, after = roads.water[annex.water_cursor], roads.water[annex.water_cursor + 1]
    return before.velocity + share * (after.velocity - before.velocity), before.dv + share * (after.dv - before.dv)


@hot
def _sweeps(limits: Any, depth: float, velocity: float, dv: float) -> bool:
    """Manual 6.2.5: a puddle is always forded safely."""
    return depth > limits.puddle and (depth > limits.max_depth or velocity > limits.max_velocity or dv > limits.max_dv)


@hot
def is_swept(roads: Roads, state: State, index: int, depth: float) -> bool:
    if depth <= 0:
        return False
    agent = state.agents[index]
    velocity, dv = _flow_at(roads, state.annexes[agent.link], agent.clock)
    return _sweeps(limits_on(state, index, agent.link), depth, velocity, dv)


@kernel
def is_swept_after(roads: Roads, state: State, index: int, time: float) -> bool:
    """Whether a group that stood where it is would be, at some later time."""
    link = state.agents[index].link
    annex, limits = state.annexes[link], limits_on(state, index, link)
    for point in range(annex.water_first, annex.water_end):
        water = roads.water[point]
        if water.time > time and _sweeps(limits, water.depth, water.velocity, water.dv):
            return True
    return False


@kernel
def falls_to(roads: Roads, state: State, link: int, depth: float, time: float) -> float:
    """The first moment from then on at which a link is no deeper than this."""
    annex, before = state.annexes[link], depth_at(roads, state, link, time)
    if before <= depth:
        return time
    for point in range(annex.water_cursor + 1, annex.water_end):
        water = roads.water[point]
        if water.depth <= depth:
            return time + (water.time - time) * (before - depth) / (before - water.depth)
        before, time = water.depth, water.time
    return inf


@kernel
def record_worst(roads: Roads, state: State, index: int, link: int) -> None:
    """The worst that is still to come where a group has stopped. A wave that has gone by cannot hurt it."""
    agent, diary = state.agents[index], state.diaries[index]
    annex, depth = state.annexes[link], depth_at(roads, state, link, agent.clock)
    velocity, dv = _flow_at(roads, annex, agent.clock) if depth >= FILM_M else (0.0, 0.0)
    for point in range(annex.water_first, annex.water_end):
        water = roads.water[point]
        if water.time > agent.clock:
            depth, velocity, dv = max(depth, water.depth), max(velocity, water.velocity), max(dv, water.dv)
    diary.worst_depth, diary.worst_velocity, diary.worst_dv = max(depth, 0.0), velocity, dv
