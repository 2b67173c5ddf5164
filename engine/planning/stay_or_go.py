"""Advice to shelter or to leave, by structure and by zone, and what following it would save."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np

from ..analysis.losses import over_hours
from ..analysis.tables import Columns
from ..common.arrays import Array, sum_by
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..simulation.advice import GO, STAY
from ..simulation.alternative import alternative_of
from ..simulation.model import Model
from ..simulation.monte_carlo import RunOptions
from ..simulation.precision import Estimate, estimate
from ..simulation.results import Results
from ..simulation.study import Study
from .departures import DepartureTrials
from .reruns import rerun

AT_THE_DOOR, ON_THE_WAY, NO_LIMIT, NO_WAY = "water at the door", "water on the way", "none", "no safe time"
_FEW_PROBES = 20


class StayOrGoAdvice(NamedTuple):
    structures: Columns
    zones: Columns
    all_go: float
    """The life loss with everyone told to go."""
    saved: Estimate
    """By following the advice for each structure."""
    checked: int
    """The iterations behind those two, and the zones' figures."""


def stay_or_go(results: Results, accepted: float, options: RunOptions, monitor: Monitor) -> StayOrGoAdvice:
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
    structures = _by_structure(model, accepted, options, monitor.part(0, 0.7))
    # Totals need fewer iterations than single structures. Fresh draws keep the advice from being judged on its own.
    check = options._replace(
        iterations=max(options.iterations // 5, min(options.iterations, 50)), seed=options.seed + 1
    )
    advised = np.where(structures["advice"] == STAY, -np.inf, np.nan_to_num(structures["leave_by"], nan=np.inf))

    def loss(leave_by_min: Array | None, part: Monitor) -> Array:
        return over_hours(rerun(replace(study, leave_by_min=leave_by_min), alternative, check, part), "ll_total")

    all_go, followed = loss(None, monitor.part(0.7, 0.75)), loss(advised, monitor.part(0.75, 0.8))
    zones = _by_zone(study, all_go, loss, monitor.part(0.8, 1))
    zones["stay_count"] = sum_by(study.zone, structures["advice"] == STAY, len(study.zone_names)).astype(np.int64)
    return StayOrGoAdvice(structures, zones, float(all_go.mean()), estimate(all_go - followed), check.iterations)


def _by_zone(study: Study, all_go: Array, loss: Callable[[Array, Monitor], Array], monitor: Monitor) -> Columns:
    """Two zones that share a road may each be better staying only while the other goes.

    So they are told to stay one at a time, the greatest gain first, and each is tried again beside those before it.
    """
    count = len(study.zone_names)

    def staying_in(zones: list[int], done: int) -> Array:
        part = monitor.part(done / 2 / count, (done + 1) / 2 / count)
        return loss(np.where(np.isin(study.zone, zones), -np.inf, np.inf), part)

    going, staying = np.tile(all_go, (count, 1)), np.array([staying_in([zone], zone) for zone in range(count)])
    told: list[int] = []
    for done, zone in enumerate(np.argsort(staying.mean(axis=1), kind="stable").tolist(), count):
        if told and staying[zone].mean() < all_go.mean():
            going[zone], staying[zone] = staying[told[-1]], staying_in([*told, zone], done)
        if staying[zone].mean() < going[zone].mean():
            told.append(zone)
    change = estimate(staying - going)
    return {
        "zone": study.zone_names,
        "advice": np.where(np.isin(np.arange(count), told), STAY, GO),
        "clear": (np.abs(change.mean) > change.margin).astype(np.int64),
        "ll_go": going.mean(axis=1),
        "ll_stay": staying.mean(axis=1),
        "diff": change.mean,
        "lower": change.lower,
        "upper": change.upper,
    }


def _by_structure(model: Model, accepted: float, options: RunOptions, monitor: Monitor) -> Columns:
    study, size, trials = model.study, len(model.keys), DepartureTrials(model, options)
    staying, leaving, longest_min = trials.risks(monitor.part(0, 0.55))
    probes = trials.probes(longest_min, accepted, monitor.part(0.55, 1))
    tried, arrival_min = np.bincount(probes.structure, minlength=size), study.exposure.arrival_min
    if np.median(tried[staying.people > 0] if staying.people.any() else 0) < _FEW_PROBES:
        monitor.warn(
            f"Most structures were tried at fewer than {_FEW_PROBES} times, so those times are rough. Run more "
            "ITERATIONS."
        )
    safe_min = probes.safe_min(accepted, size)
    # Whoever cannot set out has the risk of staying, and so counts neither way.
    leave_by = probes.cutoff_min(
        probes.has_left * (probes.risk - np.nan_to_num(staying.chance)[probes.structure]), size
    )
    is_known = study.exposure.in_model & (staying.people > 0)
    # Where the way out can fail, a risk of leaving too small to show in the trials may still exceed that of a safe
    # house. So it counts as no less than half a death in all of them (Jeffreys's prior).
    can_fail = sum_by(probes.structure, probes.has_left & ~probes.got_away, size) > 0
    unseen = can_fail * 0.5 / np.maximum(tried + leaving.people * options.iterations * len(options.hours), 1)
    is_stuck = (model.no_route | (tried > 0)) & (sum_by(probes.structure, probes.has_left, size) + leaving.people == 0)
    goes = (staying.chance > np.fmax(leaving.chance, unseen)) & (leave_by != -np.inf) & ~is_stuck
    is_clear = (staying.chance - leaving.chance) * np.where(goes, 1, -1) > 1.96 * np.hypot(staying.error, leaving.error)
    # Where most leave too late, leaving by a deadline can still be safer than staying. With no death seen in n
    # trials, the risk is under 3 in n.
    in_time = probes.has_left & (probes.minute <= leave_by[probes.structure])
    deaths, leavers = (sum_by(probes.structure, in_time * each, size) for each in (probes.risk, 1))
    goes_early = ~goes & np.isfinite(leave_by) & (staying.chance * leavers > deaths + 3)
    goes, is_clear = goes | goes_early, is_clear | goes_early
    limits = [
        safe_min == -np.inf,
        np.isfinite(safe_min),
        (safe_min == np.inf) & np.isfinite(arrival_min),
        safe_min == np.inf,
    ]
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
