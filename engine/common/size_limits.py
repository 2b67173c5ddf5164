"""The largest studies that are attempted. Each is far above any real one, so passing it is a slip."""

from __future__ import annotations

from .errors import InputError

LIMITS = {
    "features in a layer": 20_000_000,
    "people": 50_000_000,
    "zones": 10_000,
    "pieces of road": 5_000_000,
    "steps in a flood": 200_000,
    "floods in an ensemble": 2_000,
    "hours of the day": 96,
    "iterations over all hours": 20_000_000,
    "groups with a death, over all iterations": 2_000_000_000,
}
_SHOWN = {
    "pieces of road": "road segments",
    "steps in a flood": "time steps in a flood",
    "hours of the day": "times of day",
    "iterations over all hours": "iterations over all times of day",
    "groups with a death, over all iterations": "groups with life loss, over all iterations",
}


def require_within(count: float, what: str, cure: str) -> None:
    if count > LIMITS[what]:
        raise InputError(f"That is {count:,.0f} {_SHOWN.get(what, what)}, and the limit is {LIMITS[what]:,}. {cure}")
