"""Running every iteration of every hour."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import Callable, NamedTuple

from ..common.errors import InputError
from ..common.monitor import Monitor
from ..common.size_limits import require_within
from ..sampling.random_numbers import RandomNumbers
from ..workers.assignment import Executor, Step
from ..workers.local import on_this_computer
from .accumulator import Accumulator, Batch, batch_of
from .assignments import assign_blocks
from .iteration import run_iteration
from .model import Model
from .outcome import Outcome, summarise
from .precision import is_precise, is_time_to_check
from .results import HourResults, hour_results, weighted


class RunOptions(NamedTuple):
    """What to run. 0 workers is all cores. With a precision, `iterations` is the most."""

    hours: Sequence[float]
    iterations: int
    seed: int
    workers: int = 0
    precision: float | None = None
    hour_weights: Sequence[float] | None = None

    def checked(self) -> RunOptions:
        require_within(
            len(self.hours) * self.iterations,
            "iterations over all times of day",
            'Reduce "Iterations" or "Times of day".',
        )
        return self


def parse_hours(text: str) -> list[float]:
    try:
        hours = [float(part) for part in (text.replace(",", ".").split(";") if ";" in text else text.split(","))]
    except ValueError:
        hours = [-1.0]
    if not all(0 <= hour <= 24 for hour in hours) or len({hour % 24 for hour in hours}) < len(hours):
        raise InputError(
            f"\"Times of day\" is '{text}'. Give different hours from 0 to 24, separated by commas, such as 2,14."
        )
    require_within(len(hours), "times of day", 'Give fewer "Times of day".')
    return hours


def outcome_of(model: Model, hour: float, seed: int, number: int) -> Outcome:
    """Iterations count from 1, and each has the same random numbers at every hour (manual 10.3)."""
    return summarise(model, run_iteration(model, hour, RandomNumbers(seed, number)))


class Iterations(NamedTuple):
    """The work of the full method."""

    hours: Sequence[float]
    seed: int

    def step(self, model: Model, monitor: Monitor) -> Step[Batch]:
        return lambda place, numbers: batch_of(outcome_of(model, self.hours[place], self.seed, n) for n in numbers)


def simulate(
    model: Model, hours: Sequence[float], iterations: int, seed: int, workers: int, monitor: Monitor
) -> list[HourResults]:
    return complete([Accumulator() for _ in hours], model, RunOptions(hours, iterations, seed, workers), monitor)


def complete(
    accumulators: list[Accumulator],
    model: Model,
    options: RunOptions,
    monitor: Monitor,
    executor: Executor = on_this_computer,
    after_each: Callable[[], None] = lambda: None,
    least: int = 0,
) -> list[HourResults]:
    """Fills an accumulator for each hour, from the whole blocks that it has. The hours advance together."""
    had, most = list(map(len, accumulators)), options.checked().iterations
    assignment = assign_blocks(model, Iterations(options.hours, options.seed), had, most, options.workers)
    with closing(executor(assignment, monitor)) as work:
        while not _is_enough(accumulators, options, least) and (found := next(work, None)):
            place, batch = found
            accumulators[place].extend(batch)
            after_each()
            monitor.progress((sum(map(len, accumulators)) - sum(had)) / (most * len(accumulators) - sum(had)))
    by_hour = [
        replace(hour_results(model, hour, each), settled=each.settled)
        for hour, each in zip(options.hours, accumulators)
    ]
    return weighted(by_hour, options.hour_weights)


def _is_enough(accumulators: list[Accumulator], options: RunOptions, least: int) -> bool:
    count = len(accumulators[-1])
    if not count or len(accumulators[0]) != count or not is_time_to_check(count):
        return False
    if not options.precision:
        expected = sum(each.deadly_groups() for each in accumulators) * options.iterations / count
        require_within(expected, "groups with life loss, over all iterations", 'Reduce "Iterations".')
        return False
    return count >= least and all(is_precise(each.total("ll_total"), options.precision) for each in accumulators)
