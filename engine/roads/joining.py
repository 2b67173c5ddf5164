"""Cutting roads into pieces, and joining structures and destinations to them (manual 10.2.2)."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, expand, starts
from ..errors import InputError, counted, listing
from ..geo import Points
from ..monitor import Monitor
from .lines import JOIN_M, Lines, Nearest
from .network import DRIVE, WALK, Destinations, Network, Pieces, Roads

_FAR_M = 500.0
_ELSEWHERE_M = 20_000.0


def build_network(
    roads: Roads,
    drivable: Array,
    destinations: Destinations,
    structures: Points,
    structure_ids: Array,
    longest_m: float,
    monitor: Monitor,
) -> Network:
    lines = roads.lines
    # With no road for cars they are put on the paths, where they will find no route.
    open_to = [drivable if drivable.any() else ~drivable, np.ones(len(lines), bool)]

    def nearest(points: Points, names: Array, noun: str) -> Nearest:
        driving = lines.nearest(points, open_to[DRIVE])
        walking = driving if open_to[DRIVE].all() else lines.nearest(points, open_to[WALK])
        _check_distances(walking.distance_m, points.name, names, noun, monitor)
        return Nearest(*(np.array(pair) for pair in zip(driving, walking)))

    stops = nearest(destinations.points, destinations.names, "destination")
    pieces, destination_node = cut(lines, stops.line.ravel(), stops.along_m.ravel(), longest_m)
    entry = nearest(structures, structure_ids, "structure")
    piece = np.searchsorted(lines.chainage(pieces.road, pieces.from_m), lines.chainage(*entry[:2]), "right") - 1
    entry_m = np.clip(entry.along_m - pieces.from_m[piece], 0, pieces.length_m[piece])
    return Network(roads, destinations, pieces, destination_node.reshape(2, -1), piece, entry_m)


def _check_distances(distance_m: Array, layer: str, names: Array, noun: str, monitor: Monitor) -> None:
    if distance_m.min() > _ELSEWHERE_M:
        raise InputError(
            f"The nearest road is {distance_m.min() / 1000:,.0f} km from any {noun} in '{layer}'. Check that "
            "both layers have the right CRS and belong to one study."
        )
    if noun == "destination" and (lost := distance_m > _ELSEWHERE_M).any():  # It would be reached in no time.
        raise InputError(
            f"More than {_ELSEWHERE_M / 1000:g} km from any road: the destination {listing(names[lost])} in '{layer}'. "
            "Check its CRS, or put it where the roads leave the study."
        )
    if (far := distance_m > _FAR_M).any():
        monitor.warn(
            f"More than {_FAR_M:g} m from a road, at most {distance_m.max():,.0f} m: "
            f"{counted(int(far.sum()), noun)} ({listing(names[far])}). That distance takes no time to cover."
        )


def cut(lines: Lines, stop_line: Array, stop_m: Array, longest_m: float) -> tuple[Pieces, Array]:
    """Splits roads at destinations (manual figure 10-3), then each stretch into equal pieces: a loop into two."""
    ends, length = lines.junctions(), lines.length_m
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
