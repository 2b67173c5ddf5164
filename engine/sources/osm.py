"""OpenStreetMap's ways and outlines, from .pbf, .osm or Overpass JSON."""

from __future__ import annotations

import uuid
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode

import shapely.wkb
from shapely.geometry import LineString, MultiLineString
from shapely.ops import polygonize, unary_union
from shapely.prepared import prep

from ..errors import InputError, counted
from ..monitor import Monitor
from .download import Downloader, Request
from .osm_xml import read_xml
from .reading import read_json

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
    key = tags[0]
    if source.file and source.file.suffix.casefold() == ".json":
        found = _read_overpass(key, monitor, source.file)
    elif source.file and source.file.suffix.casefold() in (".osm", ".xml"):
        found = _of_document(key, monitor, source.file, read_xml(source.file))
    elif source.file:
        found = _read_with_gdal(source.file, tags, source.area, monitor)
    elif source.area is None:
        raise InputError("Give an OpenStreetMap file (FILE), or an area to download (AREA).")
    else:
        west, south, east, north = source.area.bounds
        kinds = ("way", "relation") if key == "building" else ("way",)
        wanted = "".join(f'{kind}["{key}"]({south:.6f},{west:.6f},{north:.6f},{east:.6f});' for kind in kinds)
        body = urlencode({"data": f"[out:json][timeout:170];({wanted});(._;>;);out;"}).encode()
        cure, form = "Choose a smaller area, or give a file.", "application/x-www-form-urlencoded"
        request = Request(f"OpenStreetMap's {key}s", source.url, ".json", cure, body, form)
        found = source.web.get(request, partial(_read_overpass, key, monitor), monitor)
    if source.area is not None:
        area = prep(source.area)
        found = [each for each in found if area.intersects(each.shape)]
    if not found:
        where = source.file.name if source.file else "OpenStreetMap"
        raise InputError(f"{where} has no {key}{'' if source.area is None else ' in the area. Check its CRS'}.")
    monitor.info(CREDIT)
    return sorted(found, key=lambda each: each.id)


def _read_with_gdal(path: Path, tags: Sequence[str], area: Any, monitor: Monitor) -> list[Feature]:
    from osgeo import gdal

    name, settings = "multipolygons" if tags[0] == "building" else "lines", f"/vsimem/{uuid.uuid4().hex}.ini"
    sections = (
        f"[{each}]\nosm_id=yes\nother_tags=no\nattributes={','.join(tags)}\n"
        for each in ("points", "lines", "multipolygons", "multilinestrings", "other_relations")
    )
    gdal.FileFromMemBuffer(settings, "closed_ways_are_polygons=building\n" + "".join(sections))
    found, problems = [], []
    # GDAL reads a file that is cut short as far as it goes, and only logs that.
    gdal.PushErrorHandler(lambda level, _, text: problems.append(text) if level >= gdal.CE_Failure else None)
    try:
        options = [f"CONFIG_FILE={settings}", "USE_CUSTOM_INDEXING=NO"]
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR, ["OSM"], options)
        if dataset is None:
            raise RuntimeError("it is none of .pbf, .osm and Overpass's .json")
        dataset.ExecuteSQL(f"SET interest_layers = {name}")
        layer = dataset.GetLayerByName(name)
        layer.SetAttributeFilter(f"{tags[0]} IS NOT NULL")
        if area is not None:
            layer.SetSpatialFilterRect(*area.bounds)
        while (feature := dataset.GetNextFeature()[0]) is not None:
            monitor.stop_if_cancelled()
            values = feature.items()
            own = {tag: value for tag in tags if (value := values[tag.replace(":", "_")])}
            way = values["osm_id"] if name == "lines" else values["osm_way_id"]
            shape = shapely.wkb.loads(bytes(feature.GetGeometryRef().ExportToWkb()))
            found.append(Feature(f"w{way}" if way else f"r{values['osm_id']}", own, shape))
    except RuntimeError as error:
        problems.append(str(error))
    finally:
        gdal.PopErrorHandler()
        gdal.Unlink(settings)
    if problems:
        raise InputError(f"{path.name} cannot be read whole as OpenStreetMap data: {problems[0]}. Download it again.")
    return found


def _read_overpass(key: str, monitor: Monitor, path: Path) -> list[Feature]:
    return _of_document(key, monitor, path, read_json(path))


def _of_document(key: str, monitor: Monitor, path: Path, document: Any) -> list[Feature]:
    try:
        # A query that runs out of time or memory still succeeds, with part of the data and a remark.
        if "error" in str(document.get("remark", "")):
            raise InputError(f"{path.name} is incomplete: {document['remark']} Choose a smaller area.")
        return list(_features(document["elements"], key, monitor))
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"{path.name} is not Overpass JSON, with 'elements'. For GeoJSON, load the layer.") from error


def _features(elements: list[dict[str, Any]], key: str, monitor: Monitor) -> Iterator[Feature]:
    nodes = {each["id"]: each for each in elements if each["type"] == "node"}
    ways, broken = {each["id"]: each for each in elements if each["type"] == "way"}, set()

    def stretches(way: dict[str, Any]) -> list[Any]:
        """A way stops at a node that is missing, since a straight line across the gap would be a false road."""
        places = way.get("geometry") or [nodes.get(each) for each in way.get("nodes", [None])]
        if None in places:
            broken.add(id(way))
        runs = ([(each["lon"], each["lat"]) for each in run] for known, run in groupby(places, bool) if known)
        return [LineString(run) for run in runs if len(run) > 1]

    for each in {
        (e["type"], e["id"]): e for e in elements if e["type"] != "node" and key in e.get("tags", {})
    }.values():
        name, tags = f"{each['type'][0]}{each['id']}", {tag: str(value) for tag, value in each["tags"].items()}
        members = [member for member in each.get("members", [each]) if member["type"] == "way"]
        lines = [line for member in members for line in stretches(ways.get(member.get("ref"), member))]
        if key != "building":
            yield from (Feature(name, tags, line) for line in lines if each["type"] == "way")
        elif lines and (rings := list(polygonize(unary_union(MultiLineString(lines))))):
            holes = [hole for ring in rings for hole in ring.interiors]
            solid = [ring for ring in rings if not any(ring.exterior.equals(hole) for hole in holes)]
            yield Feature(name, tags, unary_union(solid))
    if broken:
        monitor.warn(f"Nodes are missing from {counted(len(broken), 'way')}. Only the parts that have them are read.")
