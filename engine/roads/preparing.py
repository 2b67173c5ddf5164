"""Turning any line layer into roads: classes, directions, offsets, joined ends and true lengths."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Array, owners
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..defaults.roads import CFCC_OF, CLEAR_M, CODES_BASIS, WALKWAYS
from ..geometry.lines import JOIN_M, Lines
from ..geometry.shapes import Points
from ..settings.shown_units import amount, stored_amount
from ..settings.units import LENGTH_UNITS_M
from ..storage.attribute_table import Table, stable_ids
from .lanes import LANE_TAGS, lanes_one_way
from .osm_layers import (
    SPLIT_CURE,
    are_merged,
    are_partly_paths,
    are_roads,
    are_twins,
    class_codes,
    is_from_osmnx,
    tag_field,
    tag_texts,
    unpacked,
    warn_of_dropped_tags,
    way_directions,
)
from .osm_tags import TAGS, is_highway, read_tags

_FORWARD = ("yes", "y", "true", "t", "1", "ft", "forward", "one-way", "oneway")
_BACKWARD = ("-1", "reverse", "tf", "backward")
_BOTH = ("", "no", "n", "false", "0", "b", "both", "two-way", "twoway", "alternating")
_COMPASS = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}
OFFSET_RANGE_M = (-100, 500)
SHUT_IN = "behind closed road"


class PreparedRoads(NamedTuple):
    rows: Array
    """The rows of the source that were kept."""
    lines: Lines
    columns: dict[str, Array]


def prepare_roads(
    table: Table,
    lines: Lines,
    fields: Mapping[str, str],
    default_class: str,
    units: str | None,
    monitor: Monitor,
    half_closed: Array | bool = False,
) -> PreparedRoads:
    """`fields` may name the source of road_id, cfcc, oneway and offset_m.

    `half_closed` marks one-way roads whose 'lanes' also counts a direction that is closed to cars.
    """
    every = np.arange(len(lines))
    places = zip(*(lines.at(every, share * lines.length_m).places() for share in (0, 0.5, 1)))
    id_field = table.chosen(fields.get("road_id"), "road_id", "osm_id", "linearid", "tlid", "id")
    ids = stable_ids(table, id_field, [" ".join(each) for each in places], monitor)
    table = unpacked(Table(table.name, table.columns, ids.tolist()), ("highway", *LANE_TAGS, *TAGS), monitor)
    class_field = table.chosen(fields.get("cfcc"), "cfcc", "highway", "fclass", "mtfcc", "tiger:cfcc")
    kept = np.flatnonzero(are_roads(table, class_field, monitor) & ~are_twins(table, lines, monitor))
    if not len(kept):
        raise InputError(f"Layer '{table.name}' has no road: its field '{class_field}' names no kind of road or path.")
    if len(kept) < len(table):
        columns = {name: [each[row] for row in kept.tolist()] for name, each in table.columns.items()}
        table, lines, ids = Table(table.name, columns, ids[kept].tolist()), lines.take(kept), ids[kept]

    codes = class_codes(table, class_field)
    cfcc = _classes(codes, class_field, default_class.strip().upper(), monitor)
    oneway = _directions(table, fields.get("oneway"), class_field, codes, lines, monitor)
    meanings = read_tags(ids.tolist(), cfcc.tolist(), _tags(table, codes, oneway), monitor)
    cfcc, direction, review, is_closed, is_half_closed = map(np.array, zip(*meanings))
    review = review.astype(object)
    lanes = lanes_one_way(table, class_field, cfcc, direction, is_half_closed | half_closed, monitor)
    if is_from_osmnx(table) and class_field == table.find("highway") and any(map(is_highway, codes)):
        warn_of_dropped_tags(table, monitor)
        # osmnx turns one-way edges itself, but leaves the tags of two-way ones as they are on the way.
        turn = np.where(np.isin(oneway, ["no", ""]), way_directions(table), 1)
        if (is_lost := (direction != 0) & (turn == 0)).any():
            monitor.warn(
                f"Cars may go only one way on {counted(int(is_lost.sum()), 'road')} ({listing(ids[is_lost])}) that "
                f"osmnx has merged from ways drawn in opposite directions, so they are closed to cars. {SPLIT_CURE}"
            )
        cfcc[is_lost], review[is_lost & (review == "")] = WALKWAYS[0], "direction"
        direction, is_closed = direction * turn, is_closed | is_lost | are_partly_paths(table, class_field)
    offset, review = _with_bridges(table, _offsets(table, fields.get("offset_m"), units), review, monitor)
    is_shut_in = shut_in(lines, ids, ~np.isin(cfcc, WALKWAYS), is_closed, monitor)
    cfcc[is_shut_in], review[is_shut_in & (review == "")] = WALKWAYS[0], SHUT_IN

    rows = np.flatnonzero(lines.length_m > 0)
    if not len(rows):
        raise InputError(f"Layer '{table.name}' has no line with any length.")
    if len(rows) < len(lines):
        monitor.warn(f"These roads have no length, and are left out: {listing(ids[lines.length_m == 0])}.")
    joined = _joined(_reversed(lines, direction < 0).take(rows), monitor)
    _warn_of_gaps(joined, ids[rows], monitor)
    found = {"road_id": ids, "cfcc": cfcc, "oneway": np.abs(direction), "offset_m": offset, "dir_lanes": lanes}
    if (review != "").any() and not table.find("review"):
        found["review"] = review.astype(str)
    return PreparedRoads(
        kept[rows], joined, {**{name: each[rows] for name, each in found.items()}, "length_m": joined.length_m}
    )


def _classes(codes: list[str], field: str | None, default: str, monitor: Monitor) -> Array:
    if not default:
        raise InputError('Enter a class in "Default road class", such as A41.')
    if field is None:
        monitor.warn(f"No road class field was chosen or recognized, so every road is {default}.")
        return np.full(len(codes), default)
    # A code shaped like a CFCC is kept even if it is new, since the alternative can define it.
    classes = [code if re.fullmatch(r"[A-Z]\d\d", code) else CFCC_OF.get(code) for code in codes]
    if unknown := [code.lower() or "(empty)" for code, found in zip(codes, classes) if found is None]:
        monitor.warn(
            f"'{field}' has no known class for {counted(len(unknown), 'road')}, which get class {default}: "
            f"{listing(sorted(set(unknown)))}."
        )
    if any(code in CFCC_OF for code in codes):
        monitor.info(f"{CODES_BASIS}.")
    return np.array([found or default for found in classes])


def _directions(
    table: Table, chosen: str | None, class_field: str | None, codes: list[str], lines: Lines, monitor: Monitor
) -> list[str]:
    """As OpenStreetMap's tag `oneway` would have them."""
    field = table.chosen(chosen, "oneway", "one_way")
    if field is None:
        monitor.warn("No one-way field was chosen or recognized, so every road is two-way.")
        return ["no"] * len(table)
    words = np.char.lower(tag_texts(table, field))
    # "F" is false among true and false, but forward among Geofabrik's B, F and T, where T is backward.
    if np.isin(words, ["b"]).any() or (class_field or "").casefold() == "fclass":
        words = np.select([words == "f", words == "t"], ["forward", "backward"], words)
    else:
        words = np.where(words == "f", "no", words)
    # The tags of OpenStreetMap's roads are anybody's words, and are marked for review if they are unclear.
    is_tag = np.array([is_highway(code) for code in codes]) & (field.casefold() == "oneway")
    table.refuse(
        ~is_tag & ~np.isin(words, [*_FORWARD, *_BACKWARD, *_BOTH, *_COMPASS, "reversible"]),
        field,
        "is not a known direction",
        "Use yes, no, -1 (against the line's direction), or north, east, south or west.",
    )
    lon, lat = (np.diff(each[lines.ends()], axis=0)[0] for each in lines.vertices.lon_lat())
    for word, (east, north) in _COMPASS.items():
        words = np.where(words == word, np.where(east * lon + north * lat < 0, "-1", "yes"), words)
    kinds = [words == "", *(np.isin(words, each) for each in (_FORWARD, _BACKWARD, _BOTH))]
    return list(np.select(kinds, ["", "yes", "-1", "no"], words).tolist())


