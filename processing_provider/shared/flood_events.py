"""Opening an event in QGIS, which brings the mesh reader and the folder for kept hydrographs."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from ...engine.common.errors import InputError
from ...engine.common.size_limits import require_within
from ...engine.hydraulics.cache import Cache
from ...engine.hydraulics.event import FloodEvent
from ...engine.hydraulics.event_file import read_event
from ...engine.hydraulics.readers.meshes.mesh import MeshSeries
from ..framework import declare
from ..framework.algorithm import Job
from ..framework.cache import cache_folder
from ..layers.mdal import MdalMesh

KINDS = {"mesh": partial(MeshSeries, MdalMesh)}


def event_parameters(optional: bool = False) -> list[Any]:
    return [
        declare.file(
            "EVENT", "Flood event", "Give the file written by one of the flood import algorithms.", optional=optional
        ),
        declare.advanced(
            declare.flag(
                "WITHOUT_CACHE",
                "Do not cache hydrographs",
                "Hydrographs are normally cached in the QGIS profile (up to 2 GB) and reused until their inputs "
                "change. This option bypasses the cache.",
            )
        ),
    ]


def open_event(job: Job, file: Path | None = None) -> FloodEvent:
    path = file or job.path("EVENT")
    event = job.engine(lambda _: read_event(path, KINDS), 0, 0.01)
    if not (job.given("WITHOUT_CACHE") and job.flag("WITHOUT_CACHE")):
        event.cache = Cache(cache_folder())
    return event


def events_parameters() -> list[Any]:
    return [
        declare.files("EVENTS", "Flood events", "Give files written by the flood import algorithms."),
        weights_parameter(),
    ]


def weights_parameter() -> Any:
    help = "Give one weight for each flood, in order, such as 0.7,0.3 or 2/3,1/3. They must sum to 1."
    return declare.text("WEIGHTS", "Weights of the floods", help, optional=True)


def open_events(job: Job) -> list[FloodEvent]:
    if not (paths := job.paths("EVENTS")):
        raise InputError(f"Give one or more files under {job.label('EVENTS')}.")
    require_within(len(paths), "floods in an ensemble", f"Give fewer files under {job.label('EVENTS')}.")
    return [open_event(job, path) for path in paths]
