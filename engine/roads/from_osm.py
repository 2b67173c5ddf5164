"""Roads from OpenStreetMap's ways and tags."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from ..defaults.roads import CFCC_OF
from ..errors import listing
from ..geo import LON_LAT
from ..monitor import Monitor
from ..sources.osm import Feature, Source, read_features
from ..units import MILE_KM
from .lanes import LANE_TAGS
from .linework import WALKWAYS, finish
from .preparing import PreparedRoads

# The most particular first.
_ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")
_TAGS = ("highway", "name", "oneway", "junction", *LANE_TAGS, "maxspeed", "bridge", "tunnel", "ford", "layer")
_DIRECTIONS = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1}
_TWO_WAY = ("no", "false", "0", "alternating")


def osm_roads(source: Source, monitor: Monitor) -> PreparedRoads:
    found = read_features(source, (*_TAGS, *_ACCESS), monitor)
    if others := Counter(each.tags["highway"] for each in found if each.tags["highway"].upper() not in CFCC_OF):
        monitor.info(f"Left out as not being roads: {listing(f'{n:,} {kind}' for kind, n in others.most_common())}.")
    ways = [each for each in found if each.tags["highway"] not in others]
    parts, records, numbers = [], [], Counter[str]()
    for way, pieces in zip(ways, _split(ways)):
        record = _attributes(way.tags)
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
    for way, line in zip(ways, lines):
        for place in line[1:-1]:
            layers[place].append(_level(way.tags))
    pieces = []
    for way, line in zip(ways, lines):
        own = _level(way.tags)
        inner = [at for at in range(1, len(line) - 1) if line[at] in ends or layers[line[at]].count(own) > 1]
        pieces.append([line[first : last + 1] for first, last in zip([0, *inner], [*inner, len(line) - 1])])
    return pieces


def _level(tags: dict[str, str]) -> tuple[str, ...]:
    kind = _review(tags)
    return (kind, tags.get("layer", "")) if kind in ("bridge", "tunnel") else ()


def _attributes(tags: dict[str, str]) -> dict[str, Any]:
    cfcc, review = CFCC_OF[tags["highway"].upper()], _review(tags)
    if next((tags[name] for name in _ACCESS if name in tags), "") == "no" and cfcc not in WALKWAYS:
        cfcc = WALKWAYS[0]
    is_implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    word = tags.get("oneway", "yes" if is_implied else "no")
    if word not in (*_DIRECTIONS, *_TWO_WAY):
        review = review or "direction"
    speed = re.fullmatch(r"([1-9]\d{0,2}(?:\.\d+)?) ?(mph|km/h|kmh)?", tags.get("maxspeed", ""))
    kmh = float(speed[1]) * (MILE_KM if speed[2] == "mph" else 1) if speed else None
    return {
        "cfcc": cfcc,
        "oneway": _DIRECTIONS.get(word, 0),
        **{name: tags.get(name, "") for name in LANE_TAGS},
        "speed_kmh": kmh if kmh and kmh <= 300 else None,
        "review": review,
        "highway": tags["highway"],
        "name": tags.get("name", ""),
    }


def _review(tags: dict[str, str]) -> str:
    if tags.get("bridge") == "low_water_crossing":
        return "ford"
    kinds = (name for name in ("bridge", "tunnel", "ford") if tags.get(name, "no") not in ("no", "building_passage"))
    return next(kinds, "")
