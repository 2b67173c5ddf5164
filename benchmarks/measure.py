"""What the benchmarks share."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, Callable
from unittest import mock

import numpy as np

from highground.engine.common.monitor import Monitor
from highground.engine.evacuation.kernel.compiling import allow_numba
from highground.engine.evacuation.kernel.records import STAYED
from highground.engine.sampling.random_numbers import RandomNumbers
from highground.engine.simulation.assignments import assign
from highground.engine.simulation.iteration import Iteration, run_iteration
from highground.engine.simulation.model import Model
from highground.engine.simulation.monte_carlo import Iterations, simulate
from highground.engine.workers import helper_team, local, numba_choice, pool

HOUR, SEED = 14, 1
allow_numba()  # For run_iteration in this process.


def best_seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def best_in_turns(*timings: Callable[[], float], turns: int = 4) -> list[float]:
    """Taking turns lets a busy spell on the machine slow every side alike."""
    return np.min([[timing() for timing in timings] for _ in range(turns)], axis=0).tolist()


def in_new_process(function: Callable[[], None], **environment: str) -> str:
    """What the function prints there."""
    code = f"from {function.__module__} import {function.__name__} as work; work()"
    return subprocess.check_output([sys.executable, "-c", code], env={**os.environ, **environment}, text=True)


def peak_of_process_gb(with_helpers: bool = False) -> float:
    def peak_kb(process: object) -> int:
        status = dict(line.split(":", 1) for line in Path(f"/proc/{process}/status").read_text().splitlines())
        return int(status["VmHWM"].split()[0])

    helpers = [each.process.pid for each in pool.warm(numba_choice.setup()) if with_helpers]
    return sum(map(peak_kb, ("self", *helpers))) * 1024 / 1e9


@contextmanager
def in_this_process() -> Iterator[None]:
    """Runs start no worker processes, so that a profiler sees their iterations. The kernel is still compiled."""
    with mock.patch.object(helper_team, "interpreters", list), mock.patch.object(pool, "take", lambda *_: []):
        yield


def _warm_up(model: Model, workers: int) -> None:
    """A short run can be over before its second worker process is ready."""
    key, setup = assign(model, Iterations([HOUR], SEED), [], 0, workers).key, numba_choice.setup()
    compiles = bool(model.traffic) and setup.uses_numba
    for _ in range(500):
        simulate(model, [HOUR], max(workers, 2), SEED, workers, Monitor())
        own = [each for each in pool.warm(setup) if each.model_key == key]
        if all(each.has_compiled if compiles else not each.cancel() for each in own):
            return


def iteration_seconds(
    model: Model, iterations: int, workers: int = 1, repeats: int = 3, compiled: bool = True
) -> float:
    """Whole iterations through the Monte Carlo loop, results included: the mean within the best of some runs.

    The worker processes are warm: each has the model, and has run it.
    """
    with (
        nullcontext() if compiled else mock.patch.dict(sys.modules, numba=None),
        mock.patch.multiple(local, WORTH_WARM_S=0, WORTH_COLD_S=0),
    ):
        _warm_up(model, workers)
        return best_seconds(lambda: simulate(model, [HOUR], iterations, SEED, workers, Monitor()), repeats) / iterations


def typical_number(model: Model) -> int:
    """Of the first nine iterations, the middle one by time spent on the road. One may jam where the next does not."""

    def on_road_s(number: int) -> float:
        journeys = run_iteration(model, HOUR, RandomNumbers(SEED, number)).evacuation.travellers.journeys
        return (journeys.agents["clock"] - journeys.trips["left"])[journeys.agents["status"] != STAYED].sum()

    return sorted(range(1, 10), key=on_road_s)[4]


def traced_iteration(model: Model) -> Iteration:
    return run_iteration(model, HOUR, RandomNumbers(SEED, typical_number(model)), lambda _: None)


def print_table(title: str, head: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(head)} |\n|{'---|' * len(head)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
