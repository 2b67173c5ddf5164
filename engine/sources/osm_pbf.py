"""The ways of a .pbf file, with their gaps.

GDAL drops the nodes that a way lacks and joins the rest. Its debugging log names such a way, but not where the gap is,
and says nothing of the ways of a multipolygon.

The fields' numbers are those of the format's fileformat.proto and osmformat.proto.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Optional

import numpy as np

from ..common.arrays import Array, owners
from ..common.errors import InputError, listing
from ..common.monitor import Monitor
from .protobuf import deltas, fields, int64, packed, sint64

Places = list[Optional[tuple[float, float]]]
"""A way's longitudes and latitudes, with None for a node that is missing."""

_NODE, _DENSE_NODES, _WAY, _RELATION = 1, 2, 3, 4
_UNDERSTOOD = (b"OsmSchema-V0.6", b"DenseNodes", b"LocationsOnWays")
_MOST_BYTES = 32 * 2**20
_PER_DEGREE = 10_000_000
_NOWHERE = 2**31 - 1


class Element(NamedTuple):
    name: str
    tags: dict[str, str]
    ways: list[Places]
    """A way itself, or a relation's members. One that is missing is [None]."""
    members: Sequence[str] = ()
    """The names of a relation's ways and relations."""


class _Block(NamedTuple):
    header: dict[int, Any]
    groups: list[bytes]

    def parts(self, kind: int) -> list[dict[int, Any]]:
        # A group holds one kind, which its first byte names.
        groups = (group for group in self.groups if group and group[0] >> 3 == kind)
        return [dict(fields(part)) for group in groups for _, part in fields(group)]

    def places(self, lon: Array, lat: Array) -> Array:
        """In OpenStreetMap's own ten-millionths of a degree, a row each."""
        offsets = [int64(self.header.get(number, 0)) for number in (20, 19)]
        found = (np.column_stack([lon, lat]) * self.header.get(17, 100) + offsets + 50) // 100
        found[(np.abs(found) > [180 * _PER_DEGREE, 90 * _PER_DEGREE]).any(axis=1)] = _NOWHERE
        return found.astype(np.int32)

    def tags(self, parts: list[dict[int, Any]], wanted: Sequence[str]) -> dict[int, dict[str, str]]:
        """By row, for the parts that have the first of the wanted tags."""
        if not parts:
            return {}
        texts = [text.decode("utf-8", "replace") for _, text in fields(self.header[1])]
        (keys, start), (values, _) = (packed([part.get(number, b"") for part in parts]) for number in (2, 3))
        row, found = owners(start), dict[int, dict[str, str]]()
        keep = np.isin(row, row[np.array([text == wanted[0] for text in texts], bool)[keys]])
        keep &= np.array([text in wanted for text in texts], bool)[keys]
        for at, key, value in zip(row[keep].tolist(), keys[keep].tolist(), values[keep].tolist()):
            found.setdefault(at, {})[texts[key]] = texts[value]
        return found


