"""Cutting roads into pieces, and joining structures and destinations to them (manual 10.2.2)."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import numpy as np

from ..common.arrays import Array, expand, starts
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..common.size_limits import require_within
from ..geometry.lines import JOIN_M, Lines, Nearest
from ..geometry.shapes import Points
from ..settings.shown_units import amount
from .network import DRIVE, WALK, Destinations, Network, Pieces, Roads, Spurs

Edges = Callable[[Lines, Array], tuple[Array, Array]]
"""Given lines and their heights above the ground, where they must be cut: each cut's line, and how far along it."""

_NEAR_M = 50.0
"""A structure this close to a road needs no spur unless water lies between. Drivers take no path to save less."""
_BESIDE_M = 5.0
_FAR_M = 500.0
_ELSEWHERE_M = 20_000.0


def no_edges(*_: object) -> tuple[Array, Array]:
    return np.zeros(0, np.int64), np.zeros(0)


def build_network(
    roads: Roads,
    drivable: Array,
    destinations: Destinations,
    structures: Points,
    structure_ids: Array,
    longest_m: float,
    monitor: Monitor,
    edges: Edges = no_edges,
    crosses_water: Callable[[Lines], Array] | None = None,
) -> Network:
    lines, count = roads.lines, len(destinations.names)
    stops, entries = _attach(lines, drivable, destinations.points), _attach(lines, drivable, structures)
    _check_distances(stops.distance_m[WALK], destinations.points.name, destinations.names, "destination", monitor)
    _check_distances(entries.distance_m[WALK], structures.name, structure_ids, "structure", monitor)
    # From here each array has a row for each mode, of the destinations and then the structures.
    line, along_m, distance_m = (np.hstack(pair) for pair in zip(stops, entries))
    is_stop = np.broadcast_to(np.arange(line.shape[1]) < count, line.shape)
    has_spur = np.where(is_stop, distance_m > JOIN_M, (distance_m > _NEAR_M) & (distance_m <= _ELSEWHERE_M))
    far_xy = np.hstack(
        [(p.x, p.y) for p in (each.to(lines.vertices.crs) for each in (destinations.points, structures))]
    )

    def ways(which: Array) -> Lines:
        near, (far_x, far_y) = lines.at(line[which], along_m[which]), far_xy[:, which.nonzero()[1]]
        vertices = replace(near, x=np.ravel([far_x, near.x], "F"), y=np.ravel([far_y, near.y], "F"))
        return Lines(2 * np.arange(len(near) + 1), vertices)

    is_repeat = np.outer([False, True], line[DRIVE] == line[WALK])
    if crosses_water and (is_near := ~has_spur & ~is_repeat & (distance_m > _BESIDE_M) & (distance_m <= _NEAR_M)).any():
        has_spur[is_near] = crosses_water(ways(is_near))
        has_spur[is_repeat] = has_spur[DRIVE, is_repeat[WALK]]
    needs_node, node = is_stop | has_spur, np.zeros(line.shape, np.int64)
    edge_line, edge_m = edges(lines, roads.offset_m)
    pieces, nodes = cut(
        lines, np.append(line[needs_node], edge_line), np.append(along_m[needs_node], edge_m), longest_m
    )
    node[needs_node] = nodes[: needs_node.sum()]
    piece = piece_at(lines, pieces, line, along_m)
    at_m, spurs = np.clip(along_m - pieces.from_m[piece], 0, pieces.length_m[piece]), None
    if has_spur.any():
        is_own = has_spur & ~is_repeat
        spur, straight = np.cumsum(is_own).reshape(line.shape) - 1, ways(is_own)
        spur[is_repeat] = spur[DRIVE, is_repeat[WALK]]
        spurs = Spurs(straight, _cut_spurs(straight, node[is_own], pieces.nodes, longest_m, edges), piece[is_own])
        first = np.searchsorted(spurs.pieces.road, spur[has_spur])
        node[has_spur], piece[has_spur], at_m[has_spur] = spurs.pieces.tail[first], len(pieces) + first, 0
    piece, at_m, gap_m = (each[:, count:] for each in (piece, at_m, distance_m * ~has_spur))
    return Network(roads, destinations, pieces, node[:, :count], piece, at_m, gap_m, spurs)


