"""The fastest routes on empty roads, worked out once for all iterations (manual 10.2.2 and 10.2.3)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..common.arrays import Array, expand, starts
from ..roads.network import DRIVE, WALK, Network
from .kernel.records import AGENT, BRANCH, HOP, NONE


@dataclass(frozen=True)
class Routes:
    trees: Array
    """Towards any destination, by mode."""
    hops: Array
    starts: Array
    """An agent at each structure for driving, then one at each for walking. Its hop is NONE if it has no route."""
    approach_min: Array
    """For each of those, the walk to where it starts."""
    in_sight: tuple[Array, Array]
    """And the pieces that it looks at before it sets out, which are its spur and the first road; with their starts."""


def route_tree(arcs: Array, destination: Array, cost: Array, allowed: Array) -> Array:
    """Each node's next link towards the nearest of the allowed destinations, and the time from there."""
    nodes = int(arcs["head"].max()) + 1
    tree = np.zeros(nodes, BRANCH)
    tree["time"], tree["link"] = np.inf, NONE
    is_gate = destination != NONE
    gates = np.flatnonzero(is_gate & np.isfinite(cost) & allowed[np.where(is_gate, destination, 0)])
    if len(gates):
        usable = np.flatnonzero(~is_gate & np.isfinite(cost))
        # Of parallel links only the fastest matters, and a sparse matrix would add them up.
        usable = usable[np.argsort(cost[usable], kind="stable")]
        pair, first = np.unique(arcs["tail"][usable].astype(np.int64) * nodes + arcs["head"][usable], True)
        usable = usable[first]
        backwards = csr_matrix((cost[usable], (arcs["head"][usable], arcs["tail"][usable])), (nodes, nodes))
        ends, first = np.unique(arcs["tail"][gates], return_index=True)
        tree["time"], onward, _ = dijkstra(backwards, indices=ends, min_only=True, return_predecessors=True)
        reached = np.flatnonzero(onward >= 0)
        tree["link"][reached] = usable[np.searchsorted(pair, reached * nodes + onward[reached])]
        tree["link"][ends] = gates[first]
    tree["time"][-1] = 0.0
    return tree


def plan_routes(
    network: Network, arcs: Array, links: Array, costs: Array, allowed: Array, zone: Array, walking_kmh: float
) -> Routes:
    """`allowed` marks each zone's destinations; `zone` is each structure's."""
    anywhere = np.ones((1, allowed.shape[1]), bool)
    choices, choice = np.unique(np.concatenate([anywhere, allowed]), axis=0, return_inverse=True)
    choice = choice.reshape(-1)
    trees = np.array(
        [[route_tree(arcs, links["destination"], costs[mode], each) for each in choices] for mode in (DRIVE, WALK)]
    )
    first_hop = np.arange(trees.size).reshape(trees.shape)[..., :1]
    leads_on = trees["link"] != NONE
    trees["hop"] = np.where(leads_on, first_hop + np.arange(trees.shape[-1]), NONE)
    hops = np.zeros(trees.size, HOP)
    hops["link"] = trees["link"].ravel()
    hops["next"] = (first_hop + arcs["head"][np.where(leads_on, trees["link"], 0)]).ravel()

    # Axes: direction along the piece, mode, structure.
    mode = np.array([[DRIVE], [WALK]])
    link = 2 * network.entry_piece + np.arange(2).reshape(2, 1, 1)
    length = links["length"][link[0]]
    position = np.array([network.entry_m, length - network.entry_m])
    onward = trees[mode, choice[1:][zone], arcs["head"][link]]
    on_path = links["is_path"][link[0]] == 1
    with np.errstate(invalid="ignore"):
        time = np.nan_to_num((1 - position / length) * costs[mode | on_path, link], nan=np.inf, posinf=np.inf)
    time += onward["time"]
    best = time.argmin(axis=0)

    def chosen(values: Array) -> Array:
        return np.where(best == 0, values[0], values[1])

    agents = np.zeros(best.shape, AGENT)
    agents["link"], agents["position"], agents["mode"] = chosen(link), chosen(position), mode
    agents["hop"] = np.where(np.isfinite(chosen(time)), chosen(onward["hop"]), NONE)
    agents["pace"], agents["queued_for"] = 1.0, NONE
    approach_min, entry = network.approach_m() / walking_kmh * 0.06, network.entry_piece.copy()
    # Drivers whose way starts on foot walk all of it where that is no slower.
    minutes = chosen(time) / 60 + approach_min
    walks = on_path[DRIVE] & (minutes[WALK] <= minutes[DRIVE])
    for each in (agents, approach_min, entry):
        each[DRIVE, walks] = each[WALK, walks]
    return Routes(trees[:, choice[0]], hops, agents.ravel(), approach_min.ravel(), _in_sight(network, entry.ravel()))


def _in_sight(network: Network, entry: Array) -> tuple[Array, Array]:
    line = network.all_pieces.road
    on_spur = np.where(entry < len(network.pieces), 0, np.searchsorted(line, line[entry], "right") - entry)
    run, place = expand(on_spur + 1)
    return starts(on_spur + 1), np.where(place < on_spur[run], entry[run] + place, network.road_piece[entry[run]])
