"""Who is on each link, and who waits to come onto it."""

from __future__ import annotations

from typing import Any

from ...roads.network import DRIVE
from .records import NONE, Roads, State, hot


@hot
def has_room(roads: Roads, state: State, link: Any) -> bool:
    """Manual 6.2.4.5. Even the shortest link holds one vehicle."""
    kind = roads.kinds[link.kind]
    # The allowance keeps a road that is a whole number of vehicles long from losing one to rounding.
    room = link.length * (kind.storage - kind.background * state.tally[0].background) + 1e-6
    return link.vehicles == 0 or link.vehicles + 1 <= room


@hot
def admits(roads: Roads, state: State, link: Any) -> bool:
    return link.next_slot < state.tally[0].end and has_room(roads, state, link)


@hot
def is_choked(roads: Roads, state: State, link: Any) -> bool:
    """Full of vehicles that will never move."""
    return link.stopped > 0 and link.stopped == link.vehicles and not has_room(roads, state, link)


@hot
def join(roads: Roads, state: State, index: int, onto: int, position: float) -> None:
    agent, link, tally = state.agents[index], state.links[onto], state.tally[0]
    agent.link, agent.position = onto, position
    if agent.mode == DRIVE:
        slot = max(link.next_slot, tally.now)
        link.next_slot = slot + roads.kinds[link.kind].headway
        if slot < tally.end:
            agent.clock = max(agent.clock, slot)
        agent.ticket = link.gone + link.vehicles - link.stopped
        link.vehicles += 1
        link.slowest = min(link.slowest, agent.pace)
    if tally.trail < len(state.trail):
        mark = state.trail[tally.trail]
        mark.agent, mark.link, mark.clock, mark.position = index, onto, agent.clock, position
        tally.trail += 1
    elif len(state.trail):
        tally.overflow = 1


@hot
def leave(state: State, agent: Any) -> None:
    if agent.mode == DRIVE:
        link = state.links[agent.link]
        link.gone += 1
        link.vehicles -= 1
        if link.queue_first != NONE:
            call_queue(state, agent.link)


@hot
def park(state: State, agent: Any) -> None:
    """A caught vehicle keeps its room on the road, but others can pass it (manual figure 10-12)."""
    if agent.mode == DRIVE:
        link = state.links[agent.link]
        link.gone += 1
        link.stopped += 1


@hot
def call_queue(state: State, onto: int) -> None:
    annex, tally = state.annexes[onto], state.tally[0]
    if not annex.pending:
        annex.pending = 1
        state.pending[tally.pending] = onto
        tally.pending += 1


@hot
def join_queue(state: State, index: int, onto: int) -> None:
    agent, annex, tally = state.agents[index], state.annexes[onto], state.tally[0]
    agent.queued_for, state.diaries[index].held_since = onto, agent.clock
    _chain_queue(state, onto, annex.queue_last, index)
    _chain_queue(state, onto, index, NONE)
    if not annex.listed:
        annex.listed = 1
        state.queues[tally.queues] = onto
        tally.queues += 1


@hot
def leave_queue(state: State, index: int) -> None:
    agent, diary = state.agents[index], state.diaries[index]
    if agent.queued_for != NONE:
        _chain_queue(state, agent.queued_for, diary.queue_before, diary.queue_after)
        agent.queued_for = NONE
        agent.clock = max(agent.clock, state.tally[0].now)


@hot
def _chain_queue(state: State, onto: int, before: int, after: int) -> None:
    if before == NONE:
        state.links[onto].queue_first = after
    else:
        state.diaries[before].queue_after = after
    if after == NONE:
        state.annexes[onto].queue_last = before
    else:
        state.diaries[after].queue_before = before
