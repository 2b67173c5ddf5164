"""Roads that do not join up, and the structures and destinations that they fail."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..common.arrays import Array, expand
from ..common.monitor import Monitor
from ..geometry.shapes import Points
from ..inventory.structures import Structures
from ..roads.graph import arcs_for_drivers, graph_of, reached
from ..roads.joining import build_network
from ..roads.network import DRIVE, WALK, Destinations, Roads
from ..settings.shown_units import amount
from .problems import Problems

_SPACING_M = 2.0


def check_joins(roads: Roads, drivable: Array, gap_m: float, problems: Problems) -> None:
    lines = roads.lines
    middles = lines.at(np.arange(len(lines)), lines.length_m / 2)
    _dangles(roads, lines.junctions, gap_m, problems)
    on_main = np.ones(len(lines), bool)
    for among, how in ((on_main.copy(), "No road or path"), (drivable, "No road for vehicles")):
        part, total_m = lines.components(among)
        apart = np.flatnonzero(among & on_main & (part != total_m.argmax()))
        rows = apart[np.unique(part[apart], return_index=True)[1]]
        details = (
            f"{how} joins these {amount(total_m[part[row]], '_m', ',.0f')} of road to the main network." for row in rows
        )
        problems.add("warning", "island", middles.take(rows), roads.ids[rows], details)
        on_main[apart] = False


def _dangles(roads: Roads, node: Array, gap_m: float, problems: Problems) -> None:
    """Loose ends that nearly meet another road. One that is far from any is just a dead end."""
    lines = roads.lines
    end, line = np.nonzero(np.bincount(node.ravel())[node] == 1)
    if not len(line):
        return
    counts = np.ceil(lines.length_m / _SPACING_M).astype(np.int64) + 1
    owner, place = expand(counts)
    samples = cKDTree(lines.at(owner, place * _SPACING_M).in_space(), balanced_tree=False)
    loose = lines.vertices.take(lines.ends()[end, line])
    near = cKDTree(loose.in_space()).sparse_distance_matrix(samples, gap_m, output_type="ndarray")
    which, other = near["i"], owner[near["j"]]
    # A short stub is near the roads that it already joins at its other end.
    is_joined = (node[:, other] == node[1 - end, line][which]).any(axis=0) & (lines.length_m[line[which]] < 3 * gap_m)
    near = np.sort(near[(other != line[which]) & ~is_joined], order=["i", "v", "j"])
    near = near[np.unique(near["i"], return_index=True)[1]]
    details = (
        f"The road ends about {amount(gap, '_m', '.0f')} from {roads.ids[owner[at]]}, which it does not join."
        for _, at, gap in near
    )
    problems.add("warning", "dangle", loose.take(near["i"]), roads.ids[line[near["i"]]], details)


def check_routes(
    roads: Roads,
    drivable: Array,
    structures: Structures | None,
    destinations: Destinations | None,
    far_m: float,
    problems: Problems,
) -> None:
    """On the very graph that a run would build. With no destinations, the main network is the place to reach."""
    somewhere, unnamed = roads.lines.vertices.take(np.arange(1)), np.array([""])
    homes, ids = (structures.points, structures.ids) if structures else (somewhere, unnamed)
    places = destinations or Destinations(unnamed, somewhere, np.zeros(1), np.zeros(1))
    network = build_network(roads, drivable, places, homes, ids, 1e9, Monitor())
    pieces, road = network.all_pieces, network.pieces.road[network.road_piece]
    size, is_road = pieces.nodes, drivable[road] & (np.arange(len(pieces)) < len(network.pieces))
    can_leave, is_reached = [], []
    for mode, is_open in ((DRIVE, arcs_for_drivers(network, is_road)), (WALK, np.ones((len(pieces), 2), bool))):
        (piece, way), ends = is_open.nonzero(), np.array([pieces.tail, pieces.head])
        tail, head, is_oneway = ends[way, piece], ends[1 - way, piece], is_road & ~is_open[:, 1]
        graph = graph_of(tail, head, pieces.length_m[piece], size)
        group = connected_components(graph, connection="strong")[1]
        main = np.flatnonzero(group == np.bincount(group).argmax())
        goals = network.destination_node[mode] if destinations else main
        leads_out, entry = reached(graph.T, goals), network.entry_piece[mode]
        can_leave.append(leads_out[pieces.head[entry]] | leads_out[pieces.tail[entry]] & ~is_oneway[entry])
        is_reached.append(reached(graph, pieces.head[entry] if structures else main)[goals])
        is_reached[-1] |= np.isin(goals, pieces.tail[entry]) & ~is_oneway[entry].all()
        if mode == DRIVE:
            escapes = leads_out | reached(graph.T, main)
            is_sink = ~np.isin(group, group[tail[group[tail] != group[head]]])
            into = piece[(group[tail] != group[head]) & is_sink[head] & ~escapes[head] & is_road[piece]]
            where = roads.lines.at(pieces.road[into], pieces.from_m[into] + pieces.length_m[into])
            detail = (
                "Vehicles can enter but never leave. If this is the edge of the study area, put a destination here."
            )
            problems.add("warning", "one-way trap", where, roads.ids[pieces.road[into]], detail)
    # Drivers whose way starts on foot can walk all of it.
    can_leave[DRIVE] |= can_leave[WALK] & ~is_road[network.entry_piece[DRIVE]]
    if structures:
        _stranded("structure", homes, ids, can_leave, "leads from it", problems)
        _far("structure", homes, ids, roads, far_m, problems)
    if destinations:
        _stranded("destination", places.points, places.names, is_reached, "leads to it", problems)
        _far("destination", places.points, places.names, roads, far_m, problems)


def _stranded(noun: str, points: Points, names: Array, has_route: list[Array], way: str, problems: Problems) -> None:
    rows = np.flatnonzero(~(has_route[DRIVE] & has_route[WALK]))
    modes = (" or ".join(how for how, has in zip(("by car", "on foot"), has_route) if not has[row]) for row in rows)
    problems.add("error", f"{noun} cut off", points.take(rows), names[rows], (f"No route {way} {m}." for m in modes))


def _far(noun: str, points: Points, names: Array, roads: Roads, far_m: float, problems: Problems) -> None:
    distance_m = roads.lines.nearest(points, np.ones(len(roads.ids), bool)).distance_m
    rows = np.flatnonzero(distance_m > far_m)
    details = (
        f"It is {amount(distance_m[row], '_m', ',.0f')} from a road. People walk that distance in a straight line."
        for row in rows
    )
    problems.add("warning", f"{noun} far from a road", points.take(rows), names[rows], details)
