"""How much of a block's population each occupancy type draws (manual table 4-7)."""

from __future__ import annotations

from typing import NamedTuple


class Households(NamedTuple):
    day: float
    night: float
    is_home: bool


CATEGORIES = {
    "RES": "Residential",
    "COM": "Commercial",
    "IND": "Industrial",
    "AGR": "Agriculture",
    "REL": "Religious",
    "GOV": "Public",
    "EDU": "Education",
}
_APARTMENTS = {"A": 2, "B": 3.5, "C": 7, "D": 14.5, "E": 34.5, "F": 50}
HOUSEHOLDS = {
    **dict.fromkeys(("RES1", "RES2"), Households(1, 1, True)),
    **{f"RES3{size}{i}": Households(units, units, True) for size, units in _APARTMENTS.items() for i in ("", "I")},
    **dict.fromkeys(("RES4", "RES5", "RES6"), Households(50, 50, True)),
    **{f"COM{number}": Households(2, 0.1, False) for number in range(1, 11)},
    **{f"IND{number}": Households(5, 1, False) for number in range(1, 7)},
    **dict.fromkeys(("AGR1", "REL1", "GOV1", "GOV2"), Households(2, 0.1, False)),
    **dict.fromkeys(("EDU1", "EDU2"), Households(5, 0.1, False)),
}
"""By the part of a type's name before any hyphen."""
