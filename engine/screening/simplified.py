"""Simplified LifeSim, as in HEC-FIA: shares of each structure's people, in place of groups on roads."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, run_max, starts, sum_by
from ..common.monitor import Monitor
from ..consequences.buildings import Loads
from ..consequences.fatalities import Water
from ..evacuation.leaving import DV_TOLERANCE, CutOff
from ..hydraulics.exceedance import first_beyond
from ..sampling.random_numbers import MedianNumbers, RandomNumbers
from ..settings.declaration import defaults_of, settings_of
from ..simulation.accumulator import Accumulator, Batch, batch_of
from ..simulation.alternative import plan_in
from ..simulation.assignments import assign_blocks
from ..simulation.assumed_values import delay_assumptions, labelled, stability_assumptions
from ..simulation.causes import Causes
from ..simulation.model import Model, Zone
from ..simulation.outcome import DAMAGES, INDOORS, ON_THE_WAY, TOTALS, Outcome, expected_sums
from ..simulation.overrides import warn_of_overrides
from ..simulation.results import SIMPLIFIED, HourResults, Results, hour_results
from ..simulation.run import results_of
from ..simulation.simplified_settings import SimplifiedSettings
from ..simulation.study import Inputs, prepare
from ..simulation.study_file import prepared_of
from ..warning.plan import WarningPlan
from ..warning.systems import SYSTEMS, mobilised_by_minute, warned_by_minute
from ..warning.timeline import issuance
from ..workers.assignment import Step
from ..workers.local import on_this_computer
from .empirical import severe_min
from .lethality import CHANCE, Lethality
from .travel import SafePlaces, travel_min


class _Warning(NamedTuple):
    """One zone in one iteration. The curves are by the minute from issuance."""

    issued_min: float
    warned: Array
    mobilised: Array

    def gone_by(self, minute: Array) -> Array:
        return np.interp(minute - self.issued_min, np.arange(len(self.mobilised)), self.mobilised, left=0)


class _Shares(NamedTuple):
    """Of each structure's people."""

    at_first: Array
    """Those who leave before the water first keeps them in."""
    later: Array
    """And those who leave between two floods."""
    caught: Array
    caught_later: Array
    """The part of those caught who left between two floods."""
    last_min: Array


