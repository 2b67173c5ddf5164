"""When a run's warning is issued, in words."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import counted, listing
from ..settings.time_text import from_breach, span_text
from ..settings.units import METRIC
from ..settings.value_text import in_words
from ..simulation.alternative import alternative_of, plan_in
from ..simulation.results import Results
from ..simulation.setting_labels import preset_label
from ..simulation.upgrade import with_todays_curves
from ..warning.plan import WarningPlan
from ..warning.timeline import NO_ZONE

_MOST_GROUPS = 4


def issued_min(results: Results) -> Array:
    """A row for each iteration and a column for each zone. Every hour of the day has the same."""
    return results.hours[0].issued_min


def by_zone(results: Results) -> list[tuple[str, str]]:
    """For each zone: when the warning is issued, and how that time comes about. The second is empty if it is set."""
    alternative, found = alternative_of(with_todays_curves(results.alternative)), []
    for name, minutes in zip(results.study.zone_names.tolist(), issued_min(results).T):
        plan, document = alternative.plan(name), alternative.document
        delays = [plan.hazard_identified_min, plan.communication_delay_min, plan.issuance_delay_min]
        is_fixed = all(each.is_fixed for each in ([plan.issued_min] if plan.issued_min else delays))
        how = _how(plan, plan_in(document, name), is_fixed)
        found.append((_when(minutes, is_fixed, results.is_deterministic), how))
    return found


def summary(results: Results) -> list[str]:
    """A few lines, however many zones there are."""
    groups: dict[tuple[str, str], list[str]] = {}
    for name, words in zip(results.study.zone_names.tolist(), by_zone(results)):
        groups.setdefault(words, []).append("Outside the zones" if name == NO_ZONE else name)
    hows, zones = {how for _, how in groups}, len(results.study.zone_names)
    if len(groups) == 1:
        ((when, how),) = groups
        return [f"{when[0].upper()}{when[1:]}{', in every zone' * (zones > 1)}. {how}".strip()]
    lines = [f"{listing(names, 3)}: {when}." for (when, _), names in groups.items()]
    if len(groups) > _MOST_GROUPS:
        medians = np.median(issued_min(results), axis=0)
        lines = [
            f"Issued at different times in the {counted(zones, 'zone')}. The earliest median is "
            f"{from_breach(medians.min())}, and the latest {from_breach(medians.max())}."
        ]
    if len(hows) > 1 or len(groups) > _MOST_GROUPS:
        return [*lines, "The Warning section gives each zone's settings."]
    return [*lines, *filter(None, hows)]


def _when(minutes: Array, is_fixed: bool, is_deterministic: bool) -> str:
    if is_fixed or is_deterministic or len(minutes) == 1:
        why = "" if is_fixed else ", from median times" if is_deterministic else ", as sampled in the only iteration"
        return f"issued {from_breach(minutes[0])}{why}"
    early, median, late = map(from_breach, np.quantile(minutes, [0.05, 0.5, 0.95]))
    return f"issued at a sampled time, with a median of {median} (5–95 % range: {early} to {late})"


def _how(plan: WarningPlan, settings: dict[str, Any], is_fixed: bool) -> str:
    def delay(name: str) -> str:
        value = settings[name]
        return f'preset "{preset_label(value)}"' if isinstance(value, str) else in_words(value, name, METRIC)

    def moment(name: str) -> str:
        value = getattr(plan, name)
        if value.is_fixed:
            return from_breach(value.low)
        if value.kind in ("uniform", "triangular"):
            likeliest = "".join(f", most likely {from_breach(each)}" for each in value.shape)
            return f"between {from_breach(value.low)} and {from_breach(value.high)} ({value.kind}{likeliest})"
        if value.kind == "normal":
            mean, sd = (settings[name][each] for each in ("mean", "sd"))
            return f"around {from_breach(mean)} (normal, with a standard deviation of {span_text(sd)})"
        return f"at a sampled time ({delay(name)}, where negative is before the breach)"

    if plan.issued_min and is_fixed:
        return ""
    shift = plan.issuance_shift_min
    shifted = f" It is then shifted {abs(shift):g} min {'earlier' if shift < 0 else 'later'}." * bool(shift)
    if plan.issued_min:
        return f"It is issued {moment('issued_min')}.{shifted}"
    return (
        f"The hazard is identified {moment('hazard_identified_min')}. The hazard communication delay "
        f"({delay('communication_delay_min')}) and the warning issuance delay ({delay('issuance_delay_min')}) "
        f"follow.{shifted}"
    )
