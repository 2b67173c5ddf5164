"""Places for destinations: where roads have left the flood behind."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..common.arrays import Array, sum_by
from ..common.errors import InputError, listing
from ..common.monitor import Monitor
from ..geometry.components import component_labels
from ..geometry.shapes import Points
from ..hydraulics.event import FloodEvent
from ..hydraulics.exposure import require_overlap
from ..hydraulics.summary import summarise, water_at
from ..settings.shown_units import amount
from .classes import RoadClass
from .graph import arcs_of, graph_of
from .joining import cut
from .network import Roads
from .water import along

_PIECE_M, _APART_M, _ISLAND_M = 50.0, 100.0, 1000.0
_LOCAL = "A40"
"""Classes before this are main roads."""


def suggest(
    event: FloodEvent,
    roads: Roads,
    classes: Mapping[str, RoadClass],
    clearance_m: float,
    any_road: bool,
    monitor: Monitor,
) -> tuple[dict[str, Array], Points]:
    lines, drivable = roads.lines, roads.drivable(classes)
    pieces, _ = cut(lines, np.zeros(0, np.int64), np.zeros(0), _PIECE_M)
    # The ground under a bridge counts, since a bridge over the flood is no place to gather.
    places = along(event, lines, pieces.road, pieces.from_m, pieces.length_m, np.zeros(len(pieces)))
    columns, in_model = summarise(event, places, 0.0, False, monitor)
    require_overlap(event, Points(lines.vertices.name, event.crs, places.x, places.y), in_model, "roads")
    wet, open_to_cars = columns["depth_m"] > 0, drivable[pieces.road]
    if not (wet & open_to_cars).any():
        raise InputError("The flood reaches no road for vehicles, so none leads out of it.")
    piece, tail, head, is_forward = arcs_of(pieces, open_to_cars, roads.oneway[pieces.road])
    size = pieces.nodes
    graph = graph_of(tail, head, pieces.length_m[piece], size)
    from_water = dijkstra(graph, indices=np.unique(head[wet[piece]]), min_only=True)
    # Going either way, since a one-way road can leave one part of the flood only to run into another.
    to_water = dijkstra(graph, False, np.unique([head[wet[piece]], tail[wet[piece]]]), min_only=True)
    is_dead_end = np.bincount(np.append(pieces.tail[open_to_cars], pieces.head[open_to_cars]), minlength=size) == 1
    is_main = any_road | (roads.cfcc[pieces.road[piece]] < _LOCAL)
    leads_out = is_main & ~wet[piece] & np.isfinite(from_water[tail]) & (to_water[tail] < clearance_m)
    arcs = np.flatnonzero(leads_out & ((to_water[head] >= clearance_m) | is_dead_end[head]))
    nowhere = InputError(
        f"No {'road' if any_road else 'main road'} leads {amount(clearance_m, '_m', 'g')} out of the flood. Use roads "
        'that reach high ground, reduce "Distance beyond the water", or turn on "Include local roads".'
    )
    if not len(arcs):
        raise nowhere
    arcs = arcs[np.argsort(roads.cfcc[pieces.road[piece[arcs]]], kind="stable")]
    chosen = piece[arcs]
    points = lines.at(pieces.road[chosen], pieces.from_m[chosen] + pieces.length_m[chosen] * is_forward[arcs])
    dry = open_to_cars & ~wet
    land = component_labels(pieces.tail[dry], pieces.head[dry], size)
    at_end = water_at(event, points, 0.0, False, monitor)["depth_m"]
    if not len(kept := np.flatnonzero(~(at_end > 0))):
        raise nowhere
    kept = kept[_apart(points.take(kept), land[head[arcs[kept]]])]
    chosen, node = chosen[kept], head[arcs[kept]]
    names = np.array([f"Exit {number}" for number in range(1, len(kept) + 1)])
    dry_m = sum_by(land[pieces.tail[dry]], pieces.length_m[dry], size)[land[node]]
    doubts = {
        "beyond the model": (
            np.isnan(at_end[kept]),
            "These destinations are beyond the flood model, where the flood may continue",
        ),
        "near the water": (
            to_water[node] < clearance_m,
            'These destinations are at road ends closer to the flood than "Distance beyond the water"',
        ),
        "little dry road": (
            dry_m < _ISLAND_M,
            f"These destinations connect to under {amount(_ISLAND_M, '_m', ',g')} of dry road, so they may be on an "
            "island",
        ),
    }
    for found, doubt in doubts.values():
        if found.any():
            monitor.warn(f"{doubt}: {listing(names[found])}. Delete those that are not on high ground.")
    return {
        "name": names,
        "road_id": roads.ids[pieces.road[chosen]],
        "cfcc": roads.cfcc[pieces.road[chosen]],
        "dry_km": dry_m / 1000,
        "review": np.select([found for found, _ in doubts.values()], list(doubts), ""),
    }, points.take(kept)


def _apart(points: Points, land: Array) -> Array:
    """Of those close together on one stretch of dry land, the first."""
    keep = np.ones(len(points), bool)
    for first, second in sorted(cKDTree(points.in_space()).query_pairs(_APART_M)):
        keep[second] &= not (keep[first] and land[first] == land[second])
    return np.flatnonzero(keep)
