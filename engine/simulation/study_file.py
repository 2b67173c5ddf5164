"""A study with its settings and its record, which needs neither QGIS nor GDAL to run; and its file."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Optional

from ..common.monitor import Monitor
from ..storage.archive import read_archive, write_archive
from .advice_record import warn_of_other_use
from .provenance import sources_of
from .results import Source
from .run_record import RunRecord, breach_of
from .study import Inputs, Study, prepare

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Prepared:
    study: Study
    alternative: dict[str, Any]
    sources: list[Source]
    warnings: list[str]
    defaulted: dict[str, int]
    record: RunRecord = field(default_factory=RunRecord)


@dataclass(frozen=True)
class StudyFile:
    """With what to run unless the command says otherwise."""

    prepared: Prepared
    hours: list[float]
    iterations: int
    seed: int
    hour_weights: Optional[list[float]] = None  # noqa: UP045 (read back by the archive on Python 3.9)


def prepared_of(inputs: Inputs, study: Study, monitor: Monitor) -> Prepared:
    sources, alternative = sources_of(inputs, study), inputs.alternative.document
    if inputs.advice:
        warn_of_other_use(inputs.advice, sources[0], study, alternative, monitor)
    record = RunRecord(breach=breach_of(inputs.event))
    return Prepared(study, alternative, sources, list(monitor.raised), inputs.defaulted, record)


def prepare_run(inputs: Inputs, monitor: Monitor) -> Prepared:
    return prepared_of(inputs, prepare(inputs, monitor), monitor)


def write_study(path: Path, content: StudyFile) -> None:
    write_archive(path, "study", FORMAT_VERSION, content)


def read_study(path: Path) -> StudyFile:
    return read_archive(path, "study", FORMAT_VERSION, StudyFile)
