"""The largest studies that are attempted. Each is far above any real one, so passing it is a slip."""

from __future__ import annotations

from .errors import InputError

LIMITS = {
    "features in a layer": 20_000_000,
    "people": 50_000_000,
    "zones": 10_000,
    "road segments": 5_000_000,
    "time steps in a flood": 200_000,
    "floods in an ensemble": 2_000,
    "times of day": 96,
    "iterations over all times of day": 20_000_000,
    "groups with life loss, over all iterations": 2_000_000_000,
}


def require_within(count: float, what: str, cure: str) -> None:
    if count > LIMITS[what]:
        raise InputError(f"That is {count:,.0f} {what}, and the limit is {LIMITS[what]:,}. {cure}")
