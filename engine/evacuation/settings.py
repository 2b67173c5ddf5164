"""The evacuation parameters of an alternative (manual 6.2.3 to 6.2.5)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..inventory.stability import StabilityCriteria, read_criteria
from ..sampling.distributions import Distribution, distribution, triangular, uniform
from ..settings.declaration import choice, flag, number, optional, setting, share
from ..settings.units import MILE_KM, feet

_TABLE = "Manual table 6-5"
_OURS = "Highground's own"


def _fording(clearance: str, mean_m: float) -> Any:
    default = {"distribution": "normal", "mean": mean_m, "sd": 0.2, "max": 3}
    return setting(default, distribution(0), f"Deepest water that a {clearance} driver enters", "Manual table 6-7")


def _puddle(depth_m: float) -> Any:
    return setting(depth_m, number(0.01, 10), "Water that every such driver enters, safely", "Manual table 6-7")


def _vehicle(clearance: str, *limits: tuple[float, float, float]) -> Any:
    default = {name: triangular(*each) for name, each in zip(("depth_m", "velocity_ms", "dv_m2s"), limits)}
    return setting(default, read_criteria, f"Water that sweeps away a {clearance} vehicle", "Manual table 6-4")


@dataclass(frozen=True)
class EvacuationSettings:
    non_evacuation_depth_m: float = setting(
        feet(2), number(0, 100), "Once water at a structure passes this, nobody leaves it", _TABLE
    )
    walking_speed_kmh: float = setting(round(4 * MILE_KM, 6), number(0.1, 50), "Speed on foot", _TABLE)
    wading_depth_m: float = setting(feet(2), number(0, 10), "Deepest water that walkers enter", "Manual 10.4.3")
    low_clearance_share: float = setting(0.5, share, "Share of vehicles that are cars, not SUVs or trucks", _TABLE)
    reroute_share: float = setting(0.8, share, "Share of drivers who look for a way round a jam", _TABLE)
    look_ahead_m: float = setting(feet(1320), number(20, 10_000), "Stretch whose density sets a speed", _TABLE)
    spillback: bool = setting(True, flag, "A full road holds vehicles back on the one before", "Manual 10.4.2")
    vehicle_length_m: float = setting(feet(20), number(1, 100), "Room that a standing vehicle takes", _TABLE)
    time_step_s: float = setting(10, number(0.5, 120), "How often speeds are worked out", _TABLE)
    live_traffic_interval_min: float = setting(5, number(0.1, 1440), "How often traffic news is updated", _TABLE)
    low_clearance_fording_m: Distribution = _fording("low-clearance", 0.35)
    low_clearance_puddle_m: float = _puddle(0.06)
    low_clearance_stability: StabilityCriteria = _vehicle(
        "low-clearance", (0.3, 1.2, 1.5), (3, 4.5, 6), (0.3, 0.8, 1.3)
    )
    high_clearance_fording_m: Distribution = _fording("high-clearance", 0.52)
    high_clearance_puddle_m: float = _puddle(0.1)
    high_clearance_stability: StabilityCriteria = _vehicle("high-clearance", (0.5, 1.5, 2), (3, 6, 6), (0.6, 1.2, 2.4))
    human_stability: StabilityCriteria = setting(
        {"depth_m": 1.2, "velocity_ms": 3, "dv_m2s": uniform(0.6, 1.0)},
        read_criteria,
        "Water that a person cannot stand in; swimmers survive depth alone",
        "Thesis table 3.5, classes 3 and 4, and the lowest velocity in manual table 6-4",
        assumed=True,
    )
    limit_to_peak_flow: bool = setting(
        True, flag, "No road takes vehicles faster than the peak of its own speed-density curve", _OURS
    )
    road_water: str = setting(
        "along",
        choice("along", "midpoint"),
        "Where a road's water is read: along all of it, or at its midpoint as in LifeSim",
        _OURS,
    )
    longest_piece_m: float = setting(
        150, number(5, 10_000), "Roads are cut into pieces no longer than this, or than the look-ahead", _OURS
    )
    background_clears_min: float | None = setting(
        None,
        optional(number(1)),
        "Background traffic fades to nothing this long after the first warning; null is never",
        _OURS,
    )
    road_closed_depth_m: float = setting(
        0.3,
        number(0, 10),
        "Depth at which results call a road closed; drivers decide for themselves",
        "The least depth that sweeps away a car, manual table 6-4",
    )
    hydrograph_tolerance: float = setting(
        0.003,
        number(0, 1),
        "Largest error from thinning hydrographs, in m, m/s and m²/s",
        "Manual 10.2.1 has 0.01, taken as feet",
    )

    @property
    def piece_m(self) -> float:
        return min(self.longest_piece_m, self.look_ahead_m)
