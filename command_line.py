"""The highground command, which needs neither QGIS nor GDAL."""

from __future__ import annotations

import argparse
import shlex
import signal
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Callable

from .engine import VERSION
from .engine.cluster.client import executor_at
from .engine.common.errors import Cancelled, HighgroundError, InputError
from .engine.common.monitor import Monitor
from .engine.common.time_left import TimeLeft, duration
from .engine.demo.study import demo_inputs
from .engine.ensembles.weights import stated_hour_weights
from .engine.report.html import figure
from .engine.report.report import write_report
from .engine.settings.units import METRIC, SYSTEMS
from .engine.simulation.monte_carlo import RunOptions, parse_hours
from .engine.simulation.progress import Progress
from .engine.simulation.results import Results, read_results, write_results
from .engine.simulation.run import Resources, extend, prepared_in, run_prepared
from .engine.simulation.study_file import StudyFile, prepare_run, read_study, write_study
from .engine.storage.archive import kind_of
from .engine.storage.files import require_writable
from .engine.storage.placing import claiming

Arguments = argparse.Namespace
_HEADLINES = {"par": "People at risk", "ll_total": "Life loss", "damage": "Damage"}
"""Programs may read these lines, so their words stay."""
_FLAGS = {
    "Times of day": "--hours",
    "Weights of the times of day": "--hour-weights",
    "Iterations": "--iterations",
    "Seed": "--seed",
    "Stop at this precision": "--precision",
    "Worker processes": "--workers",
    "Dask scheduler address": "--scheduler",
}


def _with_flags(message: str) -> str:
    """The engine's messages name a parameter by its label in QGIS."""
    for label, flag in _FLAGS.items():
        message = message.replace(f'"{label}"', flag)
    return message


def _between(kind: Callable[[str], Any], least: float, most: float) -> Callable[[str], Any]:
    def number(text: str) -> Any:
        if not least <= (value := kind(text)) <= most:
            raise argparse.ArgumentTypeError(f"{text} is not between {least:,} and {most:,}")
        return value

    return number


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="highground", description="Loss of life and damage from floods.")
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(required=True, dest="command")
    demo = commands.add_parser("demo", help="run the demo study")
    demo.add_argument(
        "folder",
        type=Path,
        nargs="?",
        default=Path("highground-demo"),
        help="the folder to write the demo in (default: highground-demo)",
    )
    run = commands.add_parser(
        "run", help="run a study that was exported from QGIS, or rerun the study in a results file"
    )
    longer = commands.add_parser("extend", help="add iterations to a finished run")
    for each, kinds in ((run, "a prepared study (.hgs) or a results file (.hgr)"), (longer, "a results file (.hgr)")):
        each.add_argument("file", type=Path, help=kinds)
        each.add_argument(
            "-o",
            "--output",
            type=Path,
            required=each is longer,
            help="the results file to write; open it with Load results in QGIS",
        )
        each.add_argument("--report", type=Path, help="an HTML report to write")
    run.add_argument("--hours", help="times of day, such as 2,14 (default: those in the file)")
    run.add_argument(
        "--hour-weights",
        default="",
        help="weights of the times of day, such as 123/168,45/168 (default: those in the file)",
    )
    run.add_argument(
        "--seed", type=_between(int, 0, 2**31 - 1), help="seed of the random numbers (default: the one in the file)"
    )
    for each in (demo, run, longer):
        each.add_argument(
            "--iterations",
            type=_between(int, 1, 10_000_000),
            required=each is longer,
            help="total number of iterations for each time of day",
        )
        each.add_argument(
            "--precision",
            type=_between(float, 0.001, 100),
            help="stop once mean life loss is known to within this percentage",
        )
        each.add_argument(
            "--workers",
            type=_between(int, 0, 1024),
            default=0,
            help="number of worker processes (default: one per core)",
        )
        each.add_argument("--scheduler", default="", help="the address of a Dask scheduler")
        each.add_argument("--units", choices=SYSTEMS, default=METRIC, help="units of the report")
    return parser


