"""Candidate measures, each run with the baseline's random numbers, and ranked by the lives that they save."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle
from typing import Any, Callable, NamedTuple

import numpy as np
from scipy.stats import rankdata

from .. import METHOD_VERSION
from ..analysis.tables import Columns
from ..common.arrays import Array, run_max
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..ensembles.matching import Run, distinct, matching_rows, require_same_hours, weights_by_hour
from ..geometry.shapes import Points
from ..hydraulics.cached_sampling import fingerprint
from ..hydraulics.event import FloodEvent
from ..roads.network import Destinations, Roads
from ..sampling.curves import UncertainCurve
from ..settings.shown_units import amount
from ..simulation.advice_record import warn_of_kept_advice, warning_hash
from ..simulation.alternative import Alternative, alternative_of, plan_in
from ..simulation.monte_carlo import RunOptions
from ..simulation.precision import doubts_about, estimate
from ..simulation.results import HourResults
from ..simulation.study import FloodedNetwork, Study, prepare_network
from ..warning import presets
from ..warning.plan import WarningPlan
from .comparison import warn_as_they_did
from .reruns import for_further_runs, rerun
from .weighted_floods import WeightedFloods

_COMPARED_MIN = np.arange(181.0)


_OTHER_RESULTS = '"Finished runs of other measures"'
_Rerun = Callable[[RunOptions, Monitor], Sequence[HourResults]]
_Changes = Callable[[Alternative, str, dict[str, Any]], dict[str, Any]]
"""Of a flood's alternative, given a zone's name and settings."""


class Candidate(NamedTuple):
    name: str
    kind: str
    runs: list[_Rerun]
    """The same measure in each flood."""


class Ranking(NamedTuple):
    columns: Columns
    losses: Array
    """Of the baseline and then of each measure in its rank: by flood, hour and iteration."""


def _presets_ahead(plan: WarningPlan) -> dict[str, Any]:
    """The best presets, where they are ahead of the plan's curves on average over three hours."""
    best = {
        "first_alert": ("fast", presets.first_alert()["fast"]),
        "first_alert_night": ("moderate", presets.first_alert_at_night()["fast"]),
        "protective_action": ("good_likely", presets.protective_action()["good_likely"]),
    }

    def pace(curve: UncertainCurve) -> float:
        return float(np.interp(_COMPARED_MIN, curve.x, curve.most_likely()).mean())

    return {
        name: preset
        for name, (preset, curve) in best.items()
        if pace(curve) > pace(getattr(plan, name) or plan.first_alert)
    }


def _baselines(floods: WeightedFloods) -> list[tuple[Study, Alternative]]:
    return [(run.results.study, alternative_of(run.results.alternative)) for run in floods.runs]


def warning_candidates(
    floods: WeightedFloods, earlier_min: float, gap_min: float, by_zone: bool, monitor: Monitor
) -> Iterator[Candidate]:
    baselines = _baselines(floods)
    zones = baselines[0][0].zone_names.tolist()
    for study, _ in baselines:
        warn_of_kept_advice(study, monitor)

    def candidate(name: str, kind: str, changes: _Changes) -> Candidate:
        changed = [(study, each.with_warning(partial(changes, each), zones)) for study, each in baselines]
        return Candidate(name, kind, [partial(rerun, *each) for each in changed])

    def shifted(plan: dict[str, Any], minutes: float) -> dict[str, Any]:
        return {"issuance_shift_min": plan["issuance_shift_min"] + minutes}

    def improved(start: str, alternative: Alternative, zone: str, plan: dict[str, Any]) -> dict[str, Any]:
        better = {k: v for k, v in _presets_ahead(alternative.plan_with_night(zone)).items() if k.startswith(start)}
        if "first_alert" in better and not isinstance(plan["first_alert"], str):  # A curve that served the night too.
            better.setdefault("first_alert_night", plan["first_alert_night"] or plan["first_alert"])
        return better

    def only_in(only: str | None, change: _Changes) -> _Changes:
        return lambda alternative, zone, plan: change(alternative, zone, plan) if only in (None, zone) else {}

    measures: list[tuple[str, str, _Changes]] = [
        ("Faster alert", "alert", partial(improved, "first_alert")),
        ("Better response", "response", partial(improved, "protective_action")),
        ("Faster alert and better response", "both", partial(improved, "")),
    ]
    if earlier_min:
        name = f"Warning {earlier_min:g} min earlier"
        measures.append((name, "earlier", lambda _, __, plan: shifted(plan, -earlier_min)))
    plans = [(each, zone, plan_in(each.document, zone)) for _, each in baselines for zone in zones]
    for name, kind, change in measures:
        for only in (None, *(zones if by_zone and len(zones) > 1 and kind != "both" else ())):
            label, changes = f"{name} in {only}" if only else name, only_in(only, change)
            if any(changes(*each) for each in plans):
                yield candidate(label, kind, changes)
            else:
                monitor.info(
                    f"'{label}' is not tried, because over its first three hours the alternative's curve is already as "
                    "fast as any preset."
                )
    if gap_min and len(zones) > 1:
        # Nobody knows which flood is coming, so all have one order.
        places = np.average([_flooding_places(study) for study, _ in baselines], 0, floods.weights)
        turn = dict(zip(zones, np.argsort(np.argsort(places, kind="stable")).tolist()))
        name = f"Zones warned {gap_min:g} min apart, as the water reaches them"
        yield candidate(name, "staged", lambda _, zone, plan: shifted(plan, gap_min * turn.get(zone, 0)))


