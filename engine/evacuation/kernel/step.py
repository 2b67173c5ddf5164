"""The time step (manual 6.2.4.7): load, set speeds, move, and let queues into the room that is left."""

from __future__ import annotations

from typing import Any

from ...roads.network import DRIVE
from .decisions import cross, move, refuses, seek_way_round_jam, set_out, stop
from .lanes import admits, call_queue, has_room, is_choked, leave_queue, set_pace
from .records import MOVING, NONE, TRAPPED, WAITING, Roads, State, hot, kernel
from .water import is_swept, water_at

STANDSTILL_S = 60.0
"""Standing this long in a queue is a jam, however empty the road beyond."""


@hot
def _start_step(state: State) -> None:
    tally, rules = state.tally[0], state.rules[0]
    if tally.on_road + tally.queues == 0:
        tally.step = max(tally.step, state.agents[tally.departed].clock // rules.step)
    tally.now, tally.end = tally.step * rules.step, (tally.step + 1) * rules.step
    tally.epoch = int(tally.now // rules.live_interval)
    tally.background = min(max(1 - (tally.now - rules.fade_from) / rules.fade_span, 0.0), 1.0)


@hot
def _depart(roads: Roads, state: State) -> None:
    tally = state.tally[0]
    while tally.departed < len(state.agents) and state.agents[tally.departed].clock < tally.end:
        set_out(roads, state, tally.departed, False)
        tally.departed += 1


@hot
def _set_paces(roads: Roads, state: State) -> None:
    """All from the same picture of the roads, before anyone moves. Each link is walked from its front."""
    for place in range(state.tally[0].on_road):
        index = state.on_road[place]
        if state.agents[index].mode == DRIVE and state.agents[index].ahead == NONE:
            ahead = float(state.links[state.agents[index].link].stopped)
            while index != NONE:
                agent = state.agents[index]
                if agent.queued_for == NONE:
                    set_pace(roads, state, agent, ahead)
                ahead += 1
                index = agent.behind


@hot
def _keep_waiting(roads: Roads, state: State, agent: Any) -> None:
    """Water reaches those in a queue too, and can close the road that they wait for."""
    link = state.links[agent.link]
    agent.clock = state.tally[0].now
    if agent.clock - agent.held_since >= STANDSTILL_S:
        agent.jammed, link.slowest = 1, 0.0
    depth, velocity, dv = water_at(roads, link, agent.clock)
    if is_swept(agent, depth, velocity, dv) or refuses(roads, state, agent, agent.queued_for):
        leave_queue(state, agent)


@hot
def _move_all(roads: Roads, state: State) -> None:
    tally = state.tally[0]
    for place in range(tally.on_road):
        index = state.on_road[place]
        agent = state.agents[index]
        if agent.queued_for != NONE:
            _keep_waiting(roads, state, agent)
        if agent.jammed and agent.reroutes and agent.epoch != tally.epoch:
            seek_way_round_jam(roads, state, index)
        if agent.queued_for == NONE:
            move(roads, state, index)


@kernel
def _serve_queues(roads: Roads, state: State) -> None:
    """First come, first served. Each vehicle let through makes room behind it, within the same step."""
    tally = state.tally[0]
    for place in range(tally.queues):
        call_queue(state, state.queues[place])
    while tally.pending:
        tally.pending -= 1
        onto = state.pending[tally.pending]
        link = state.links[onto]
        link.pending = 0
        while link.queue_first != NONE and (admits(state, link) or is_choked(state, link)):
            index = link.queue_first
            agent = state.agents[index]
            leave_queue(state, agent)
            if agent.status == WAITING:
                set_out(roads, state, index, True)
            elif not refuses(roads, state, agent, onto):
                cross(state, index)
            if agent.status == MOVING:
                if agent.link == onto:
                    set_pace(roads, state, agent, link.vehicles - 1)
                move(roads, state, index)
    kept = 0
    for place in range(tally.queues):
        link = state.links[state.queues[place]]
        if link.queue_first == NONE:
            link.listed = 0
        else:
            state.queues[kept] = state.queues[place]
            kept += 1
    tally.queues = kept


@hot
def _waits_for(state: State, index: int) -> int:
    link = state.links[index]
    return NONE if link.front == NONE or has_room(state, link) else state.agents[link.front].queued_for


@kernel
def _turn_rings(state: State) -> None:
    """Where full links wait on one another in a ring, the front vehicles all move up at once.

    No link ends any fuller, which is all that the manual's spillback asks, and gridlock cannot last.
    """
    tally = state.tally[0]
    for place in range(tally.queues):
        state.links[state.queues[place]].ring = NONE
    for place in range(tally.queues):
        first = state.queues[place]
        while first != NONE and state.links[first].ring == NONE:
            state.links[first].ring = place
            first = _waits_for(state, first)
        if first != NONE and state.links[first].ring == place:
            at = first
            while True:
                index = state.links[at].front
                at = state.agents[index].queued_for
                leave_queue(state, state.agents[index])
                cross(state, index)
                state.agents[index].clock = tally.end
                if at == first:
                    break


@hot
def _drop_finished(roads: Roads, state: State) -> None:
    tally, kept = state.tally[0], 0
    out_of_time = tally.now > state.rules[0].horizon
    for place in range(tally.on_road):
        agent = state.agents[state.on_road[place]]
        if out_of_time and agent.status == MOVING:
            stop(roads, state, agent, TRAPPED)
        if agent.status == MOVING:
            state.on_road[kept] = state.on_road[place]
            kept += 1
    tally.on_road = kept


@kernel
def advance(roads: Roads, state: State, until: float, budget: int) -> bool:
    """Runs up to a time, or for about `budget` moves. True when there is nothing more to do."""
    tally = state.tally[0]
    while not tally.overflow and tally.on_road + tally.queues + len(state.agents) > tally.departed:
        _start_step(state)
        if tally.now >= until or budget <= 0:
            return False
        _depart(roads, state)
        _set_paces(roads, state)
        _move_all(roads, state)
        if tally.queues:
            _serve_queues(roads, state)
            _turn_rings(state)
        budget -= tally.on_road + 1
        _drop_finished(roads, state)
        tally.step += 1
    return True
