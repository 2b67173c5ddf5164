"""Running every iteration of every hour."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, nullcontext
from dataclasses import replace
from typing import Callable, NamedTuple, TypeVar, Union

from ..common.errors import InputError
from ..common.monitor import Monitor
from ..common.numpy_lock import holding_lock
from ..common.size_limits import require_within
from ..sampling.random_numbers import RandomNumbers
from .accumulator import BLOCK, Accumulator, Batch
from .iteration import run_iteration
from .model import Model
from .outcome import Outcome, summarise
from .precision import is_precise, is_time_to_check
from .results import HourResults, hour_results

T = TypeVar("T")
U = TypeVar("U")
_SMALL_STUDY_PEOPLE = 60_000
"""Below this, only the traffic kernel gains from threads."""


class RunOptions(NamedTuple):
    """What to run. 0 workers is all cores. With a precision, `iterations` is the most."""

    hours: Sequence[float]
    iterations: int
    seed: int
    workers: int = 0
    precision: float | None = None

    def checked(self) -> RunOptions:
        require_within(len(self.hours) * self.iterations, "iterations over all hours", "Give fewer.")
        return self


class IterationBlock(NamedTuple):
    """A block of one hour's iterations."""

    place: int
    numbers: range


Outcomes = Generator[tuple[int, Union[Outcome, Batch]], None, None]
Executor = Callable[[Model, RunOptions, Iterator[IterationBlock], Monitor], Outcomes]
"""Gives the outcomes of blocks in their order, one by one or a block at a time, each with the place of its hour."""


def parse_hours(text: str) -> list[float]:
    try:
        hours = [float(part) for part in (text.replace(",", ".").split(";") if ";" in text else text.split(","))]
    except ValueError:
        hours = [-1.0]
    if not all(0 <= hour <= 24 for hour in hours) or len({hour % 24 for hour in hours}) < len(hours):
        raise InputError(
            f"HOURS is '{text}'. Give different hours of the day from 0 to 24, separated by commas, such as 2,14."
        )
    require_within(len(hours), "hours of the day", "Give fewer HOURS.")
    return hours


def outcome_of(model: Model, hour: float, seed: int, number: int) -> Outcome:
    """Iterations count from 1, and each has the same random numbers at every hour (manual 10.3)."""
    return summarise(model, run_iteration(model, hour, RandomNumbers(seed, number)))


def threads(model: Model, options: RunOptions, blocks: Iterator[IterationBlock], _: Monitor) -> Outcomes:
    def outcome(task: tuple[int, int]) -> tuple[int, Outcome]:
        return task[0], outcome_of(model, options.hours[task[0]], options.seed, task[1])

    yield from on_threads(model, outcome, ((place, n) for place, numbers in blocks for n in numbers), options.workers)


def simulate(
    model: Model, hours: Sequence[float], iterations: int, seed: int, workers: int, monitor: Monitor
) -> list[HourResults]:
    return complete([Accumulator() for _ in hours], model, RunOptions(hours, iterations, seed, workers), monitor)


def complete(
    accumulators: list[Accumulator],
    model: Model,
    options: RunOptions,
    monitor: Monitor,
    executor: Executor = threads,
    after_each: Callable[[], None] = lambda: None,
    least: int = 0,
) -> list[HourResults]:
    """Fills an accumulator for each hour, from the whole blocks that it has. The hours advance together."""
    had, most = list(map(len, accumulators)), options.checked().iterations
    blocks = (
        IterationBlock(place, range(first, min(first + BLOCK, most + 1)))
        for first in range(min(had) + 1, most + 1, BLOCK)
        for place in range(len(accumulators))
        if first > had[place]
    )
    with closing(executor(model, options, blocks, monitor)) as work:
        while not _is_enough(accumulators, options, least) and (found := next(work, None)):
            place, each = found
            if isinstance(each, Batch):
                accumulators[place].extend(each)
            else:
                accumulators[place].add(each)
            after_each()
            monitor.progress((sum(map(len, accumulators)) - sum(had)) / (most * len(accumulators) - sum(had)))
    return [
        replace(hour_results(model, hour, each), settled=each.settled)
        for hour, each in zip(options.hours, accumulators)
    ]


def _is_enough(accumulators: list[Accumulator], options: RunOptions, least: int) -> bool:
    count = len(accumulators[-1])
    if not count or len(accumulators[0]) != count or not is_time_to_check(count):
        return False
    if not options.precision:
        expected = sum(each.deadly_groups() for each in accumulators) * options.iterations / count
        require_within(expected, "groups with a death, over all iterations", "Give fewer ITERATIONS.")
        return False
    return count >= least and all(is_precise(each.total("ll_total"), options.precision) for each in accumulators)


def on_threads(model: Model, work: Callable[[U], T], tasks: Iterable[U], workers: int) -> Generator[T, None, None]:
    lock, is_small = threading.Lock(), model.study.structures.population.sum() / 2 < _SMALL_STUDY_PEOPLE
    workers = 1 if is_small and model.traffic is None else workers or os.cpu_count() or 1

    def under_lock(task: U) -> T:
        with holding_lock(lock) if is_small and workers > 1 else nullcontext():
            return work(task)

    return in_order(under_lock, tasks, workers, 4 * workers)


def in_order(work: Callable[[U], T], tasks: Iterable[U], workers: int, ahead: int) -> Generator[T, None, None]:
    """Like Executor.map, but only a little ahead of its reader, so that memory stays level."""
    if workers == 1:
        yield from map(work, tasks)
        return
    pool = ThreadPoolExecutor(workers, "highground")
    started: deque[Future[T]] = deque()
    try:
        for task in tasks:
            started.append(pool.submit(work, task))
            if len(started) > ahead:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
