"""What a second worker process gains, what starting one costs, and how long a user waits in all."""

from __future__ import annotations

import sys
import tempfile
import time
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest import mock

from highground.engine.common.monitor import Monitor
from highground.engine.simulation.model import Model
from highground.engine.simulation.monte_carlo import simulate
from highground.engine.simulation.results import read_results
from highground.engine.workers import pool

from . import towns
from .measure import HOUR, SEED, best_in_turns, best_seconds, iteration_seconds, print_table
from .through_qgis import demo_study, in_qgis, run

_RUN_S, _LEAST_ITERATIONS = 5, 40


def two_workers() -> None:
    inputs = towns.town("Ahr", "light")
    with_roads, without = towns.model_of(inputs), towns.model_of(replace(inputs, roads=None, destinations=None))

    def row(name: str, model: Model, compiled: bool) -> list[str]:
        count = max(2 * round(_RUN_S / 2 / iteration_seconds(model, 4, 1, 1, compiled)), _LEAST_ITERATIONS)
        one, two = best_in_turns(*(partial(iteration_seconds, model, count, each, 1, compiled) for each in (1, 2)))
        return [name, f"{count:,}", f"{one * 1000:,.1f} ms", f"{two * 1000:,.1f} ms"]

    cases = (("With numba", with_roads, True), ("Without numba", with_roads, False), ("Without traffic", without, True))
    head = ["Ahr, light", "Iterations", "One process", "Two processes"]
    print_table("Time per iteration, by the number of worker processes", head, (row(*each) for each in cases))

    def start(model: Model) -> str:
        return f"{best_seconds(lambda: simulate(model, [HOUR], 1, SEED, 1, Monitor()), 1):.2f} s"

    pool.stop_all()
    rows = [["A new worker process, with the kernel in numba's cache", start(with_roads)]]
    rows.append(["A waiting worker process, with another study", start(model := towns.model_of(inputs))])
    rows.append(["A waiting worker process that holds the study", start(model)])
    print_table("Starting a run: Ahr, light", ["", "Until the first iteration is back"], rows)


@in_qgis()
def waiting() -> None:
    """The whole of Run simulation on all cores: starting workers, reading the flood, and writing layers and report."""
    with tempfile.TemporaryDirectory() as name:
        study = demo_study(Path(name)) | {"PRECISION": 1, "ITERATIONS": 10_000, "WITHOUT_CACHE": True}
        study |= dict.fromkeys(("STRUCTURE_RESULTS", "ROAD_RESULTS", "REPORT"), "TEMPORARY_OUTPUT")

        def row(has_numba: bool) -> list[str]:
            pool.stop_all()
            with nullcontext() if has_numba else mock.patch.dict(sys.modules, numba=None):
                began_s = time.perf_counter()
                path = run("run_simulation", "RESULTS", **study)
                seconds = time.perf_counter() - began_s
            results = read_results(Path(path))
            label = "With numba" if has_numba else "Without numba"
            return [label, f"{results.iterations:,}", f"{results.mean('ll_total'):.1f}", f"{seconds:.0f} s"]

        head = ["Demo", "Iterations for each time of day", "Life loss", "Run time"]
        print_table("Waiting for a mean known to 1 % at 2 am and at 2 pm", head, map(row, (True, False)))
