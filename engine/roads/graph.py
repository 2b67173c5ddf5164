"""Pieces of road as a graph for scipy."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..common.arrays import Array
from .network import DRIVE, Network, Pieces


def arcs_of(pieces: Pieces, is_open: Array, is_oneway: Array) -> tuple[Array, Array, Array, Array]:
    """For each way that a piece can be travelled: the piece, its two nodes in order, and whether that is as drawn."""
    forward, backward = np.flatnonzero(is_open), np.flatnonzero(is_open & ~is_oneway)
    piece = np.concatenate([forward, backward])
    is_forward = np.arange(len(piece)) < len(forward)
    ends = (pieces.tail[piece], pieces.head[piece])
    return piece, np.where(is_forward, *ends), np.where(is_forward, *ends[::-1]), is_forward


def arcs_for_drivers(network: Network, is_road: Array) -> Array:
    """Whether drivers may travel each piece as drawn, and against it.

    They walk on paths, but only to the nearest road, where their vehicle is, and from the road nearest a destination.
    """
    pieces = network.all_pieces
    is_oneway = network.roads.oneway[network.pieces.road[network.road_piece]]
    is_open = np.column_stack([is_road, is_road & ~is_oneway])
    if is_road.all() or not is_road.any():
        return is_open
    piece, tail, head, is_forward = arcs_of(pieces, ~is_road, np.zeros(len(pieces), bool))
    graph = graph_of(tail, head, pieces.length_m[piece], pieces.nodes)
    roadside = np.unique([pieces.tail[is_road], pieces.head[is_road]])
    towards_road = dijkstra(graph, indices=roadside, min_only=True, return_predecessors=True)[1]
    leads_to_safety, nodes = np.zeros(pieces.nodes, bool), network.destination_node[DRIVE]
    while len(nodes := nodes[nodes >= 0]):
        leads_to_safety[nodes] = True
        nodes = towards_road[nodes]
    inward, outward = towards_road[tail] == head, (towards_road[head] == tail) & leads_to_safety[head]
    is_open[piece, 1 - is_forward] = inward | outward
    return is_open


def graph_of(tail: Array, head: Array, length: Array, size: int) -> Any:
    """Of parallel arcs it keeps the shortest, which scipy would add up."""
    order = np.argsort(length, kind="stable")
    first = order[np.unique((tail * size + head)[order], return_index=True)[1]]
    return csr_matrix((length[first], (tail[first].astype(np.int32), head[first].astype(np.int32))), (size, size))


def reached(graph: Any, sources: Array) -> Array:
    return np.isfinite(dijkstra(graph, indices=np.unique(sources), min_only=True))
