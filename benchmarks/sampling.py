"""What a stratified iteration is worth, and whether the intervals of a run hold its true mean."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from highground.engine.common.arrays import Array
from highground.engine.common.monitor import Monitor
from highground.engine.demo.study import demo_inputs
from highground.engine.report.plotting import clock
from highground.engine.sampling.distributions import uniform
from highground.engine.sampling.random_numbers import IndependentNumbers
from highground.engine.simulation.alternative import alternative_of
from highground.engine.simulation.iteration import run_iteration
from highground.engine.simulation.model import Model
from highground.engine.simulation.monte_carlo import simulate
from highground.engine.simulation.precision import estimate, is_precise
from highground.engine.simulation.results import read_results

from .measure import SEED, print_table
from .through_qgis import DATA, in_qgis, run
from .towns import model_of

DEFAULT, SHORT, PRECISION, SEEDS = 1000, 200, 0.01, 60


def _seaside() -> Model:
    def shapefile(name: str) -> str:
        return str(DATA / "seaside" / name / f"{name}.shp")

    grids = {"FOLDER": str(DATA / "seaside" / "tsunami_inundation"), "DEPTH_PATTERN": "*.asc"}
    event = run("import_grids", **grids, WITHOUT_VELOCITY=True, UNITS=0, TIME_UNITS=0, HAZARD_TIME=0)
    people = run(
        "import_structures", INPUT=shapefile("population_distribution"), DEFAULT_STORIES=0, DEFAULT_POPULATION=1
    )
    results = run(
        "run_simulation", "RESULTS", EVENT=event, STRUCTURES=run("assign_stability", INPUT=people), ITERATIONS=1
    )
    alternative = alternative_of({"warning": {"hazard_identified_min": uniform(-120, 0)}})
    return Model(read_results(Path(results)).study, alternative, Monitor())


def _cases() -> Iterator[tuple[str, Model, list[float]]]:
    """Each with its times of day."""
    if (DATA / "seaside").is_dir():
        yield "Seaside, no traffic", _seaside(), [2, 14]
    else:
        print(f"Seaside is left out, since {DATA / 'seaside'} is absent.")
    demo = model_of(demo_inputs(Monitor()))
    no_traffic = demo.alternative.with_warning(lambda *_: {"simulate_traffic": False})
    yield "Demo, no traffic", Model(demo.study, no_traffic, Monitor()), [2, 14]
    yield "Demo", demo, [14]


def _independent(model: Model, hour: float) -> Array:
    found = (run_iteration(model, hour, IndependentNumbers(SEED, number)) for number in range(1, DEFAULT + 1))
    return np.array([each.indoors.people.sum() + each.caught.deaths.sum() for each in found], float)


def _row(lost: Array) -> list[Any]:
    """`lost` has a row for each seed. The truth that a seed's interval should hold is the mean of all the others."""
    row = []
    truth = (lost.sum() - lost.sum(axis=1)) / (lost.size - DEFAULT)
    for count in (DEFAULT, SHORT):
        # The mean of independent iterations has their variance over their number, which needs no seeds to measure.
        found, variance = estimate(lost[:, :count]), lost.var() / count
        row.append(f"{variance / found.mean.var(ddof=1):.1f}")
        row.append(f"{found.margin.mean() / (1.96 * np.sqrt(variance)):.2f}")
        row.append(f"{(np.abs(found.mean - truth) <= found.margin).sum()}")
    looks = range(100, DEFAULT + 1, 100)
    stop = np.median([next((n for n in looks if is_precise(each[:n], PRECISION)), np.inf) for each in lost])
    row.append(f"{stop:,.0f}" if stop <= DEFAULT else f"over {DEFAULT:,}")
    return [*row, f"{round((1.96 * lost.std() / lost.mean() / PRECISION) ** 2, -2):,.0f}"]


@in_qgis()
def sampling() -> None:
    """The gain is the variance of a mean of independent iterations, over that of a run's mean from seed to seed.

    The width is that of the 95 % interval, as a share of theirs. With 60 seeds a gain is known to about 20 %.
    """
    gains, means = [], []
    for name, model, hours in _cases():
        runs = (simulate(model, hours, DEFAULT, seed, 0, Monitor()) for seed in range(SEED, SEED + SEEDS))
        by_hour = np.swapaxes([[hour.total("ll_total") for hour in each] for each in runs], 0, 1)
        for hour, lost in zip(hours, by_hour):
            study, plain = f"{name}, {clock(hour)}", estimate(_independent(model, hour), False)
            gains.append([study, *_row(lost)])
            means.append([study, f"{lost.mean():.1f}", f"{plain.mean:.1f} ± {plain.margin:.1f}"])
    head = [f"{each} ({count:,})" for count in (DEFAULT, SHORT) for each in ("Gain", "Width", "Coverage")]
    print_table(
        f"Stratified iterations, with {SEEDS} seeds", ["Study", *head, "Iterations for 1 %", "If independent"], gains
    )
    print_table("Mean life loss", ["Study", "Stratified", "Independent"], means)
