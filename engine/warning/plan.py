"""The warning and evacuation settings of one zone (manual 5.3)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Callable

from ..sampling.curves import UncertainCurve, certain_curve, uncertain_curve
from ..sampling.distributions import Distribution, distribution, uniform
from ..settings.declaration import Reader, choice, flag, list_of, number, optional, setting, share, text
from . import presets, systems

MONTH_MIN = 30 * 24 * 60
_SAVED = "The HEC-FIA paper names the saving but gives no curve"
_own_curve = uncertain_curve("minutes", (0, MONTH_MIN), 1.0, trend=1)
_moment = distribution(-MONTH_MIN, MONTH_MIN)
_delay = distribution(0, MONTH_MIN)


def _preset_or_curve(known: Callable[[], dict[str, UncertainCurve]]) -> Reader:
    def read(value: Any, where: str) -> UncertainCurve:
        if isinstance(value, dict):
            return _own_curve(value, where)
        return known()[choice(*known())(value, where)]

    return read


def _system(value: Any, where: str) -> systems.System | UncertainCurve:
    if isinstance(value, dict):
        return (_own_curve if "minutes" in value else systems.read_system)(value, where)
    return systems.SYSTEMS[choice(*systems.SYSTEMS)(value, where)]


def _issuance(value: Any, where: str) -> Distribution:
    if isinstance(value, str):
        return presets.ISSUANCE[choice(*presets.ISSUANCE)(value, where)]
    return _delay(value, where)


@dataclass(frozen=True)
class WarningPlan:
    hazard_identified_min: Distribution = setting(
        0,
        _moment,
        "When the hazard is recognised, from the breach; negative is before it",
        "The hazard is taken to be recognised as it occurs",
        assumed=True,
    )
    identified_by_zone: bool = setting(
        False,
        flag,
        "Each zone draws its own time of identification, or of issue if that is set, as in the manual",
        "Highground's own: a hazard is identified once",
    )
    communication_delay_min: Distribution = setting(
        uniform(0, 30),
        _delay,
        "From then until the emergency agency is told",
        "USACE screening practice",
        assumed=True,
    )
    issuance_delay_min: Distribution = setting(
        "unknown",
        _issuance,
        "From then until the warning is issued: fast, slow, unknown or a distribution",
        "Fast is a pair in HEC's published tests; slow fits the five Oroville delays of manual table 5-4",
        assumed=True,
    )
    issued_min: Distribution | None = setting(
        None, optional(_moment), "When the warning is issued, in place of the three above", "Manual 10.3.1"
    )
    issuance_shift_min: float = setting(
        0,
        number(-MONTH_MIN, MONTH_MIN),
        "Added to the time of issue, as to stage zones; negative is earlier",
        "Highground's own",
    )
    first_alert: UncertainCurve = setting(
        "unknown",
        _preset_or_curve(presets.first_alert),
        "Share alerted against minutes from issuance, by day: fast, moderate, slow, unknown or a curve",
        "Unknown is any of the three presets of thesis table 5.4, equally likely",
        assumed=True,
    )
    first_alert_night: UncertainCurve | None = setting(
        None,
        optional(_preset_or_curve(presets.first_alert)),
        "The same by night; null is the next slower preset, or a user's daytime curve itself",
        "Each night preset is the next slower daytime one; the manual says only that night is slower",
        assumed=True,
    )
    protective_action: UncertainCurve = setting(
        "unknown",
        _preset_or_curve(presets.protective_action),
        "Share who have left against minutes from their alert: a preset such as good_likely, or a curve",
        "Thesis table 5.4 gives good_likely, poor_likely and poor_unlikely; other presets combine them",
        assumed=True,
    )
    leave_early_share: float = setting(0, share, "Share who leave before the warning", "Manual 5.10")
    leave_early_lead_min: Distribution = setting(
        uniform(0, 60), _delay, "How long before the warning they leave", "No source gives it", assumed=True
    )
    simulate_traffic: bool = setting(True, flag, "If false, whoever leaves in time is safe at once", "Manual 10.4.1")
    destinations: list[str] | None = setting(
        None,
        optional(list_of(text)),
        "Names of the destinations first sought; null is all, [] is stay put",
        "Manual 10.2.2 and 10.6",
    )
    population_factor: float = setting(1, number(0, 1000), "Scales the people, as for a season", "HEC-FIA paper")
    contents_saved: UncertainCurve | None = setting(
        None, optional(_own_curve), "Share of contents saved, against minutes from the warning to the water", _SAVED
    )
    vehicles_saved: UncertainCurve | None = setting(None, optional(_own_curve), "The same for vehicles", _SAVED)
    warning_system: systems.System | UncertainCurve = setting(
        "eas",
        _system,
        f"Simplified method: {', '.join(systems.SYSTEMS)}, your own k, a1, a2 and n30, or a curve",
        "The six systems' parameters are recalled from Rogers and Sorensen 1988, and not verified",
        assumed=True,
    )
    activity_factor: UncertainCurve = setting(
        {"hour": [0, 24], "value": [1, 1]},
        certain_curve("hour", (0, 24)),
        "Simplified method: how well a broadcast reaches people, by the hour of the warning",
        "HEC-FIA's factors are not published, so night is as good as day",
        assumed=True,
    )
    mobilisation: UncertainCurve = setting(
        "default",
        _preset_or_curve(systems.mobilisation),
        "Simplified method: default, below_average, above_average or a curve",
        "The default is HEC-FIA's example; the others take twice or half its time, and leave twice or half as many",
        assumed=True,
    )
    evacuation_min: float | None = setting(
        None, optional(number(0, MONTH_MIN)), "Simplified method: the time to reach safety", "HEC-FIA paper"
    )