def _flooding_places(study: Study) -> Array:
    """Zones that flood together, or not at all, share a place."""
    arrivals = [study.exposure.arrival_min[study.zone == zone] for zone in range(len(study.zone_names))]
    return rankdata([np.median(each[np.isfinite(each)]) if np.isfinite(each).any() else np.inf for each in arrivals])


class _Site(NamedTuple):
    """What it takes to change one flood's roads or destinations."""

    study: Study
    alternative: Alternative
    event: FloodEvent
    flooded: FloodedNetwork


def _sites(floods: WeightedFloods, events: Sequence[FloodEvent]) -> Iterator[_Site]:
    given, wanted = {fingerprint(each): each for each in events}, [run.results.sources[0] for run in floods.runs]
    for key in given.keys() - {each.sha256 for each in wanted}:
        raise InputError(
            f"The flood event '{given[key].name}' is not the flood of these results, or its files have changed since "
            "the run."
        )
    for place, ((study, alternative), flood) in enumerate(zip(_baselines(floods), wanted)):
        if study.ways is None:
            raise InputError("Roads and shelters can be tried only on a run that had roads and destinations.")
        if flood.sha256 not in given:
            label = "Flood events of the other floods" if place else "Flood event"
            raise InputError(
                f"To try roads or shelters, give the run's flood, '{flood.name}', under \"{label}\". It is needed to "
                "read the water at them."
            )
        yield _Site(study, alternative, given[flood.sha256], study.ways)


def _rebuilt(
    site: _Site, roads: Roads, places: Destinations, options: RunOptions, monitor: Monitor
) -> list[HourResults]:
    flooded = prepare_network(site.event, roads, places, site.study.structures, site.alternative, monitor.part(0, 0.1))
    return rerun(replace(site.study, ways=flooded), site.alternative, options, monitor.part(0.1, 1))


def road_candidates(
    floods: WeightedFloods, events: Sequence[FloodEvent], ids: Array, names: Array, height_m: float | None
) -> Iterator[Candidate]:
    """Roads of one name are raised together: by a height, or else clear of every flood."""
    sites = list(_sites(floods, events))
    networks = [site.flooded.network for site in sites]
    known = networks[0].roads.ids
    if not all(np.array_equal(each.roads.ids, known) for each in networks):
        raise InputError(
            "The floods were run with different roads. To try raising roads, run every flood with the same road layer."
        )
    if len(unknown := np.setdiff1d(ids, known)):
        raise InputError(f"These roads to raise are not in the run: {listing(unknown)}.")
    starts = (np.searchsorted(each.pieces.road, np.arange(len(known) + 1)) for each in networks)
    deepest = np.max([run_max(site.flooded.water.max_depth_m(), start) for site, start in zip(sites, starts)], axis=0)
    clear = f"clear of {'every flood' if len(sites) > 1 else 'the flood'}"
    for name in np.unique(names).tolist():
        chosen = np.isin(known, ids[names == name])
        rise_m = chosen * (height_m or deepest + 0.01)
        most = amount(deepest[chosen].max(), "_m", ".1f")
        how = f"by {amount(height_m, '_m', 'g')}" if height_m else f"{clear} (up to {most})"
        runs: list[_Rerun] = [
            partial(_rebuilt, site, replace(each.roads, offset_m=each.roads.offset_m + rise_m), each.destinations)
            for site, each in zip(sites, networks)
        ]
        yield Candidate(f"Raise {name or counted(int(chosen.sum()), 'road')} {how}", "road", runs)


def shelter_candidates(
    floods: WeightedFloods, events: Sequence[FloodEvent], shelters: Destinations
) -> Iterator[Candidate]:
    sites = list(_sites(floods, events))
    for name in np.unique(shelters.names).tolist():
        yield Candidate(f"New shelter: {name}", "shelter", [_with_shelter(site, shelters, name) for site in sites])