def _tags(table: Table, codes: list[str], oneway: list[str]) -> list[dict[str, str]]:
    """Only for OpenStreetMap's classes: in an agency's layer, 'access' or 'bridge' can mean something else."""
    found = [{"highway": code.lower(), "oneway": word} for code, word in zip(codes, oneway)]
    for tag in TAGS:
        if tag != "oneway" and (field := tag_field(table, tag)):
            for tags, code, text in zip(found, codes, tag_texts(table, field)):
                if text and (tag == "junction" or is_highway(code)):
                    tags[tag] = text
    return found


def _offsets(table: Table, chosen: str | None, units: str | None) -> Array:
    """NaN where none is given."""
    field = table.chosen(chosen, "offset_m")
    unit = 1.0
    if field is not None and field.casefold() != "offset_m":
        if units is None:
            raise InputError(
                f"The units of the offsets in '{field}' are unknown. Choose meters or feet in \"Units of the vertical "
                'offset".'
            )
        unit = LENGTH_UNITS_M[units]
    return table.numbers(field, OFFSET_RANGE_M[0] / unit, OFFSET_RANGE_M[1] / unit) * unit


def _with_bridges(table: Table, offset_m: Array, review: Array, monitor: Monitor) -> tuple[Array, Array]:
    """The offsets, and what there is to review."""
    is_bridge = np.isnan(offset_m) & (review == "bridge")
    is_merged = is_bridge & are_merged(table)
    is_clear = is_bridge & ~is_merged
    warn_of_bridges(np.count_nonzero(is_clear), monitor)
    if len(merged := np.flatnonzero(is_merged)):
        monitor.warn(
            f"osmnx has merged a bridge with other ways in {counted(len(merged), 'road')} "
            f"({listing(table.labels[row] for row in merged)}). They keep an offset of 0, so a river in its channel "
            f"will close them; their field 'review' is 'merged bridge'. {SPLIT_CURE}"
        )
    return np.where(is_clear, CLEAR_M, np.nan_to_num(offset_m)), np.where(is_merged, "merged bridge", review)


