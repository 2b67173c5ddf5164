"""The default road classes, and the class that each OSM or TIGER code gets."""

from __future__ import annotations

from typing import Any

from ..settings.units import MILE_KM


def _row(lanes: int, mph: float, jam_per_mile: float, break_per_mile: float, power: float) -> dict[str, Any]:
    return {
        "lanes": lanes,
        "free_flow_kmh": round(mph * MILE_KM, 6),
        "jam_per_lane_km": round(jam_per_mile / MILE_KM, 6),
        "break_point_per_lane_km": round(break_per_mile / MILE_KM, 6),
        "stop_and_go_kmh": round(4 * MILE_KM, 6),
        "power": power,
    }


# Manual table 6-2. It omits A00-A09, which table 6-1 calls interstates. U-turns: manual 10.4.2.1.
CLASSES = {
    "A00-A19": {**_row(3, 65, 160, 28, 2.5), "u_turns": False},
    "A20-A29": _row(2, 55, 160, 23, 2),
    "A30-A39": _row(2, 45, 160, 23, 2),
    "A40-A49": _row(1, 35, 160, 14, 1.5),
    "A50-A69": _row(1, 25, 160, 5, 1.5),
    "A70-A75": _row(1, 4, 90, 5, 1.5),
    "A71-A72": {"vehicles": False},
}

CODES_BASIS = "OSM and MTFCC codes are matched to CFCC road classes by the descriptions in USACE (2020), table 6-1"
_CODES = {
    "A15": "motorway S1100",
    "A21": "primary S1200",
    "A25": "trunk",
    "A31": "secondary tertiary",
    "A41": "residential unclassified living_street road ford S1400",
    "A51": "track S1500",
    "A63": "motorway_link trunk_link primary_link secondary_link tertiary_link S1630",
    "A64": "service S1640",
    "A71": "path footway pedestrian cycleway bridleway corridor S1710 S1820 S1830",
    "A72": "steps S1720",
    "A73": "S1730",
    "A74": "S1740 S1750",
    "A75": "S1780",
}
CFCC_OF = {code.upper(): cfcc for cfcc, codes in _CODES.items() for code in codes.split()}
WALKWAYS = ("A71", "A72")

_OPEN = "yes designated official public permissive discouraged destination private residents permit customers customer"
_CLOSED = "no restricted emergency agricultural forestry delivery military police psv bus taxi hgv goods use_sidepath"
OPEN_TO_CARS, CLOSED_TO_CARS = set(_OPEN.split()), set(_CLOSED.split())
"""Values of OpenStreetMap's access tags. A private road is open, since those who live on it leave by it."""

_BRIDGES = "yes true t 1 viaduct aqueduct cantilever covered movable trestle arch beam truss suspension simple_brunnel"
CLEAR_BRIDGES = {*_BRIDGES.split(), "bascule", "drawbridge", "lift", "swing"}
"""Values of the tag `bridge` that stand clear of the water. Any other, such as a boardwalk, can flood."""
CLEAR_M = 100.0
"""A bridge's offset until someone gives its true one."""

ONE_LANE_EACH_WAY = ("TRUNK", "PRIMARY", "SECONDARY", "TERTIARY", "S1200")
"""Highground's own assumption for two-way roads with no lanes given, since most that are mapped have one."""