def _attach(lines: Lines, drivable: Array, points: Points) -> Nearest:
    """By mode. Drivers use the nearest road, unless a path that leads to a road is much nearer."""
    walking = driving = lines.nearest(points, np.ones(len(lines), bool))
    if drivable.any() and not drivable.all():
        driving, (part, _) = lines.nearest(points, drivable), lines.components()
        by_path = (driving.distance_m > walking.distance_m + _NEAR_M) & np.isin(part[walking.line], part[drivable])
        driving = Nearest(*(np.where(by_path, *pair) for pair in zip(walking, driving)))
    return Nearest(*(np.array(pair) for pair in zip(driving, walking)))


def _cut_spurs(lines: Lines, joins: Array, first_node: int, longest_m: float, edges: Edges) -> Pieces:
    """Their nodes follow those of the roads, but for the ones where they join them."""
    require_within(np.ceil(lines.length_m / longest_m).sum(), "road segments", "Give roads near the structures.")
    pieces = cut(lines, *edges(lines, np.zeros(len(lines))), longest_m)[0]
    is_last = np.diff(pieces.road, append=-1) != 0
    head = np.where(is_last, joins[pieces.road], pieces.head + first_node)
    return replace(pieces, tail=pieces.tail + first_node, head=head)


def piece_at(lines: Lines, pieces: Pieces, line: Array, along_m: Array) -> Array:
    return np.searchsorted(lines.chainage(pieces.road, pieces.from_m), lines.chainage(line, along_m), "right") - 1


def _check_distances(distance_m: Array, layer: str, names: Array, noun: str, monitor: Monitor) -> None:
    if distance_m.min() > _ELSEWHERE_M:
        raise InputError(
            f"The nearest road is {amount(distance_m.min() / 1000, '_km', ',.0f')} from any {noun} in '{layer}'. "
            "Check that both layers have the right CRS and cover the same area."
        )
    if noun == "destination" and (lost := distance_m > _ELSEWHERE_M).any():
        raise InputError(
            f"The destination {listing(names[lost])} in '{layer}' is more than "
            f"{amount(_ELSEWHERE_M / 1000, '_km', 'g')} from any road. Check its CRS, or put it where the roads leave "
            "the study area."
        )
    if (far := distance_m > _FAR_M).any():
        monitor.warn(
            f"The nearest road is more than {amount(_FAR_M, '_m', 'g')} from {counted(int(far.sum()), noun)} "
            f"({listing(names[far])}), and up to {amount(distance_m.max(), '_m', ',.0f')} away. People walk that "
            "distance in a straight line."
        )


def cut(lines: Lines, stop_line: Array, stop_m: Array, longest_m: float) -> tuple[Pieces, Array]:
    """Splits roads at stops (manual figure 10-3), then each stretch into equal pieces: a loop into two."""
    ends, length = lines.junctions, lines.length_m
    nodes = int(ends.max()) + 1
    stop_node = np.empty(len(stop_line), np.int64)
    splits: list[tuple[int, float, int]] = []
    for stop in np.lexsort((stop_m, stop_line)):
        line, along = int(stop_line[stop]), float(stop_m[stop])
        if min(along, length[line] - along) <= JOIN_M:
            stop_node[stop] = ends[int(along > length[line] / 2), line]
            continue
        if not splits or splits[-1][0] != line or along - splits[-1][1] > JOIN_M:
            splits.append((line, along, nodes))
            nodes += 1
        stop_node[stop] = splits[-1][2]

    rows = np.array([*zip(range(len(lines)), np.zeros(len(lines)), ends[0]), *splits])
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    road, from_m, tail = rows[:, 0].astype(np.int64), rows[:, 1], rows[:, 2].astype(np.int64)
    is_last = np.diff(road, append=-1) != 0
    span = np.where(is_last, length[road], np.roll(from_m, -1)) - from_m
    head = np.where(is_last, ends[1, road], np.roll(tail, -1))

    counts = np.maximum(np.ceil(span / longest_m), 1 + (tail == head)).astype(np.int64)
    stretch, place = expand(counts)
    size = np.maximum(span / counts, 1e-3)[stretch]
    inner = nodes + starts(counts - 1)[stretch] + place
    pieces = Pieces(
        road[stretch],
        from_m[stretch] + place * size,
        size,
        np.where(place == 0, tail[stretch], inner - 1),
        np.where(place == counts[stretch] - 1, head[stretch], inner),
        nodes,
    )
    return pieces, stop_node
