"""Running the floods of a risk assessment that have no results yet."""

from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.common.errors import InputError, counted, listing
from ...engine.common.monitor import Monitor
from ...engine.ensembles.matching import warn_of_hour_order
from ...engine.ensembles.members import Member, run_members
from ...engine.ensembles.weights import stated_hour_weights
from ...engine.risk.losses import Setup
from ...engine.risk.scenarios import Flood
from ...engine.risk.study import RiskStudy
from ...engine.simulation.alternative import read_alternative
from ...engine.simulation.monte_carlo import RunOptions, parse_hours
from ...engine.simulation.results import FULL
from ...engine.simulation.run import Resources
from ...engine.storage.files import require_writable
from ..framework import declare
from ..framework.algorithm import Job
from ..shared.flood_events import open_event
from ..shared.long_runs import long_run, scheduler_parameter
from ..shared.runs import workers_parameter
from ..shared.study_inputs import read_inputs_of, traffic_parameters, zone_parameters

_USUAL = Setup((2.0, 14.0), 1000, 1, FULL)


def missing_flood_parameters() -> list[Any]:
    finished = "This is used for floods without results. The default is that of the finished runs, or else"
    return [
        declare.layer(
            "STRUCTURES",
            "Structure inventory, for floods that have no results",
            "The inventory, roads, destinations and zones are used only for floods without results.",
            [declare.POINTS, declare.POLYGONS],
            optional=True,
        ),
        *(each for each in traffic_parameters() if each.name() != "ADVICE"),
        *zone_parameters(),
        declare.alternative(
            "Alternative", "This alternative is used for floods with no results and no alternative in the table."
        ),
        declare.number("ITERATIONS", "Iterations", f"{finished} 1,000.", None, 1, 10_000_000, whole=True),
        declare.text("HOURS", "Times of day", f"{finished} 2,14.", optional=True),
        declare.number("SEED", "Seed", f"{finished} 1.", None, 0, 2**31 - 1, whole=True),
        workers_parameter(),
        scheduler_parameter(),
    ]


def run_missing_floods(job: Job, study: RiskStudy) -> dict[float, float]:
    """Gives the weights of the hours, if the user gave any. All that can be checked is checked before a flood runs."""
    missing = study.missing()
    job.engine(study.read, 0, 0.02)
    described = [flood for path, flood in study.floods.items() if path in study.runs and flood != Flood(path)]
    events = [open_event(job, each.event) if each.event and each.event.exists() else None for each in described]
    usual = read_alternative(job.optional_path("ALTERNATIVE")) if job.given("STRUCTURES") else None
    job.engine(partial(study.require_current, described, events, usual), 0.02, 0.03)
    like = study.like(missing) or _USUAL
    setup = Setup(
        parse_hours(job.text("HOURS")) if job.given("HOURS") else like.hours,
        job.optional_whole("ITERATIONS") or (like if like.method == FULL else _USUAL).iterations,
        job.whole("SEED") if job.given("SEED") else like.seed,
        FULL,
    )
    if study.runs and sorted(setup.hours) != sorted(like.hours):
        hours = listing(f"{each:g}" for each in like.hours)
        raise InputError(f"The finished results are for the times of day {hours}. Leave {job.label('HOURS')} empty.")
    study.check_setups(setup, job.monitor)
    weights = dict(zip(setup.hours, stated_hour_weights(job.text("HOUR_WEIGHTS"), setup.hours) or ()))
    if weights and study.runs and not job.given("HOURS"):
        warn_of_hour_order(
            {run.name: run.setup.hours for run in sorted(study.runs.values(), key=lambda run: run.setup != like)},
            job.monitor,
        )
    if missing:
        kept = weights or study.hour_weights(job.monitor)
        by_hour = [kept[each] for each in setup.hours] if kept else None
        _run(
            job,
            study,
            missing,
            RunOptions(setup.hours, setup.iterations, setup.seed, job.whole("WORKERS"), None, by_hour),
        )
    elif any(map(job.given, ("STRUCTURES", "ALTERNATIVE", "ITERATIONS", "SEED"))):
        job.monitor.warn(
            "Every flood already has results, so none is run, and the inventory, roads and iterations given here are "
            "not used. If they have changed, delete the results files and run Assess risk again."
        )
    return weights


def _run(job: Job, study: RiskStudy, floods: list[Flood], options: RunOptions) -> None:
    names = [study.names[each.results] for each in floods]
    if not job.given("STRUCTURES"):
        raise InputError(
            f"These floods have no results yet: {listing(names)}. To run them, give {job.label('STRUCTURES')}, and any "
            "roads and destinations, under the advanced parameters."
        )
    for each in floods:
        require_writable(each.results)
    usual = job.optional_path("ALTERNATIVE")
    runs = [(open_event(job, each.event), each.alternative or usual, each.warning_min) for each in floods]
    members = list(map(Member, names, read_inputs_of(job, runs), (each.results for each in floods)))
    job.monitor.info(f"Running {listing(names)}, with {counted(options.iterations, 'iteration')} for each time of day.")

    def run(monitor: Monitor, resources: Resources) -> None:
        for _ in run_members(members, options.checked(), monitor, resources):
            pass

    with long_run(job, run, 0.7):
        job.monitor.info(f"Their results are saved as {listing(each.results for each in floods)}.")
