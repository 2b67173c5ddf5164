"""HEC-FIA's warning systems and mobilisation curves, which the simplified method uses."""

from __future__ import annotations

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Array
from ..sampling.curves import UncertainCurve
from ..settings.declaration import entries, share

_FIRST_MINUTES, _LAST_MINUTE = 30, 4320


class System(NamedTuple):
    """The parameters of Rogers and Sorensen's equation, for steps of a minute."""

    k: float
    a1: float
    a2: float
    n30: float


# Recalled from Rogers and Sorensen 1988, and not verified.
SYSTEMS = {
    "sirens": System(0.2, 0.2, 0.3, 0.75),
    "tone_alert": System(0.4, 0.3, 0.2, 0.90),
    "eas": System(0.3, 0.2, 0.25, 0.50),
    "telephone": System(0.4, 0.35, 0.2, 0.93),
    "eas_tone_alert": System(0.4, 0.3, 0.3, 0.95),
    "eas_sirens_telephone": System(0.4, 0.35, 0.3, 0.95),
}


def read_system(value: Any, where: str) -> System:
    given = entries(value, where, System._fields, System._fields)
    return System(*(share(given[name], f"{where}.{name}") for name in System._fields))


@cache
def mobilisation() -> dict[str, UncertainCurve]:
    """HEC-FIA's example, and that with its times and the share who never leave both doubled or halved."""
    minutes, gone = np.array([0.0, 15, 60, 120, 240]), np.array([[0, 0.5, 0.75, 0.85, 0.98]])
    return {
        name: UncertainCurve("fixed", factor * minutes, gone * ((1 - factor * (1 - gone.max())) / gone.max()))
        for name, factor in (("default", 1), ("below_average", 2), ("above_average", 0.5))
    }


def warned_by_minute(system: System | UncertainCurve, activity: float, u: float) -> Array:
    if isinstance(system, UncertainCurve):
        return _by_minute(system, u, 0.0)
    warned = [0.0]
    while len(warned) <= _LAST_MINUTE and warned[-1] < 1 - 1e-9:
        n, most = warned[-1], system.n30 if len(warned) <= _FIRST_MINUTES else 1.0
        warned.append(min(n + (system.k * system.a1 * activity + (1 - system.k) * system.a2 * n) * (most - n), most))
    return np.array(warned)


def mobilised_by_minute(warned: Array, curve: UncertainCurve, u: float) -> Array:
    """The share who are both warned and gone. Those warned within a minute count from its middle."""
    from scipy.signal import fftconvolve  # It would add a second to every start of the command.

    at_once, midway = _by_minute(curve, u, 0.0), _by_minute(curve, u, 0.5)
    at_once, midway = (np.pad(each, (0, len(warned)), "edge") for each in (at_once, midway))
    later = fftconvolve(np.diff(warned), midway)[: len(at_once) - 1] if len(warned) > 1 else 0 * midway[1:]
    return np.maximum.accumulate((warned[0] * at_once + np.append(0, later)).round(14).clip(0, 1))


def _by_minute(curve: UncertainCurve, u: float, offset: float) -> Array:
    minutes = np.arange(math.ceil(curve.x[-1]) + 1) + offset
    return np.interp(minutes, curve.x, np.maximum.accumulate(curve.sample(u)), left=0)
