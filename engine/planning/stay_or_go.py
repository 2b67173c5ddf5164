"""Advice to shelter or to leave, by structure and by zone, and what following it would save."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Callable, NamedTuple

import numpy as np

from ..analysis.tables import Columns
from ..common.arrays import Array, sum_by
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..ensembles.matching import Run
from ..simulation.advice import GO, STAY
from ..simulation.advice_record import record_columns
from ..simulation.alternative import alternative_of
from ..simulation.model import Model
from ..simulation.precision import estimate, is_reversed
from ..simulation.study import Study
from .departures import DepartureTrials, Probes, Risk, pooled, probes_of
from .reruns import rerun
from .weighted_floods import WeightedFloods

AT_THE_DOOR, ON_THE_WAY, NO_LIMIT, NO_WAY = "water at the door", "water on the way", "none", "no safe time"
_FEW_PROBES = 20


class StayOrGoAdvice(NamedTuple):
    structures: Columns
    zones: Columns
    losses: Array
    """With everyone told to go, and with the advice for each structure: by flood, hour and iteration."""


def stay_or_go(floods: WeightedFloods, accepted: float, monitor: Monitor) -> StayOrGoAdvice:
    models = [_unadvised(run, monitor) for run in floods.runs]
    structures, study = _by_structure(models, floods, accepted, monitor.part(0, 0.7)), models[0].study
    advised = np.where(structures["advice"] == STAY, -np.inf, np.nan_to_num(structures["leave_by"], nan=np.inf))

    def loss(leave_by_min: Array | None, part: Monitor) -> Array:
        found = []
        for at, (model, options) in enumerate(zip(models, floods.options)):
            # Totals need fewer iterations than single structures. Fresh draws keep advice from being judged on its own.
            count = max(options.iterations // 5, min(options.iterations, 50))
            check, own = (
                options._replace(iterations=count, seed=options.seed + 1),
                part.part(at / len(models), (at + 1) / len(models)),
            )
            hours = rerun(replace(model.study, leave_by_min=leave_by_min), model.alternative, check, own)
            found.append(floods.totals(hours, "ll_total"))
        return np.array(found)

    all_go, followed = loss(None, monitor.part(0.7, 0.75)), loss(advised, monitor.part(0.75, 0.8))
    zones = _by_zone(study, floods, structures["advice"], all_go, loss, monitor.part(0.8, 1))
    results = [run.results for run in floods.runs]
    return StayOrGoAdvice(
        structures | record_columns(results, len(advised)),
        zones | record_columns(results, len(study.zone_names)),
        np.array([all_go, followed]),
    )


def _unadvised(run: Run, monitor: Monitor) -> Model:
    """Any earlier advice, or order to stay put, is lifted."""
    alternative = alternative_of(run.results.alternative).with_warning(
        lambda _, plan: {"destinations": plan["destinations"] or None}
    )
    model = Model(replace(run.results.study, leave_by_min=None), alternative, monitor)
    if model.traffic is None or not all(zone.plan.simulate_traffic for zone in model.zones):
        raise InputError(
            f"'{run.name}' was run without traffic in one or more zones. Leaving then counts as safe, so there is "
            'nothing to weigh against staying. Run the simulation with roads and destinations, and with "Simulate '
            'traffic" on in every zone.'
        )
    return model


def _by_zone(
    study: Study,
    floods: WeightedFloods,
    advice: Array,
    all_go: Array,
    loss: Callable[[Array, Monitor], Array],
    monitor: Monitor,
) -> Columns:
    """Two zones that share a road may each be better staying only while the other goes.

    So they are told to stay one at a time, the greatest gain first, and each is tried again beside those before it.
    """
    count = len(study.zone_names)

    def staying_in(zones: list[int], done: int) -> Array:
        part = monitor.part(done / 2 / count, (done + 1) / 2 / count)
        return loss(np.where(np.isin(study.zone, zones), -np.inf, np.inf), part)

    def mean(losses: Array) -> Array:
        return floods.overall(losses).mean(axis=-1)

    going, staying = np.array([all_go] * count), np.array([staying_in([zone], zone) for zone in range(count)])
    told: list[int] = []
    for done, zone in enumerate(np.argsort(mean(staying), kind="stable").tolist(), count):
        if told and mean(staying[zone]) < mean(all_go):
            going[zone], staying[zone] = staying[told[-1]], staying_in([*told, zone], done)
        if mean(staying[zone]) < mean(going[zone]):
            told.append(zone)
    change = estimate(floods.overall(staying - going))
    return {
        "zone": study.zone_names,
        "advice": np.where(np.isin(np.arange(count), told), STAY, GO),
        "clear": (np.abs(change.mean) > change.margin).astype(np.int64),
        "ll_go": mean(going),
        "ll_stay": mean(staying),
        "diff": change.mean,
        "lower": change.lower,
        "upper": change.upper,
        "stay_count": sum_by(study.zone, advice == STAY, count).astype(np.int64),
        "by_hour": is_reversed(floods.by_hour(staying - going)).astype(np.int64),
        "by_flood": is_reversed(floods.by_flood(staying - going)).astype(np.int64),
    }


def _part(risks: Sequence[Risk], where: Any) -> list[Risk]:
    return [Risk(*(each[where] for each in risk)) for risk in risks]


def _differs(staying: Risk, leaving: Risk, unseen: Array) -> Array:
    """1 where leaving is clearly the safer in one row, and sheltering in another."""
    margin = 1.96 * np.hypot(staying.error, leaving.error)
    goes, stays = staying.chance - np.fmax(leaving.chance, unseen) > margin, leaving.chance - staying.chance > margin
    return (goes.any(axis=0) & stays.any(axis=0)).astype(np.int64)


def _unseen(trials: Sequence[DepartureTrials], probes: Probes, weights: Array, size: int) -> Array:
    """By flood and structure, the least that the risk of leaving counts as.

    Where the way out can fail, a risk too small to show in the trials may still exceed that of a safe house. So it
    counts as no less than half a death in all of that flood's trials (Jeffreys's prior).
    """
    found = []
    for at, (each, weight) in enumerate(zip(trials, weights)):
        own = probes.flood == at
        can_fail = probes.total(own & probes.has_left & ~probes.got_away, size) > 0
        planned = each.leaving.people[0] * each.options.iterations * each.hour_weights.sum()
        found.append(can_fail * 0.5 / np.maximum(probes.total(own, size) / weight + planned, 1))
    return np.array(found)


def _by_structure(models: Sequence[Model], floods: WeightedFloods, accepted: float, monitor: Monitor) -> Columns:
    study, size, step = models[0].study, len(models[0].keys), 0.55 / len(models)
    trials = [
        DepartureTrials(model, options, monitor.part(at * step, (at + 1) * step))
        for at, (model, options) in enumerate(zip(models, floods.options))
    ]
    risks = [Risk(*map(np.array, zip(*each))) for each in zip(*((each.staying, each.leaving) for each in trials))]
    over_floods, by_flood = pooled(risks[0], risks[1], floods.weights), _part(risks, np.s_[:, 0])
    (staying, leaving), by_hour = _part(over_floods, 0), _part(over_floods, np.s_[1:])
    water = [model.study.exposure for model in models]
    arrival_min, in_model = (
        np.min([each.arrival_min for each in water], 0),
        np.any([each.in_model for each in water], 0),
    )
    if (partly := in_model & ~np.all([each.in_model for each in water], 0)).any():
        monitor.warn(
            f"The models of some floods leave out {counted(int(partly.sum()), 'structure')} "
            f"({listing(study.structures.ids[partly])}). Such a structure counts as dry in those floods, so advice to "
            "stay there may be wrong."
        )
    probes = probes_of(trials, floods.weights, arrival_min, accepted, monitor.part(0.55, 1))
    tried = probes.total(1, size)
    if np.median(tried[staying.people > 0] if staying.people.any() else 0) < _FEW_PROBES:
        monitor.warn(
            f"Most structures were tested at fewer than {_FEW_PROBES} departure times, so the times to leave by are "
            'rough. Increase "Iterations".'
        )
    safe_min = probes.until(arrival_min).safe_min(accepted, size)
    # Whoever cannot set out has the risk of staying, and so counts neither way.
    cost = probes.has_left * (probes.risk - np.nan_to_num(by_flood[0].chance)[probes.flood, probes.structure])
    leave_by = probes.cutoff_min(cost, size)
    is_known = in_model & (staying.people > 0)
    unseen = _unseen(trials, probes, floods.weights, size)
    at_least = by_flood[1]._replace(chance=np.fmax(by_flood[1].chance, unseen))
    risk_go = np.where(
        leaving.people > 0, pooled(by_flood[0], at_least, floods.weights)[1].chance, floods.weights @ unseen
    )
    no_route = np.all([model.no_route for model in models], 0)
    is_stuck = (no_route | (tried > 0)) & (probes.total(probes.has_left, size) + leaving.people == 0)
    goes = (staying.chance > risk_go) & (leave_by != -np.inf) & ~is_stuck
    is_clear = (staying.chance - leaving.chance) * np.where(goes, 1, -1) > 1.96 * np.hypot(staying.error, leaving.error)
    # Where most leave too late, leaving by a deadline can still be safer than staying. With no death seen in n
    # trials, the risk is under 3 in n in each flood that can cut the way. If leaving late is only as deadly as staying,
    # it needs no deadline.
    in_time = probes.has_left & (probes.minute <= leave_by[probes.structure])
    could_go = np.isfinite(leave_by) | np.isclose(staying.chance, leaving.chance, atol=0)
    goes_early = ~goes & could_go & (probes.total(in_time * -cost, size) > 3 * floods.weights @ (unseen > 0))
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
        "depth_m": np.where(in_model, np.max([each.depth_m for each in water], 0), np.nan),
        "risk_stay": np.where(is_known, staying.chance, np.nan),
        "risk_go": leaving.chance,
        "advice": np.where(is_known, np.where(goes, GO, STAY), ""),
        "clear": (is_known & is_clear).astype(np.int64),
        "safe_min": np.minimum(safe_min, arrival_min),
        "limit": np.select(limits, [NO_WAY, ON_THE_WAY, AT_THE_DOOR, NO_LIMIT], ""),
        "leave_by": np.where(is_known & goes & np.isfinite(leave_by), leave_by, np.nan),
        "arrive_min": arrival_min,
        "tried": tried.round().astype(np.int64),
        "by_hour": _differs(by_hour[0], by_hour[1], floods.weights @ unseen),
        "by_flood": _differs(by_flood[0], by_flood[1], unseen),
    }
