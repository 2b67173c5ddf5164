"""Running every iteration of every hour, on threads."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext
from typing import Callable, TypeVar

from ..errors import InputError
from ..monitor import Monitor
from ..sampling.luck import Luck
from ..turns import in_turn
from .iteration import run_iteration
from .model import Model
from .results import HourResults, hour_results
from .tallies import Ledger, Outcome, summarise

T = TypeVar("T")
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
    model: Model, hours: Sequence[float], iterations: int, seed: int, workers: int, monitor: Monitor
) -> list[HourResults]:
    """Iterations count from 1, and each has the same luck at every hour (manual 10.3). 0 workers is all cores."""
    results, turn = [], threading.Lock()
    is_small = model.study.structures.population.sum() / 2 < _SMALL_STUDY_PEOPLE
    workers = 1 if is_small and model.traffic is None else workers or os.cpu_count() or 1
    for done, hour in enumerate(hours):

        def outcome(number: int, hour: float = hour) -> Outcome:
            with in_turn(turn) if is_small else nullcontext():
                return summarise(model, run_iteration(model, hour, Luck(seed, number)))

        ledger = Ledger(iterations, len(model.zones))
        outcomes = _in_order(outcome, range(1, iterations + 1), workers)
        for number, each in enumerate(outcomes, 1):
            ledger.add(each)
            monitor.progress((done + number / iterations) / len(hours))
        results.append(hour_results(model, hour, ledger))
    return results


def _in_order(work: Callable[[int], T], numbers: Iterable[int], workers: int) -> Iterator[T]:
    """Like Executor.map, but only a little ahead of its reader, so that memory stays level."""
    if workers == 1:
        yield from map(work, numbers)
        return
    pool = ThreadPoolExecutor(workers, "highground")
    started: deque[Future[T]] = deque()
    try:
        for number in numbers:
            started.append(pool.submit(work, number))
            if len(started) > 4 * workers:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
