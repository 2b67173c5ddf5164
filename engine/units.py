"""Factors to metres, seconds and minutes."""

FOOT_M = 0.3048
MILE_KM = 1.609344
KMH_MS = 1 / 3.6

# In the order of the UNITS and TIME_UNITS parameters.
LENGTH_UNITS_M = {"metres": 1.0, "feet": FOOT_M}
TIME_UNITS_MIN = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}


def feet(value: float) -> float:
    """Feet as metres, without the stray last digits that would show in a settings file."""
    return round(value * FOOT_M, 9)
