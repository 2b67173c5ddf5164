"""The preset issuance delays, first-alert curves and protective-action curves."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..common.arrays import Array
from ..defaults import tables
from ..sampling.curves import UncertainCurve, mixture
from ..sampling.distributions import Distribution

SCOPE = (
    "The presets describe warnings of dam and levee failures in the US. People leave sooner after an earthquake that "
    "they have felt, so the presets overstate life loss from a tsunami that follows one. Use a local curve in that "
    "case."
)
DELAYS = {"fast": Distribution("lindell", 0, 360, (1.7, 0.6)), "slow": Distribution("lindell", 0, 360, (0.5, 2.03))}
# The two cross at 141 minutes. Beyond that they change places, so that fast is never the slower.
ISSUANCE = {
    name: Distribution(kind, 0, 360, tuple(DELAYS.values()))
    for name, kind in (("fast", "least"), ("slow", "greatest"), ("unknown", "either"))
}

_BOUNDS = ("lower", "most_likely", "upper")
_ALERT_MINUTES = np.arange(601.0)
# By the minute for 8 h, after which the curves are straight between these times.
_ACTION_MINUTES = np.concatenate([np.arange(481.0), np.arange(490.0, 1440, 10), [1440.0, 4320.0]])


def _diffusion(b_minutes: float, c_per_minute: float) -> Array:
    """USACE's form: official channels reach people at a Rayleigh rate, and the warned tell others."""
    warned = [0.0]
    for t in _ALERT_MINUTES[1:]:
        rate = t / b_minutes**2 * np.exp(-(t**2) / (2 * b_minutes**2)) + c_per_minute * warned[-1]
        warned.append(warned[-1] + (1 - warned[-1]) * rate)
    return np.array(warned)


def _mobilisation(pace: dict[str, str], caps: dict[str, str]) -> Array:
    cap = np.interp(_ACTION_MINUTES, [480, 1440, 4320], [float(caps[f"mobilised_{h}h"]) for h in (8, 24, 72)])
    return cap * -np.expm1(-(_ACTION_MINUTES**2) / (float(pace["am"]) * float(pace["bm"]) ** 2))


def _triangular(minutes: Array, curves: list[Array]) -> UncertainCurve:
    return UncertainCurve("triangular", minutes, np.sort(curves, axis=0))


@cache
def first_alert() -> dict[str, UncertainCurve]:
    """By day: thesis table 5.4. An unknown is any of the presets that it spans (manual 5.9.1)."""
    table = {
        (row["curve"], row["bound"]): _diffusion(float(row["B_minutes"]), float(row["C_per_minute"]))
        for row in tables.rows("first_alert")
    }
    presets = {
        name: _triangular(_ALERT_MINUTES, [table[name, bound] for bound in _BOUNDS])
        for name in ("fast", "moderate", "slow")
    }
    return {**presets, "unknown": mixture(*presets.values())}


@cache
def first_alert_at_night() -> dict[str, UncertainCurve]:
    """Stand-ins: each is the next slower daytime preset."""
    day = first_alert()
    slowest = UncertainCurve("fixed", _ALERT_MINUTES, day["slow"].rows[:1])
    presets = {"fast": day["moderate"], "moderate": day["slow"], "slow": slowest}
    return {**presets, "unknown": mixture(*presets.values())}


@cache
def protective_action() -> dict[str, UncertainCurve]:
    """Named preparedness_perception. Thesis table 5.4 gives three of the nine; the rest are stand-ins."""
    table = {(row["preparedness_perception"], row["bound"]): row for row in tables.rows("protective_action")}

    def combined(pace: str, caps: str) -> UncertainCurve:
        return _triangular(_ACTION_MINUTES, [_mobilisation(table[pace, b], table[caps, b]) for b in _BOUNDS])

    known = {name: combined(name, name) for name in PUBLISHED_ACTION}
    known["good_unlikely"] = combined("good_likely", "poor_likely")
    presets = dict(known)
    for side in ("good", "poor"):
        presets[f"{side}_unknown"] = mixture(known[f"{side}_likely"], known[f"{side}_unlikely"])
    for side in ("likely", "unlikely"):
        presets[f"unknown_{side}"] = mixture(known[f"good_{side}"], known[f"poor_{side}"])
    return {**presets, "unknown": mixture(*known.values())}


PUBLISHED_ACTION = ("good_likely", "poor_likely", "poor_unlikely")
