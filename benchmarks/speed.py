"""Whole iterations against SUMO, without traffic and without numba, and where their time goes."""

from __future__ import annotations

import tempfile
from dataclasses import replace
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

from highground.engine.common.monitor import Monitor
from highground.engine.evacuation.kernel.records import MOVING, SAFE
from highground.engine.evacuation.kernel.runtime import Run
from highground.engine.evacuation.trips import Travellers
from highground.engine.roads.network import DRIVE
from highground.engine.sampling.random_numbers import RandomNumbers
from highground.engine.simulation.iteration import run_iteration
from highground.engine.simulation.model import Model
from highground.engine.simulation.monte_carlo import outcome_of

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
    typical_number,
)
from .sumo import Drive, drives_of, sumo_on


def _enough(model: Model, seconds: float) -> int:
    """An even number of iterations that takes about this long."""
    return 2 * max(round(seconds / 2 / iteration_seconds(model, 2, repeats=1)), 3)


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
            one, sumo_s = best_in_turns(partial(iteration_seconds, model, count, repeats=1), sumo.seconds)
        return [
            f"{name}, {traffic}",
            f"{2 * len(model.traffic.network.pieces):,}",
            f"{len(drives):,}",
            f"{len(iteration.caught.group):,}",
            f"{_delay(model, travellers, drives):.1f}",
            f"{one * 1000:,.1f}",
            f"{sumo_s:.2f}",
        ]

    head = ["Study", "Links", "Cars", "Groups caught", "Trip time ratio", "Iteration (ms)", "SUMO (s)"]
    rows = (row(name, traffic) for name in towns.names() for traffic in towns.WARNINGS)
    print_table("Against SUMO", head, rows)


def _share_stepped(model: Model, number: int) -> float:
    """Of those on the road, the share that the kernel looks at, in every tenth step."""
    step_s, counts = model.alternative.evacuation.time_step_s, []

    def watch(run: Run) -> None:
        counts.clear()
        time_s = run.read("agents")["clock"][0] // step_s * step_s
        while not run.until(time_s := time_s + 10 * step_s, Monitor()):
            wakes = run.read("wakes")[run.read("agents")["status"] == MOVING]
            counts.append([np.count_nonzero(wakes < time_s + step_s), len(wakes)])

    run_iteration(model, HOUR, RandomNumbers(SEED, number), watch)
    return np.divide(*np.sum(counts, axis=0))


def profile() -> None:
    def row(name: str, traffic: str) -> list[str]:
        model, run_until, spent = towns.model_of(towns.study(name, traffic)), Run.until, [0.0]
        journeys, number = traced_iteration(model).evacuation.travellers.journeys, typical_number(model)
        on_road_s = (journeys.agents["clock"] - journeys.trips["left"])[np.unique(journeys.trail["agent"])]
        steps, links = np.sum(on_road_s / model.alternative.evacuation.time_step_s), len(journeys.trail)

        def timed(*arguments: Any) -> bool:
            spent[0] += best_seconds(lambda: run_until(*arguments), 1)
            return True

        def split() -> tuple[float, float]:
            spent[0] = 0.0
            return best_seconds(lambda: outcome_of(model, HOUR, SEED, number), 1), spent[0]

        with mock.patch.object(Run, "until", timed):
            whole, kernel = min(split() for _ in range(5))
        worked = _share_stepped(model, number)
        counts = (f"{steps / 1e6:.2f}", f"{100 * worked:.0f}", f"{links / 1e6:.2f}")
        times = (f"{1000 * kernel:.1f}", f"{1000 * (whole - kernel):.1f}", f"{kernel / links * 1e9:.0f}")
        return [f"{name}, {traffic}", *counts, *times]

    head = ["Study", "Vehicle steps (millions)", "Computed (%)", "Links entered (millions)"]
    head += ["Kernel (ms)", "Other work (ms)", "Kernel per link (ns)"]
    print_table("Profile", head, (row(name, traffic) for name in towns.names() for traffic in towns.WARNINGS))


def without_traffic() -> None:
    def row(name: str) -> list[str]:
        model = towns.model_of(replace(towns.town(name, "light"), roads=None, destinations=None))
        people, random, count = towns.SIZES[name][1], np.random.default_rng(0), _enough(model, 1)
        one, draw = best_in_turns(
            partial(iteration_seconds, model, count, repeats=1),
            partial(best_seconds, partial(random.random, people), 50),
        )
        return [name, f"{people:,}", f"{one * 1000:.2f} ms", f"{draw * 1000:.3f} ms"]

    head = ["Study", "People", "Iteration", "One random number per person"]
    print_table("Without traffic", head, map(row, towns.SIZES))


def _compile() -> None:
    model = towns.model_of(towns.town("Ahr", "light"))
    print(best_seconds(lambda: model.traffic.compiled, 1))


def compiling() -> None:
    with tempfile.TemporaryDirectory() as cache:
        first, later = (float(in_new_process(_compile, NUMBA_CACHE_DIR=cache)) for _ in range(2))
    print_table("Compiling", ["The first time", "From numba's cache"], [[f"{first:.1f} s", f"{later:.1f} s"]])


def without_numba() -> None:
    def row(name: str, traffic: str) -> list[str]:
        model = towns.model_of(towns.study(name, traffic))
        plain, compiled = iteration_seconds(model, 4, repeats=2, compiled=False), iteration_seconds(model, 4)
        return [f"{name}, {traffic}", f"{plain:.2f} s", f"{plain / compiled:.0f}"]

    cases = [*((each, "light") for each in towns.names()), ("Ahr", "jammed")]
    print_table("Without numba", ["Study", "Iteration without numba", "Times slower"], (row(*each) for each in cases))
