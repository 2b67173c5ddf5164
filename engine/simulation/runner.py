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
from ..common.numpy_lock import in_turn
from ..common.size_limits import require_within
from ..sampling.luck import Luck
from .iteration import run_iteration
from .ledger import BLOCK, Batch, Ledger
from .model import Model
from .precision import is_precise, is_time_to_check
from .results import HourResults, hour_results
from .tallies import Outcome, summarise

T = TypeVar("T")
U = TypeVar("U")
_SMALL_STUDY_PEOPLE = 60_000
"""Below this, only the traffic kernel gains from threads."""


class Course(NamedTuple):
    """What to run. 0 workers is all cores. With a precision, `iterations` is the most."""

    hours: Sequence[float]
    iterations: int
    seed: int
    workers: int = 0
    precision: float | None = None

    def checked(self) -> Course:
        require_within(len(self.hours) * self.iterations, "iterations over all hours", "Give fewer.")
        return self


class Stint(NamedTuple):
    """A block of one hour's iterations."""

    place: int
    numbers: range


Work = Generator[tuple[int, Union[Outcome, Batch]], None, None]
Workforce = Callable[[Model, Course, Iterator[Stint], Monitor], Work]
"""Gives the outcomes of stints in their order, one by one or a stint at a time, each with the place of its hour."""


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
    """Iterations count from 1, and each has the same luck at every hour (manual 10.3)."""
    return summarise(model, run_iteration(model, hour, Luck(seed, number)))


def threads(model: Model, course: Course, stints: Iterator[Stint], _: Monitor) -> Work:
    def outcome(task: tuple[int, int]) -> tuple[int, Outcome]:
        return task[0], outcome_of(model, course.hours[task[0]], course.seed, task[1])

    yield from on_threads(model, outcome, ((place, n) for place, numbers in stints for n in numbers), course.workers)


def simulate(
    model: Model, hours: Sequence[float], iterations: int, seed: int, workers: int, monitor: Monitor
) -> list[HourResults]:
    return complete([Ledger() for _ in hours], model, Course(hours, iterations, seed, workers), monitor)


def complete(
    ledgers: list[Ledger],
    model: Model,
    course: Course,
    monitor: Monitor,
    workforce: Workforce = threads,
    after_each: Callable[[], None] = lambda: None,
    least: int = 0,
) -> list[HourResults]:
    """Fills a ledger for each hour, from the whole blocks that it has. The hours advance together."""
    had, most = list(map(len, ledgers)), course.checked().iterations
    stints = (
        Stint(place, range(first, min(first + BLOCK, most + 1)))
        for first in range(min(had) + 1, most + 1, BLOCK)
        for place in range(len(ledgers))
        if first > had[place]
    )
    with closing(workforce(model, course, stints, monitor)) as work:
        while not _is_enough(ledgers, course, least) and (found := next(work, None)):
            place, each = found
            if isinstance(each, Batch):
                ledgers[place].extend(each)
            else:
                ledgers[place].add(each)
            after_each()
            monitor.progress((sum(map(len, ledgers)) - sum(had)) / (most * len(ledgers) - sum(had)))
    return [replace(hour_results(model, hour, each), settled=each.settled) for hour, each in zip(course.hours, ledgers)]


def _is_enough(ledgers: list[Ledger], course: Course, least: int) -> bool:
    count = len(ledgers[-1])
    if not count or len(ledgers[0]) != count or not is_time_to_check(count):
        return False
    if not course.precision:
        expected = sum(each.deadly_groups() for each in ledgers) * course.iterations / count
        require_within(expected, "groups with a death, over all iterations", "Give fewer ITERATIONS.")
        return False
    return count >= least and all(is_precise(each.total("ll_total"), course.precision) for each in ledgers)


def on_threads(model: Model, work: Callable[[U], T], tasks: Iterable[U], workers: int) -> Generator[T, None, None]:
    turn, is_small = threading.Lock(), model.study.structures.population.sum() / 2 < _SMALL_STUDY_PEOPLE
    workers = 1 if is_small and model.traffic is None else workers or os.cpu_count() or 1

    def taking_turns(task: U) -> T:
        with in_turn(turn) if is_small and workers > 1 else nullcontext():
            return work(task)

    return in_order(taking_turns, tasks, workers, 4 * workers)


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
