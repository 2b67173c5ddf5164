"""The whole job: a prepared study in, results out."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import METHOD_VERSION, VERSION
from ..common.errors import InputError
from ..common.installation import versions
from ..common.monitor import Monitor
from ..evacuation.kernel.runtime import NO_NUMBA
from .alternative import alternative_of
from .ledger import BLOCK, Batch, Ledger
from .model import Model
from .overrides import warn_of_overrides
from .precision import LEAST_DEADLY_ITERATIONS, is_precise
from .prepared import Prepared, prepare_run
from .progress import Progress, read_progress
from .results import FULL, HourResults, Results
from .runner import Course, Workforce, complete, outcome_of, threads
from .stand_ins import stand_ins_used
from .study import Inputs
from .tallies import is_repeat
from .upgrade import corrected, upgraded

_IMPRECISE = "iterations the mean life loss is not known to within"


class Means(NamedTuple):
    """Where a run's iterations are worked, and where its progress is kept. No result depends on either."""

    workforce: Workforce = threads
    progress: Progress | None = None


def run_study(inputs: Inputs, course: Course, monitor: Monitor, means: Means | None = None) -> Results:
    return run_prepared(prepare_run(inputs, monitor.part(0, 0.15)), course, monitor.part(0.15, 1), means or Means())


def run_prepared(
    prepared: Prepared, course: Course, monitor: Monitor, means: Means, earlier: Results | None = None
) -> Results:
    prepared = upgraded(prepared, monitor)
    model, progress = Model(prepared.study, alternative_of(prepared.alternative), monitor), means.progress
    warn_of_overrides(model.study, model.alternative, FULL, monitor)
    if model.traffic is None:
        monitor.info("Traffic is not simulated: whoever can leave their structure is safe.")
    goes_on = earlier is not None and earlier.method_version == METHOD_VERSION
    ledgers = list(map(_ledger_of, earlier.hours)) if earlier and goes_on else [Ledger() for _ in course.hours]
    path, least = progress and progress.path_of(model, course), earlier.iterations if earlier else 0
    if path and path.exists() and (saved := read_progress(path)):
        ledgers = saved
        _require_repeat(model, course, ledgers, f"Delete {path} to start afresh.")
        monitor.info(f"Going on from the {sum(map(len, ledgers)):,} iterations that an earlier run saved.")
    else:
        _require_repeat(model, course, ledgers, "Run the study again with this version.")
    with progress.keeping(path, ledgers, monitor) if progress and path else nullcontext(lambda: None) as after_each:
        by_hour = complete(ledgers, model, course, monitor, means.workforce, after_each, least)
    if course.precision and not all(is_precise(each.total("ll_total"), course.precision) for each in by_hour):
        monitor.warn(
            f"After all {course.iterations:,} {_IMPRECISE} {100 * course.precision:g} % at every hour, or fewer than "
            f"{LEAST_DEADLY_ITERATIONS} of them lost a life. Allow more ITERATIONS."
        )
    if earlier and not goes_on:
        now = np.mean([each.total("ll_total")[:least] for each in by_hour])
        what = f"Every iteration was run again. On average, the first {least:,}"
        monitor.warn(corrected(earlier, what, earlier.mean("ll_total"), float(now)))
    results = results_of(prepared, model, course.seed, by_hour, stand_ins_used(model, by_hour), monitor)
    return replace(results, precision=course.precision)


def prepared_in(results: Results) -> Prepared:
    if results.method != FULL:
        raise InputError(f"Only the full method can be run on from its results. These are of the {results.method} one.")
    warnings = [each for each in results.warnings if _IMPRECISE not in each and NO_NUMBA not in each]
    return Prepared(results.study, results.alternative, results.sources, warnings, results.defaulted)


def runnable(results: Results, monitor: Monitor) -> Results:
    """With its study and alternative made fit for today's method, for further runs."""
    prepared = upgraded(prepared_in(results), monitor)
    return replace(results, study=prepared.study, alternative=prepared.alternative)


def extend(
    results: Results, iterations: int, workers: int, precision: float | None, monitor: Monitor, means: Means
) -> Results:
    """To `iterations` in all, as if the run had been that long from the start."""
    prepared = prepared_in(results)
    if iterations <= results.iterations:
        raise InputError(f"The run has {results.iterations:,} iterations already. ITERATIONS is the new total.")
    if results.indirect:
        monitor.warn("The indirect economic loss was that of the shorter run, and is left out. Add it again.")
    course = Course([each.hour for each in results.hours], iterations, results.seed, workers, precision)
    if results.software != f"Highground {VERSION}" and results.method_version == METHOD_VERSION:
        monitor.warn(f"The first {results.iterations:,} iterations are of {results.software}.")
    longer = run_prepared(prepared, course, monitor, means, results)
    if longer.iterations == results.iterations:
        monitor.warn("The mean was already known that precisely, so no iterations are added.")
    return replace(longer, crops=results.crops, command=results.command)


def _ledger_of(hour: HourResults) -> Ledger:
    """Its whole blocks. The iterations of a last, partial one are run again."""
    if hour.settled is None:
        return Ledger()
    count, dead = len(hour.totals) // BLOCK * BLOCK, hour.fatalities
    deaths = np.column_stack([dead.structure, dead.piece, dead.count])[: dead.start[count]]
    return Ledger(
        Batch(hour.totals[:count], hour.issued_min[:count], np.diff(dead.start)[:count], deaths, hour.settled)
    )


def _require_repeat(model: Model, course: Course, ledgers: list[Ledger], cure: str) -> None:
    """Iterations of two versions of the model must not be mixed. The worst are the likeliest to show a change."""
    for hour, ledger in zip(course.hours, ledgers):
        worst = [int(ledger.total(name).argmax()) + 1 for name in ("ll_struct", "ll_road", "damage") if len(ledger)]
        if not all(is_repeat(outcome_of(model, hour, course.seed, n).totals, ledger.totals_of(n)) for n in set(worst)):
            raise InputError(f"The earlier iterations do not come out the same under Highground {VERSION}. {cure}")


def results_of(
    prepared: Prepared, model: Model, seed: int, by_hour: list[HourResults], stand_ins: dict[str, str], monitor: Monitor
) -> Results:
    return Results(
        software=f"Highground {VERSION}",
        seed=seed,
        sources=prepared.sources,
        warnings=list(dict.fromkeys([*prepared.warnings, *monitor.raised])),
        stand_ins=[list(each) for each in stand_ins.items()],
        defaulted=prepared.defaulted,
        alternative=prepared.alternative,
        study=model.study,
        no_route=model.no_route,
        hours=by_hour,
        versions=versions(),
        method_version=METHOD_VERSION,
    )
