"""Damage with no people or timing: from one flood, or from several with rebuilding in between."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..hydraulics.event import FloodEvent
from ..sampling.random_numbers import MedianNumbers, RandomNumbers
from ..simulation.accumulator import Accumulator, Batch, batch_of
from ..simulation.assignments import assign_blocks
from ..simulation.assumed_values import stability_assumptions
from ..simulation.model import Model
from ..simulation.outcome import DAMAGES, TOTALS, Outcome
from ..simulation.provenance import flood_source
from ..simulation.results import DAMAGE_ONLY, Results, hour_results
from ..simulation.run import results_of
from ..simulation.study import Inputs, Study, prepare
from ..simulation.study_file import prepared_of
from ..workers.assignment import Step
from ..workers.local import on_this_computer


def _sample(model: Model, rng: RandomNumbers) -> tuple[Array, Array]:
    """The collapse of every structure, flooded or not, and its damage by component."""
    loads, size = model.buildings.sample_loads(rng), len(model.keys)
    fell, collapsed, damage = model.buildings.collapsed(loads, rng), np.zeros(size, bool), np.zeros((4, size))
    collapsed[model.buildings.rows], damage[:, model.buildings.rows] = fell, model.damage.sample(loads, fell, {}, rng)
    return collapsed, damage


class _Floods(NamedTuple):
    """The work of a run of damage alone. Its model is that of each structure's deepest flood."""

    studies: list[Study]
    """One for each flood, if there are several."""
    rebuilt: list[float]
    """For each flood, the share of what was missing after the one before that has been rebuilt."""
    seed: int
    is_sampled: bool

    def step(self, whole: Model, monitor: Monitor) -> Step[tuple[Batch, Sequence[Array]]]:
        models = [Model(each, whole.alternative, monitor) for each in self.studies] or [whole]

        def run(_: int, numbers: Iterable[int]) -> tuple[Batch, Sequence[Array]]:
            kind = RandomNumbers if self.is_sampled else MedianNumbers
            outcomes, by_flood = zip(*(self._iteration(whole, models, kind(self.seed, each)) for each in numbers))
            return batch_of(outcomes), by_flood

        return run

    def _iteration(self, whole: Model, models: list[Model], rng: RandomNumbers) -> tuple[Outcome, Array]:
        """And for each flood: its damage, and what that would have been had it come alone."""
        values, rows = whole.study.structures.values.clip(1e-300), whole.buildings.rows
        values[:, rows] = whole.damage.values(rng).clip(1e-300)
        (missing, total), fell, by_flood = np.zeros((2, *values.shape)), False, np.zeros((2, len(models)))
        for place, (model, rebuilt) in enumerate(zip(models, self.rebuilt)):
            missing *= 1 - rebuilt
            collapsed, at_full_value = _sample(model, rng)
            damage = at_full_value * (1 - missing)
            missing, total, fell = (missing + damage / values).clip(0, 1), total + damage, fell | collapsed
            by_flood[:, place] = damage.sum(), at_full_value.sum()
        totals = {"damage": total.sum(), **dict(zip(DAMAGES, total.sum(axis=1))), "collapsed": np.sum(fell)}
        sums = {"collapsed": np.asarray(fell)[rows], "damage": total[:, rows].ravel()}
        nobody = np.zeros((0, 3), np.int32)
        return Outcome([totals.get(name, 0.0) for name in TOTALS], [0.0], nobody, sums, 0, np.zeros((3, 0))), by_flood


def run_damage(
    inputs: Inputs,
    floods: Sequence[tuple[FloodEvent, datetime]],
    rebuilding_days: tuple[float, float],
    iterations: int | None,
    seed: int,
    monitor: Monitor,
    workers: int = 0,
) -> Results:
    """`rebuilding_days` are the wait after a flood, and the time then taken to regain full value."""
    gaps = [(later - earlier).total_seconds() / 86_400 for (_, earlier), (_, later) in zip(floods, floods[1:])]
    if min(gaps, default=1) <= 0:
        raise InputError("Each date must be later than the one before.")
    studies = [prepare(replace(inputs, event=event, has_people=False), monitor.part(0, 0.5)) for event, _ in floods]
    # The results hold each structure's deepest flood.
    deepest = np.max([each.exposure.depth_m for each in studies], axis=0)
    in_model = np.any([each.exposure.in_model for each in studies], axis=0)
    study = replace(studies[0], exposure=replace(studies[0].exposure, depth_m=deepest, in_model=in_model))
    whole, (wait, span) = Model(study, inputs.alternative, monitor), rebuilding_days
    rebuilt = np.clip((np.array([0.0, *gaps]) - wait) / max(span, 1e-9), 0, 1).tolist()
    work = _Floods(studies if len(floods) > 1 else [], rebuilt, seed, bool(iterations))
    accumulator, by_flood = Accumulator(), np.zeros((2, len(floods)))
    with closing(on_this_computer(assign_blocks(whole, work, [0], iterations or 1, workers), monitor)) as found:
        for _, (batch, by_iteration) in found:
            accumulator.extend(batch)
            by_flood = sum(by_iteration, by_flood)
            monitor.progress(0.5 + 0.5 * len(accumulator) / (iterations or 1))
    used = stability_assumptions(whole) if any(event.has_velocity for event, _ in floods) else {}
    results = results_of(
        prepared_of(inputs, whole.study, monitor), whole, seed, [hour_results(whole, 0.0, accumulator)], used, monitor
    )
    results = replace(results, study=whole.study.without_history(), method=DAMAGE_ONLY, is_deterministic=not iterations)
    if len(floods) == 1:
        return results
    sequence = {"date": [f"{when:%Y-%m-%d}" for _, when in floods], "flood": [event.name for event, _ in floods]}
    sequence |= dict(zip(("damage", "if_alone"), (by_flood / (iterations or 1)).tolist()))
    return replace(
        results, sequence=sequence, sources=[*results.sources, *(flood_source(each) for each, _ in floods[1:])]
    )
