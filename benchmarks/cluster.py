"""What a cluster costs, against local worker processes on the same cores."""

from __future__ import annotations

import os
import runpy
import sys
import tempfile
from functools import partial
from pathlib import Path

from highground.engine.cluster.client import executor_at
from highground.engine.common.monitor import Monitor
from highground.engine.simulation.monte_carlo import RunOptions
from highground.engine.simulation.run import Resources, run_prepared
from highground.engine.simulation.study_file import Prepared, prepare_run

from . import towns
from .measure import HOUR, SEED, best_seconds, print_table

_RUN_S = 60


def _run(prepared: Prepared, iterations: int, address: str = "") -> None:
    with executor_at(address, monitor := Monitor()) as executor:
        run_prepared(prepared, RunOptions([HOUR], iterations, SEED), monitor, Resources(executor))


def cluster() -> None:
    """The scheduler and the client share those cores too. Connecting and sending the study are counted."""
    start = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "support" / "clusters.py"))["Cluster"]
    rows = []
    for name, traffic in (("Ahr", "light"), ("ICOLD", "jammed")):
        prepared = prepare_run(towns.study(name, traffic), Monitor())
        trial = 400 if traffic == "light" else 20
        iterations = round(_RUN_S * trial / best_seconds(partial(_run, prepared, trial), 2) / 40) * 40
        here = best_seconds(partial(_run, prepared, iterations), 1)
        with tempfile.TemporaryDirectory() as folder:
            started = start(sys.executable, Path(folder), os.environ)
            try:
                started.add_workers(os.cpu_count())
                there = best_seconds(partial(_run, prepared, iterations, started.address), 1)
            finally:
                started.stop()
        rows.append([f"{name}, {traffic}", f"{iterations:,}", f"{here:.1f} s", f"{there:.1f} s"])
    print_table("A cluster", ["Study", "Iterations", "Worker processes", "Cluster"], rows)
