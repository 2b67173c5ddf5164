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
    return setting(_LOCAL[name], read, meaning, "USACE (2020), table 6-2, for each class")


@dataclass(frozen=True)
class RoadClass:
    lanes: int = _by_class("lanes", number(1, 20, whole=True), "Number of lanes in one direction")
    free_flow_kmh: float = _by_class("free_flow_kmh", number(0.1, 300), "Speed on an empty road")
    stop_and_go_kmh: float = _by_class("stop_and_go_kmh", number(0.1, 300), "Speed in a jam, or through water")
    break_point_per_lane_km: float = _by_class(
        "break_point_per_lane_km", number(0, 1000), "Density at which traffic starts to slow"
    )
    jam_per_lane_km: float = _by_class(
        "jam_per_lane_km", number(1, 1000), "Density at which traffic is jammed and moves at the stop-and-go speed"
    )
    power: float = _by_class("power", number(0.1, 20), "Power term of the Greenshields speed-density curve")
    u_turns: bool = setting(
        True,
        flag,
        "Drivers may turn around between junctions (by default, not on classes A00 to A19)",
        "USACE (2020), section 10.4.2.1",
    )
    vehicles: bool = setting(
        True, flag, "Vehicles may use roads of this class (by default, all but A71 and A72)", "USACE (2020), table 6-1"
    )
    background_per_lane_km: float = setting(
        0,
        number(0, 1000),
        "Density of vehicles that are on the road but are not evacuating",
        "LifeSim has no background traffic: USACE (2020), section 12.1",
    )

    def speed_kmh(self, per_lane_km: Array) -> Array:
        """Manual equation 6-1, with the intercept that makes speed continuous at the break point."""
        room = (self.jam_per_lane_km - per_lane_km) / (self.jam_per_lane_km - self.break_point_per_lane_km)
        return self.stop_and_go_kmh + (self.free_flow_kmh - self.stop_and_go_kmh) * np.clip(room, 0, 1) ** self.power

    def peak_per_lane_h(self) -> float:
        density = np.linspace(self.break_point_per_lane_km, self.jam_per_lane_km, 4001)
        return float(np.max(density * self.speed_kmh(density)))
