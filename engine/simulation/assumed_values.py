"""Which of the defaults that no source publishes a run relied on."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..common.arrays import Array
from ..defaults import roads, stability
from ..evacuation.settings import EvacuationSettings
from ..settings.declaration import settings_of
from ..settings.units import METRIC
from ..settings.value_text import in_words
from ..warning.plan import WarningPlan
from ..warning.presets import ISSUANCE, PUBLISHED_ACTION
from .alternative import plan_in
from .model import Model
from .results import HourResults
from .study import Study


def assumed_values_used(model: Model, hours: list[HourResults]) -> dict[str, str]:
    document = model.alternative.document
    used: dict[str, str] = {}
    for zone, names in warning_assumptions(model.study, document, hours).items():
        used |= labelled(WarningPlan, plan_in(document, zone), names)
    used |= stability_assumptions(model)
    if assumes_human_stability(model.study, document, model.traffic is not None):
        used |= labelled(EvacuationSettings, document["evacuation"], ["human_stability"])
    if model.traffic is not None:
        used["Road classes, if Prepare roads took them from OSM or TIGER codes"] = roads.CODES_BASIS
    return used


def warning_assumptions(study: Study, document: dict[str, Any], hours: list[HourResults]) -> dict[str, list[str]]:
    """The names of the settings, by zone."""
    day, used = document["population"]["day_share"], {}
    for place, zone in enumerate(study.zone_names.tolist()):
        plan = plan_in(document, zone)
        issued_hour = np.concatenate([(each.hour + each.issued_min[:, place] / 60) % 24 for each in hours])
        by_night = bool((np.interp(issued_hour, day["hour"], day["value"]) < 1).any())
        used[zone] = [*delay_assumptions(plan), *_response_assumptions(plan, by_night)]
    return used


def assumes_human_stability(study: Study, document: dict[str, Any], has_traffic: bool) -> bool:
    default = settings_of(EvacuationSettings)["human_stability"].default
    in_the_open = has_traffic or (study.structures.is_outdoors & (study.exposure.depth_m > 0)).any()
    return bool(in_the_open and document["evacuation"]["human_stability"] == default)


def assumed_curves(names: Array, document: dict[str, Any]) -> list[str]:
    """Of these stability curves, the stand-ins that the alternative leaves as they are."""
    own, known = document["building_stability"], stability.ASSUMED
    return [name for name in np.unique(names).tolist() if name in known and own[name] == stability.CURVES[name]]


def stability_assumptions(model: Model) -> dict[str, str]:
    flooded = model.buildings.structures
    names = assumed_curves(flooded.stability, model.alternative.document)
    used = {f"Building stability: {name}": stability.ASSUMED[name] for name in names}
    if np.isin(flooded.stability, list(stability.CURVES)).any():
        used["The default stability rules, if they assigned the curves"] = stability.RULES_BASIS
    return used


def labelled(section: Any, values: dict[str, Any], names: list[str]) -> dict[str, str]:
    return {_label(name, values[name]): settings_of(section)[name].source for name in names}


def delay_assumptions(plan: dict[str, Any]) -> list[str]:
    known = settings_of(WarningPlan)
    delays_count = plan["issued_min"] is None
    relied = {
        name: delays_count and plan[name] == known[name].default
        for name in ("hazard_identified_min", "communication_delay_min")
    }
    relied["issuance_delay_min"] = delays_count and plan["issuance_delay_min"] in list(ISSUANCE)
    return [name for name, is_used in relied.items() if is_used]


def _response_assumptions(plan: dict[str, Any], by_night: bool) -> list[str]:
    known, relied = settings_of(WarningPlan), {"first_alert": plan["first_alert"] == "unknown"}
    relied["first_alert_night"] = (
        by_night and plan["first_alert_night"] is None and isinstance(plan["first_alert"], str)
    )
    action = plan["protective_action"]
    relied["protective_action"] = isinstance(action, str) and action not in PUBLISHED_ACTION
    lead = "leave_early_lead_min"
    relied[lead] = plan["leave_early_share"] > 0 and plan[lead] == known[lead].default
    return [name for name, is_used in relied.items() if is_used]


def _label(name: str, value: Any) -> str:
    return f"{name}: {in_words(value, name, METRIC)}" if value is not None else name
