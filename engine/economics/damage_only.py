"""Damage with no people or timing: from one flood, or from several with rebuilding in between."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..hydraulics.event import FloodEvent
from ..sampling.random_numbers import MedianNumbers, RandomNumbers
from ..simulation.accumulator import Accumulator
from ..simulation.model import Model
from ..simulation.outcome import DAMAGES, TOTALS, Outcome
from ..simulation.provenance import flood_source
from ..simulation.results import DAMAGE_ONLY, Results, hour_results
from ..simulation.run import results_of
from ..simulation.stand_ins import stability_stand_ins
from ..simulation.study import Inputs, prepare
from ..simulation.study_file import prepared_of


def _sample(model: Model, rng: RandomNumbers) -> tuple[Array, Array]:
    """The collapse of every structure, flooded or not, and its damage by component."""
    loads, size = model.buildings.sample_loads(rng), len(model.keys)
    fell, collapsed, damage = model.buildings.collapsed(loads, rng), np.zeros(size, bool), np.zeros((4, size))
    collapsed[model.buildings.rows], damage[:, model.buildings.rows] = fell, model.damage.sample(loads, fell, {}, rng)
    return collapsed, damage


def run_damage(
    inputs: Inputs,
    floods: Sequence[tuple[FloodEvent, datetime]],
    rebuilding_days: tuple[float, float],
    iterations: int | None,
    seed: int,
    monitor: Monitor,
) -> Results:
    """`rebuilding_days` are the wait after a flood, and the time then taken to regain full value."""
    gaps = [(later - earlier).total_seconds() / 86_400 for (_, earlier), (_, later) in zip(floods, floods[1:])]
    if min(gaps, default=1) <= 0:
        raise InputError("Each date must be later than the one before.")
    studies = [prepare(replace(inputs, event=event, has_people=False), monitor.part(0, 0.5)) for event, _ in floods]
    models = [Model(study, inputs.alternative, monitor) for study in studies]
    # The results hold each structure's deepest flood.
    deepest = np.max([each.exposure.depth_m for each in studies], axis=0)
    in_model = np.any([each.exposure.in_model for each in studies], axis=0)
    study = replace(studies[0], exposure=replace(studies[0].exposure, depth_m=deepest, in_model=in_model))
    whole = models[0] if len(floods) == 1 else Model(study, inputs.alternative, monitor)
    values, rows, (wait, span) = study.structures.values.clip(1e-300), whole.buildings.rows, rebuilding_days
    accumulator, by_flood = Accumulator(), np.zeros((2, len(floods)))
    for number in range(1, (iterations or 1) + 1):
        monitor.progress(0.5 + 0.5 * number / (iterations or 1))
        rng, (missing, total), fell = (
            (RandomNumbers if iterations else MedianNumbers)(seed, number),
            np.zeros((2, *values.shape)),
            False,
        )
        values[:, rows] = whole.damage.values(rng).clip(1e-300)
        for place, (model, gap) in enumerate(zip(models, [0.0, *gaps])):
            missing *= 1 - np.clip((gap - wait) / max(span, 1e-9), 0, 1)
            collapsed, at_full_value = _sample(model, rng)
            damage = at_full_value * (1 - missing)
            missing, total, fell = (missing + damage / values).clip(0, 1), total + damage, fell | collapsed
            by_flood[:, place] += damage.sum(), at_full_value.sum()
        totals = {"damage": total.sum(), **dict(zip(DAMAGES, total.sum(axis=1))), "collapsed": np.sum(fell)}
        sums = {"collapsed": np.asarray(fell)[rows], "damage": total[:, rows].ravel()}
        nobody = np.zeros((0, 3), np.int32)
        accumulator.add(Outcome([totals.get(name, 0.0) for name in TOTALS], [0.0], nobody, sums, 0, np.zeros((3, 0))))
    used = stability_stand_ins(whole) if any(event.has_velocity for event, _ in floods) else {}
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
