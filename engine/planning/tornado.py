"""How far each stand-in moves a run's life loss, from runs at its two bounds with the same random numbers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..analysis.tables import Columns
from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..simulation.alternative import Alternative, alternative_of
from ..simulation.precision import estimate
from ..simulation.study import Study
from .assumption_bounds import assumptions_of
from .reruns import rerun
from .weighted_floods import WeightedFloods


class Tornado(NamedTuple):
    baseline: float
    columns: Columns
    """A row for each assumption, the widest first. Its bound `low` is the one that loses fewer lives."""


def tornado(floods: WeightedFloods, monitor: Monitor) -> Tornado:
    results, options = floods.runs[0].results, floods.options[0]
    if not (assumptions := assumptions_of(results)):
        raise InputError(
            "This run relied on no assumed value, so there is none to vary. To test your own values, use Compare "
            "results."
        )
    given = results.study, alternative_of(results.alternative)
    changes = [bound.change for each in assumptions for bound in each.bounds]
    count = 1 + len(changes)

    def losses(done: int, study: Study, alternative: Alternative) -> Array:
        hours = rerun(study, alternative, options, monitor.part(done / count, (done + 1) / count))
        return floods.by_flood(floods.totals(hours, "ll_total"))

    baseline = losses(0, *given)
    at_bounds = [losses(done, *change(*given)) if change else baseline for done, change in enumerate(changes, 1)]
    ends = np.reshape(at_bounds, (len(assumptions), 2, -1))
    rows, low = np.arange(len(ends)), (ends[:, 1].mean(axis=1) < ends[:, 0].mean(axis=1)).astype(np.int64)
    words = np.array([[bound.words for bound in each.bounds] for each in assumptions])
    swing = estimate(ends[rows, 1 - low] - ends[rows, low])
    columns = {
        "assumption": np.array([each.name for each in assumptions]),
        "setting": np.array([each.setting for each in assumptions]),
        "low": words[rows, low],
        "high": words[rows, 1 - low],
        "ll_low": ends[rows, low].mean(axis=1),
        "ll_high": ends[rows, 1 - low].mean(axis=1),
        "swing": swing.mean,
        "lower": swing.lower,
        "upper": swing.upper,
        "reversed": low * (swing.lower > 0),
        "basis": np.array([each.basis for each in assumptions]),
    }
    order = np.argsort(-swing.mean, kind="stable")
    return Tornado(float(baseline.mean()), {"rank": rows + 1, **{name: each[order] for name, each in columns.items()}})
