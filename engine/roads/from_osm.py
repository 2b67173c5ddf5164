"""Roads from OpenStreetMap's ways and tags."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from ..common.errors import listing
from ..common.monitor import Monitor
from ..defaults.roads import CFCC_OF
from ..geometry.shapes import LON_LAT
from ..settings.units import MILE_KM
from ..sources.osm import Feature, Source, read_features
from .lanes import LANE_TAGS
from .linework import finish
from .osm_tags import TAGS, RoadTags, crossing, read_tags
from .preparing import PreparedRoads


def osm_roads(source: Source, monitor: Monitor) -> PreparedRoads:
    found = read_features(source, ("highway", "name", "maxspeed", "layer", *LANE_TAGS, *TAGS), monitor)
    if others := Counter(each.tags["highway"] for each in found if each.tags["highway"].upper() not in CFCC_OF):
        monitor.info(f"Left out as not being roads: {listing(f'{n:,} {kind}' for kind, n in others.most_common())}.")
    ways = [each for each in found if each.tags["highway"] not in others]
    parts, records, numbers = [], [], Counter[str]()
    classes = [CFCC_OF[each.tags["highway"].upper()] for each in ways]
    meanings = read_tags([each.id for each in ways], classes, [each.tags for each in ways], monitor)
    for way, meaning, pieces in zip(ways, meanings, _split(ways)):
        record = _attributes(way.tags, meaning)
        for piece in pieces:
            numbers[way.id] += 1
            parts.append(np.array(piece))
            records.append({"road_id": f"{way.id}-{numbers[way.id]}", **record})
    return finish("OpenStreetMap", LON_LAT, parts, records, monitor)


def _split(ways: list[Feature]) -> list[list[list[tuple[float, ...]]]]:
    """At shared nodes. Ways that merely cross share none; nor do those that pass one place on different layers."""
    lines = [list(each.shape.coords) for each in ways]
    ends = {place for line in lines for place in (line[0], line[-1])}
    layers = defaultdict(list)
    levels = [_level(each.tags) for each in ways]
    for own, line in zip(levels, lines):
        for place in line[1:-1]:
            layers[place].append(own)
    pieces = []
    for own, line in zip(levels, lines):
        inner = [at for at in range(1, len(line) - 1) if line[at] in ends or layers[line[at]].count(own) > 1]
        pieces.append([line[first : last + 1] for first, last in zip([0, *inner], [*inner, len(line) - 1])])
    return pieces


def _level(tags: dict[str, str]) -> tuple[str, ...]:
    kind = crossing(tags).removeprefix("low ")
    return (kind, tags.get("layer", "")) if kind in ("bridge", "tunnel") else ()


def _attributes(tags: dict[str, str], meaning: RoadTags) -> dict[str, Any]:
    speed = re.fullmatch(r"([1-9]\d{0,2}(?:\.\d+)?) ?(mph|km/h|kmh)?", tags.get("maxspeed", ""))
    kmh = float(speed[1]) * (MILE_KM if speed[2] == "mph" else 1) if speed else None
    return {
        "cfcc": meaning.cfcc,
        "oneway": meaning.direction,
        **{name: tags.get(name, "") for name in LANE_TAGS},
        "speed_kmh": kmh if kmh and kmh <= 300 else None,
        "review": meaning.review,
        "is_closed": meaning.is_closed,
        "is_half_closed": meaning.is_half_closed,
        "highway": tags["highway"],
        "name": tags.get("name", ""),
    }
