"""Whole iterations against SUMO, against a second worker, and against a bare random draw."""

from __future__ import annotations

import sys
import tempfile
from dataclasses import replace
from functools import partial
from typing import Any, Callable
from unittest import mock

import numpy as np

from highground.engine.common.monitor import Monitor
from highground.engine.evacuation.kernel.records import SAFE
from highground.engine.evacuation.kernel.runtime import Run
from highground.engine.evacuation.trips import Travellers
from highground.engine.roads.network import DRIVE
from highground.engine.sampling.random_numbers import RandomNumbers
from highground.engine.simulation.iteration import run_iteration
from highground.engine.simulation.model import Model
from highground.engine.simulation.study import prepare

from . import towns
from .measure import (
    HOUR,
    SEED,
    best_in_turns,
    best_seconds,
    in_new_process,
    iteration_seconds,
    print_table,
    traced_iteration,
)
from .sumo import Drive, drives_of, sumo_on

SUMO_TARGETS = {"light": 60, "jammed": 20}


def _enough(model: Model, seconds: float) -> int:
    """An even number of iterations that takes about this long."""
    return 2 * max(round(seconds / 2 / iteration_seconds(model, 2, repeats=1)), 3)


def _workers(model: Model, count: int) -> list[Callable[[], float]]:
    return [partial(iteration_seconds, model, count, workers, repeats=1) for workers in (1, 2)]


def _delay(model: Model, travellers: Travellers, drives: list[Drive]) -> float:
    """Time from being ready to drive to arriving, over the time that the same links take when empty."""
    arrived = [each for each in drives if travellers.journeys.agents["status"][each.agent] == SAFE]
    marks = np.concatenate([each.marks for each in arrived])
    share = 1 - marks["position"] / model.traffic.links["length"][marks["link"]]
    return sum(each.ends_s - each.ready_s for each in arrived) / (share @ model.traffic.costs[DRIVE, marks["link"]])


def against_sumo() -> None:
    def row(name: str, traffic: str) -> list[str]:
        model = towns.model_of(towns.study(name, traffic))
        iteration = traced_iteration(model)
        travellers, count = iteration.evacuation.travellers, _enough(model, 2)
        drives = drives_of(model, travellers)
        with sumo_on(model, drives) as sumo:
            one, two, sumo_s = best_in_turns(*_workers(model, count), sumo.seconds)
        return [
            f"{name}, {traffic}",
            f"{2 * len(model.traffic.network.pieces):,}",
            f"{len(drives):,}",
            f"{len(iteration.caught.group):,}",
            f"{_delay(model, travellers, drives):.1f}",
            f"{one * 1000:,.1f} ms",
            f"{sumo_s:.2f} s",
            f"{sumo_s / one:.0f} ({SUMO_TARGETS[traffic]})",
            f"{one / two:.2f}",
        ]

    head = ["Study", "Links", "Cars", "Caught", "Trip time / free flow", "Iteration", "SUMO", "Times faster (aim)"]
    rows = (row(name, traffic) for name in towns.names() for traffic in SUMO_TARGETS)
    print_table("Against SUMO", [*head, "Two workers (aim 1.7)"], rows)


def profile() -> None:
    def row(name: str, traffic: str) -> list[str]:
        model, run_until, spent = towns.model_of(towns.study(name, traffic)), Run.until, [0.0]
        journeys = traced_iteration(model).evacuation.travellers.journeys
        on_road_s = (journeys.agents["clock"] - journeys.trips["left"])[np.unique(journeys.trail["agent"])]
        steps = np.sum(on_road_s / model.alternative.evacuation.time_step_s + 1)

        def timed(*arguments: Any) -> bool:
            spent[0] += best_seconds(lambda: run_until(*arguments), 1)
            return True

        def split() -> tuple[float, float]:
            spent[0] = 0.0
            return best_seconds(lambda: run_iteration(model, HOUR, RandomNumbers(SEED, 1)), 1), spent[0]

        with mock.patch.object(Run, "until", timed):
            whole, kernel = min(split() for _ in range(5))
        counts = (f"{steps / 1e6:.2f} million", f"{len(journeys.trail) / steps:.1f}")
        return [f"{name}, {traffic}", *counts, f"{100 * kernel / whole:.0f} %", f"{kernel / steps * 1e9:.0f} ns"]

    head = ["Study", "Vehicle steps", "Links entered a step", "Time in the kernel", "A step, rerouting included"]
    print_table("Profile", head, (row(name, traffic) for name in towns.names() for traffic in SUMO_TARGETS))


def without_traffic() -> None:
    def row(name: str) -> list[str]:
        model = towns.model_of(replace(towns.town(name, "light"), roads=None, destinations=None))
        people, random, count = towns.SIZES[name][1], np.random.default_rng(0), _enough(model, 1)
        one, two, draw = best_in_turns(*_workers(model, count), lambda: best_seconds(lambda: random.random(people), 50))
        return [
            name,
            f"{people:,}",
            f"{one * 1000:.2f} ms",
            f"{draw * 1000:.3f} ms",
            f"{one / draw:.0f}",
            f"{one / two:.2f}",
        ]

    head = ["Study", "People", "Iteration", "One draw a person", "Ratio (aim 40 or less)", "Two workers"]
    print_table("Without traffic", head, map(row, towns.SIZES))


def _start() -> None:
    inputs = towns.town("Ahr", "light")
    study = prepare(inputs, Monitor())
    print(best_seconds(lambda: Model(study, inputs.alternative, Monitor()), 1))


def compiling() -> None:
    with tempfile.TemporaryDirectory() as cache:
        starts = [float(in_new_process(_start, NUMBA_CACHE_DIR=cache)) for _ in range(2)]
    rows = [["Start of the first run ever", f"{starts[0]:.1f} s"], ["Start of a later one", f"{starts[1]:.1f} s"]]
    for traffic in SUMO_TARGETS:
        inputs = towns.town("Ahr", traffic)
        compiled = iteration_seconds(towns.model_of(inputs), 1)
        with mock.patch.dict(sys.modules, numba=None):
            plain = iteration_seconds(towns.model_of(inputs), 1, repeats=1)
        rows.append(
            [f"Ahr, {traffic}, without numba", f"{plain:.1f} s an iteration, {plain / compiled:.0f} times slower"]
        )
    print_table("Compiling", ["", "Time"], rows)
