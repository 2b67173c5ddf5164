"""Finding a new route around known closures, on empty roads or in live traffic (manual 10.4.2.1)."""

from __future__ import annotations

from math import inf

from ...roads.network import DRIVE
from .lanes import pace_at
from .records import LIVE, NONE, Roads, State, hot, kernel


@hot
def _push(state: State, key: float, node: int) -> None:
    heap, tally = state.heap, state.tally[0]
    place = tally.heap
    tally.heap += 1
    while place > 0 and heap[(place - 1) >> 1].key > key:
        parent = (place - 1) >> 1
        heap[place].key, heap[place].node = heap[parent].key, heap[parent].node
        place = parent
    heap[place].key, heap[place].node = key, node


@hot
def _pop(state: State) -> int:
    heap, tally = state.heap, state.tally[0]
    first = heap[0].node
    tally.heap -= 1
    size = tally.heap
    key, node = heap[size].key, heap[size].node
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        # The item at `size` is the one being placed, so reading it is harmless.
        child += heap[child + 1].key < heap[child].key
        if heap[child].key >= key:
            break
        heap[place].key, heap[place].node = heap[child].key, heap[child].node
        place = child
    heap[place].key, heap[place].node = key, node
    return first


@hot
def _new_hop(state: State, link: int, onward: int) -> int:
    tally = state.tally[0]
    if tally.hops == len(state.hops):
        tally.overflow = 1
        return NONE
    hop = state.hops[tally.hops]
    hop.link, hop.next = link, onward
    tally.hops += 1
    return tally.hops - 1


@kernel
def update_live_traffic(roads: Roads, state: State) -> None:
    """Dijkstra's tree towards every destination, at the speeds that the links have now."""
    tally, costs, tree = state.tally[0], state.costs[LIVE], state.trees[LIVE]
    tally.live_epoch = tally.epoch
    for index in range(len(state.links)):
        link = state.links[index]
        costs[index] = state.costs[DRIVE][index]
        vehicles = link.vehicles + link.background * tally.background
        if vehicles > 0:
            costs[index] /= pace_at(roads, link, vehicles / (link.length * link.lanes))
    for node in range(len(tree)):
        tree[node].time, tree[node].link, tree[node].hop = inf, NONE, NONE
    tally.stamp += 1
    tally.heap = 0
    tree[len(tree) - 1].time = 0.0
    _push(state, 0.0, len(tree) - 1)
    while tally.heap:
        node = _pop(state)
        if state.nodes[node].settled == tally.stamp:
            continue
        state.nodes[node].settled = tally.stamp
        index = state.nodes[node].first_in
        while index != NONE:
            link = state.links[index]
            time = tree[node].time + costs[index]
            if time < tree[link.tail].time:
                tree[link.tail].time, tree[link.tail].link = time, index
                _push(state, time, link.tail)
            index = link.next_in


@hot
def _tree_route(state: State, table: int, start: int) -> int:
    """The tree's hops from a node. A live tree's are made on demand, since they outlast it."""
    tree, node, last = state.trees[table], start, NONE
    while tree[node].hop == NONE and tree[node].link != NONE:
        hop = _new_hop(state, tree[node].link, NONE)
        if hop == NONE:
            return NONE
        tree[node].hop = hop
        if last != NONE:
            state.hops[last].next = hop
        last, node = hop, state.links[tree[node].link].head
    if last != NONE:
        state.hops[last].next = tree[node].hop
    return tree[start].hop


@hot
def _is_clear(state: State, table: int, start: int) -> bool:
    """Whether the tree's route from a node avoids this search's closures."""
    tree, stamp, node = state.trees[table], state.tally[0].stamp, start
    while state.nodes[node].judged != stamp:
        link = tree[node].link
        if link == NONE or state.links[link].shut == stamp:
            state.nodes[node].judged, state.nodes[node].clear = stamp, 1 if link == NONE else 0
        else:
            node = state.links[link].head
    clear, node = state.nodes[node].clear, start
    while state.nodes[node].judged != stamp:
        state.nodes[node].judged, state.nodes[node].clear = stamp, clear
        node = state.links[tree[node].link].head
    return clear == 1


@kernel
def find_route(state: State, table: int, start: int, memory: int) -> tuple[int, float]:
    """The first hop and the time of the fastest route that avoids remembered closures; NONE if there is none.

    This is A*, with the table's tree as its estimate. It stops at the first node whose tree route is open,
    so a detour costs about as much as it is long, and ends on hops that already exist.
    """
    tally, costs, tree = state.tally[0], state.costs[table], state.trees[table]
    if tree[start].time == inf:
        return NONE, inf
    tally.stamp += 1
    stamp = tally.stamp
    while state.memories[memory].closed != NONE:
        closed = state.memories[memory].closed
        state.links[closed].shut = state.links[closed ^ 1].shut = stamp
        memory = state.memories[memory].earlier
    state.nodes[start].seen, state.nodes[start].spent = stamp, 0.0
    tally.heap = 0
    _push(state, tree[start].time, start)
    while tally.heap:
        at = _pop(state)
        node = state.nodes[at]
        if node.settled == stamp:
            continue
        node.settled = stamp
        if _is_clear(state, table, at):
            hop, time = _tree_route(state, table, at), node.spent + tree[at].time
            while at != start:
                hop = _new_hop(state, state.nodes[at].via, hop)
                at = state.links[state.nodes[at].via].tail
            return (NONE, inf) if tally.overflow else (hop, time)
        index = node.first_out
        while index != NONE:
            link = state.links[index]
            onward, spent = state.nodes[link.head], node.spent + costs[index]
            estimate = spent + tree[link.head].time
            shorter = onward.seen != stamp or (spent < onward.spent and onward.settled != stamp)
            if shorter and link.shut != stamp and estimate < inf:
                onward.seen, onward.spent, onward.via = stamp, spent, index
                _push(state, estimate, link.head)
            index = link.next_out
    return NONE, inf


@kernel
def remember(state: State, table: int, earlier: int, closed: int) -> int:
    """The memory that adds a closed link to an earlier one, holding the route from that link's start."""
    link, tally = state.links[closed], state.tally[0]
    index = link.memories
    while index != NONE and state.memories[index].earlier != earlier:
        index = state.memories[index].sibling
    if index != NONE:
        return index
    if tally.memories == len(state.memories):
        tally.overflow = 1
        return table
    index = tally.memories
    tally.memories += 1
    memory = state.memories[index]
    memory.closed, memory.earlier, memory.sibling = closed, earlier, link.memories
    link.memories = index
    memory.hop = find_route(state, table, link.tail, index)[0]
    return index


@hot
def live_route(state: State, start: int, memory: int) -> tuple[int, float]:
    """Drivers in one jam mostly know the same closures, so each node keeps its last answer."""
    node, epoch = state.nodes[start], state.tally[0].epoch
    if node.cached_epoch != epoch or node.cached_memory != memory:
        node.cached_hop, node.cached_time = find_route(state, LIVE, start, memory)
        node.cached_epoch, node.cached_memory = epoch, memory
    return node.cached_hop, node.cached_time