class Simplified:
    def __init__(self, model: Model, cut_off: CutOff, travel_min: Array) -> None:
        self._model, self._cut_off, self._travel_min = model, cut_off, travel_min
        self._lethality = Lethality(model.buildings, model.alternative.simplified)
        self._battered_m = self._lethality.battered_below_m(model.study.exposure.peaks)[model.buildings.rows]
        self._battered_early_m = self._lethality.battered_below_m(cut_off.collapse.water)
        self._spans = [slice(first, last) for first, last in zip(model.zone_start, model.zone_start[1:])]

    def iteration(self, hour: float, rng: RandomNumbers) -> tuple[Outcome, Array]:
        """The outcome, and the deaths in each of its rows before they are made whole numbers."""
        model, flooded = self._model, self._model.buildings.rows
        warnings = [self._warning(zone, hour, rng) for zone in model.zones]
        issued = [each.issued_min for each in warnings]
        night, day = model.study.structures.population.reshape(2, 2, -1)
        by_age = night + model.day_shares(hour, issued) * (day - night)
        people, loads = by_age.sum(axis=0), model.buildings.sample_loads(rng)
        collapsed = model.buildings.collapsed(loads, rng)
        lost_min = np.minimum(self._cut_off.collapse.sample(loads, collapsed, rng), self._swept_min(loads, rng))
        shares, is_lost = self._shares(warnings, lost_min), lost_min < np.inf
        # Those who stay count as cleared where the water is under 2 ft, or under the floor.
        depth_m = model.alternative.evacuation.non_evacuation_depth_m
        stayed, caught, left = np.zeros(len(people)), shares.caught, shares.at_first + shares.later
        stayed[flooded] = (1 - left[flooded]) * (
            ((model.buildings.depth_m > depth_m) & (loads.inside.depth_m > 0)) | is_lost
        )
        rates = self._lethality.rates(None if isinstance(rng, MedianNumbers) else rng)
        deaths = np.array([stayed, people * caught * rates[CHANCE]])
        deaths[0, flooded] *= (by_age[:, flooded] * rates[self._lethality.zones(loads, is_lost, self._battered_m)]).sum(
            axis=0
        )
        fallen = deaths[0, flooded] * (is_lost & ~model.buildings.sheltered)
        if shares.later.any():  # They met the earlier flood first.
            early = self._cut_off.collapse.early_loads(loads)
            zones = self._lethality.zones(early, np.zeros(len(flooded), bool), self._battered_early_m)
            met = (by_age[:, flooded] * rates[zones]).sum(axis=0)
            deaths[0, flooded] += met * (early.inside.depth_m > 0) * (shares.later - shares.caught_later)[flooded]
        sums, fallen_share = expected_sums(deaths.sum(axis=0), people), fallen / deaths[0, flooded].clip(1e-300)
        if not isinstance(rng, MedianNumbers):  # Right on average, and a small file however many structures flood.
            deaths = np.floor(deaths + [rng.draw(f"deaths {where}", model.keys) for where in ("indoors", "away")])
        damage = model.damage.sample(loads, collapsed, model.saved(issued, rng), rng)
        indirect = model.alternative.consequences.indirect_deaths(people, people * left, flooded)
        totals = {
            "people": people.sum(),
            "par": people[flooded].sum(),
            # The last digits of a dot product would depend on the number of BLAS threads.
            "cleared": (people * (1 - caught - stayed)).sum(),
            "caught": (people * caught).sum(),
            "stayed": (people * stayed).sum(),
            "ll_total": deaths.sum(),
            "ll_struct": deaths[0].sum(),
            "ll_road": deaths[1].sum(),
            "damage": damage.sum(),
            **dict(zip(DAMAGES, damage.sum(axis=1))),
            "collapsed": collapsed.sum(),
            "no_route": 0,
            "warn_min": min(issued),
            "ll_indir": indirect[flooded].sum(),
        }
        sums |= {"people": people, "collapsed": collapsed, "damage": damage.ravel(), "indirect": indirect}
        sums |= self._causes(deaths, fallen_share).sums()
        (place, structure), timeline = np.nonzero(deaths), self._timeline(warnings, people, shares.last_min)
        counts = deaths[place, structure]
        rows = np.column_stack([structure, np.array([INDOORS, ON_THE_WAY])[place], counts]).astype(np.int32)
        return Outcome([float(totals[name]) for name in TOTALS], issued, rows, sums, *timeline), counts

    def _causes(self, deaths: Array, fallen_share: Array) -> Causes:
        """`fallen_share` is the part of each flooded structure's dead who were in it when it was lost."""
        there, outdoors = deaths[0, self._model.buildings.rows], self._model.buildings.outdoors
        return Causes(
            collapse=(there * fallen_share)[~outdoors].sum(),
            submergence=(there * (1 - fallen_share))[~outdoors].sum(),
            in_the_open=there[outdoors].sum(),
            on_the_way=deaths[1].sum(),
        )

    def _swept_min(self, loads: Loads, rng: RandomNumbers) -> Array:
        """By flooded structure: when the flow sweeps people off a place with no stories."""
        buildings, cut_off = self._model.buildings, self._cut_off
        minutes, some = np.full(len(buildings.rows), np.inf), np.flatnonzero(buildings.outdoors)
        _, *flow = self._model.alternative.evacuation.human_stability.limits(rng.draw("footing", buildings.keys[some]))
        limits = Water(np.full(len(some), np.inf), *flow)
        is_swept = loads.inside.take(some).passes(limits)
        rows = buildings.rows[some[is_swept]]
        found = first_beyond(cut_off.water, rows, -np.inf, limits.take(is_swept))
        minutes[some[is_swept]] = np.minimum(found, cut_off.worst_min[rows])
        return minutes

    def _shares(self, warnings: list[_Warning], lost_min: Array) -> _Shares:
        """Nobody leaves after `lost_min`, which is by flooded structure."""
        model, cut_off, arrival_min = self._model, self._cut_off, self._cut_off.first_min

        def gone_by(minute: Array, structure: Array | None = None) -> Array:
            edges = model.zone_start if structure is None else np.searchsorted(structure, model.zone_start)
            return np.concatenate([each.gone_by(part) for each, part in zip(warnings, np.split(minute, edges[1:-1]))])

        last_min = model.stay_min.copy()
        last_min[model.buildings.rows] = np.minimum(last_min[model.buildings.rows], lost_min)
        first_min = np.minimum(arrival_min, last_min)
        at_first = gone_by(first_min)
        caught = at_first - gone_by(np.minimum(arrival_min - self._travel_min, first_min))
        recessions, size = cut_off.recessions, len(last_min)
        until_min = np.minimum(recessions.until_min, np.minimum(last_min, cut_off.from_min)[recessions.structure])
        is_open = recessions.from_min < until_min
        at, from_min, until_min = recessions.structure[is_open], recessions.from_min[is_open], until_min[is_open]
        in_time_min = recessions.until_min[is_open] - self._travel_min[at]
        gone = gone_by(until_min, at)
        too_late = (gone - gone_by(np.maximum(in_time_min, from_min), at)).clip(0)
        # Those who waited leave only in a lull that is long enough to get away in.
        is_long, start = from_min < in_time_min, starts(np.bincount(at, minlength=size))
        emptied_min = run_max(np.where(is_long, until_min, -np.inf), start, -np.inf)
        later = np.maximum(run_max(gone * is_long, start) - at_first, 0)
        later += sum_by(at, too_late * (until_min > emptied_min[at]), size)
        caught_later, last_min = sum_by(at, too_late, size), np.maximum(run_max(until_min, start, -np.inf), first_min)
        return _Shares(at_first, later, caught + caught_later, caught_later, last_min)

    def _warning(self, zone: Zone, hour: float, rng: RandomNumbers) -> _Warning:
        plan = zone.plan
        issued_min, alert, action = issuance(plan, zone.keys, rng)
        activity = np.interp((hour + issued_min / 60) % 24, plan.activity_factor.x, plan.activity_factor.rows[0])
        warned = warned_by_minute(plan.warning_system, float(activity), alert)
        return _Warning(issued_min, warned, mobilised_by_minute(warned, plan.mobilisation, action))

    def _timeline(self, warnings: list[_Warning], people: Array, last_min: Array) -> tuple[int, Array]:
        """People newly warned and mobilised, to the nearest minute. When they are safe is not followed."""
        begins = [math.ceil(each.issued_min) for each in warnings]
        timeline = np.zeros((3, max(b + len(each.mobilised) for b, each in zip(begins, warnings)) - min(begins)))
        timeline[2] = np.nan
        for warning, begin, span in zip(warnings, begins, self._spans):
            size, own = len(warning.mobilised), timeline[:, begin - min(begins) :]
            last = np.clip(last_min[span] - warning.issued_min + 1, 0, size).astype(np.int64)
            may_leave = np.cumsum(sum_by(last, people[span], size + 1)[::-1])[::-1][1:]
            own[0, : len(warning.warned)] += np.diff(warning.warned, prepend=0) * people[span].sum()
            own[1, :size] += np.diff(warning.mobilised, prepend=0) * may_leave
        return min(begins), timeline

    def deterministic(self, hour: float, seed: int) -> HourResults:
        outcome, counts = self.iteration(hour, MedianNumbers(seed, 1))
        results = hour_results(self._model, hour, Accumulator(batch_of([outcome])))
        return replace(results, fatalities=replace(results.fatalities, count=counts))


