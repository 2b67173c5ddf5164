"""Advice to shelter or to leave, by structure and by zone, and what following it would save."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, sum_by
from ..errors import InputError
from ..monitor import Monitor
from ..simulation.advice import GO, STAY
from ..simulation.alternative import Alternative, alternative_of
from ..simulation.model import Model
from ..simulation.precision import Estimate, estimate
from ..simulation.results import Results
from ..simulation.runner import Course
from ..simulation.study import Study
from .departures import Trials
from .losses import over_hours, rerun
from .tables import Columns

AT_THE_DOOR, ON_THE_WAY, NO_LIMIT, NO_WAY = "water at the door", "water on the way", "none", "no safe time"
_FEW_PROBES = 20


class Choices(NamedTuple):
    structures: Columns
    zones: Columns
    all_go: float
    """The life loss with everyone told to go."""
    saved: Estimate
    """By following the advice for each structure."""
    checked: int
    """The iterations behind those two, and the zones' figures."""


def stay_or_go(results: Results, accepted: float, course: Course, monitor: Monitor) -> Choices:
    """Any earlier advice, or order to stay put, is lifted first."""
    study = replace(results.study, leave_by_min=None)
    alternative = alternative_of(results.alternative).with_warning(
        lambda _, plan: {"destinations": plan["destinations"] or None}
    )
    model = Model(study, alternative, monitor)
    if model.traffic is None or not all(zone.plan.simulate_traffic for zone in model.zones):
        raise InputError(
            "Without traffic, leaving is taken to be safe, so there is nothing to weigh against staying. Run the "
            "simulation with roads and destinations, and with simulate_traffic in every zone."
        )
    structures = _by_structure(model, accepted, course, monitor.part(0, 0.7))
    # Totals need fewer iterations than single structures. Fresh luck keeps the advice from being judged on its own.
    check = course._replace(iterations=max(course.iterations // 5, min(course.iterations, 50)), seed=course.seed + 1)
    orders = [np.where(study.zone == zone, -np.inf, np.inf) for zone in range(len(study.zone_names))]
    advised = np.where(structures["advice"] == STAY, -np.inf, np.nan_to_num(structures["leave_by"], nan=np.inf))
    all_go, followed, *staying = _losses(study, alternative, [None, advised, *orders], check, monitor.part(0.7, 1))
    change = estimate(np.array(staying) - all_go)
    zones = {
        "zone": study.zone_names,
        "advice": np.where(change.mean < 0, STAY, GO),
        "clear": (np.abs(change.mean) > change.margin).astype(np.int64),
        "ll_go": np.full(len(orders), all_go.mean()),
        "ll_stay": np.mean(staying, axis=1),
        "diff": change.mean,
        "lower": change.lower,
        "upper": change.upper,
        "stay_count": sum_by(study.zone, structures["advice"] == STAY, len(orders)).astype(np.int64),
    }
    return Choices(structures, zones, float(all_go.mean()), estimate(all_go - followed), check.iterations)


def _losses(
    study: Study, alternative: Alternative, cases: list[Array | None], course: Course, monitor: Monitor
) -> list[Array]:
    parts = [monitor.part(done / len(cases), (done + 1) / len(cases)) for done in range(len(cases))]
    return [
        over_hours(rerun(replace(study, leave_by_min=case), alternative, course, part), "ll_total")
        for case, part in zip(cases, parts)
    ]


def _by_structure(model: Model, accepted: float, course: Course, monitor: Monitor) -> Columns:
    study, size, trials = model.study, len(model.keys), Trials(model, course)
    staying, leaving, longest_min = trials.risks(monitor.part(0, 0.55))
    probes = trials.probes(longest_min, accepted, monitor.part(0.55, 1))
    tried, arrival_min = np.bincount(probes.structure, minlength=size), study.exposure.arrival_min
    if np.median(tried[staying.people > 0] if staying.people.any() else 0) < _FEW_PROBES:
        monitor.warn(
            f"Most structures were tried at fewer than {_FEW_PROBES} times, so those times are rough. Run more "
            "ITERATIONS."
        )
    safe_min = probes.cutoff_min(~probes.got_away - accepted, size)
    # Whoever cannot set out has the risk of staying, and so counts neither way.
    leave_by = probes.cutoff_min(
        probes.has_left * (probes.risk - np.nan_to_num(staying.chance)[probes.structure]), size
    )
    is_known = study.exposure.in_model & (staying.people > 0)
    # Where the way out can fail, a risk of leaving too small to show in the trials may still exceed that of a safe
    # house. So it counts as no less than half a death in all of them (Jeffreys's prior).
    can_fail = sum_by(probes.structure, probes.has_left & ~probes.got_away, size) > 0
    unseen = can_fail * 0.5 / np.maximum(tried + leaving.people * course.iterations * len(course.hours), 1)
    goes = (staying.chance > np.fmax(leaving.chance, unseen)) & (leave_by != -np.inf)
    limits = [
        safe_min == -np.inf,
        np.isfinite(safe_min),
        (safe_min == np.inf) & np.isfinite(arrival_min),
        safe_min == np.inf,
    ]
    is_clear = (staying.chance - leaving.chance) * np.where(goes, 1, -1) > 1.96 * np.hypot(staying.error, leaving.error)
    return {
        "struct_id": study.structures.ids,
        "zone": study.zone_names[study.zone],
        "people": staying.people,
        "depth_m": np.where(study.exposure.in_model, study.exposure.depth_m, np.nan),
        "risk_stay": np.where(is_known, staying.chance, np.nan),
        "risk_go": leaving.chance,
        "advice": np.where(is_known, np.where(goes, GO, STAY), ""),
        "clear": (is_known & is_clear).astype(np.int64),
        "safe_min": np.minimum(safe_min, arrival_min),
        "limit": np.select(limits, [NO_WAY, ON_THE_WAY, AT_THE_DOOR, NO_LIMIT], ""),
        "leave_by": np.where(is_known & goes & np.isfinite(leave_by), leave_by, np.nan),
        "arrive_min": arrival_min,
        "tried": tried,
    }
