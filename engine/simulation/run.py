"""The whole job: a prepared study in, results out."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from .. import METHOD_VERSION, VERSION
from ..common.errors import InputError
from ..common.installation import NO_NUMBA, versions
from ..common.monitor import Monitor
from ..workers.assignment import Executor, Span
from ..workers.local import HELPER, on_this_computer
from .accumulator import BLOCK, Accumulator, Batch
from .alternative import alternative_of
from .assignments import assign
from .assumed_values import assumed_values_used
from .model import Model
from .monte_carlo import Iterations, RunOptions, complete
from .outcome import is_repeat
from .overrides import warn_of_overrides
from .precision import LEAST_DEADLY_ITERATIONS, is_precise
from .progress import Progress, read_progress
from .results import FULL, HourResults, Results, mean_of_hours
from .study import Inputs
from .study_file import Prepared, prepare_run
from .upgrade import corrected, upgraded

_IMPRECISE = "iterations the mean life loss is not known to within"
_OF_THAT_RUN = (_IMPRECISE, NO_NUMBA, HELPER, "helper process")  # Older results have the last.
"""Words of the warnings that are not about the study."""


class Resources(NamedTuple):
    """Where a run's iterations are worked, and where its progress is kept. No result depends on either."""

    executor: Executor = on_this_computer
    progress: Progress | None = None


def run_study(inputs: Inputs, options: RunOptions, monitor: Monitor, resources: Resources | None = None) -> Results:
    return run_prepared(
        prepare_run(inputs, monitor.part(0, 0.15)), options, monitor.part(0.15, 1), resources or Resources()
    )


def run_prepared(
    prepared: Prepared, options: RunOptions, monitor: Monitor, resources: Resources, earlier: Results | None = None
) -> Results:
    prepared = upgraded(prepared, monitor)
    model, progress = Model(prepared.study, alternative_of(prepared.alternative), monitor), resources.progress
    warn_of_overrides(model.study, model.alternative, FULL, monitor)
    if model.traffic is None:
        monitor.info("Traffic is not simulated, so anyone who can leave their structure is safe.")
    goes_on = earlier is not None and earlier.method_version == METHOD_VERSION
    accumulators = (
        list(map(_accumulator_of, earlier.hours)) if earlier and goes_on else [Accumulator() for _ in options.hours]
    )
    path, least = progress and progress.path_of(model, options), earlier.iterations if earlier else 0
    if path and path.exists() and (saved := read_progress(path)):
        accumulators = saved
        _require_repeat(model, options, saved, resources.executor, monitor, f"Delete {path} to start over.")
        monitor.info(f"Resuming from the {sum(map(len, accumulators)):,} iterations that an earlier run saved.")
    else:
        cure = "Run the study again with this version."
        _require_repeat(model, options, accumulators, resources.executor, monitor, cure)
    with (
        progress.keeping(path, accumulators, monitor) if progress and path else nullcontext(lambda: None) as after_each
    ):
        by_hour = complete(accumulators, model, options, monitor, resources.executor, after_each, least)
    if options.precision and not all(is_precise(each.total("ll_total"), options.precision) for each in by_hour):
        monitor.warn(
            f"After all {options.iterations:,} {_IMPRECISE} {100 * options.precision:g} % at every time of day, or "
            f'fewer than {LEAST_DEADLY_ITERATIONS} iterations had any life loss. Increase "Iterations".'
        )
    if earlier and not goes_on:
        now = mean_of_hours(by_hour, [each.total("ll_total")[:least].mean() for each in by_hour])
        what = f"Every iteration was run again. On average, the first {least:,}"
        monitor.warn(corrected(earlier, what, earlier.mean("ll_total"), float(now)))
    results = results_of(prepared, model, options.seed, by_hour, assumed_values_used(model, by_hour), monitor)
    return replace(results, precision=options.precision)


def prepared_in(results: Results) -> Prepared:
    if results.method != FULL:
        raise InputError(
            f"Only results of the full method can be used for further runs. These are from the {results.method} method."
        )
    warnings = [each for each in results.warnings if not any(words in each for words in _OF_THAT_RUN)]
    return Prepared(results.study, results.alternative, results.sources, warnings, results.defaulted, results.record)


def runnable(results: Results, monitor: Monitor) -> Results:
    """With its study and alternative made fit for today's method, for further runs."""
    prepared = upgraded(prepared_in(results), monitor)
    return replace(results, study=prepared.study, alternative=prepared.alternative)


def extend(
    results: Results, iterations: int, workers: int, precision: float | None, monitor: Monitor, resources: Resources
) -> Results:
    """To `iterations` in all, as if the run had been that long from the start."""
    prepared = prepared_in(results)
    if iterations <= results.iterations:
        raise InputError(
            f'The run has {results.iterations:,} iterations already. Set "Iterations" to the new, larger total.'
        )
    if results.indirect:
        monitor.warn(
            "The indirect economic loss was calculated for the shorter run, and is left out. Run Indirect economic "
            "loss again to add it."
        )
    hours = [each.hour for each in results.hours]
    options = RunOptions(hours, iterations, results.seed, workers, precision, results.hour_weights)
    if results.software != f"Highground {VERSION}" and results.method_version == METHOD_VERSION:
        monitor.warn(f"The first {results.iterations:,} iterations were run with {results.software}.")
    longer = run_prepared(prepared, options, monitor, resources, results)
    if longer.iterations == results.iterations:
        monitor.warn("The mean life loss already meets the requested precision, so no iterations are added.")
    return replace(longer, crops=results.crops, command=results.command)


def _accumulator_of(hour: HourResults) -> Accumulator:
    """Its whole blocks. The iterations of a last, partial one are run again."""
    if hour.settled is None:
        return Accumulator()
    count, dead = len(hour.totals) // BLOCK * BLOCK, hour.fatalities
    deaths = np.column_stack([dead.structure, dead.piece, dead.count])[: dead.start[count]]
    return Accumulator(
        Batch(hour.totals[:count], hour.issued_min[:count], np.diff(dead.start)[:count], deaths, hour.settled)
    )


def _require_repeat(
    model: Model, options: RunOptions, accumulators: list[Accumulator], executor: Executor, monitor: Monitor, cure: str
) -> None:
    """Iterations of two versions of the model must not be mixed. The worst are the likeliest to show a change."""
    worst = sorted(
        {
            Span(place, int(accumulator.total(name).argmax()) + 1, 1)
            for place, accumulator in enumerate(accumulators)
            for name in ("ll_struct", "ll_road", "damage")
            if len(accumulator)
        }
    )
    assignment = assign(model, Iterations(options.hours, options.seed), worst, len(worst), options.workers)
    for span, (place, batch) in zip(worst, list(executor(assignment, monitor))):
        if not is_repeat(batch.totals[0], accumulators[place].totals_of(span.first)):
            raise InputError(f"The earlier iterations do not come out the same under Highground {VERSION}. {cure}")


def results_of(
    prepared: Prepared,
    model: Model,
    seed: int,
    by_hour: list[HourResults],
    assumptions: dict[str, str],
    monitor: Monitor,
) -> Results:
    return Results(
        software=f"Highground {VERSION}",
        seed=seed,
        sources=prepared.sources,
        warnings=list(dict.fromkeys([*prepared.warnings, *monitor.raised])),
        stand_ins=[list(each) for each in assumptions.items()],
        defaulted=prepared.defaulted,
        alternative=prepared.alternative,
        study=model.study,
        no_route=model.no_route,
        hours=by_hour,
        versions=versions() | monitor.status.libraries,
        method_version=METHOD_VERSION,
        record=replace(prepared.record, date=date.today().isoformat()),
    )
