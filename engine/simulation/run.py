"""The whole job: inputs in, results out."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .. import VERSION
from ..errors import counted
from ..geo import crs_name
from ..hydraulics.cache import fingerprint
from ..hydraulics.event import FloodEvent, SeriesEvent
from ..installation import versions
from ..monitor import Monitor
from .model import Model
from .precision import LEAST_DEADLY_ITERATIONS, is_precise
from .results import HourResults, Results, Source
from .runner import simulate
from .stand_ins import stand_ins_used
from .study import Inputs, Study, prepare


class Course(NamedTuple):
    """What to run."""

    hours: Sequence[float]
    iterations: int
    seed: int
    workers: int = 0
    precision: float | None = None


def run_study(inputs: Inputs, course: Course, monitor: Monitor) -> Results:
    study = prepare(inputs, monitor.part(0, 0.15))
    model = Model(study, inputs.alternative, monitor)
    if model.traffic is None:
        monitor.info("Traffic is not simulated: whoever leaves before the non-evacuation depth arrives is safe.")
    hours, iterations, seed, workers, precision = course
    by_hour = simulate(model, hours, iterations, seed, workers, monitor.part(0.15, 1), precision)
    if precision and not all(is_precise(each.total("ll_total"), precision) for each in by_hour):
        monitor.warn(
            f"After all {iterations:,} iterations the mean life loss is not known to within {100 * precision:g} % at "
            f"every hour, or fewer than {LEAST_DEADLY_ITERATIONS} of them lost a life. Allow more ITERATIONS."
        )
    return replace(
        results_of(inputs, model, seed, by_hour, stand_ins_used(model, by_hour), monitor), precision=precision
    )


def results_of(
    inputs: Inputs, model: Model, seed: int, by_hour: list[HourResults], stand_ins: dict[str, str], monitor: Monitor
) -> Results:
    return Results(
        software=f"Highground {VERSION}",
        seed=seed,
        sources=_sources(inputs, model.study),
        warnings=list(monitor.raised),
        stand_ins=[list(each) for each in stand_ins.items()],
        defaulted=inputs.defaulted,
        alternative=inputs.alternative.document,
        study=model.study,
        no_route=model.no_route,
        hours=by_hour,
        versions=versions(),
    )


def flood_source(event: FloodEvent) -> Source:
    steps = counted(len(event.times_min), "step") if isinstance(event, SeriesEvent) else "maxima"
    velocity = "with" if event.has_velocity else "without"
    return Source("Flood", event.name, f"{steps}, {velocity} velocity; {crs_name(event.crs)}", fingerprint(event))


def _sources(inputs: Inputs, study: Study) -> list[Source]:
    points = study.structures.points
    sources = [
        flood_source(inputs.event),
        Source("Structures", points.name, f"{len(points):,}; {crs_name(points.crs)}", digest(study.structures)),
        Source("Alternative", inputs.alternative.name, "", digest({**inputs.alternative.document, "name": ""})),
    ]
    if inputs.measures:
        detail = "; ".join(f"{name}: {counted(count, 'structure')}" for name, count in inputs.measures.items())
        sources.append(Source("Measures", points.name, detail, sources[1].sha256))
    if inputs.advice and study.leave_by_min is not None:
        advised = counted(int((study.leave_by_min < np.inf).sum()), "structure")
        sources.append(
            Source("Advice", inputs.advice.name, f"{advised} told to stay, or when", digest(study.leave_by_min))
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
        content = "".join(digest(getattr(value, each.name)) for each in fields(value) if each.name != "name").encode()
    else:
        content = json.dumps(value, sort_keys=True).encode()
    return hashlib.sha256(content).hexdigest()
