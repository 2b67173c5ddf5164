"""Road classes and their speed-density curve (manual 6.2)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..defaults.roads import CLASSES
from ..settings.declaration import Reader, flag, number, setting

_LOCAL = CLASSES["A40-A49"]


def _by_class(name: str, read: Reader, meaning: str) -> Any:
    return setting(_LOCAL[name], read, meaning, "Manual table 6-2, by class")


@dataclass(frozen=True)
class RoadClass:
    lanes: int = _by_class("lanes", number(1, 20, whole=True), "Lanes in one direction")
    free_flow_kmh: float = _by_class("free_flow_kmh", number(0.1, 300), "Speed on an empty road")
    stop_and_go_kmh: float = _by_class("stop_and_go_kmh", number(0.1, 300), "Speed in a jam, or through water")
    break_point_per_lane_km: float = _by_class(
        "break_point_per_lane_km", number(0, 1000), "Density at which traffic starts to slow"
    )
    jam_per_lane_km: float = _by_class("jam_per_lane_km", number(1, 1000), "Density of a jam")
    power: float = _by_class("power", number(0.1, 20), "Greenshields power term")
    u_turns: bool = setting(True, flag, "Drivers may turn between junctions; not on A00-A19", "Manual 10.4.2.1")
    vehicles: bool = setting(True, flag, "Open to vehicles; not A71 and A72", "Manual table 6-1")
    background_per_lane_km: float = setting(
        0, number(0, 1000), "Vehicles on the road that are not evacuating", "LifeSim has none (manual 12.1)"
    )

    def speed_kmh(self, per_lane_km: Array) -> Array:
        """Manual equation 6-1, with the intercept that makes speed continuous at the break point."""
        room = (self.jam_per_lane_km - per_lane_km) / (self.jam_per_lane_km - self.break_point_per_lane_km)
        return self.stop_and_go_kmh + (self.free_flow_kmh - self.stop_and_go_kmh) * np.clip(room, 0, 1) ** self.power

    def peak_per_lane_h(self) -> float:
        density = np.linspace(self.break_point_per_lane_km, self.jam_per_lane_km, 4001)
        return float(np.max(density * self.speed_kmh(density)))
