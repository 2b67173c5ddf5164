"""OpenStreetMap's ways and outlines, from .pbf, .osm or Overpass JSON."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby, zip_longest
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode

from shapely.geometry import LineString, MultiLineString, Point, Polygon
from shapely.ops import polygonize, unary_union
from shapely.prepared import prep

from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from .containers import read_json
from .download import Downloader, Request
from .osm_pbf import Element, Places, read_pbf
from .osm_xml import read_xml

OVERPASS = "https://overpass-api.de/api/interpreter"
CREDIT = "Data © OpenStreetMap contributors, under the Open Database License. Credit them on maps and in reports."


class Feature(NamedTuple):
    id: str
    tags: dict[str, str]
    shape: Any
    """A line for a road and a polygon for a building, in longitude and latitude."""


class Source(NamedTuple):
    """A file, or else a download. The area is in longitude and latitude."""

    file: Path | None
    area: Any
    url: str
    web: Downloader


def read_features(source: Source, tags: Sequence[str], monitor: Monitor) -> list[Feature]:
    """Those with the first of the tags, which is highway or building. Other tags may be left out."""
    key, area = tags[0], None if source.area is None else prep(source.area)
    found: dict[str, list[Feature]] = {}
    cut: set[str] = set()
    relations: list[Element] = []

    def read(name: str, own: dict[str, str], ways: list[Places], shapes: list[Any]) -> None:
        found[name] = [Feature(name, own, each) for each in shapes if area is None or area.intersects(each)]
        if (not shapes or None in ways[0]) and (area is None or _reaches(ways, area)):
            cut.add(name)

    for element in _elements(source, tags, monitor):
        monitor.stop_if_cancelled()
        name, own, ways, _ = element
        if name[0] == "w":
            read(name, own, ways, _footprints(ways) if key == "building" else _stretches(ways[0]))
        elif key == "building":
            relations.append(element)
    mapped = {*found, *(each.name for each in relations)}
    for name, own, ways, members in relations:
        if (kind := own.get("type", "multipolygon")) == "multipolygon":
            read(name, own, ways, _footprints(ways))
            _absorb_outer_ways(name, members, found)
        # Any other relation only groups buildings, unless none of its members is mapped as one.
        elif mapped.isdisjoint(members):
            read(name, own, ways, _united(ways) if kind == "building" else [])
    if cut:
        monitor.warn(_about_cut(key, sorted(cut)))
    if not any(found.values()):
        where = source.file.name if source.file else "OpenStreetMap"
        if cut:
            raise InputError(f"{where} has no complete {key}. {_about_cut(key, sorted(cut))}")
        raise InputError(f"{where} has no {key}{'' if area is None else ' in the area. Check its CRS'}.")
    monitor.info(CREDIT)
    return [each for name in sorted(found) for each in found[name]]


def _absorb_outer_ways(name: str, members: Sequence[str], found: dict[str, list[Feature]]) -> None:
    """An outer way that is tagged too is the same building, and adds its tags. An inner one is another building."""
    for whole in found[name]:
        for way in [each for member in members if member[0] == "w" for each in found.get(member, ())]:
            if way.shape.intersection(whole.shape).area > 0.01 * way.shape.area:
                whole.tags.update({k: v for k, v in way.tags.items() if whole.tags.get(k, "yes") == "yes"})
                found[way.id] = []


def _about_cut(key: str, names: list[str]) -> str:
    cure = "If they matter, use an extract that reaches further or keeps ways whole."
    if key == "building":
        return (
            f"Incomplete buildings are left out: {counted(len(names), 'building')} ({listing(names)}). Their outlines "
            f"lack nodes or ways, or do not close, as at the edge of an extract. {cure}"
        )
    return (
        f"Nodes are missing from {counted(len(names), 'way')} ({listing(names)}). Only the stretches that have them "
        f"are read, and are not joined across the gaps. {cure}"
    )


def _elements(source: Source, tags: Sequence[str], monitor: Monitor) -> Iterable[Element]:
    if source.file is None:
        return _download(source, tags[0], monitor)
    try:
        with source.file.open("rb") as file:
            start = file.read(200).lstrip(b"\xef\xbb\xbf \t\r\n")
    except OSError as error:
        raise InputError(f"Cannot read {source.file}: {error.strerror}.") from error
    suffix = source.file.suffix.casefold()
    if start[4:15] == b"\n\tOSMHeader":
        return read_pbf(source.file, tags, None if source.area is None else source.area.bounds, monitor)
    if suffix == ".json" or start.startswith(b"{"):
        return _read_overpass(tags[0], source.file)
    if suffix in (".osm", ".xml") or start.startswith(b"<"):
        return _of_document(tags[0], source.file, read_xml(source.file))
    raise InputError(
        f"{source.file.name} cannot be read whole as OpenStreetMap data: it is not a .pbf, .osm or Overpass .json "
        "file. Unpack it if it is compressed, or download it again."
    )


def _download(source: Source, key: str, monitor: Monitor) -> list[Element]:
    if source.area is None:
        raise InputError('Set "OpenStreetMap file", or set "Area" to download the data.')
    west, south, east, north = source.area.bounds
    kinds = ("way", "relation") if key == "building" else ("way",)
    wanted = "".join(f'{kind}["{key}"]({south:.6f},{west:.6f},{north:.6f},{east:.6f});' for kind in kinds)
    body = urlencode({"data": f"[out:json][timeout:170];({wanted});(._;>;);out;"}).encode()
    cure = 'You can enter another server in "Web address of Overpass", or set "OpenStreetMap file".'
    request = Request(f"OpenStreetMap's {key}s", source.url, ".json", cure, body, "application/x-www-form-urlencoded")
    return source.web.get(request, partial(_read_overpass, key), monitor)


def _read_overpass(key: str, path: Path) -> list[Element]:
    return _of_document(key, path, read_json(path))


def _of_document(key: str, path: Path, document: Any) -> list[Element]:
    try:
        # A query that fails still succeeds, with part of the data and a remark.
        if "error" in (remark := str(document.get("remark", ""))):
            cure = " Choose a smaller area." if re.search("Query timed out|out of memory", remark) else ""
            raise InputError(f"{path.name} is incomplete: {remark.rstrip('. ')}.{cure}")
        return list(_tagged(document["elements"], key))
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        raise InputError(
            f"{path.name} is not Overpass JSON, with 'elements'. If it is GeoJSON, load it as a layer instead."
        ) from error


def _tagged(elements: list[dict[str, Any]], key: str) -> Iterator[Element]:
    nodes = {each["id"]: each for each in elements if each["type"] == "node" and "lon" in each}
    ways = {each["id"]: each for each in elements if each["type"] == "way"}

    def places(way: dict[str, Any]) -> Places:
        given = (own or nodes.get(ref) for own, ref in zip_longest(way.get("geometry") or (), way.get("nodes", ())))
        found = [(float(each["lon"]), float(each["lat"])) if each else None for each in given]
        if not all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in filter(None, found)):
            raise InputError(f"Way {way.get('id', way.get('ref'))} has a node that is not in longitude and latitude.")
        return found or [None]

    for each in elements:
        if each["type"] in ("way", "relation") and key in each.get("tags", {}):
            members = [each] if each["type"] == "way" else [m for m in each.get("members", ()) if m["type"] == "way"]
            lines = [places(m if m.get("geometry") else ways.get(m.get("ref"), m)) for m in members]
            own = {k: str(v) for k, v in each["tags"].items()}
            names = [f"{m['type'][0]}{m.get('ref')}" for m in each.get("members", ())]
            yield Element(f"{each['type'][0]}{each['id']}", own, lines, names)


def _stretches(way: Places) -> list[Any]:
    """A way stops at a node that is missing, since a straight line across the gap would be a false road."""
    runs = (list(run) for known, run in groupby(way, bool) if known)
    return [LineString(run) for run in runs if len(run) > 1]


def _footprints(ways: list[Places]) -> list[Any]:
    """The one footprint, or none unless every node is there and every ring closes."""
    if not ways or any(len(way) < 2 or None in way for way in ways):
        return []
    if any(count % 2 for count in Counter(end for way in ways for end in (way[0], way[-1])).values()):
        return []
    if len(ways) == 1 and len(ways[0]) > 3 and (simple := Polygon(ways[0])).is_valid:
        return [simple]
    rings = list(polygonize([unary_union(MultiLineString([way for way in ways if len(set(way)) > 1]))]))
    holes = [hole for ring in rings for hole in ring.interiors]
    solid = [ring for ring in rings if not any(ring.exterior.equals(hole) for hole in holes)]
    return [unary_union(solid)] if solid else []


def _united(ways: list[Places]) -> list[Any]:
    """The footprint of a building's outline and parts, which can overlap."""
    parts = [_footprints([way]) for way in ways]
    return [unary_union([part for (part,) in parts])] if parts and all(parts) else _footprints(ways)


def _reaches(ways: list[Places], area: Any) -> bool:
    """Whether what is known of them meets the area. If nothing is, they may."""
    known = [place for way in ways for place in way if place]
    return not known or bool(area.intersects(LineString(known) if len(set(known)) > 1 else Point(known[0])))