def read_pbf(path: Path, tags: Sequence[str], bounds: Sequence[float] | None, monitor: Monitor) -> Iterator[Element]:
    """The ways and relations with the first of the tags. Ways that are wholly beside the bounds are left out."""
    try:
        ids, places, relations = _nodes_and_relations(path, tags, monitor.part(0, 0.3))
        members: dict[int, Places] = {way: [None] for _, ways in relations for way in ways}
        for block in _blocks(path, monitor.part(0.3, 0.8)):
            if not (ways := block.parts(_WAY)):
                continue
            tagged, numbers = block.tags(ways, tags), [int64(way[1]) for way in ways]
            rows = [row for row, number in enumerate(numbers) if row in tagged or number in members]
            found, start = _places_of(block, [ways[row] for row in rows], ids, places)
            for row, first, last, is_near in zip(rows, start, start[1:], _near(found, start, bounds)):
                if is_near or numbers[row] in members:
                    pairs = found[first:last].tolist()
                    way = [None if x == _NOWHERE else (x / _PER_DEGREE, y / _PER_DEGREE) for x, y in pairs] or [None]
                    if numbers[row] in members:
                        members[numbers[row]] = way
                    if row in tagged:
                        yield Element(f"w{numbers[row]}", tagged[row], [way])
        yield from (relation._replace(ways=[members[way] for way in ways]) for relation, ways in relations)
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError, zlib.error) as error:
        raise InputError(
            f"{path.name} cannot be read whole as OpenStreetMap data: it is damaged or cut short. Download it again."
        ) from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _blocks(path: Path, monitor: Monitor) -> Iterator[_Block]:
    with path.open("rb") as file:

        def take(size: int) -> bytes:
            if size > _MOST_BYTES or len(data := file.read(size)) < size:
                raise ValueError("a block is cut short")
            return data

        while file.peek(1):
            monitor.progress(file.tell() / path.stat().st_size)
            header = dict(fields(take(int.from_bytes(take(4), "big"))))
            blob = dict(fields(take(header[3])))
            if blob.keys() & {4, 5, 6, 7}:
                raise InputError(f"{path.name} is not compressed with zlib. Save it again as an ordinary .pbf.")
            found = list(fields(blob[1] if 1 in blob else zlib.decompress(blob[3])))
            if header[1] == b"OSMData":
                yield _Block(dict(found), [group for number, group in found if number == 2])
            elif header[1] != b"OSMHeader":
                raise ValueError("unknown kind of block")
            elif needs := [each.decode() for number, each in found if number == 4 and each not in _UNDERSTOOD]:
                raise InputError(
                    f"{path.name} holds {listing(needs)}, which Highground cannot read. Use an ordinary extract, "
                    "without the map's history."
                )


def _nodes_and_relations(
    path: Path, tags: Sequence[str], monitor: Monitor
) -> tuple[Array, Array, list[tuple[Element, list[int]]]]:
    """Every node's id, in order, and its place; and the tagged relations with their member ways."""
    ids, places, relations = [], [], []
    for block in _blocks(path, monitor):
        sets = [[deltas([dense.get(n, b"")])[0] for n in (1, 9, 8)] for dense in block.parts(_DENSE_NODES)]
        if nodes := block.parts(_NODE):
            sets.append([np.array([sint64(node[n]) for node in nodes], np.int64) for n in (1, 9, 8)])
        for own, lon, lat in sets:
            ids.append(own)
            places.append(block.places(lon, lat).reshape(len(own), 2))
        parts = block.parts(_RELATION)
        for row, own_tags in block.tags(parts, (*tags, "type")).items():
            refs, kinds = deltas([parts[row].get(9, b"")])[0], packed([parts[row].get(10, b"")])[0]
            names = [f"{'nwr'[kind]}{ref}" for kind, ref in zip(kinds.tolist(), refs.tolist()) if kind]
            relations.append((Element(f"r{int64(parts[row][1])}", own_tags, [], names), refs[kinds == 1].tolist()))
    # A last node, which is nowhere, ends every search.
    all_ids = np.concatenate([*ids, [np.iinfo(np.int64).max]])
    ids.clear()
    all_places = np.concatenate([*places, np.full((1, 2), _NOWHERE, np.int32)])
    order = all_ids.argsort() if (all_ids[1:] < all_ids[:-1]).any() else slice(None)
    return all_ids[order], all_places[order], relations


def _places_of(block: _Block, ways: list[dict[int, Any]], ids: Array, places: Array) -> tuple[Array, Array]:
    """The places of the ways' nodes laid end to end, and where each way's start."""
    (refs, start), (lat, _), (lon, _) = (deltas([way.get(number, b"") for way in ways]) for number in (8, 9, 10))
    if len(lon):  # A way can carry its own.
        return block.places(lon, lat).reshape(len(refs), 2), start
    at = ids.searchsorted(refs)
    return places[np.where(ids[at] == refs, at, -1)], start


def _near(places: Array, start: Array, bounds: Sequence[float] | None) -> Array:
    """False for a way whose known nodes all lie beyond one side of the bounds."""
    if bounds is None:
        return np.ones(len(start) - 1, bool)
    known = places[:, 0] != _NOWHERE
    (lon, lat), way, size = (places[known] / _PER_DEGREE).T, owners(start)[known], len(start) - 1
    sides = (lon >= bounds[0], lat >= bounds[1], lon <= bounds[2], lat <= bounds[3])
    return np.all([np.bincount(way, side, size) > 0 for side in sides], axis=0) | (np.bincount(way, None, size) == 0)
