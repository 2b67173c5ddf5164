"""The default building stability curves and the rules that assign them."""

from __future__ import annotations

from typing import Any

HUMAN = "human"
"""Not a building: the people there face the water as pedestrians do."""

# The four houses of manual table E-1. Manual E.3 has the lightest cross the manufactured line at 2 to 3 m; at 2.5 m,
# that makes it float at 2.9 m. Both limits go as the root of weight, so the heaviest floats as its roof goes under.
_LIGHTEST, _LIGHT, _HEAVY, _HEAVIEST = (
    {"dv_m2s": dv, "floats_m": depth} for dv, depth in ((1.88, 2.9), (2.26, 3.5), (2.72, 4.2), (3.0, 4.6))
)

CURVES: dict[str, dict[str, Any]] = {
    # Manual E.1.
    "engineered": {"lower": {"dv_m2s": 7}, "upper": {"dv_m2s": 10}, "min_velocity_ms": 2},
    # Manual E.4.
    "masonry": {
        "lower": {"dv_m2s": 6},
        "most_likely": {"dv_m2s": 7},
        "upper": {"dv_m2s": 8},
        "min_velocity_ms": 2,
    },
    "wood_anchored": {
        "lower": {"dv2_m3s2": 9.5, "dv_m2s": 3},
        "most_likely": {"dv2_m3s2": 9.5},
        "upper": {"dv2_m3s2": 9.5, "dv_m2s": 6, "exceed": "all"},
    },
    "wood_buoyant": {"lower": _LIGHTEST, "upper": _HEAVIEST},
    "wood_buoyant_light": {"lower": _LIGHTEST, "most_likely": _LIGHT, "upper": _HEAVIEST},
    "wood_buoyant_heavy": {"lower": _LIGHTEST, "most_likely": _HEAVY, "upper": _HEAVIEST},
    "manufactured": {"lower": {"dv2_m3s2": 0.19, **_LIGHTEST}, "upper": _LIGHTEST},
}

SUPERSEDED: dict[str, dict[str, Any]] = {
    name: {bound: {key: limits[key] for key in limits if key != "floats_m"} for bound, limits in CURVES[name].items()}
    for name in ("wood_buoyant", "wood_buoyant_light", "wood_buoyant_heavy", "manufactured")
}
"""As version 1 of the method had them, when nothing floated."""

PUBLISHED = "USACE (2020), appendix E"
_BUOYANT = (
    "The heaviest house fails at RESCDAM's 3 m²/s, and the lightest floats at 2.9 m (USACE 2020, section E.3). Both "
    "limits are scaled by the square root of weight (USACE 2020, equation E-4 and table E-1)"
)
ASSUMED = {
    "wood_anchored": "The most likely DV² of 9.5 m³/s² is published. The bounds are inferred from USACE (2020), "
    "section E.2",
    "wood_buoyant": _BUOYANT,
    "wood_buoyant_light": _BUOYANT,
    "wood_buoyant_heavy": _BUOYANT,
    "manufactured": "The lower bound comes from a drag of 13 lb/ft in USACE (2020), equation E-5. The upper bound is "
    "that of the lightest buoyant house",
}


def _rule(stability: str, match: str, *conditions: tuple[str, str, Any]) -> dict[str, Any]:
    keys = ("field", "operator", "value")
    return {"stability": stability, "match": match, "conditions": [dict(zip(keys, c)) for c in conditions]}


_WOOD = ("bldgtype", "in", ["W", "wood"])
# Manual E.5.
IS_LIGHT, IS_HEAVY = ("weight_kg", "<", 33_623), ("weight_kg", ">=", 33_623)
RULES_BASIS = (
    "The rules are inferred from USACE (2020), sections 4.3 and 4.5, whose text lacks the figure of the default rules"
)
RULES = [
    _rule(HUMAN, "all", ("stories", "=", 0)),
    _rule("manufactured", "any", ("occtype", "=", "RES2"), ("bldgtype", "in", ["H", "manufactured"])),
    _rule("engineered", "all", ("bldgtype", "in", ["S", "C", "steel", "concrete"])),
    _rule("masonry", "all", ("bldgtype", "in", ["M", "masonry"])),
    _rule("wood_anchored", "all", _WOOD, ("stories", ">=", 2)),
    _rule("wood_buoyant_light", "all", _WOOD, IS_LIGHT),
    _rule("wood_buoyant_heavy", "all", _WOOD, IS_HEAVY),
    _rule("wood_buoyant", "all", _WOOD),
]
