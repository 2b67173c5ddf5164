"""Settings that the user changed, but that something else overrides. None may go unnoticed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..common.errors import counted, listing
from ..common.monitor import Monitor
from ..inventory.structures import DISABILITY
from ..settings.declaration import defaults_of
from .alternative import DELAYS, SECTIONS, Alternative, plan_in, road_class_settings
from .results import FULL, SIMPLIFIED
from .setting_labels import label_of
from .study import Study

_ONLY_IN = {
    FULL: ("first_alert", "first_alert_night", "protective_action", "leave_early_share"),
    SIMPLIFIED: ("warning_system", "mobilisation", "activity_factor", "evacuation_min"),
}
_MOBILITY = ("limited_mobility_under_65", "limited_mobility_over_65")


def warn_of_overrides(study: Study, alternative: Alternative, method: str, monitor: Monitor) -> None:
    document = alternative.document
    plans = [plan_in(document, name) for name in study.zone_names.tolist()]
    changed = [_changed("warning", plan) for plan in plans]
    own, other = _ONLY_IN[method], _ONLY_IN[SIMPLIFIED if method == FULL else FULL]
    unused = [name for name in other if any(name in each for each in changed)]
    # An alternative may well serve both methods.
    if unused and (method == SIMPLIFIED or not any(each.intersection(own) for each in changed)):
        uses = ("warning_system", "mobilisation") if method == SIMPLIFIED else ("first_alert", "protective_action")
        monitor.warn(f"The {method} method ignores {_labels(unused)} in the alternative. It uses {_labels(uses)}.")
    if method == FULL:
        _mobility(study, alternative, monitor)
        _roads(study, alternative, monitor)
    elif unused := sorted(_changed("population", document["population"]).intersection((*_MOBILITY, "can_swim"))):
        monitor.warn(f"The simplified method distinguishes people only by age, and ignores {_labels(unused)}.")


def warn_of_unused_delays(alternative: Alternative, monitor: Monitor) -> None:
    """For an alternative as its file has it, before any WARNING_TIME."""
    for plan in (alternative.document["warning"], *alternative.document["zones"].values()):
        if plan["issued_min"] is not None and (delays := sorted(_changed("warning", plan).intersection(DELAYS))):
            monitor.warn(
                f'The alternative\'s "Warning issuance time" overrides its {_labels(delays)}. Remove one or the other.'
            )


def _labels(names: Iterable[str]) -> str:
    return listing(f'"{label_of(name)}"' for name in names)


def _changed(section: str, values: dict[str, Any]) -> set[str]:
    return {name for name, usual in defaults_of(SECTIONS[section]).items() if values[name] != usual}


def _mobility(study: Study, alternative: Alternative, monitor: Monitor) -> None:
    if study.structures.disability is None or not alternative.population.structure_disability:
        return
    monitor.info(
        "The shares with limited mobility come from the inventory's fields 'u65disable' and 'o65disable', where given."
    )
    changed = _changed("population", alternative.document["population"])
    for name, field, shares in zip(_MOBILITY, DISABILITY, study.structures.disability):
        if name in changed and (count := np.count_nonzero(~np.isnan(shares))):
            monitor.warn(
                f'The alternative\'s "{label_of(name)}" of {getattr(alternative.population, name):g} is overridden by '
                f"the inventory's field '{field}' in {counted(count, 'structure')}. To apply it to them, turn off "
                f'"{label_of("structure_disability")}".'
            )


def _roads(study: Study, alternative: Alternative, monitor: Monitor) -> None:
    if study.ways is None:
        return
    roads, usual = study.ways.network.roads, road_class_settings({}, "")
    for name, field, own in (("lanes", "dir_lanes", roads.lanes), ("free_flow_kmh", "speed_kmh", roads.speed_kmh)):
        given = {code: each[name] for code, each in alternative.document["road_classes"].items()}
        changed = [code for code in given if code not in usual or given[code] != usual[code][name]]
        if own is not None and (overridden := np.isin(roads.cfcc, changed) & (own > 0)).any():
            monitor.warn(
                f'The alternative\'s "{label_of(name)}" for {listing(np.unique(roads.cfcc[overridden]))} is overridden '
                f"by the field '{field}' on {counted(int(overridden.sum()), 'road')}. Empty that field where the "
                "alternative should apply."
            )
