"""The event file: a small JSON description that points at a flood model's own files."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from ..files import as_json, header, read_document, write_text
from ..settings import choice
from .event import FloodEvent
from .grids import GridSeries, SummaryGrids

FORMAT_VERSION = 1
_KINDS: dict[str, Callable[[dict[str, Any], Path], FloodEvent]] = {
    "grid_series": GridSeries,
    "summary_grids": SummaryGrids,
}


def _event_of(document: dict[str, Any], path: Path) -> FloodEvent:
    return _KINDS[choice(*_KINDS)(document.get("kind"), f"{path}: kind")](document, path)


def read_event(path: Path) -> FloodEvent:
    return _event_of(read_document(path, "event", FORMAT_VERSION), path)


def write_event(document: dict[str, Any], path: Path) -> FloodEvent:
    event = _event_of(document, path)
    write_text(path, as_json({**header("event", FORMAT_VERSION), **document}))
    return event
