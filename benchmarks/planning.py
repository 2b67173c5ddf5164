"""What an ensemble costs, and what pairing saves."""

from __future__ import annotations

import json
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from highground.engine.analysis.losses import over_hours
from highground.engine.simulation.precision import estimate
from highground.engine.simulation.results import read_results

from .measure import best_in_turns, best_seconds, print_table
from .through_qgis import demo_study, in_qgis, run


@in_qgis()
def ensemble() -> None:
    """Through Processing, with the same files written: a results file a flood, a layer and a report."""
    with tempfile.TemporaryDirectory() as name:
        study, rows = demo_study(Path(name)), []
        study |= {"STRUCTURE_RESULTS": "TEMPORARY_OUTPUT", "REPORT": "TEMPORARY_OUTPUT", "WITHOUT_CACHE": True}
        for count, iterations in ((2, 100), (6, 100), (2, 1000)):
            events = [f"{name}/event.json", f"{name}/event_slow.json"] * (count // 2)
            inputs = {**study, "ITERATIONS": iterations}
            together = partial(
                run, "run_ensemble", "", **inputs, EVENTS=events, WEIGHTS=",".join([f"1/{count}"] * count)
            )

            def apart(inputs: dict[str, Any] = inputs, events: list[str] = events) -> None:
                for event in events:
                    run("run_simulation", "", **{**inputs, "EVENT": event})

            one, each = best_in_turns(partial(best_seconds, together, 1), partial(best_seconds, apart, 1))
            rows.append([count, f"{iterations:,}", f"{each:.1f} s", f"{one:.1f} s"])
    print_table("An ensemble", ["Floods", "Iterations", "Separate runs", "Ensemble"], rows)


@in_qgis()
def pairing() -> None:
    """The iterations that a precision takes go as the square of the standard error of the difference."""
    with tempfile.TemporaryDirectory() as name:
        study = demo_study(Path(name))
        usual = json.loads(Path(study["ALTERNATIVE"]).read_text())

        def lost(seed: int, event: str = "event.json", walkers: float = 0.1, **warning: Any) -> Any:
            changed = {
                **usual,
                "warning": usual["warning"] | warning,
                "occupancy": {"*": {"vehicle_share": 1 - walkers}},
            }
            (path := Path(name) / "changed.json").write_text(json.dumps(changed))
            inputs = {**study, "EVENT": f"{name}/{event}", "ALTERNATIVE": str(path), "SEED": seed}
            return over_hours(read_results(Path(run("run_simulation", "RESULTS", **inputs))).hours, "ll_total")

        cases: dict[str, dict[str, Any]] = {
            "Warning 5 minutes earlier": {"issuance_shift_min": -5},
            "Warning 30 minutes earlier": {"issuance_shift_min": -30},
            "Fast first alert": {"first_alert": "fast"},
            "Twice as many on foot": {"walkers": 0.2},
            "Slow breach": {"event": "event_slow.json"},
        }
        base, rows = lost(1), []
        for label, change in cases.items():
            paired, apart = (lost(seed, **change) - base for seed in (1, 2))
            spread = (f"{np.std(each):.1f}" for each in (paired, apart))
            gain = (estimate(apart).error / estimate(paired).error) ** 2
            rows.append([label, f"{paired.mean():+.1f}", *spread, f"{gain:.1f}"])
    head = ["Change", "Difference in life loss", "SD, same seed", "SD, different seeds", "Gain"]
    print_table("Comparing two runs (SD is the standard deviation of the difference)", head, rows)
