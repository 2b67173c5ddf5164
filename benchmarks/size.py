"""How time and memory grow with the study, and with the number of iterations."""

from __future__ import annotations

import os
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path
from typing import Any, Callable

from highground.engine.common.monitor import Monitor
from highground.engine.simulation.monte_carlo import RunOptions, simulate
from highground.engine.simulation.results import write_results
from highground.engine.simulation.run import run_study

from . import towns
from .measure import (
    HOUR,
    SEED,
    best_in_turns,
    best_seconds,
    in_new_process,
    in_this_process,
    iteration_seconds,
    peak_of_process_gb,
    print_table,
)


def _peak_mb(work: Callable[[], Any]) -> tuple[float, Any]:
    """Loading numba and the kernel is not counted."""
    with in_this_process():
        iteration_seconds(towns.model_of(towns.town("Ahr", "light")), 2, repeats=1)
        tracemalloc.start()
        result = work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6, result


def ten_times() -> None:
    rows = []
    for traffic in towns.WARNINGS:
        studies = [towns.town("Ahr", traffic, times) for times in (1, 10)]
        models = [towns.model_of(each) for each in studies]
        preparing = [best_seconds(partial(towns.model_of, each), 1) for each in studies]
        iterating = best_in_turns(
            *(partial(iteration_seconds, m, count, repeats=1) for m, count in zip(models, (40, 4)))
        )
        memory = [
            _peak_mb(lambda each=each: iteration_seconds(towns.model_of(each), 2, repeats=1))[0] for each in studies
        ]
        figures = zip(preparing, [each * 1000 for each in iterating], memory)
        cells = (f"{a:,.1f} to {b:,.1f} {unit}" for a, b, unit in zip(*figures, ("s", "ms", "MB")))
        rows.append([f"Ahr, {traffic}", *cells])
    print_table("Ten times the people and roads", ["Study", "Preparing", "Iteration", "Peak memory"], rows)


def more_iterations() -> None:
    model, rows = towns.model_of(towns.town("Ahr", "light")), []
    for iterations in (100, 1000):
        peak, (hour,) = _peak_mb(lambda count=iterations: simulate(model, [HOUR], count, SEED, 1, Monitor()))
        stored = sum(each.nbytes for each in (hour.totals, hour.issued_min, *vars(hour.fatalities).values())) / 1e6
        rows.append([f"{iterations:,}", f"{peak:.1f} MB", f"{stored:.1f} MB"])
    print_table("Memory and iterations: Ahr, light", ["Iterations", "Peak memory", "Stored results"], rows)


def _million() -> None:
    inputs, start = towns.town("Ahr", "light", 30), time.perf_counter()
    results = run_study(inputs, RunOptions([14], 20, 1, int(os.environ["WORKERS"])), Monitor())
    with tempfile.TemporaryDirectory() as folder:
        write_results(Path(folder) / "results.hgr", results)
    print(results.mean("people"), len(inputs.roads.ids), time.perf_counter() - start, peak_of_process_gb(True))


def a_million() -> None:
    def row(workers: int) -> list[Any]:
        people, roads, seconds, peak_gb = map(float, in_new_process(_million, WORKERS=str(workers)).split())
        return [f"{people:,.0f}", f"{roads:,.0f}", workers, f"{seconds:.0f} s", f"{peak_gb:.2f} GB"]

    head = ["People", "Roads", "Worker processes", "Preparing and 20 iterations", "Sum of peak memory"]
    print_table("A million people", head, map(row, (1, 2)))
