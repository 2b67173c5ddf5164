"""Pieces of road as a graph for scipy."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array
from .network import Pieces


def arcs_of(pieces: Pieces, is_open: Array, is_oneway: Array) -> tuple[Array, Array, Array, Array]:
    """For each way that a piece can be travelled: the piece, its two nodes in order, and whether that is as drawn."""
    forward, backward = np.flatnonzero(is_open), np.flatnonzero(is_open & ~is_oneway)
    piece = np.concatenate([forward, backward])
    is_forward = np.arange(len(piece)) < len(forward)
    ends = (pieces.tail[piece], pieces.head[piece])
    return piece, np.where(is_forward, *ends), np.where(is_forward, *ends[::-1]), is_forward


def graph_of(tail: Array, head: Array, length: Array, size: int) -> Any:
    """Of parallel arcs it keeps the shortest, which scipy would add up."""
    order = np.argsort(length, kind="stable")
    first = order[np.unique((tail * size + head)[order], return_index=True)[1]]
    return csr_matrix((length[first], (tail[first].astype(np.int32), head[first].astype(np.int32))), (size, size))


def reached(graph: Any, sources: Array) -> Array:
    return np.isfinite(dijkstra(graph, indices=np.unique(sources), min_only=True))
