"""The settings of the simplified method that are not a zone's."""

from __future__ import annotations

from dataclasses import dataclass

from ..settings.declaration import choice, number, setting, share
from ..settings.units import MILE_KM, feet

_PAPER, _RATES = "HEC-FIA paper", "HEC-FIA technical reference"
_height = number(0, 1000)


@dataclass(frozen=True)
class SimplifiedSettings:
    evacuation_speed_kmh: float = setting(
        round(10 * MILE_KM, 6),
        number(0.01, 300),
        "Along the straight line to safety; it must allow for detours and jams",
        "The sources leave it to the user; this is 10 mph",
        assumed=True,
    )
    least_island_m2: float = setting(
        10_000,
        number(0),
        "A derived hazard boundary passes over smaller patches of safe ground",
        "Highground's own",
        assumed=True,
    )
    zone_heights: str = setting(
        "by_story",
        choice("by_story", "by_occupancy"),
        "by_story uses the five heights below; by_occupancy uses the technical reference's table",
        _PAPER,
    )
    compromised_m: float = setting(feet(13), _height, "Water over the floor of one story that compromises it", _PAPER)
    chance_m: float = setting(feet(15), _height, "Water over that floor that makes it a chance zone", _PAPER)
    compromised_over_65_m: float = setting(feet(4), _height, "The first for people over 65, or in the open", _RATES)
    chance_over_65_m: float = setting(feet(6), _height, "The second for them", _RATES)
    story_m: float = setting(feet(9), _height, "Added to each for every further story", _PAPER)
    partial_dv_m2s: float = setting(
        3,
        number(0),
        "A structure that stands survives only partly past this DV, or past its curve's weakest bound",
        "HEC-FIA's sources give no threshold of partial survival",
        assumed=True,
    )
    partial_velocity_ms: float = setting(2, number(0), "That DV counts only past this velocity", "Manual E.1")
    safe_rate: float = setting(0.0002, share, "Mean fatality rate in the safe zone", _RATES)
    compromised_rate: float = setting(0.12, share, "In the compromised zone", _RATES)
    chance_rate: float = setting(0.9145, share, "In the chance zone, and for those caught on the way", _RATES)
    rate_concentration: float = setting(
        6,
        number(0.01, 1e6),
        "With uncertainty, α + β of the beta distributions of the last two rates",
        "The paper gives only their ranges and means; 6 is that of a PERT distribution",
        assumed=True,
    )

    @property
    def m_per_min(self) -> float:
        """The evacuation speed."""
        return self.evacuation_speed_kmh * 1000 / 60
