"""What one group does: set out, move, refuse a road, turn back, or stop for good."""

from __future__ import annotations

from math import inf
from typing import Any

from ...roads.network import DRIVE
from .lanes import admits, is_choked, join, join_queue, leave, leave_queue, park
from .records import LIVE, MOVING, NONE, SAFE, STAYED, SWEPT, TRAPPED, WAITING, Roads, State, hot, kernel
from .routing import live_route, remember, time_to_safety, update_live_traffic
from .water import depth_at, is_swept, record_worst


@hot
def _is_barred(roads: Roads, state: State, index: int, onto: int) -> bool:
    """By water too deep, or by a vehicle stalled in it."""
    agent = state.agents[index]
    depth = depth_at(roads, state, onto, agent.clock)
    if depth <= 0:
        return False
    if agent.mode == DRIVE and state.links[onto].stopped + state.links[onto ^ 1].stopped > 0:
        return True
    if agent.status == MOVING and state.links[onto].road == state.links[agent.link].road:
        # Those already in the water on a road press on along it, unless it gets deeper still.
        return depth > max(state.limits[index].fording, depth_at(roads, state, agent.link, agent.clock))
    return depth > state.limits[index].fording


@kernel
def _is_barred_further_on(roads: Roads, state: State, index: int, onto: int) -> bool:
    stride = -2 if onto & 1 else 2
    for step in range(1, state.links[onto].no_turning_for + 1):
        if _is_barred(roads, state, index, onto + step * stride):
            return True
    return False


@hot
def refuses(roads: Roads, state: State, index: int, onto: int) -> bool:
    """A flooded road, one choked with caught vehicles, or a full shelter."""
    agent, link = state.agents[index], state.links[onto]
    if link.destination != NONE:
        return state.places[link.destination] < agent.people
    if _is_barred(roads, state, index, onto):
        return True
    if agent.mode != DRIVE:
        return False
    # Manual 10.4.2 has drivers decide at a road's start. Where they could not turn back, they judge all of it.
    is_committing = link.no_turning_for > 0 and (
        agent.status != MOVING or state.annexes[agent.link].ends_at_junction == 1
    )
    return is_choked(roads, state, link) or (is_committing and _is_barred_further_on(roads, state, index, onto))


@hot
def must_queue(roads: Roads, state: State, agent: Any, link: Any) -> bool:
    return agent.mode == DRIVE and (link.queue_first != NONE or not admits(roads, state, link))


@hot
def set_out(roads: Roads, state: State, index: int, has_waited: bool) -> None:
    """The three checks of manual 10.4."""
    agent, tally = state.agents[index], state.tally[0]
    link = state.links[agent.link]
    if agent.clock >= state.limits[index].deadline or refuses(roads, state, index, agent.link):
        agent.status = STAYED
    elif not has_waited and must_queue(roads, state, agent, link):
        agent.status = WAITING
        join_queue(state, index, agent.link)
    else:
        join(roads, state, index, agent.link, agent.position)
        agent.status = MOVING
        state.diaries[index].left, state.diaries[index].memory = agent.clock, agent.mode
        link.passed += agent.people
        state.on_road[tally.on_road] = index
        tally.on_road += 1


@kernel
def stop(roads: Roads, state: State, index: int, status: int) -> None:
    leave_queue(state, index)
    state.agents[index].status = status
    park(state, state.agents[index])
    record_worst(roads, state, index, state.agents[index].link)


@hot
def cross(roads: Roads, state: State, index: int) -> None:
    """Onto the next link of the route."""
    agent = state.agents[index]
    hop = state.hops[agent.hop]
    link = state.links[hop.link]
    if link.road != state.links[agent.link].road:
        link.passed += agent.people
    leave(state, agent)
    join(roads, state, index, hop.link, 0.0)
    agent.hop = hop.next


@hot
def _may_turn_at_head(annex: Any) -> bool:
    return bool(annex.turns or annex.ends_at_junction)


@hot
def _turn_away(roads: Roads, state: State, index: int, closed: int) -> bool:
    """Manual 10.4.2.1: the group remembers the closure, and looks for any destination on empty roads."""
    agent, diary = state.agents[index], state.diaries[index]
    if agent.mode == DRIVE and not _may_turn_at_head(state.annexes[agent.link]):
        return False
    diary.memory = remember(roads, state, agent.mode, diary.memory, closed)
    if state.memories[diary.memory].hop == NONE:
        return False
    agent.hop = state.memories[diary.memory].hop
    return True


@hot
def _pass_junction(roads: Roads, state: State, index: int) -> bool:
    """Whether the group got onto another link."""
    agent = state.agents[index]
    while refuses(roads, state, index, state.hops[agent.hop].link):
        if not _turn_away(roads, state, index, state.hops[agent.hop].link):
            stop(roads, state, index, TRAPPED)
            return False
    onto = state.hops[agent.hop].link
    link = state.links[onto]
    if link.destination != NONE:
        leave(state, agent)
        agent.status, state.diaries[index].destination = SAFE, link.destination
        state.places[link.destination] -= agent.people
        if link.wet_from < inf:  # A refuge that the flood overtops.
            record_worst(roads, state, index, onto)
        return False
    if must_queue(roads, state, agent, link):
        join_queue(state, index, onto)
        return False
    cross(roads, state, index)
    return True


@hot
def move(roads: Roads, state: State, index: int) -> None:
    """To the end of the time step, over as many links as that takes."""
    agent, end = state.agents[index], state.tally[0].end
    while True:
        link = state.links[agent.link]
        kind, depth = roads.kinds[link.kind], depth_at(roads, state, agent.link, agent.clock)
        if is_swept(roads, state, index, depth):
            stop(roads, state, index, SWEPT)
            return
        if agent.mode != DRIVE:
            speed = state.rules[0].walking
        else:
            speed = kind.crawl if depth > 0 else max(agent.pace * kind.free, kind.crawl)
        reach = agent.position + speed * (end - agent.clock)
        if reach < link.length:
            agent.position, agent.clock = reach, end
            return
        agent.clock = min(agent.clock + (link.length - agent.position) / speed, end)
        agent.position = link.length
        if not _pass_junction(roads, state, index):
            return


@kernel
def seek_way_round_jam(roads: Roads, state: State, index: int) -> None:
    """Takes the fastest route by live traffic, turning on the spot where that is allowed and quicker."""
    agent, diary, tally = state.agents[index], state.diaries[index], state.tally[0]
    link, arc, back = state.links[agent.link], roads.arcs[agent.link], agent.link ^ 1
    if not _may_turn_at_head(state.annexes[agent.link]):
        return
    if tally.live_epoch != tally.epoch:
        update_live_traffic(roads, state)
    agent.epoch = tally.epoch
    done = agent.position / link.length
    hop, onward = live_route(roads, state, arc.head, diary.memory)
    onward += (1 - done) * state.costs[LIVE][agent.link]
    if state.annexes[agent.link].turns:
        to_tail = done * state.costs[LIVE][back]
        may_help = to_tail + time_to_safety(roads, state, LIVE, arc.tail) < onward
        if may_help and not must_queue(roads, state, agent, state.links[back]):
            back_hop, from_tail = live_route(roads, state, arc.tail, diary.memory)
            if to_tail + from_tail < onward and not refuses(roads, state, index, back):
                leave_queue(state, index)
                leave(state, agent)
                join(roads, state, index, back, link.length - agent.position)
                agent.hop = back_hop
                return
    if hop != NONE:
        if state.hops[hop].link != agent.queued_for:
            leave_queue(state, index)
        agent.hop = hop