class _Iterations(NamedTuple):
    """The work of the simplified method."""

    hours: Sequence[float]
    seed: int
    travel_min: Array

    def step(self, model: Model, monitor: Monitor) -> Step[Batch]:
        method = Simplified(model, median_cut_off(model), self.travel_min)
        return lambda place, numbers: batch_of(
            method.iteration(self.hours[place], RandomNumbers(self.seed, number))[0] for number in numbers
        )

    def run(self, model: Model, iterations: int, workers: int, monitor: Monitor) -> list[HourResults]:
        accumulators = [Accumulator() for _ in self.hours]
        assignment = assign_blocks(model, self, [0] * len(self.hours), iterations, workers)
        with closing(on_this_computer(assignment, monitor)) as found:
            for place, batch in found:
                accumulators[place].extend(batch)
                monitor.progress(sum(map(len, accumulators)) / assignment.iterations)
        return [hour_results(model, hour, each) for hour, each in zip(self.hours, accumulators)]


def median_cut_off(model: Model) -> CutOff:
    """With no groups to sample, a flow keeps people in where its DV would fell half of them."""
    settings, (water, worst_min) = model.alternative.evacuation, model.study.exposure.history()
    limits = (settings.non_evacuation_depth_m, np.inf, float(settings.human_stability.dv_m2s.ppf(np.array([0.5]))[0]))
    return CutOff(water.with_true_dv(DV_TOLERANCE), worst_min, model.buildings, limits)