def _with_shelter(site: _Site, shelters: Destinations, name: str) -> _Rerun:
    """It is open to every zone that evacuates."""
    old, own = site.flooded.network.destinations, shelters.names == name
    points = shelters.points.to(old.points.crs)
    pairs = zip(
        (old.names, old.points.x, old.points.y, old.capacity, old.floor_m),
        (shelters.names, points.x, points.y, shelters.capacity, shelters.floor_m),
    )
    names, x, y, capacity, floor_m = (np.concatenate([have, new[own]]) for have, new in pairs)
    outlines = np.concatenate([old.outline_texts(), shelters.outline_texts()[own]])
    places = Destinations(names, Points(points.name, points.crs, x, y), capacity, floor_m, outlines)
    opened = site.alternative.with_warning(
        lambda _, plan: {"destinations": plan["destinations"] and [*plan["destinations"], name]}
    )
    return partial(_rebuilt, site._replace(alternative=opened), site.flooded.network.roads, places)


def finished_candidates(
    floods: WeightedFloods, others: Sequence[Run], may_differ: bool, monitor: Monitor
) -> Iterator[Candidate]:
    """Measure by measure, each with a run for every flood in turn. A measure may change the flood itself."""
    count, hashes = len(floods.runs), [run.results.sources[0].sha256 for run in floods.runs]
    cure = f"Give {counted(count, 'run')} for each measure, one after another, in the order of the floods."
    if len(others) % count:
        raise InputError(f"{_OTHER_RESULTS} has {counted(len(others), 'run')} for {counted(count, 'flood')}. {cure}")
    warnings = [warning_hash(run.results.study, run.results.alternative) for run in floods.runs]
    for place, other in enumerate(others):
        if (own := other.results.sources[0]).sha256 in set(hashes) - {hashes[place % count]}:
            raise InputError(
                f"'{other.name}' is a run of '{own.name}', but is listed in the position of "
                f"'{floods.names[place % count]}' in {_OTHER_RESULTS}. {cure}"
            )
        # A measure may itself change the warning to that of another run, so this is no error.
        warning = warning_hash(other.results.study, other.results.alternative)
        if warning != warnings[place % count] and warning in warnings:
            monitor.warn(
                f"'{other.name}' has the warning of '{floods.names[warnings.index(warning)]}', but is listed in the "
                f"position of '{floods.names[place % count]}' in {_OTHER_RESULTS}. Check the order of the runs."
            )
    for start in range(0, len(others), count):
        pairs, iterations = zip(floods.runs, others[start:]), floods.options[0].iterations
        yield Candidate(
            others[start].name, "own", [_finished(*each, iterations, may_differ, monitor) for each in pairs]
        )


def _finished(first: Run, other: Run, iterations: int, may_differ: bool, monitor: Monitor) -> _Rerun:
    """One of an earlier method is run again, since the baseline is."""
    is_current = other.results.method_version == METHOD_VERSION
    if not is_current:
        other = Run(other.name, for_further_runs(other.results, f"'{other.name}'", monitor))
    matching_rows(first, other, may_differ, monitor)
    require_same_hours(first, other)
    warn_as_they_did([other], [first], monitor)
    if weights_by_hour(other.results) not in ({}, weights_by_hour(first.results)):
        monitor.warn(
            f"'{other.name}' was run with different weights of the times of day than the baseline. The baseline's "
            "weights are used here."
        )
    if not is_current:
        return partial(rerun, other.results.study, alternative_of(other.results.alternative))
    if other.results.iterations < iterations:
        raise InputError(
            f"'{other.name}' has only {other.results.iterations:,} iterations. Set \"Iterations\" to that number."
        )
    return lambda *_: other.results.hours


def rank(floods: WeightedFloods, candidates: Sequence[Candidate], monitor: Monitor) -> Ranking:
    if not candidates:
        raise InputError("There is no measure to try. Give an earlier warning, roads, shelters or finished runs.")
    runs: list[_Rerun] = [partial(rerun, *each) for each in _baselines(floods)]
    runs += [run for each in candidates for run in each.runs]
    found = []
    for done, (run, options) in enumerate(zip(runs, cycle(floods.options))):
        hours = run(options, monitor.part(done / len(runs), (done + 1) / len(runs)))
        found.append([floods.totals(hours, name)[:, : options.iterations] for name in ("ll_total", "ll_road")])
    losses = np.reshape(np.swapaxes(found, 0, 1), (2, -1, len(floods.runs), *found[0][0].shape))
    total, on_roads = floods.overall(losses)
    for doubt in doubts_about([each.name for each in candidates], total[1:] - total[0]):
        monitor.warn(doubt)
    order = np.argsort(total[1:].mean(axis=1), kind="stable")
    lost, saved = total[1:][order], estimate(total[0] - total[1:][order])
    columns = {
        "rank": np.arange(len(order)) + 1,
        "measure": np.array(distinct([each.name for each in candidates]))[order],
        "kind": np.array([each.kind for each in candidates])[order],
        "saved": saved.mean,
        "lower": saved.lower,
        "upper": saved.upper,
        "saved_road": (on_roads[0] - on_roads[1:][order]).mean(axis=1),
        "ll_mean": lost.mean(axis=1),
        "beats_next": np.append(estimate(np.diff(lost, axis=0)).lower > 0, False).astype(np.int64),
    }
    return Ranking(columns, losses[0, np.append(0, order + 1)])
