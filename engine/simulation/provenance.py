"""What a run was made from, with a hash of each part."""

from __future__ import annotations

import hashlib
import json
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from ..common.errors import counted
from ..geometry.shapes import crs_name
from ..hydraulics.cached_sampling import fingerprint
from ..hydraulics.event import FloodEvent, SeriesEvent
from .results import Results, Source
from .study import Inputs, Study


def flood_source(event: FloodEvent) -> Source:
    steps = counted(len(event.times_min), "step") if isinstance(event, SeriesEvent) else "maximum values only"
    velocity = "with" if event.has_velocity else "without"
    return Source("Flood", event.name, f"{steps}, {velocity} velocity; {crs_name(event.crs)}", fingerprint(event))


def is_still(results: Results) -> bool:
    """Whether the flood was imported without velocity, or with one that is zero at every structure that it reaches."""
    speeds = results.study.exposure.peaks.velocity_ms
    return "without velocity" in results.sources[0].detail or bool(len(speeds) and not speeds.any())


def sources_of(inputs: Inputs, study: Study) -> list[Source]:
    points = study.structures.points
    sources = [
        flood_source(inputs.event),
        Source("Structures", points.name, f"{len(points):,}; {crs_name(points.crs)}", digest(study.structures)),
        Source("Alternative", inputs.alternative.name, "", digest({**inputs.alternative.document, "name": ""})),
    ]
    if (outlines := inputs.structures.outlines) is not None:
        texts = outlines[np.argsort(inputs.structures.ids)].tolist()
        sources.append(Source("Footprints", points.name, f"{sum(map(bool, texts)):,}", digest(texts)))
    if inputs.measures:
        detail = "; ".join(f"{name}: {counted(count, 'structure')}" for name, count in inputs.measures.items())
        sources.append(Source("Measures", points.name, detail, sources[1].sha256))
    if inputs.advice and study.leave_by_min is not None:
        advised = counted(int((study.leave_by_min < np.inf).sum()), "structure")
        sources.append(
            Source(
                "Advice", inputs.advice.name, f"{advised} told to stay, or when to leave", digest(study.leave_by_min)
            )
        )
    if inputs.zones:
        names, polygons = inputs.zones
        sources.append(Source("Zones", polygons.name, f"{len(set(names)):,}", digest(study.zone_names[study.zone])))
    if inputs.roads and inputs.destinations:
        roads, places = inputs.roads, inputs.destinations
        detail = f"{len(roads.ids):,}, {roads.lines.length_m.sum() / 1000:,.1f} km"
        sources.append(Source("Roads", roads.lines.vertices.name, detail, digest(roads)))
        sources.append(Source("Destinations", places.points.name, f"{len(places.names):,}", digest(places)))
    return sources


def digest(value: Any) -> str:
    """Of what was read from an input, not of its file: a layer may have none. Its name does not count."""
    if isinstance(value, np.ndarray):
        content = np.ascontiguousarray(value).tobytes()
    elif is_dataclass(value):
        names = (each.name for each in fields(value) if each.name not in ("name", "outlines"))
        content = "".join(digest(getattr(value, name)) for name in names).encode()
    else:
        content = json.dumps(value, sort_keys=True).encode()
    return hashlib.sha256(content).hexdigest()
