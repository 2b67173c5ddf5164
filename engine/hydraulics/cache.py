"""Sampled hydrographs kept on disk under a hash of all that they depend on, so that they are never stale."""

from __future__ import annotations

import hashlib
import json
import os
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable, NamedTuple, TypeVar

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..storage.archive import read_archive, write_archive
from ..storage.files import keep_newest, sha256_of, write_text
from .event import FloodEvent, SeriesEvent
from .hydrographs import Hydrographs
from .sampling import Places, read_hydrographs

T = TypeVar("T")
_MOST_BYTES = 2_000_000_000
# A file changed again within its clock's resolution would look unchanged, so a fresh file's hash is not kept.
_SETTLED_S = 2.0


class Sampled(NamedTuple):
    water: Hydrographs
    in_model: Array
    """By place: whether any of its points is."""
    warnings: list[str]


@dataclass(frozen=True)
class Cache:
    folder: Path

    def digest(self, path: Path) -> str:
        """A file's SHA-256, worked out again only when the file's size, times or identity change."""
        status = path.stat()
        state = f"{path} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"
        note = self.folder / f"{hashlib.sha256(os.fsencode(state)).hexdigest()}.sha256"
        with suppress(OSError, ValueError):
            if len(known := note.read_text()) == 64:
                return known
        digest = sha256_of([path])
        if time.time() - max(status.st_mtime, status.st_ctime) > _SETTLED_S:
            with suppress(InputError):
                write_text(note, digest)
        return digest

    def get(self, key: str, kind: type[T]) -> T | None:
        path = self.folder / f"{key}.hydrographs"
        with suppress(InputError, OSError):  # Missing or damaged: it is read from the flood again.
            found = read_archive(path, "hydrographs", 1, kind)
            path.touch()
            return found
        return None

    def put(self, key: str, sampled: object, monitor: Monitor) -> None:
        try:
            write_archive(self.folder / f"{key}.hydrographs", "hydrographs", 1, sampled)
        except InputError as error:
            monitor.info(f"The hydrographs are not kept for the next run. {error}")
        keep_newest(self.folder, (".hydrographs", ".sha256"), _MOST_BYTES)


def fingerprint(event: FloodEvent) -> str:
    """Of the event's description and the content of its files."""
    digests = [event.cache.digest(path) if event.cache else sha256_of([path]) for path in event.sources()]
    return hashlib.sha256(json.dumps([event.document, digests], sort_keys=True).encode()).hexdigest()


def _key(event: SeriesEvent, places: Places, what: object) -> str:
    if not event.cache:
        return ""
    # The readers' own code is part of the key, so that a corrected reader is not masked.
    code = sha256_of(sorted(Path(__file__).parent.rglob("*.py")))
    # GDAL's notes beside a raster can declare its no-data value or its CRS.
    notes = [sha256_of([note]) if (note := Path(f"{each}.aux.xml")).is_file() else "" for each in event.sources()]
    digest = hashlib.sha256(f"{code} {notes} {fingerprint(event)} {what!r} {len(places.x)}".encode())
    for each in places:
        digest.update(np.ascontiguousarray(each).tobytes())
    return digest.hexdigest()


def measured(
    read: Callable[[SeriesEvent, Places, Monitor], T],
    kind: type[T],
    event: SeriesEvent,
    places: Places,
    monitor: Monitor,
) -> T:
    key = _key(event, places, kind.__name__)
    if event.cache and (kept := event.cache.get(key, kind)):
        return kept
    found = read(event, places, monitor)
    if event.cache:
        event.cache.put(key, found, monitor)
    return found


def sample(event: SeriesEvent, places: Places, tolerance: float, monitor: Monitor) -> Sampled:
    key = _key(event, places, tolerance)
    if event.cache and (found := event.cache.get(key, Sampled)):
        monitor.info(f"Hydrographs at {len(places.offset_m):,} places are those kept from an earlier run.")
        for warning in found.warnings:
            monitor.warn(warning)
        return found
    own = replace(monitor, raised=[])
    water = read_hydrographs(event, places, tolerance, True, own)
    for warning in own.raised:
        monitor.warn(warning)
    sampled = Sampled(water, places.worst(event.covers(places.x, places.y)), own.raised)
    if event.cache:
        event.cache.put(key, sampled, monitor)
    return sampled
