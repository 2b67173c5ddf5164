"""The event file: a small JSON description that points at a flood model's own files."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Callable

from ..settings.declaration import choice
from ..storage.files import as_json, header, read_document, write_text
from .event import FloodEvent
from .readers.flo2d import Flo2dSeries, Flo2dSummary
from .readers.grids import GridSeries, SummaryGrids
from .readers.hecras import SteadyProfile, UnsteadyPlan
from .readers.stages import Stages

FORMAT_VERSION = 1
Kinds = Mapping[str, Callable[[dict[str, Any], Path], FloodEvent]]
"""Kinds of event by name. The caller adds those that only it can read, as QGIS does meshes."""

_KINDS: Kinds = {
    "grid_series": GridSeries,
    "summary_grids": SummaryGrids,
    "hecras_unsteady": UnsteadyPlan,
    "hecras_steady": SteadyProfile,
    "flo2d_series": Flo2dSeries,
    "flo2d_summary": Flo2dSummary,
    "stages": Stages,
}


def event_of(document: dict[str, Any], path: Path, more_kinds: Kinds) -> FloodEvent:
    kinds = {**_KINDS, **more_kinds}
    return kinds[choice(*kinds)(document.get("kind"), f"{path}: kind")](document, path)


def read_event(path: Path, more_kinds: Kinds) -> FloodEvent:
    return event_of(read_document(path, "event", FORMAT_VERSION), path, more_kinds)


def write_event(event: FloodEvent) -> None:
    write_text(event.file, as_json({**header("event", FORMAT_VERSION), **event.document}))
