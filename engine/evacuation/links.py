"""The road network as the kernel's records."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, run_max
from ..hydraulics.hydrographs import Hydrographs
from ..roads.classes import RoadClass
from ..roads.network import DRIVE, WALK, Network
from ..units import KMH_MS
from .kernel.records import ANNEX, ARC, FIRST_EPOCH, KIND, LINK, NODE, NONE, PACE, PACE_STEPS, WATER, Roads
from .settings import EvacuationSettings


def build_roads(
    network: Network, water: Hydrographs, classes: Mapping[str, RoadClass], settings: EvacuationSettings
) -> tuple[Roads, Array]:
    """What never changes, and the nodes."""
    pieces, gates = network.pieces, network.destination_node.size
    sink = pieces.nodes
    ends = np.array([np.append(pieces.tail, network.destination_node), np.append(pieces.head, np.full(gates, sink))])
    arcs, nodes = np.zeros(ends.size, ARC), np.zeros(sink + 1, NODE)
    arcs["tail"], arcs["head"] = ends.T.ravel(), ends[::-1].T.ravel()
    nodes["first_out"], arcs["next_out"] = _chains(arcs["tail"], len(nodes))
    nodes["first_in"], arcs["next_in"] = _chains(arcs["head"], len(nodes))
    nodes["cached_epoch"] = nodes["live_epoch"] = FIRST_EPOCH
    # One more point than there are, since a look-up always reads the next.
    records = np.zeros(len(water.time_min) + 1, WATER)
    for name, values in zip(
        ("time", "depth", "velocity", "dv"), (water.time_min * 60, water.depth_m, water.velocity_ms, water.dv_m2s)
    ):
        records[name][:-1] = values
    used = network.roads.kinds(classes)[0]
    paces = [
        each.speed_kmh(np.linspace(each.break_point_per_lane_km, each.jam_per_lane_km, PACE_STEPS + 1))
        / each.free_flow_kmh
        for each in used
    ]
    table = np.zeros(np.size(paces), PACE)
    table["pace"], table["slope"] = np.ravel(paces), np.diff(paces, append=0).ravel()
    kinds = np.concatenate([_kind(each, settings) for each in used])
    return Roads(arcs, kinds, records, table), nodes


def _kind(road: RoadClass, settings: EvacuationSettings) -> Array:
    kind = np.zeros(1, KIND)
    kind["lanes"], kind["free"], kind["crawl"] = road.lanes, road.free_flow_kmh * KMH_MS, road.stop_and_go_kmh * KMH_MS
    kind["break_density"], kind["jam_density"] = road.break_point_per_lane_km / 1000, road.jam_per_lane_km / 1000
    kind["steps_per_density"] = PACE_STEPS / (kind["jam_density"] - kind["break_density"])
    kind["storage"] = road.lanes / settings.vehicle_length_m if settings.spillback else np.inf
    kind["background"] = road.lanes * road.background_per_lane_km / 1000
    kind["headway"] = 3600 / (road.lanes * road.peak_per_lane_h()) if settings.limit_to_peak_flow else 0.0
    return kind


def build_links(
    network: Network, water: Hydrographs, classes: Mapping[str, RoadClass], settings: EvacuationSettings
) -> tuple[Array, Array, Array]:
    """The links, their annexes, and each link's time when empty by mode (infinite where it is forbidden)."""
    pieces, roads = network.pieces, network.roads
    used, kind = roads.kinds(classes)
    kind = kind[pieces.road]

    def by_class(name: str) -> Array:
        return np.array([getattr(each, name) for each in used])[kind]

    gates = network.destination_node.size
    pairs, annexes = (np.zeros((len(pieces) + gates, 2), record) for record in (LINK, ANNEX))
    pairs["queue_first"] = pairs["destination"] = pairs["road"] = NONE
    annexes["queue_last"] = annexes["memories"] = annexes["waiter"] = NONE
    pairs["slowest"], pairs["next_slot"] = 1.0, -np.inf
    pairs["destination"][len(pieces) :, 0] = np.arange(gates) % len(network.destinations.names)

    columns = {
        "length": pieces.length_m,
        "kind": kind,
        "road": pieces.road,
        "turns": by_class("u_turns") & ~roads.oneway[pieces.road],
    }
    for name, values in columns.items():
        (pairs if name in (LINK.names or ()) else annexes)[name][: len(pieces)] = np.reshape(values, (-1, 1))
    # `water` holds the pieces, and then each destination's for driving and again for walking.
    pairs["wet_from"], annexes["wet_until"] = (
        60 * each[:, None] for each in (water.first_above_min(0.0), _last_wet_min(water))
    )
    annexes["water_first"] = annexes["water_cursor"] = water.start[:-1, None]
    annexes["water_end"] = water.start[1:, None]
    at_junction = np.column_stack([pieces.head, pieces.tail]) < pieces.junctions
    annexes["ends_at_junction"][: len(pieces)] = at_junction
    place, (lasts, firsts) = np.arange(len(pieces)), map(np.flatnonzero, at_junction.T)
    further = [
        lasts[np.searchsorted(lasts, place)] - place,
        place - firsts[np.searchsorted(firsts, place, "right") - 1],
    ]
    pairs["no_turning_for"][: len(pieces)] = np.transpose(further).clip(0, 2**16 - 1) * ~columns["turns"][:, None]

    costs = np.full((2, *pairs.shape), np.inf)
    costs[WALK, : len(pieces)] = (pieces.length_m / (settings.walking_speed_kmh * KMH_MS))[:, None]
    drivable = by_class("vehicles")[:, None] & ~(roads.oneway[pieces.road][:, None] & [False, True])
    costs[DRIVE, : len(pieces)] = np.where(
        drivable, (pieces.length_m / (by_class("free_flow_kmh") * KMH_MS))[:, None], np.inf
    )
    for mode, own_gates in enumerate(np.split(len(pieces) + np.arange(gates), 2)):
        costs[mode, own_gates, 0] = 0.0

    return pairs.reshape(-1), annexes.reshape(-1), costs.reshape(2, -1)


def _last_wet_min(water: Hydrographs) -> Array:
    """The time of the point after the last wet one; infinity where the flood ends wet."""
    following = np.append(water.time_min[1:], np.inf)[: len(water.time_min)]
    following[water.start[1:][np.diff(water.start) > 0] - 1] = np.inf
    return run_max(np.where(water.depth_m > 0, following, -np.inf), water.start, -np.inf)


def _chains(node_of: Array, nodes: int) -> tuple[Array, Array]:
    """Each node's first link, and each link's next one at the same node."""
    order = np.argsort(node_of, kind="stable")
    first, following = np.full(nodes, NONE, np.int64), np.full(len(order), NONE, np.int64)
    present, place = np.unique(node_of[order], return_index=True)
    first[present] = order[place]
    following[order[:-1]] = np.where(np.diff(node_of[order]) == 0, order[1:], NONE)
    return first, following