def run_simplified(
    inputs: Inputs,
    safety: SafePlaces,
    hours: Sequence[float],
    iterations: int | None,
    seed: int,
    monitor: Monitor,
    workers: int = 0,
) -> Results:
    """With no iterations it is deterministic."""
    model = Model(prepare(inputs, monitor.part(0, 0.3)), inputs.alternative, monitor)
    warn_of_overrides(model.study, model.alternative, SIMPLIFIED, monitor)
    cut_off = median_cut_off(model)
    minutes, by_distance = travel_min(model, np.isfinite(cut_off.first_min), inputs, safety, monitor.part(0.3, 0.5))
    document, usual = inputs.alternative.document, defaults_of(WarningPlan)
    plans = [plan_in(document, name) for name in model.study.zone_names.tolist()]
    if iterations:
        by_hour = _Iterations(hours, seed, minutes).run(model, iterations, workers, monitor.part(0.5, 1))
    else:
        method = Simplified(model, cut_off, minutes)
        by_hour = [method.deterministic(hour, seed) for hour in hours]
    used = stability_assumptions(model)
    for plan in plans:
        names = [*delay_assumptions(plan), *["warning_system"] * (plan["warning_system"] in list(SYSTEMS))]
        names += ["activity_factor"] * (
            plan["activity_factor"] == usual["activity_factor"] and "minutes" not in plan["warning_system"]
        )
        used |= labelled(WarningPlan, plan, [*names, *["mobilisation"] * str(plan["mobilisation"]).endswith("average")])
    relied = {"evacuation_speed_kmh": by_distance, "least_island_m2": by_distance and not safety.boundary}
    relied |= {"partial_dv_m2s": inputs.event.has_velocity, "rate_concentration": bool(iterations)}
    own, known = document["simplified"], settings_of(SimplifiedSettings)
    used |= labelled(
        SimplifiedSettings, own, [name for name in relied if relied[name] and own[name] == known[name].default]
    )
    results = results_of(prepared_of(inputs, model.study, monitor), model, seed, by_hour, used, monitor)
    return replace(
        results,
        study=model.study.without_history(severe_min(model.study, model.alternative.evacuation.non_evacuation_depth_m)),
        method=SIMPLIFIED,
        is_deterministic=not iterations,
        sources=[*results.sources, safety.source(minutes)],
    )
