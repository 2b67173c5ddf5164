"""Occupancy types: what structures of one use have in common (manual 4.2)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

from ..common.errors import InputError
from ..defaults import tables
from ..sampling.curves import UncertainCurve, uncertain_curve
from ..sampling.distributions import Distribution, distribution, triangular
from ..settings.declaration import flag, list_of, number, optional, setting, share, text
from ..settings.units import feet

COMPONENTS = ("structure", "contents", "vehicle", "other")
read_damage_curve = optional(uncertain_curve("depth_m", (-100, 1000), 100.0))
_variation = distribution(-100, 1000)
_depth = distribution(0, 100)


def _heights(value: Any, where: str) -> list[float]:
    heights: list[float] = list_of(number(0, 1000))(value, where)
    if len(heights) != 4 or heights[0] > heights[1] or heights[2] > heights[3]:
        raise InputError(f"{where} must be four heights: compromised and then chance, under 65 and then over.")
    return heights


def _varies(what: str) -> Any:
    return setting(0, _variation, f"Variation of each structure's {what}, in percent", "Manual 12.3.3")


def _curve(what: str, default: Any = None, source: str = "HEC's published curves, by type") -> Any:
    return setting(default, read_damage_curve, f"Percent of {what}", source)


@dataclass(frozen=True)
class Occupancy:
    warned_together: bool = setting(
        True, flag, "Everyone in a structure is alerted at once; false for RES3", "Manual table 4-2"
    )
    act_together: bool = setting(
        False,
        flag,
        "If warned together, they also leave at once; true for AGR1, RES1, RES5 and RES6",
        "Manual table 4-2",
    )
    group_size: int = setting(
        3,
        number(1, 1000, whole=True),
        "People to a vehicle or walking party; 48 for RES5",
        "Manual table 4-2",
    )
    vehicle_share: float = setting(1, share, "Share of groups that drive; the rest walk", "Manual table 4-2")
    roof_or_attic_access: float = setting(
        0.95, share, "Chance that an able person gets above the top floor", "Manual table 4-2"
    )
    roof_share: float = setting(0.9, share, "Share of those who reach the roof, not the attic", "Manual table 4-2")
    high_hazard_above_floor_m: Distribution = setting(
        triangular(feet(4), feet(5), feet(6)),
        _depth,
        "Water over the top floor that endangers people with limited mobility",
        "Manual table 4-3",
    )
    high_hazard_below_ceiling_m: Distribution = setting(
        triangular(feet(0.5), feet(1), feet(1.5)),
        _depth,
        "The air pocket that able people need, on the top floor or in the attic",
        "Manual table 4-3",
    )
    high_hazard_above_roof_m: Distribution = setting(
        triangular(feet(3), feet(4), feet(5)),
        _depth,
        "Water over the roof that endangers people on it",
        "Manual table 4-3",
    )
    lethality_heights_m: list[float] | None = setting(
        None,
        optional(_heights),
        "Simplified method: the type's own compromised and chance heights above the floor, under and then over 65",
        "HEC-FIA paper",
    )
    category: str | None = setting(
        None, optional(text), "Damage category; null is by the name's first letters", "Manual table 4-7"
    )
    contents_ratio: float | None = setting(
        None,
        optional(number(0, 100)),
        "Contents as a share of the structure's value, where the inventory has none",
        "HEC-FDA",
    )
    foundation_variation_pct: Distribution = _varies("foundation height")
    structure_variation_pct: Distribution = _varies("own value")
    contents_variation_pct: Distribution = _varies("contents value")
    vehicle_variation_pct: Distribution = _varies("vehicle value")
    other_variation_pct: Distribution = _varies("other value")
    structure_damage_pct: UncertainCurve | None = _curve("the structure lost, by depth above the floor")
    contents_damage_pct: UncertainCurve | None = _curve("contents lost, by depth above the floor")
    vehicle_damage_pct: UncertainCurve | None = _curve(
        "vehicle value lost, by depth above the ground",
        tables.damage_curves()["*"]["vehicle_damage_pct"],
        "HEC-FDA's Muncie example",
    )
    other_damage_pct: UncertainCurve | None = _curve(
        "other value lost, by depth above the floor", source="None is published"
    )


# Manual table 4-7 has these further spellings.
ALIASES = {"RES1": "RES1-1SNB", **{f"RES3{size}I": f"RES3{size}" for size in "ABCDEF"}}


@cache
def built_in_types() -> dict[str, dict[str, Any]]:
    """How each Hazus occupancy type differs from the defaults above. All callers share it, so none may change it."""
    types = {name: curves for name, curves in tables.damage_curves().items() if name != "*"}
    for name, settings in types.items():
        if name.startswith("RES3"):
            settings["warned_together"] = False
        if name.startswith(("AGR1", "RES1", "RES5", "RES6")):
            settings["act_together"] = True
    types["RES5"]["group_size"] = 48
    return {**types, **{alias: {"based_on": name} for alias, name in ALIASES.items()}}
