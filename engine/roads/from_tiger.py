"""Roads from the Census Bureau's TIGER/Line roads or edges, which have a vertex wherever lines cross."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import LineString, Point
from shapely.prepared import prep

from ..common.errors import listing
from ..common.monitor import Monitor
from ..defaults.roads import CFCC_OF
from ..geometry.lines import Lines
from ..geometry.shapes import Points, Polygons
from ..storage.attribute_table import Table
from .linework import finish
from .preparing import PreparedRoads

_FREEWAY = "S1100"
_ABUTMENT_M = 20.0
Place = tuple[float, float]


class _Kind(NamedTuple):
    mtfcc: str
    name: str
    is_bridge: bool


def tiger_roads(table: Table, lines: Lines, water: Polygons | None, monitor: Monitor) -> PreparedRoads:
    codes = np.char.upper(table.texts(table.require("mtfcc", "Give TIGER/Line roads or edges."))).tolist()
    names = table.texts(table.find("fullname")).tolist()
    if others := sorted(set(codes) - CFCC_OF.keys()):
        monitor.info(f"Left out as not being roads: {listing(others, 30)}.")
    places = list(zip(lines.vertices.x.tolist(), lines.vertices.y.tolist()))
    # A road with several names is in the file once for each.
    kinds: dict[tuple[Place, Place], _Kind] = {}
    for row in sorted(range(len(table)), key=lambda row: (codes[row], not names[row], names[row])):
        line = places[lines.start[row] : lines.start[row + 1]] if codes[row] in CFCC_OF else []
        for ends in (_ends(*pair) for pair in zip(line, line[1:]) if pair[0] != pair[1]):
            kinds.setdefault(ends, _Kind(codes[row], names[row], False))
        monitor.stop_if_cancelled()
    if water:
        _mark_bridges(kinds, water.outline(lines.vertices.crs), lines.vertices.crs)
        if not any(each.is_bridge for each in kinds.values()):
            water.require_near(lines.vertices)
            monitor.warn(f"No road crosses '{water.name}', so there are no bridges.")
    parts, records = [], []
    for chain, kind in _chains(kinds):
        parts.append(np.array(chain))
        review = "bridge" if kind.is_bridge else ""
        record = {"cfcc": CFCC_OF[kind.mtfcc], "oneway": 0, "review": review, "name": kind.name}
        records.append({**record, "mtfcc": kind.mtfcc})
    monitor.warn(
        "TIGER has no directions, lanes or speeds, so every road is two-way, even each side of a freeway."
        + (
            ""
            if water
            else ' TIGER has no bridges either. Set "Rivers and lakes", or rivers will close the roads that cross them.'
        )
    )
    return finish(table.name, lines.vertices.crs, parts, records, monitor)


def _mark_bridges(kinds: dict[tuple[Place, Place], _Kind], water: Any, crs: str) -> None:
    """Only the part of a segment that is over the water, since its approaches can flood."""
    wet, is_area = prep(water), water.area > 0
    for ends in [each for each in kinds if wet.intersects(LineString(each))]:
        segment, kind = LineString(ends), kinds.pop(ends)
        margin = _ABUTMENT_M / Points("roads", crs, *np.transpose(ends).copy()).steps_m()[0]
        met, spans = segment.intersection(water), []
        # A road that follows a shore or a stream is no bridge.
        met = met.difference(water.boundary) if is_area else met
        for part in getattr(met, "geoms", [met]):
            if not part.is_empty and (part.length > 0) == is_area:
                shares = [segment.project(Point(each), normalized=True) for each in part.coords]
                spans.append((max(min(shares) - margin, 0), min(max(shares) + margin, 1)))
        stops = sorted({0, 1, *(share for span in spans for share in span)})
        places = [ends[0], *(segment.interpolate(each, normalized=True).coords[0] for each in stops[1:-1]), ends[1]]
        for first, last, one, other in zip(stops, stops[1:], places, places[1:]):
            kinds[_ends(one, other)] = kind._replace(is_bridge=any(a <= first and last <= b for a, b in spans))


def _chains(kinds: dict[tuple[Place, Place], _Kind]) -> list[tuple[list[Place], _Kind]]:
    """The segments, joined end to end from one junction to the next."""
    around: dict[Place, dict[Place, _Kind]] = defaultdict(dict)
    for (one, other), kind in sorted(kinds.items()):
        around[one][other] = around[other][one] = kind
    onward = {
        (before, place): after
        for place, neighbours in around.items()
        for pair in _through(place, neighbours)
        for before, after in (pair, pair[::-1])
    }
    chains, left = [], dict(kinds)
    for ends in sorted(kinds):
        if ends in left:
            chain, kind = list(ends), left.pop(ends)
            for _ in ("forwards", "backwards"):
                while (after := onward.get((chain[-2], chain[-1]))) and left.pop(_ends(chain[-1], after), None):
                    chain.append(after)
                chain.reverse()
            chains.append((chain, kind))
    return chains


def _ends(one: Place, other: Place) -> tuple[Place, Place]:
    return min(one, other), max(one, other)


def _through(place: Place, neighbours: dict[Place, _Kind]) -> list[tuple[Place, Place]]:
    """The pairs of segments that are one road through a place. Whatever crosses a freeway is an overpass."""
    freeways = [each for each, kind in neighbours.items() if kind.mtfcc == _FREEWAY]
    if len(neighbours) == 2:
        one, other = neighbours
        return [(one, other)] if neighbours[one] == neighbours[other] else []
    if len(neighbours) != 4 or len(freeways) not in (2, 4):
        return []
    if len(freeways) == 4:
        bearing = {each: np.arctan2(each[1] - place[1], each[0] - place[0]) for each in freeways}
        freeways = sorted(freeways, key=bearing.__getitem__)[::2]
    rest = [each for each in neighbours if each not in freeways]
    # Two ramps on one side of the freeway are an exit and an entrance, not a crossing.
    turn = [
        np.angle(complex(*np.subtract(each, place)) / complex(*np.subtract(freeways[0], place))) % (2 * np.pi)
        for each in (*rest, freeways[1])
    ]
    if (turn[0] < turn[2]) == (turn[1] < turn[2]):
        return []
    return [(freeways[0], freeways[1]), (rest[0], rest[1])]
