"""A study and an alternative made ready to iterate: whatever is the same every time is worked out here."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.errors import counted, listing
from ..common.monitor import Monitor
from ..consequences.buildings import Buildings
from ..consequences.damage import Damage
from ..consequences.shelter import Shelter
from ..evacuation.kernel.records import NONE
from ..evacuation.leaving import MOMENT_MIN, CutOff, Leaving
from ..evacuation.traffic import Traffic
from ..evacuation.trips import TravelModes
from ..hydraulics.exceedance import first_beyond, intervals_beyond
from ..roads.classes import RoadClass
from ..roads.network import DRIVE, WALK
from ..sampling.random_numbers import RandomNumbers, keys_of
from ..warning.plan import WarningPlan
from ..warning.timeline import zone_keys
from .alternative import Alternative
from .study import Study

# A flood is dangerous once it passes either of these. Where none does, it is the deepest.
_DEEP_M, _STRONG_M2S = 2.0, 1.0


class Zone(NamedTuple):
    plan: WarningPlan
    keys: Array


class Model:
    def __init__(self, study: Study, alternative: Alternative, monitor: Monitor) -> None:
        self.study, self.alternative = study, alternative
        structures, settings = study.structures, alternative.evacuation
        self.keys = keys_of(structures.ids.tolist())
        self.limited_shares = alternative.population.limited_shares(structures)
        plans = [alternative.plan_with_night(name) for name in study.zone_names.tolist()]
        self.zones = [Zone(plan, zone_keys(name, plan)) for name, plan in zip(study.zone_names.tolist(), plans)]
        self.zone_start = np.searchsorted(study.zone, np.arange(len(self.zones) + 1))

        type_names, type_of = np.unique(structures.occtype, return_inverse=True)

        def by_type(name: str) -> Array:
            return np.array([getattr(alternative.occupancy[each], name) for each in type_names])[type_of]

        self.group_size = by_type("group_size")
        self.warned_apart = ~by_type("warned_together")
        self.acts_apart = self.warned_apart | ~by_type("act_together")

        stays = np.array([plan.destinations == [] for plan in plans])[study.zone]
        stays |= ~np.isnan(structures.own("refuge_m"))
        self.stay_min = np.where(stays, -np.inf, np.inf if study.leave_by_min is None else study.leave_by_min)
        """By structure: from when its people are told to stay."""
        uses_roads = np.array([plan.simulate_traffic for plan in plans])[study.zone] & (self.stay_min > -np.inf)
        self.travel_modes = TravelModes(uses_roads, by_type("vehicle_share"))
        self.traffic = None
        self.no_route = np.zeros(len(structures), bool)
        if study.ways and uses_roads.any():
            names = study.ways.network.destinations.names
            allowed = np.array([np.isin(names, names if p.destinations is None else p.destinations) for p in plans])
            self.traffic = Traffic(
                study.ways.network,
                study.ways.everywhere(),
                alternative.road_classes,
                settings,
                allowed,
                study.zone,
                monitor,
            )
            self._check_routes(self.traffic.routes.starts["hop"].reshape(2, -1) == NONE, monitor)

        self.buildings = Buildings(
            structures, self.keys, study.exposure, alternative.occupancy, alternative.building_stability
        )
        self.shelter = Shelter(
            self.buildings,
            study.exposure.history()[0].begins_min,
            alternative.population,
            settings.human_stability,
            alternative.fatality,
        )
        self.damage = Damage(self.buildings, alternative.structures)

    @cached_property
    def cut_off(self) -> CutOff:
        depth_m = self.alternative.evacuation.non_evacuation_depth_m
        return CutOff(*self.study.exposure.history(), self.buildings, (depth_m,))

    @cached_property
    def leaving(self) -> Leaving:
        return Leaving(self.cut_off, self.buildings, self.shelter, self.alternative.evacuation, self.stay_min)

    @cached_property
    def sat_out_min(self) -> Array:
        """By structure: whoever leaves after this was kept in through the flood's worst, and is no evacuee."""
        return np.where(np.isfinite(self.study.exposure.arrival_min), self.cut_off.worst_min, np.inf)

    @cached_property
    def counted_by_min(self) -> Array:
        """By structure: when its people are counted, if the warning comes later. Its first dangerous flood begins."""
        water, depth_m = self.study.exposure.history()[0], self.alternative.evacuation.non_evacuation_depth_m
        most_m, every = water.max_depth_m(), np.arange(len(water))
        dangerous_min, deepest_min = (
            first_beyond(water, every, -np.inf, each) for each in ((_DEEP_M, np.inf, _STRONG_M2S), (0.99 * most_m,))
        )
        minutes = np.where(np.isfinite(dangerous_min), dangerous_min, deepest_min) + MOMENT_MIN
        return intervals_beyond(water, (np.minimum(most_m / 2, depth_m),)).around(minutes)[0]

    def day_shares(self, hour: float, issued_min: list[float]) -> Array:
        """By structure. A warning that comes after the water cannot change who was in it."""
        day, zone = self.alternative.population.day_share, self.study.zone

        def share_at(minute: Array) -> Array:
            return np.interp((hour + minute / 60) % 24, day.x, day.rows[0])

        minutes = np.array(issued_min)
        shares, late = share_at(minutes)[zone], np.flatnonzero(minutes[zone] > self.counted_by_min)
        shares[late] = share_at(self.counted_by_min[late])
        return shares

    def saved(self, issued_min: list[float], rng: RandomNumbers) -> dict[str, Array]:
        """The share of each flooded structure's contents and vehicles that the warning's lead saves."""
        shares: dict[str, Array] = {}
        exposure, rows = self.study.exposure, self.buildings.rows
        for place, (plan, keys) in enumerate(self.zones):
            for name, curve in (("contents", plan.contents_saved), ("vehicle", plan.vehicles_saved)):
                if curve is not None:
                    own = slice(*np.searchsorted(rows, self.zone_start[place : place + 2]))
                    wet_min = (exposure.arrival_min if exposure.wet_min is None else exposure.wet_min)[rows[own]]
                    lead_min = np.where(np.isfinite(wet_min), wet_min - issued_min[place], -1)
                    by_lead = np.interp(lead_min, curve.x, curve.sample(rng.draw(f"{name} saved", keys)[0]), left=0)
                    shares.setdefault(name, np.zeros(len(rows)))[own] = by_lead
        return shares

    @cached_property
    def road_kinds(self) -> tuple[list[RoadClass], Array]:
        ways = self.study.ways
        return ways.network.roads.kinds(self.alternative.road_classes) if ways else ([], np.zeros(0, np.int64))

    def _check_routes(self, lost: Array, monitor: Monitor) -> None:
        uses_roads, vehicle_share = self.travel_modes
        drive, walk = uses_roads & (vehicle_share > 0), uses_roads & (vehicle_share < 1)
        self.no_route = (drive & lost[DRIVE]) | (walk & lost[WALK])
        if not ((drive & ~lost[DRIVE]) | (walk & ~lost[WALK])).any():
            monitor.warn(
                "No structure has a route to a destination, so nobody can leave. Check that the roads connect, that "
                "their one-way directions are right, and that each destination lies on them."
            )
        elif self.no_route.any():
            monitor.warn(
                f"No route leads to a destination from {counted(int(self.no_route.sum()), 'structure')} "
                f"({listing(self.study.structures.ids[self.no_route])}). Their occupants stay. Check that the roads "
                "connect, and that their one-way directions are right."
            )
