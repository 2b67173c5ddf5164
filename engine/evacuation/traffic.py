"""Putting groups on the roads and running the kernel on them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Callable, NamedTuple

import numpy as np

from ..arrays import Array
from ..hydraulics.hydrographs import Hydrographs
from ..monitor import Monitor
from ..roads.classes import RoadClass
from ..roads.network import DRIVE, WALK, Network
from .kernel import records
from .kernel.records import NONE, State
from .kernel.runtime import Run, compiled_kernel
from .links import NO_EPOCH, build_links, kernel_roads
from .routes import plan_routes
from .settings import EvacuationSettings

# Whoever is still on the road this long after the last departure is caught where they are.
_HORIZON_S = 7 * 24 * 3600.0

Watcher = Callable[[Run], None]
"""Steps a run along to look at it. If the run has to be repeated with more room, so is the watcher."""


class Journeys(NamedTuple):
    agents: Array
    links: Array
    trail: Array


class Traffic:
    """A network ready for any number of iterations, on any number of threads."""

    def __init__(
        self,
        network: Network,
        water: Hydrographs,
        classes: Mapping[str, RoadClass],
        settings: EvacuationSettings,
        allowed: Array,
        zone: Array,
        monitor: Monitor,
    ) -> None:
        self.network, self.settings, self._monitor = network, settings, monitor
        self.links, self._nodes, costs = build_links(network, water, classes, settings)
        self.road_start = 2 * np.searchsorted(network.pieces.road, np.arange(len(network.roads.ids) + 1))
        self.routes = plan_routes(network, self.links, costs, allowed, zone)
        self.costs, self._trees = costs[[DRIVE, WALK, DRIVE]], self.routes.trees[[DRIVE, WALK, DRIVE]]
        self._roads = kernel_roads(network, water, classes)
        # Room for detours. It grows when an iteration needs more, which changes no result.
        self._spare = 4 * len(self._nodes) + 1000
        self._compiled = compiled_kernel(self._roads, self._state(self.agents(0), 0.0, False), monitor)

    def agents(self, count: int) -> Array:
        agents = np.zeros(count, records.AGENT)
        agents["pace"], agents["left"], agents["epoch"] = 1.0, np.inf, NO_EPOCH
        agents["queued_for"] = agents["destination"] = NONE
        return agents

    def run(self, agents: Array, first_warning_min: float, watcher: Watcher | None = None) -> Journeys:
        """`agents` are in order of departure, and are left as they are."""
        while True:
            spare = self._spare
            state = self._state(agents, first_warning_min, watcher is not None)
            run = Run(self._compiled, self._roads, state)
            if watcher:
                watcher(run)
            run.until(math.inf, self._monitor)
            tally = run.read("tally")[0]
            if not tally["overflow"]:
                return Journeys(run.read("agents"), run.read("links"), run.read("trail")[: tally["trail"]])
            self._spare = max(self._spare, 4 * spare)

    def _state(self, agents: Array, first_warning_min: float, keeps_trail: bool) -> State:
        settings, known_hops = self.settings, len(self.routes.hops)
        rules, tally = np.zeros(1, records.RULES), np.zeros(1, records.TALLY)
        rules["step"], rules["look_ahead"] = settings.time_step_s, settings.look_ahead_m
        rules["walking"] = settings.walking_speed_kmh / 3.6
        rules["live_interval"] = settings.live_traffic_interval_min * 60
        rules["fade_from"] = first_warning_min * 60
        rules["fade_span"] = (settings.background_clears_min or math.inf) * 60
        rules["horizon"] = agents["clock"].max(initial=0) + _HORIZON_S
        tally["step"], tally["live_epoch"], tally["hops"], tally["memories"] = (
            -np.inf,
            NO_EPOCH,
            known_hops,
            2,
        )
        hops = np.zeros(known_hops + self._spare, records.HOP)
        _bytes(hops[:known_hops])[:] = _bytes(self.routes.hops)
        memories = np.zeros(self._spare // 8, records.MEMORY)
        memories[:2] = NONE
        return State(
            rules=rules,
            tally=tally,
            agents=_copy(agents),
            on_road=np.zeros(len(agents), np.int32),
            links=_copy(self.links),
            queues=np.zeros(len(self.links), np.int32),
            pending=np.zeros(len(self.links), np.int32),
            places=self.network.destinations.capacity.copy(),
            nodes=_copy(self._nodes),
            costs=self.costs.copy(),
            trees=_copy(self._trees),
            hops=hops,
            memories=memories,
            heap=np.zeros(len(self.links) + 2, records.HEAP_ITEM),
            trail=np.zeros(self._spare + 50 * len(agents) if keeps_trail else 0, records.TRAIL),
        )


def _bytes(array: Array) -> Array:
    return array.view(np.uint8)


def _copy(array: Array) -> Array:
    """numpy copies records field by field, many times slower than their bytes."""
    return _bytes(array).copy().view(array.dtype)
