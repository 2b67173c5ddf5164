"""Factors to metres, seconds and minutes, and the units that people are shown."""

from typing import NamedTuple

FOOT_M = 0.3048
MILE_KM = 1.609344
POUND_KG = 0.45359237
KMH_MS = 1 / 3.6

# In the order of the UNITS and TIME_UNITS parameters.
LENGTH_UNITS_M = {"metres": 1.0, "feet": FOOT_M}
TIME_UNITS_MIN = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}

METRIC, US = SYSTEMS = ("metric", "US")
# By the end of a setting's or a field's name: the metric unit, the US one, and the size of the second in the first.
_ENDINGS = {
    "per_lane_km": ("per lane-km", "per lane-mile", 1 / MILE_KM),
    "km": ("km", "mi", MILE_KM),
    "km2": ("km²", "mi²", MILE_KM**2),
    "kmh": ("km/h", "mph", MILE_KM),
    "m": ("m", "ft", FOOT_M),
    "ms": ("m/s", "ft/s", FOOT_M),
    "m2": ("m²", "ft²", FOOT_M**2),
    "m2s": ("m²/s", "ft²/s", FOOT_M**2),
    "m3s2": ("m³/s²", "ft³/s²", FOOT_M**3),
    "kg": ("kg", "lb", POUND_KG),
    "min": ("min", "min", 1.0),
    "s": ("s", "s", 1.0),
    "pct": ("%", "%", 1.0),
}


class Unit(NamedTuple):
    symbol: str = ""
    size: float = 1.0
    """In the engine's own unit."""


def unit_of(name: str, system: str) -> Unit:
    for ending, (metric, us, size) in _ENDINGS.items():
        if name.endswith(f"_{ending}"):
            return Unit(us, size) if system == US else Unit(metric)
    return Unit()


def us_units() -> dict[str, Unit]:
    """By the symbol of the metric unit that each replaces."""
    return {metric: Unit(us, size) for metric, us, size in _ENDINGS.values() if metric != us}


def spelled(unit: str) -> str:
    """As people are shown it. Stored files have "metres"."""
    return unit.replace("metre", "meter")


def length_unit(size_m: float) -> str:
    return next(name for name, each in LENGTH_UNITS_M.items() if each == size_m)


def feet(value: float) -> float:
    """Feet as metres, without the stray last digits that would show in a settings file."""
    return round(value * FOOT_M, 9)
