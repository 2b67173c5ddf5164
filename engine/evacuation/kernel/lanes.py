"""Who is on each link, who waits to come onto it, and how fast they can go."""

from __future__ import annotations

from typing import Any

from ...roads.network import DRIVE
from .records import NONE, PACE_STEPS, Roads, State, hot


@hot
def has_room(state: State, link: Any) -> bool:
    """Manual 6.2.4.5. Even the shortest link holds one vehicle."""
    return link.vehicles == 0 or link.vehicles + 1 + link.background * state.tally[0].background <= link.storage


@hot
def admits(state: State, link: Any) -> bool:
    return link.next_slot < state.tally[0].end and has_room(state, link)


@hot
def is_choked(state: State, link: Any) -> bool:
    """Full of vehicles that will never move."""
    return link.stopped > 0 and link.stopped == link.vehicles and not has_room(state, link)


@hot
def join(state: State, index: int, onto: int, position: float) -> None:
    agent, link, tally = state.agents[index], state.links[onto], state.tally[0]
    agent.link, agent.position = onto, position
    if agent.mode == DRIVE:
        slot = max(link.next_slot, tally.now)
        link.next_slot = slot + link.headway
        if slot < tally.end:
            agent.clock = max(agent.clock, slot)
        link.vehicles += 1
        link.slowest = min(link.slowest, agent.pace)
        ahead, behind = link.back, NONE
        while ahead != NONE and state.agents[ahead].position < position:
            ahead, behind = state.agents[ahead].ahead, ahead
        _chain(state, link, ahead, index)
        _chain(state, link, index, behind)
    if tally.trail < len(state.trail):
        mark = state.trail[tally.trail]
        mark.agent, mark.link, mark.clock, mark.position = index, onto, agent.clock, position
        tally.trail += 1
    elif len(state.trail):
        tally.overflow = 1


@hot
def _chain(state: State, link: Any, ahead: int, behind: int) -> None:
    if ahead == NONE:
        link.front = behind
    else:
        state.agents[ahead].behind = behind
    if behind == NONE:
        link.back = ahead
    else:
        state.agents[behind].ahead = ahead


@hot
def leave(state: State, agent: Any) -> None:
    if agent.mode == DRIVE:
        link = state.links[agent.link]
        _chain(state, link, agent.ahead, agent.behind)
        link.vehicles -= 1
        if link.queue_first != NONE:
            call_queue(state, agent.link)


@hot
def park(state: State, agent: Any) -> None:
    """A caught vehicle keeps its room on the road, but others can pass it (manual figure 10-12)."""
    if agent.mode == DRIVE:
        link = state.links[agent.link]
        _chain(state, link, agent.ahead, agent.behind)
        link.stopped += 1


@hot
def call_queue(state: State, onto: int) -> None:
    link, tally = state.links[onto], state.tally[0]
    if not link.pending:
        link.pending = 1
        state.pending[tally.pending] = onto
        tally.pending += 1


@hot
def join_queue(state: State, index: int, onto: int) -> None:
    agent, link, tally = state.agents[index], state.links[onto], state.tally[0]
    agent.queued_for, agent.held_since = onto, agent.clock
    _chain_queue(state, link, link.queue_last, index)
    _chain_queue(state, link, index, NONE)
    if not link.listed:
        link.listed = 1
        state.queues[tally.queues] = onto
        tally.queues += 1


@hot
def leave_queue(state: State, agent: Any) -> None:
    if agent.queued_for != NONE:
        _chain_queue(state, state.links[agent.queued_for], agent.queue_before, agent.queue_after)
        agent.queued_for = NONE
        agent.clock = max(agent.clock, state.tally[0].now)


@hot
def _chain_queue(state: State, link: Any, before: int, after: int) -> None:
    if before == NONE:
        link.queue_first = after
    else:
        state.agents[before].queue_after = after
    if after == NONE:
        link.queue_last = before
    else:
        state.agents[after].queue_before = before


@hot
def pace_at(roads: Roads, link: Any, density: float) -> float:
    if density <= link.break_density:
        return 1.0
    paces = roads.paces[link.curve]
    if density >= link.jam_density:
        return paces[PACE_STEPS]
    place = (density - link.break_density) / (link.jam_density - link.break_density) * PACE_STEPS
    below = min(int(place), PACE_STEPS - 1)
    return paces[below] + (place - below) * (paces[below + 1] - paces[below])


@hot
def set_pace(roads: Roads, state: State, agent: Any, ahead_on_link: float) -> None:
    """From the vehicles per lane-metre within the look-ahead distance along the route (manual 6.2.4.4)."""
    link, background = state.links[agent.link], state.tally[0].background
    rest = link.length - agent.position
    vehicles = ahead_on_link + link.background * background * rest / link.length
    lane_metres, lanes = rest * link.lanes, link.lanes
    remaining, hop = state.rules[0].look_ahead - rest, state.hops[agent.hop]
    while True:
        onward = state.links[hop.link]
        if onward.destination != NONE:
            break  # Beyond a destination the road is taken to be empty.
        lanes = onward.lanes
        there = onward.vehicles + onward.background * background
        if onward.length >= remaining:
            vehicles += there * remaining / onward.length
            break
        vehicles += there
        lane_metres += onward.length * lanes
        remaining -= onward.length
        hop = state.hops[hop.next]
    density = vehicles / (lane_metres + remaining * lanes)
    agent.pace = pace_at(roads, link, density)
    agent.jammed = 1 if density >= link.jam_density else 0
    link.slowest = min(link.slowest, agent.pace)
