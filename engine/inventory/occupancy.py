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
        raise InputError(
            f"{where} must be four heights: the compromised and chance zone heights for people under 65, and then the "
            "same two for people over 65."
        )
    return heights


def _varies(what: str) -> Any:
    return setting(
        0, _variation, f"Variation of the {what} of each structure, in percent", "USACE (2020), section 12.3.3"
    )


def _curve(what: str, default: Any = None, source: str = "HEC's published curves for each occupancy type") -> Any:
    return setting(default, read_damage_curve, f"Percent of {what}", source)


@dataclass(frozen=True)
class Occupancy:
    warned_together: bool = setting(
        True,
        flag,
        "Everyone in a structure receives the first alert at the same time (by default, not in RES3)",
        "USACE (2020), table 4-2",
    )
    act_together: bool = setting(
        False,
        flag,
        "People who are warned together also leave together (by default, in AGR1, RES1, RES5 and RES6)",
        "USACE (2020), table 4-2",
    )
    group_size: int = setting(
        3,
        number(1, 1000, whole=True),
        "Number of people in each vehicle or walking group (by default, 48 in RES5)",
        "USACE (2020), table 4-2",
    )
    vehicle_share: float = setting(
        1, share, "Share of evacuating groups that drive; the rest walk", "USACE (2020), table 4-2"
    )
    roof_or_attic_access: float = setting(
        0.95,
        share,
        "Probability that a person without limited mobility can reach the roof or attic",
        "USACE (2020), table 4-2",
    )
    roof_share: float = setting(
        0.9,
        share,
        "Of the people who get above the top floor, the share who reach the roof rather than the attic",
        "USACE (2020), table 4-2",
    )
    high_hazard_above_floor_m: Distribution = setting(
        triangular(feet(4), feet(5), feet(6)),
        _depth,
        "Depth above the top floor that puts people with limited mobility in high hazard",
        "USACE (2020), table 4-3",
    )
    high_hazard_below_ceiling_m: Distribution = setting(
        triangular(feet(0.5), feet(1), feet(1.5)),
        _depth,
        "People without limited mobility are in high hazard when the water is this close to the ceiling of the top "
        "floor or attic",
        "USACE (2020), table 4-3",
    )
    high_hazard_above_roof_m: Distribution = setting(
        triangular(feet(3), feet(4), feet(5)),
        _depth,
        "Depth above the roof that puts people on the roof in high hazard",
        "USACE (2020), table 4-3",
    )
    lethality_heights_m: list[float] | None = setting(
        None,
        optional(_heights),
        "In the simplified method, the heights above the floor of the compromised and chance zones: first for people "
        "under 65, then for people over 65",
        "Lehman and Needham (n.d.)",
    )
    category: str | None = setting(
        None,
        optional(text),
        "Category under which damage is reported; if not set, it follows the first letters of the type's name",
        "USACE (2020), table 4-7",
    )
    contents_ratio: float | None = setting(
        None,
        optional(number(0, 100)),
        "Contents value as a share of the structure value, used where the inventory has no contents value",
        "HEC-FDA",
    )
    foundation_variation_pct: Distribution = _varies("foundation height")
    structure_variation_pct: Distribution = _varies("structure value")
    contents_variation_pct: Distribution = _varies("contents value")
    vehicle_variation_pct: Distribution = _varies("vehicle value")
    other_variation_pct: Distribution = _varies("other value")
    structure_damage_pct: UncertainCurve | None = _curve("structure value lost, by depth above the floor")
    contents_damage_pct: UncertainCurve | None = _curve("contents value lost, by depth above the floor")
    vehicle_damage_pct: UncertainCurve | None = _curve(
        "vehicle value lost, by depth above the ground",
        tables.damage_curves()["*"]["vehicle_damage_pct"],
        "HEC-FDA's Muncie example",
    )
    other_damage_pct: UncertainCurve | None = _curve(
        "other value lost, by depth above the floor", source="No curve is published"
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
