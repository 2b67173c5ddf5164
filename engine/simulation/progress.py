"""A long run's progress on disk, under a hash of all that the run depends on. The same run finds it and goes on."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable

from .. import METHOD_VERSION
from ..common.errors import HighgroundError, InputError
from ..common.monitor import Monitor
from ..storage.archive import read_archive, write_archive
from ..storage.files import keep_newest
from .accumulator import Accumulator, Batch
from .model import Model
from .monte_carlo import RunOptions
from .provenance import digest

FORMAT_VERSION = 1
EVERY_S = 30.0
_MOST_SHARE_OF_TIME, _MOST_BYTES = 0.05, 20_000_000_000
_SUFFIX = ".hgprogress"


@dataclass(frozen=True)
class Checkpoint:
    hours: list[Batch]
    method_version: int = 1


@dataclass
class Progress:
    """Of one job, which may be several runs."""

    folder: Path
    _started_s: float = field(default_factory=time.monotonic)
    _paths: list[Path] = field(default_factory=list)

    def path_of(self, model: Model, options: RunOptions) -> Path:
        run = [options.hours, options.iterations, options.seed, 0, options.precision]
        what = [digest(model.study), {**model.alternative.document, "name": ""}, run]
        self._paths.append(self.folder / f"run-{digest(what)[:24]}{_SUFFIX}")
        return self._paths[-1]

    @contextmanager
    def keeping(self, path: Path, accumulators: list[Accumulator], monitor: Monitor) -> Iterator[Callable[[], None]]:
        """Gives what to call after each iteration. A long job also saves at its end, in case its results cannot be."""
        due_s, had = time.monotonic() + EVERY_S, sum(map(len, accumulators))

        def save() -> bool:
            nonlocal due_s, had
            began_s, count = time.monotonic(), sum(each.settled_count() for each in accumulators)
            try:
                if count > had:
                    saved = Checkpoint([each.settled_batch() for each in accumulators], METHOD_VERSION)
                    write_archive(path, "progress", FORMAT_VERSION, saved)
                    keep_newest(self.folder, (_SUFFIX,), _MOST_BYTES)
                    had = count
            except InputError as error:
                monitor.info(f"The run continues, but its progress is not saved. {error}")
            due_s = time.monotonic() + max(EVERY_S, (time.monotonic() - began_s) / _MOST_SHARE_OF_TIME)
            return path.exists()

        def now_and_then() -> None:
            if time.monotonic() >= due_s:
                save()

        try:
            yield now_and_then
        except HighgroundError:
            if save():
                monitor.info(f"{had:,} iterations are saved. Start the same run again to resume from there.")
            raise
        if time.monotonic() - self._started_s >= EVERY_S:
            save()

    def discard(self) -> None:
        """Once the results are safe. A kill can also have left part of a file."""
        for path in self._paths:
            with suppress(OSError):
                for each in self.folder.glob(f"{path.name}*"):
                    each.unlink()


def read_progress(path: Path) -> list[Accumulator]:
    """None of an earlier method's iterations count."""
    try:
        saved = read_archive(path, "progress", FORMAT_VERSION, Checkpoint)
        return list(map(Accumulator, saved.hours)) if saved.method_version == METHOD_VERSION else []
    except InputError as error:
        raise InputError(f"{error} That file is this run's saved progress. Delete it to start over.") from error
