"""Sampling a flood through its cache, under a hash of all that the result depends on, so that it is never stale."""

from __future__ import annotations

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Callable, NamedTuple, TypeVar

import numpy as np

from ..common.arrays import Array
from ..common.monitor import Monitor
from ..settings.shown_units import shown_system
from ..storage.files import engine_hash, sha256_of
from .event import HAZARD_NOTES, FloodEvent, SeriesEvent
from .hydrographs import Hydrographs
from .sampling import Places, read_hydrographs

T = TypeVar("T")


class Sampled(NamedTuple):
    water: Hydrographs
    in_model: Array
    """By place: whether any of its points is."""
    warnings: list[str]


def fingerprint(event: FloodEvent) -> str:
    """Of the event's description and the content of its files."""
    digests = [event.cache.digest(path) if event.cache else sha256_of([path]) for path in event.sources()]
    described = {key: each for key, each in event.document.items() if key not in HAZARD_NOTES}
    return hashlib.sha256(json.dumps([described, digests], sort_keys=True).encode()).hexdigest()


def _key(event: SeriesEvent, places: Places, what: object) -> str:
    if not event.cache:
        return ""
    # GDAL's notes beside a raster can declare its no-data value or its CRS.
    notes = [sha256_of([note]) if (note := Path(f"{each}.aux.xml")).is_file() else "" for each in event.sources()]
    # The engine's own code is part of the key, so that a corrected reader is not masked.
    digest = hashlib.sha256(f"{engine_hash()} {notes} {fingerprint(event)} {what!r} {len(places.x)}".encode())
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
    key = _key(event, places, (tolerance, shown_system()))  # The warnings that are kept give amounts.
    if event.cache and (found := event.cache.get(key, Sampled)):
        monitor.info(f"Hydrographs at {len(places.offset_m):,} locations were read from the cache of an earlier run.")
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
