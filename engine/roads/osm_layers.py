"""Layers that other tools make of OpenStreetMap: GDAL's, with `other_tags`, and osmnx's, with lists and twin edges."""

from __future__ import annotations

import re
from collections import ChainMap, Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import counted, listing
from ..common.monitor import Monitor
from ..defaults.roads import CFCC_OF, WALKWAYS
from ..geometry.lines import Lines
from ..storage.attribute_table import Table
from .osm_tags import TAGS, values_of

_PACKED = ("other_tags", "all_tags")
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*(?:=>|:)\s*"((?:[^"\\]|\\.)*)"')
_WHOLE = re.compile(rf"\{{?\s*(?:{_PAIR.pattern}\s*(?:,\s*)?)*\}}?")
_OSMNX_KEEPS = ("osmid", "highway", "reversed", "name", "ref", "lanes", "maxspeed", "width", "est_width")
_OSMNX_DROPS = ("motor_vehicle", "motorcar", "ford", "flood_prone")
SPLIT_CURE = (
    "To split them, get the graph with simplify=False and call ox.simplify_graph(G, edge_attrs_differ=['osmid']), or "
    "use Import roads from OpenStreetMap."
)


def tag_field(table: Table, tag: str) -> str | None:
    # Some exports have no colons in their fields' names, and a Shapefile keeps ten letters. Those of a longer tag
    # can be another's: motor_vehi is not motor_vehicle:forward.
    lengths = (None, 10) if len(tag.partition(":")[0]) < 9 or ":" not in tag else (None,)
    return table.find(*(name[:length] for name in (tag, tag.replace(":", "_")) for length in lengths))


def tag_texts(table: Table, field: str | None) -> list[str]:
    """Empty for a null that pandas has spelt out. A list that GDAL has written as (2:a,b) is put as [a,b]."""
    texts = table.texts(field).tolist()
    plain = {text: "" if text in ("nan", "None") else re.sub(r"^\(\d+:(.*)\)$", r"[\1]", text) for text in set(texts)}
    return [plain[text] for text in texts]


def class_codes(table: Table, field: str | None) -> list[str]:
    """In capitals. An edge that osmnx has merged from several ways has the class of the least of them."""

    def code(text: str) -> str:
        if not text.startswith("["):
            return text.split(";")[0].strip().upper()
        return max((each.upper() for each in values_of(text)), key=lambda c: (CFCC_OF.get(c, ""), c), default="")

    return [code(text) for text in tag_texts(table, field)]


def unpacked(table: Table, tags: Iterable[str], monitor: Monitor) -> Table:
    """With a field for each of these tags, if GDAL has packed them in one. A field's own value prevails."""
    if (field := table.find(*_PACKED)) is None:
        return table
    texts = tag_texts(table, field)
    if cut := [label for label, text in zip(table.labels, texts) if not _WHOLE.fullmatch(text)]:
        monitor.warn(
            f"'{field}' is cut short or is not a list of tags on {counted(len(cut), 'road')} ({listing(cut)}), so tags "
            "may be missed. A Shapefile keeps only 254 characters; use a GeoPackage."
        )
    packed, columns = [dict(_PAIR.findall(text)) for text in texts], dict[str, list[Any]]()
    for tag in tags:
        own = tag_field(table, tag)
        if tag == "oneway" or any(tag in each for each in packed):
            columns[own or tag] = [text or each.get(tag) for text, each in zip(tag_texts(table, own), packed)]
    inherited: Any = table.columns
    return Table(table.name, ChainMap(columns, inherited), table.labels)


def are_roads(table: Table, class_field: str | None, monitor: Monitor) -> Array:
    """GDAL's layer of lines also has rivers, railways, fences and roads that are only planned."""
    if class_field is None or class_field != table.find("highway") or not table.find(*_PACKED):
        return np.ones(len(table), bool)
    codes = np.array(class_codes(table, class_field))
    found = np.isin(codes, list(CFCC_OF))
    if not found.all():
        kinds = (kind.lower() or "(empty)" for kind in np.unique(codes[~found]))
        monitor.warn(
            f"Left out as not being roads: {counted(np.count_nonzero(~found), 'line')} whose '{class_field}' is "
            f"{listing(kinds)}."
        )
    return found


def is_from_osmnx(table: Table) -> bool:
    """By any of its marks, since an export can lose some."""
    is_marked = table.find("osmid", "reversed") or (table.find("u") and table.find("v"))
    oneway = table.find("oneway")
    is_boolean = oneway and all(str(each) in ("True", "False") for each in table.columns[oneway])
    return bool(table.find("highway") and (is_marked or is_boolean))


def warn_of_dropped_tags(table: Table, monitor: Monitor) -> None:
    if missing := [tag for tag in _OSMNX_DROPS if not tag_field(table, tag)]:
        monitor.warn(
            f"This layer from osmnx has no field for {listing(missing)}. osmnx drops these tags unless they are added "
            "to ox.settings.useful_tags_way, and makes a reversible road two-way. As a result, closed roads may be "
            "open to cars, and low bridges may be raised clear of the water. Import roads from OpenStreetMap reads "
            "them all."
        )


def are_merged(table: Table) -> Array:
    """Edges known to be made of several ways: osmnx lists the values in which they differ."""
    found = np.zeros(len(table), bool)
    for field in {tag_field(table, tag) for tag in (*_OSMNX_KEEPS, *TAGS)} - {None}:
        found |= [text.startswith("[") and "," in text for text in tag_texts(table, field)]
    return found


def are_partly_paths(table: Table, class_field: str | None) -> Array:
    """Edges that osmnx has merged from a road and a path."""
    kinds = (values_of(text) if text.startswith("[") else () for text in tag_texts(table, class_field))
    return np.array([len({CFCC_OF.get(kind.upper()) in WALKWAYS for kind in each}) == 2 for each in kinds])


def way_directions(table: Table) -> Array:
    """1 for an edge that runs as its way is drawn, -1 for one against it, and 0 if it is merged from both kinds."""
    words = ({*values_of(text)} for text in tag_texts(table, table.find("reversed")))
    return np.array([0 if len(each) > 1 else -1 if each & {"true", "t", "1"} else 1 for each in words])


def are_twins(table: Table, lines: Lines, monitor: Monitor) -> Array:
    """The second of the two edges, one each way, that osmnx has for a two-way road. Both would double its capacity."""
    found, single = np.zeros(len(table), bool), Counter[Any]()
    if not is_from_osmnx(table):
        return found
    ways, oneway = (tag_texts(table, table.find(name)) for name in ("osmid", "oneway"))
    codes = class_codes(table, table.find("highway"))
    places = np.split(np.column_stack([lines.vertices.x, lines.vertices.y]), lines.start[1:-1])
    for row in sorted(range(len(table)), key=lambda row: places[row].tolist()):
        if oneway[row].lower() in ("false", "0", "no", "f", ""):
            road = (codes[row], frozenset(values_of(ways[row])))
            own, twin = ((road, places[row][::step].tobytes()) for step in (1, -1))
            found[row] = single[twin] > 0
            single.update({twin: -1} if found[row] else {own: 1})
    if found.any():
        monitor.info(
            f"osmnx has an edge each way for {counted(int(found.sum()), 'two-way road')}. One of each is kept."
        )
    return found