def shut_in(lines: Lines, ids: Array, by_car: Array, is_closed: Array, monitor: Monitor) -> Array:
    """Roads that only closed ones join to a larger network. Drivers who started on them would have no way out."""
    if not is_closed.any():
        return is_closed
    (part, total_m), (whole, _) = lines.components(by_car), lines.components(by_car | is_closed)
    order = np.lexsort((ids, -total_m[part]))
    largest = order[np.unique(whole[order], return_index=True)[1]]
    found = by_car & ~np.isin(part, part[largest])
    if found.any():
        monitor.warn(
            f"Cars cannot reach the rest of the network from {counted(int(found.sum()), 'road')} "
            f"({listing(ids[found])}), {amount(lines.length_m[found].sum() / 1000, '_km', ',.1f')} in all. The only "
            "way out is closed by access tags, a reversible direction or a path merged by osmnx. These roads become "
            f"paths, so that people can leave on foot, and their field 'review' is '{SHUT_IN}'. If cars can get out, "
            "give these roads and the closed road a road class in 'cfcc'."
        )
    return found


def warn_of_bridges(count: int, monitor: Monitor) -> None:
    if count:
        monitor.warn(
            f"Bridges are given a vertical offset of {stored_amount(CLEAR_M, '_m', 'g')}, so {counted(count, 'road')} "
            "will never flood. Their field 'review' is 'bridge'. If a bridge could flood, enter its deck's true "
            "height above the terrain in 'offset_m'."
        )


def _reversed(lines: Lines, which: Array) -> Lines:
    line, vertex = owners(lines.start), np.arange(len(lines.vertices))
    mirrored = lines.ends().sum(axis=0)[line] - vertex
    return Lines(lines.start, lines.vertices.take(np.where(which[line], mirrored, vertex)))


def _joined(lines: Lines, monitor: Monitor) -> Lines:
    """Ends that meet are moved onto one of them, chosen by position so that feature order does not matter."""
    ends, node, old = lines.ends().ravel(), lines.junctions.ravel(), lines.vertices
    order = np.lexsort((old.y[ends], old.x[ends], node))
    anchor = ends[order][np.unique(node[order], return_index=True)[1]][node]
    x, y = old.x.copy(), old.y.copy()
    x[ends], y[ends] = old.x[anchor], old.y[anchor]
    if moved := int(((x != old.x) | (y != old.y)).sum()):
        monitor.info(f"Moved {counted(moved, 'road end')} to meet another within 2 ft.")
    return Lines(lines.start, Points(old.name, old.crs, x, y))


def _warn_of_gaps(lines: Lines, ids: Array, monitor: Monitor) -> None:
    node, (part, total_m) = lines.junctions, lines.components()
    if (apart := part != total_m.argmax()).any():
        monitor.warn(
            f"The roads form {len(np.unique(part))} separate networks. These roads are not joined to the largest: "
            f"{listing(np.sort(ids[apart]))}."
        )
    inner = np.setdiff1d(np.arange(len(lines.vertices)), lines.ends())
    loose = np.bincount(node.ravel())[node] == 1
    if len(inner) and loose.any():
        space, line = lines.vertices.in_space(), np.nonzero(loose)[1]
        distance, vertex = cKDTree(space[inner]).query(space[lines.ends()[loose]])
        unsplit = (distance <= JOIN_M) & (owners(lines.start)[inner[vertex]] != line)
        if unsplit.any():
            monitor.warn(
                f"These roads end on the middle of another, and are not joined to it: "
                f"{listing(np.unique(ids[line[unsplit]]))}. Roads join only at their ends; split them at junctions."
            )
