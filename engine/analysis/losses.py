"""Life loss in each iteration, by the place that people set out from; and runs of a study under other settings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix

from .. import METHOD_VERSION
from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..simulation.alternative import Alternative
from ..simulation.model import Model
from ..simulation.results import FULL, HourResults, Results
from ..simulation.run import runnable
from ..simulation.runner import Course, simulate
from ..simulation.study import Study
from ..simulation.upgrade import toll

EVERYWHERE = "(all)"


def deaths_by_structure(hours: Sequence[HourResults], structures: int) -> csr_matrix:
    """A row for each iteration, as the mean over the hours."""
    shape = (len(hours[0].totals), structures)
    tables = [
        csr_matrix((dead.count.astype(float), dead.structure, dead.start), shape, copy=True)
        for dead in (each.fatalities for each in hours)
    ]
    for table in tables:
        table.sum_duplicates()
    return sum(tables[1:], tables[0]) / len(hours)


def deaths_by_zone(hours: Sequence[HourResults], study: Study) -> Array:
    """A row for each zone and a column for each iteration, as the mean over the hours."""
    size = len(study.structures)
    zones = csr_matrix((np.ones(size), (np.arange(size), study.zone)), (size, len(study.zone_names)))
    return (deaths_by_structure(hours, size) @ zones).toarray().T


def over_hours(hours: Sequence[HourResults], name: str) -> Array:
    """Each iteration's total as the mean over the hours, which share their luck and so are one sample."""
    return np.mean([each.total(name) for each in hours], axis=0)


def course_of(results: Results, iterations: int, workers: int, what: str) -> Course:
    """For further runs that share the luck of these results."""
    if results.method != FULL:
        raise InputError(f"{what} needs results of Run simulation. These are of the {results.method} method.")
    return Course([each.hour for each in results.hours], iterations, results.seed, workers)


def for_further_runs(results: Results, name: str, monitor: Monitor) -> Results:
    """Only its study and settings count from here on, so they are today's."""
    if results.method != FULL or results.method_version == METHOD_VERSION:
        return results
    monitor.warn(
        f"The method has been corrected since {name} was stored, with a life loss of {toll(results.mean('ll_total'))}. "
        "Every figure here is from new runs under today's method."
    )
    return replace(runnable(results, monitor), method_version=METHOD_VERSION)


def rerun(study: Study, alternative: Alternative, course: Course, monitor: Monitor) -> list[HourResults]:
    model = Model(study, alternative, monitor)
    return simulate(model, course.hours, course.iterations, course.seed, course.workers, monitor)
