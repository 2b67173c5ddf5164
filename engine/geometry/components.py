"""The connected components of an undirected graph."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..common.arrays import Array


def component_labels(first: Array, second: Array, size: int) -> Array:
    """A number for each of `size` items, shared by those that the pairs link."""
    graph = coo_matrix((np.ones(len(first)), (first, second)), shape=(size, size))
    return connected_components(graph, directed=False)[1].astype(np.int64)
