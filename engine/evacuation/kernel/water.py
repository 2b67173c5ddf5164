"""The water on a link, and what it does to those in it."""

from __future__ import annotations

from typing import Any

from ...hydraulics.event import FILM_M
from .records import Roads, hot


@hot
def water_at(roads: Roads, link: Any, time: float) -> tuple[float, float, float]:
    """Depth, velocity and DV."""
    if time < link.wet_from or time > link.wet_until:
        return 0.0, 0.0, 0.0
    point = link.water_cursor
    while point < link.water_last and roads.water[point + 1].time <= time:
        point += 1
    while point > link.water_first and roads.water[point].time > time:
        point -= 1
    link.water_cursor = point
    before = roads.water[point]
    if point == link.water_last:
        return before.depth, before.velocity, before.dv
    after = roads.water[point + 1]
    share = (time - before.time) / (after.time - before.time)
    return (
        before.depth + share * (after.depth - before.depth),
        before.velocity + share * (after.velocity - before.velocity),
        before.dv + share * (after.dv - before.dv),
    )


@hot
def is_swept(agent: Any, depth: float, velocity: float, dv: float) -> bool:
    # Manual 6.2.5: a puddle is always forded safely.
    return depth > agent.puddle and (depth > agent.max_depth or velocity > agent.max_velocity or dv > agent.max_dv)


@hot
def record_worst(roads: Roads, link: Any, agent: Any) -> None:
    """The worst that is still to come where a group has stopped. A wave that has gone by cannot hurt it."""
    depth, velocity, dv = water_at(roads, link, agent.clock)
    if depth < FILM_M:
        velocity, dv = 0.0, 0.0
    for point in range(link.water_first, link.water_last + 1):
        water = roads.water[point]
        if water.time > agent.clock:
            depth, velocity, dv = max(depth, water.depth), max(velocity, water.velocity), max(dv, water.dv)
    agent.worst_depth, agent.worst_velocity, agent.worst_dv = max(depth, 0.0), velocity, dv
