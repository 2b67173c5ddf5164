"""The warning and evacuation settings of one zone (manual 5.3)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Callable

from ..sampling.curves import UncertainCurve, certain_curve, uncertain_curve
from ..sampling.distributions import Distribution, distribution, uniform
from ..settings.declaration import Reader, choice, flag, list_of, number, optional, setting, share, text
from . import presets, systems

MONTH_MIN = 30 * 24 * 60
_SAVED = "Lehman and Needham (n.d.) mention the saving but give no curve"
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
        "When the threat is first recognized, in minutes after the breach (negative: before)",
        "The breach is taken to be recognized as it occurs",
        assumed=True,
    )
    identified_by_zone: bool = setting(
        False,
        flag,
        "Each zone samples its own hazard identification time (or issuance time, if set), as in LifeSim",
        "Highground's own: by default, a breach is identified only once",
    )
    communication_delay_min: Distribution = setting(
        uniform(0, 30),
        _delay,
        "Time from hazard identification until the emergency management agency is notified",
        "USACE screening practice",
        assumed=True,
    )
    issuance_delay_min: Distribution = setting(
        "unknown",
        _issuance,
        "Time from notifying the emergency management agency until it issues the warning",
        "Fast comes from a test case in HEC's go-consequences. Slow is fitted to the five Oroville delays in USACE "
        "(2020), table 5-4",
        assumed=True,
    )
    issued_min: Distribution | None = setting(
        None,
        optional(_moment),
        "When the warning is issued; replaces the hazard identification time and both delays",
        "USACE (2020), section 10.3.1",
    )
    issuance_shift_min: float = setting(
        0,
        number(-MONTH_MIN, MONTH_MIN),
        "Moves the warning later (negative: earlier), for example to warn zones in stages",
        "Highground's own",
    )
    first_alert: UncertainCurve = setting(
        "unknown",
        _preset_or_curve(presets.first_alert),
        "Share of people alerted by day, against minutes since the warning was issued",
        "Silva (2025), table 5.4, gives Fast, Moderate and Slow. Unknown samples the three equally",
        assumed=True,
    )
    first_alert_night: UncertainCurve | None = setting(
        None,
        optional(_preset_or_curve(presets.first_alert)),
        "Share of people alerted by night; if derived, it is the next slower preset, or your own daytime curve "
        "unchanged",
        "Each night preset is the next slower daytime one. USACE (2020) says only that night is slower",
        assumed=True,
    )
    protective_action: UncertainCurve = setting(
        "unknown",
        _preset_or_curve(presets.protective_action),
        "Share of people who have left, against minutes since their first alert",
        "Silva (2025), table 5.4, gives good preparedness with high perceived risk, and poor preparedness with high "
        "or low. Other presets combine these",
        assumed=True,
    )
    leave_early_share: float = setting(
        0, share, "Share of people who leave before the warning is issued", "USACE (2020), section 5.10"
    )
    leave_early_lead_min: Distribution = setting(
        uniform(0, 60),
        _delay,
        "How long before the warning those who leave early set out",
        "No source gives it",
        assumed=True,
    )
    simulate_traffic: bool = setting(
        True, flag, "Without traffic, anyone who leaves in time is safe at once", "USACE (2020), section 10.4.1"
    )
    destinations: list[str] | None = setting(
        None,
        optional(list_of(text)),
        "The destinations that evacuees try first. Not set means all; with an empty list, nobody leaves",
        "USACE (2020), sections 10.2.2 and 10.6",
    )
    population_factor: float = setting(
        1, number(0, 1000), "Multiplies the population, for example for a tourist season", "Lehman and Needham (n.d.)"
    )
    contents_saved: UncertainCurve | None = setting(
        None,
        optional(_own_curve),
        "Share of contents saved, against minutes from the warning until water arrives",
        _SAVED,
    )
    vehicles_saved: UncertainCurve | None = setting(
        None,
        optional(_own_curve),
        "Share of vehicles saved, against minutes from the warning until water arrives",
        _SAVED,
    )
    warning_system: systems.System | UncertainCurve = setting(
        "eas",
        _system,
        "How the warning spreads in the simplified method: a preset system, your own coefficients or a curve",
        "The six systems' coefficients are recalled from Rogers and Sorensen (1988), and are not verified",
        assumed=True,
    )
    activity_factor: UncertainCurve = setting(
        {"hour": [0, 24], "value": [1, 1]},
        certain_curve("hour", (0, 24)),
        "How well a broadcast reaches people in the simplified method, by the hour of the warning",
        "HEC-FIA's factors are not published, so night is treated like day",
        assumed=True,
    )
    mobilisation: UncertainCurve = setting(
        "default",
        _preset_or_curve(systems.mobilisation),
        "Share who have left in the simplified method, against minutes since they were warned",
        "Default is HEC-FIA's example. Below average doubles its times and the share who never leave; Above average "
        "halves both",
        assumed=True,
    )
    evacuation_min: float | None = setting(
        None,
        optional(number(0, MONTH_MIN)),
        "Time that evacuees need to reach safety in the simplified method",
        "Lehman and Needham (n.d.)",
    )
