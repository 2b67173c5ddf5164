"""Running every iteration of every hour, on threads."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, nullcontext
from typing import Callable, TypeVar

from ..errors import InputError
from ..monitor import Monitor
from ..sampling.luck import Luck
from ..turns import in_turn
from .iteration import run_iteration
from .ledger import BLOCK, Ledger
from .model import Model
from .precision import is_precise, is_time_to_check
from .results import HourResults, hour_results
from .tallies import Outcome, summarise

T = TypeVar("T")
U = TypeVar("U")
_SMALL_STUDY_PEOPLE = 60_000
"""Below this, only the traffic kernel gains from threads."""


def parse_hours(text: str) -> list[float]:
    try:
        hours = [float(part) for part in text.replace(";", ",").split(",")]
    except ValueError:
        hours = [-1.0]
    if not all(0 <= hour <= 24 for hour in hours) or len({hour % 24 for hour in hours}) < len(hours):
        raise InputError(
            f"HOURS is '{text}'. Give different hours of the day from 0 to 24, separated by commas, such as 2,14."
        )
    return hours


def simulate(
    model: Model,
    hours: Sequence[float],
    iterations: int,
    seed: int,
    workers: int,
    monitor: Monitor,
    precision: float | None = None,
) -> list[HourResults]:
    """Iterations count from 1, and each has the same luck at every hour (manual 10.3). 0 workers is all cores.

    With a precision, `iterations` is the most. The hours advance together, a block at a time.
    """

    def outcome(task: tuple[int, int]) -> tuple[int, Outcome]:
        return task[0], summarise(model, run_iteration(model, hours[task[0]], Luck(seed, task[1])))

    ledgers = [Ledger() for _ in hours]
    tasks = (
        (place, number)
        for first in range(1, iterations + 1, BLOCK)
        for place in range(len(hours))
        for number in range(first, min(first + BLOCK, iterations + 1))
    )
    with closing(on_threads(model, outcome, tasks, workers)) as outcomes:
        for place, each in outcomes:
            ledgers[place].add(each)
            monitor.progress(sum(map(len, ledgers)) / (iterations * len(hours)))
            is_due = precision and place == len(hours) - 1 and is_time_to_check(len(ledgers[place]))
            if precision and is_due and all(is_precise(ledger.total("ll_total"), precision) for ledger in ledgers):
                break
    return [hour_results(model, hour, ledger) for hour, ledger in zip(hours, ledgers)]


def on_threads(model: Model, work: Callable[[U], T], tasks: Iterable[U], workers: int) -> Generator[T, None, None]:
    """Like Executor.map over a model's iterations, but only a little ahead of its reader, so memory stays level."""
    turn, is_small = threading.Lock(), model.study.structures.population.sum() / 2 < _SMALL_STUDY_PEOPLE
    workers = 1 if is_small and model.traffic is None else workers or os.cpu_count() or 1
    if workers == 1:
        yield from map(work, tasks)
        return

    def taking_turns(task: U) -> T:
        with in_turn(turn) if is_small else nullcontext():
            return work(task)

    pool = ThreadPoolExecutor(workers, "highground")
    started: deque[Future[T]] = deque()
    try:
        for task in tasks:
            started.append(pool.submit(taking_turns, task))
            if len(started) > 4 * workers:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
