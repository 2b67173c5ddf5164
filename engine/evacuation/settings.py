"""The evacuation parameters of an alternative (manual 6.2.3 to 6.2.5)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..inventory.stability import StabilityCriteria, read_criteria
from ..sampling.distributions import Distribution, distribution, triangular, uniform
from ..settings.declaration import choice, flag, number, optional, setting, share
from ..settings.units import MILE_KM, feet

_TABLE = "USACE (2020), table 6-5"
_OURS = "Highground's own"


def _fording(clearance: str, mean_m: float) -> Any:
    default = {"distribution": "normal", "mean": mean_m, "sd": 0.2, "max": 3}
    return setting(
        default,
        distribution(0),
        f"Deepest water that the driver of a {clearance} vehicle will enter",
        "USACE (2020), table 6-7",
    )


def _puddle(depth_m: float) -> Any:
    return setting(
        depth_m,
        number(0.01, 10),
        "Depth that every driver of this vehicle type enters and crosses safely",
        "USACE (2020), table 6-7",
    )


def _vehicle(clearance: str, *limits: tuple[float, float, float]) -> Any:
    default = {name: triangular(*each) for name, each in zip(("depth_m", "velocity_ms", "dv_m2s"), limits)}
    return setting(default, read_criteria, f"Flow that sweeps away a {clearance} vehicle", "USACE (2020), table 6-4")


@dataclass(frozen=True)
class EvacuationSettings:
    non_evacuation_depth_m: float = setting(
        feet(2), number(0, 100), "Nobody leaves a structure once the water there exceeds this depth", _TABLE
    )
    walking_speed_kmh: float = setting(round(4 * MILE_KM, 6), number(0.1, 50), "Speed of evacuees on foot", _TABLE)
    wading_depth_m: float = setting(
        feet(2), number(0, 10), "Deepest water that people on foot will enter", "USACE (2020), section 10.4.3"
    )
    low_clearance_share: float = setting(0.5, share, "Share of vehicles that are cars, not SUVs or trucks", _TABLE)
    reroute_share: float = setting(0.8, share, "Share of drivers who look for a way around a jam", _TABLE)
    look_ahead_m: float = setting(
        feet(1320), number(20, 10_000), "Length of road ahead whose traffic density sets a vehicle's speed", _TABLE
    )
    spillback: bool = setting(
        True, flag, "A full road holds vehicles back on the roads leading to it", "USACE (2020), section 10.4.2"
    )
    vehicle_length_m: float = setting(
        feet(20), number(1, 100), "Length of lane that a stopped vehicle occupies", _TABLE
    )
    time_step_s: float = setting(10, number(0.5, 120), "How often vehicle speeds are recalculated", _TABLE)
    live_traffic_interval_min: float = setting(
        5, number(0.1, 1440), "How often drivers' traffic information is updated", _TABLE
    )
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
        "Flow in which a person cannot stand; swimmers survive if only the depth limit is exceeded",
        "Silva (2025), table 3.5, classes 3 and 4, and the lowest velocity in USACE (2020), table 6-4",
        assumed=True,
    )
    limit_to_peak_flow: bool = setting(
        True, flag, "No road carries more than the peak flow of its speed-density curve", _OURS
    )
    road_water: str = setting(
        "along",
        choice("along", "midpoint"),
        "Whether the flood is read along a whole road, or at its midpoint as in LifeSim",
        _OURS,
    )
    longest_piece_m: float = setting(
        150, number(5, 10_000), "Roads are split into segments no longer than this or the look-ahead distance", _OURS
    )
    background_clears_min: float | None = setting(
        None,
        optional(number(1)),
        "Background traffic falls to zero this long after the first warning",
        _OURS,
    )
    road_closed_depth_m: float = setting(
        0.3,
        number(0, 10),
        "Results report a road as closed at this depth; it does not affect drivers",
        "The minimum depth that sweeps away a car in USACE (2020), table 6-4",
    )
    hydrograph_tolerance: float = setting(
        0.003,
        number(0, 1),
        "Maximum error from simplifying hydrographs, in m, m/s and m²/s",
        "USACE (2020), section 10.2.1, gives 0.01, taken here as feet",
    )

    @property
    def piece_m(self) -> float:
        return min(self.longest_piece_m, self.look_ahead_m)
