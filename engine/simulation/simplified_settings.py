"""The settings of the simplified method that are not a zone's."""

from __future__ import annotations

from dataclasses import dataclass

from ..settings.declaration import choice, number, setting, share
from ..settings.units import MILE_KM, feet

_PAPER, _RATES = "Lehman and Needham (n.d.)", "HEC-FIA Technical Reference (USACE n.d.)"
_height = number(0, 1000)


@dataclass(frozen=True)
class SimplifiedSettings:
    evacuation_speed_kmh: float = setting(
        round(10 * MILE_KM, 6),
        number(0.01, 300),
        "Speed along the straight line to safety, allowing for detours and jams",
        "HEC-FIA leaves it to the user; this is 10 mph",
        assumed=True,
    )
    least_island_m2: float = setting(
        10_000,
        number(0),
        "Smaller patches of safe ground are ignored when the hazard area is derived from the flood",
        "Highground's own",
        assumed=True,
    )
    zone_heights: str = setting(
        "by_story",
        choice("by_story", "by_occupancy"),
        "Whether zone depths follow the number of stories or HEC-FIA's table of occupancy types",
        _PAPER,
    )
    compromised_m: float = setting(
        feet(13), _height, "Depth above the floor that makes a one-story structure a compromised zone", _PAPER
    )
    chance_m: float = setting(
        feet(15), _height, "Depth above the floor that makes a one-story structure a chance zone", _PAPER
    )
    compromised_over_65_m: float = setting(
        feet(4), _height, "Compromised zone depth for people over 65 or outdoors", _RATES
    )
    chance_over_65_m: float = setting(feet(6), _height, "Chance zone depth for people over 65 or outdoors", _RATES)
    story_m: float = setting(feet(9), _height, "Added to each zone depth for every story above the first", _PAPER)
    partial_dv_m2s: float = setting(
        3,
        number(0),
        "A standing structure is compromised above this depth times velocity (DV), or above its stability curve's "
        "lower bound",
        "HEC-FIA's sources give no threshold of partial survival",
        assumed=True,
    )
    partial_velocity_ms: float = setting(
        2, number(0), "The DV for partial survival applies only above this velocity", "USACE (2020), section E.1"
    )
    safe_rate: float = setting(0.0002, share, "Mean fatality rate in the safe zone", _RATES)
    compromised_rate: float = setting(0.12, share, "Mean fatality rate in the compromised zone", _RATES)
    chance_rate: float = setting(
        0.9145, share, "Mean fatality rate in the chance zone, and of people caught evacuating", _RATES
    )
    rate_concentration: float = setting(
        6,
        number(0.01, 1e6),
        "α + β of the beta distributions for the compromised and chance zone rates",
        "Lehman and Needham (n.d.) give only ranges and means; 6 matches a PERT distribution",
        assumed=True,
    )

    @property
    def m_per_min(self) -> float:
        """The evacuation speed."""
        return self.evacuation_speed_kmh * 1000 / 60