def _study(given: Arguments, monitor: Monitor) -> StudyFile:
    if given.command == "demo":
        study = StudyFile(prepare_run(demo_inputs(monitor), monitor), [2.0, 14.0], 200, 1)
        write_study(given.folder / "millbrook.hgs", study)
        return study
    if kind_of(given.file) == "results":
        results = read_results(given.file)
        hours = [each.hour for each in results.hours]
        study = StudyFile(prepared_in(results), hours, results.iterations, results.seed, results.hour_weights)
    else:
        study = read_study(given.file)
    for warning in study.prepared.warnings:
        monitor.warn(warning)
    hours = parse_hours(given.hours) if given.hours else study.hours
    weights = stated_hour_weights(given.hour_weights, hours)
    if not weights and study.hour_weights and len(hours) > 1:
        if sorted(hours) != sorted(study.hours):
            raise InputError(
                "The weights in the file are for different times of day than --hours. Give --hour-weights too."
            )
        weights = [study.hour_weights[study.hours.index(each)] for each in hours]
    return replace(study, hours=hours, hour_weights=weights, seed=study.seed if given.seed is None else given.seed)


def _work(given: Arguments, command: str, monitor: Monitor) -> Results:
    progress, precision = Progress(given.output.parent), given.precision and given.precision / 100
    with executor_at(given.scheduler, monitor) as executor:
        resources, part = Resources(executor, progress), monitor.part(0.05, 1)
        if given.command == "extend":
            results = extend(read_results(given.file), given.iterations, given.workers, precision, part, resources)
        else:
            study = _study(given, monitor.part(0, 0.05))
            options = RunOptions(
                study.hours,
                given.iterations or study.iterations,
                study.seed,
                given.workers,
                precision,
                study.hour_weights,
            )
            results = run_prepared(study.prepared, options, part, resources)
    results = replace(results, command=f"{results.command}\n{command}".strip())
    write_results(given.output, results)
    progress.discard()
    if given.report:
        write_report(given.report, results, given.units)
    return results


def _watched(work: Callable[[Monitor], Results]) -> Results:
    """Prints messages as they come. Ctrl+C, or a batch system's TERM, stops the run and saves its progress."""
    monitor, time_left, said = Monitor(), TimeLeft(), 0
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda *_: setattr(monitor.status, "cancelled", True))
    with ThreadPoolExecutor(1) as pool:
        future, is_done = pool.submit(work, monitor), False
        while not is_done:
            is_done = bool(wait([future], 0.2).done)
            for text, is_warning in monitor.status.messages[said:]:
                print("Warning: " * is_warning + _with_flags(text), file=sys.stderr, flush=True)
                said += 1
            if (left_s := time_left.update(time.monotonic(), monitor.status.fraction)) is not None:
                print(f"About {duration(left_s)} left", file=sys.stderr, flush=True)
    return future.result()


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    given = _parser().parse_args(words)
    try:
        _name_outputs(given)
        study = given.folder / "millbrook.hgs" if given.command == "demo" else None
        with claiming(filter(None, (study, given.output, given.report))):
            results = _watched(partial(_work, given, shlex.join(["highground", *words])))
    except HighgroundError as error:
        print(f"highground: {_with_flags(str(error))}", file=sys.stderr)
        return 130 if isinstance(error, Cancelled) else 1
    for name, label in _HEADLINES.items():
        print(f"{label:16}{figure(results.mean(name))}")
    print(f"{'Results':16}{given.output}" + (f"\n{'Report':16}{given.report}" if given.report else ""))
    return 0


def _name_outputs(given: Arguments) -> None:
    if given.command == "demo":
        if given.folder.is_dir() and any(given.folder.iterdir()) and not (given.folder / "millbrook.hgs").exists():
            raise InputError(
                f"{given.folder} already holds files, which the demo might overwrite. Choose an empty folder."
            )
        given.output, given.report = given.folder / "results.hgr", given.folder / "report.html"
        return
    if not given.file.is_file():
        raise InputError(f"{given.file} is not a file.")
    if given.output is None and (output := given.file.with_suffix(".hgr")).exists():
        raise InputError(f"The results would overwrite {output}. Name their file with --output.")
    given.output = given.output or output
    taken = [given.file.resolve()]
    for each in filter(None, (given.output, given.report)):
        if each.resolve() in taken:
            raise InputError(f"An output would overwrite {each}. Give another name.")
        require_writable(each)
        taken.append(each.resolve())
