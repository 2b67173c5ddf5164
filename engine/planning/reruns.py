"""Further runs of a finished run's study, under other settings."""

from __future__ import annotations

from dataclasses import replace

from .. import METHOD_VERSION
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..simulation.accumulator import Accumulator
from ..simulation.alternative import Alternative
from ..simulation.model import Model
from ..simulation.monte_carlo import RunOptions, complete
from ..simulation.results import FULL, HourResults, Results
from ..simulation.run import runnable
from ..simulation.study import Study
from ..simulation.upgrade import since, toll


def options_of(results: Results, iterations: int, workers: int, what: str) -> RunOptions:
    """For further runs that use the random numbers of these results."""
    if results.method != FULL:
        raise InputError(f"{what} needs results of Run simulation. These are from the {results.method} method.")
    hours = [each.hour for each in results.hours]
    return RunOptions(hours, iterations, results.seed, workers, hour_weights=results.hour_weights)


def for_further_runs(results: Results, name: str, monitor: Monitor) -> Results:
    """Only its study and settings count from here on, so they are today's."""
    if results.method != FULL or results.method_version == METHOD_VERSION:
        return results
    monitor.warn(
        f"{since(results, f'{name} was stored')}. Its life loss was {toll(results.mean('ll_total'))}. "
        "Every figure here is from new runs under the current method."
    )
    return replace(runnable(results, monitor), method_version=METHOD_VERSION)


def rerun(study: Study, alternative: Alternative, options: RunOptions, monitor: Monitor) -> list[HourResults]:
    return complete([Accumulator() for _ in options.hours], Model(study, alternative, monitor), options, monitor)
