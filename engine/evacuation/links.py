"""The road network as the kernel's records."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, run_max
from ..hydraulics.hydrographs import Hydrographs
from ..roads.classes import RoadClass
from ..roads.network import DRIVE, WALK, Network
from ..units import KMH_MS
from .kernel.records import LINK, NODE, NONE, PACE_STEPS, WATER, Roads
from .settings import EvacuationSettings

NO_EPOCH = np.iinfo(np.int32).min


def kernel_roads(network: Network, water: Hydrographs, classes: Mapping[str, RoadClass]) -> Roads:
    records = np.zeros(len(water.time_min), WATER)
    records["time"], records["depth"] = water.time_min * 60, water.depth_m
    records["velocity"], records["dv"] = water.velocity_ms, water.dv_m2s
    paces = [
        each.speed_kmh(np.linspace(each.break_point_per_lane_km, each.jam_per_lane_km, PACE_STEPS + 1))
        / each.free_flow_kmh
        for each in (classes[code] for code in np.unique(network.roads.cfcc))
    ]
    return Roads(records, np.array(paces))


def build_links(
    network: Network, water: Hydrographs, classes: Mapping[str, RoadClass], settings: EvacuationSettings
) -> tuple[Array, Array, Array]:
    """The links, the nodes, and each link's time when empty by mode (infinite where it is forbidden)."""
    pieces, roads = network.pieces, network.roads
    codes, curve = np.unique(roads.cfcc, return_inverse=True)
    curve = curve[pieces.road]

    def by_class(name: str) -> Array:
        return np.array([getattr(classes[code], name) for code in codes])[curve]

    gates = network.destination_node.size
    sink = int(max(pieces.tail.max(), pieces.head.max())) + 1
    pairs = np.zeros((len(pieces) + gates, 2), LINK)
    for name in (
        "front",
        "back",
        "queue_first",
        "queue_last",
        "memories",
        "destination",
        "road",
        "water_last",
    ):
        pairs[name] = NONE
    pairs["slowest"], pairs["next_slot"], pairs["wet_from"] = 1.0, -np.inf, np.inf
    pairs["tail"][:, 0] = pairs["head"][:, 1] = np.append(pieces.tail, network.destination_node)
    pairs["head"][:, 0] = pairs["tail"][:, 1] = np.append(pieces.head, np.full(gates, sink))
    pairs["destination"][len(pieces) :, 0] = np.arange(gates) % len(network.destinations.names)

    lane_m = by_class("lanes") * pieces.length_m
    peak = np.array([classes[code].peak_per_lane_h() for code in codes])[curve] * by_class("lanes")
    # The allowance keeps a road that is a whole number of vehicles long from losing one to rounding.
    storage = lane_m / settings.vehicle_length_m + 1e-6 if settings.spillback else np.inf
    columns = {
        "length": pieces.length_m,
        "lanes": by_class("lanes"),
        "background": by_class("background_per_lane_km") * lane_m / 1000,
        "storage": storage,
        "free": by_class("free_flow_kmh") * KMH_MS,
        "crawl": by_class("stop_and_go_kmh") * KMH_MS,
        "break_density": by_class("break_point_per_lane_km") / 1000,
        "jam_density": by_class("jam_per_lane_km") / 1000,
        "headway": 3600 / peak if settings.limit_to_peak_flow else 0.0,
        "curve": curve,
        "road": pieces.road,
        "turns": by_class("u_turns") & ~roads.oneway[pieces.road],
        "wet_from": water.first_above_min(0.0) * 60,
        "wet_until": _last_wet_min(water) * 60,
        "water_first": water.start[:-1],
        "water_cursor": water.start[:-1],
        "water_last": water.start[1:] - 1,
    }
    for name, values in columns.items():
        pairs[name][: len(pieces)] = np.reshape(values, (-1, 1))
    pairs["turns_at_head"] = pairs["turns"] | (pairs["head"] < pieces.junctions)

    costs = np.full((2, *pairs.shape), np.inf)
    costs[WALK, : len(pieces)] = (pieces.length_m / (settings.walking_speed_kmh * KMH_MS))[:, None]
    drivable = by_class("vehicles")[:, None] & ~(roads.oneway[pieces.road][:, None] & [False, True])
    costs[DRIVE, : len(pieces)] = np.where(drivable, (pieces.length_m / columns["free"])[:, None], np.inf)
    for mode, own_gates in enumerate(np.split(len(pieces) + np.arange(gates), 2)):
        costs[mode, own_gates, 0] = 0.0

    links, nodes = pairs.reshape(-1), np.zeros(sink + 1, NODE)
    nodes["first_out"], links["next_out"] = _chains(links["tail"], len(nodes))
    nodes["first_in"], links["next_in"] = _chains(links["head"], len(nodes))
    nodes["cached_epoch"] = NO_EPOCH
    return links, nodes, costs.reshape(2, -1)


def _last_wet_min(water: Hydrographs) -> Array:
    """The time of the point after the last wet one; infinity where the flood ends wet."""
    following = np.append(water.time_min[1:], np.inf)[: len(water.time_min)]
    following[water.start[1:][np.diff(water.start) > 0] - 1] = np.inf
    return run_max(np.where(water.depth_m > 0, following, -np.inf), water.start, -np.inf)


def _chains(node_of: Array, nodes: int) -> tuple[Array, Array]:
    """Each node's first link, and each link's next one at the same node."""
    order = np.argsort(node_of, kind="stable")
    first, following = np.full(nodes, NONE), np.full(len(order), NONE)
    present, place = np.unique(node_of[order], return_index=True)
    first[present] = order[place]
    following[order[:-1]] = np.where(np.diff(node_of[order]) == 0, order[1:], NONE)
    return first, following
