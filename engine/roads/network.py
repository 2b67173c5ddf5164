"""Roads, destinations, and the graph of short pieces that joins them (manual 10.2.2)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Optional

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, listing
from ..geometry.lines import Lines
from ..geometry.outlines import read_outlines
from ..geometry.shapes import Points
from ..storage.attribute_table import Table
from .classes import RoadClass
from .preparing import OFFSET_RANGE_M

DRIVE, WALK = 0, 1
"""The rows of every array that differs by mode."""

DESTINATION_FIELDS = ("name", "dest_id", "id")


@dataclass(frozen=True)
class Roads:
    """In the order of their ids."""

    ids: Array
    lines: Lines
    cfcc: Array
    oneway: Array
    offset_m: Array
    lanes: Optional[Array] = None  # noqa: UP045 (read back by the archive on Python 3.9)
    """In one direction. Like the speed, it is 0 where the road has its class's."""
    speed_kmh: Optional[Array] = None  # noqa: UP045

    def kinds(self, classes: Mapping[str, RoadClass]) -> tuple[list[RoadClass], Array]:
        """Each class with each of the lanes and speeds that its roads have, and which of those each road is."""
        if (unknown := ~np.isin(self.cfcc, list(classes))).any():
            raise InputError(
                f"Unknown road classes: {listing(repr(str(each)) for each in np.unique(self.cfcc[unknown]))}, on roads "
                f'{listing(self.ids[unknown])}. Correct them, or define them under "Road classes" in the alternative.'
            )
        codes, code = np.unique(self.cfcc, return_inverse=True)
        own = (0 * code if each is None else each for each in (self.lanes, self.speed_kmh))
        rows, which = np.unique(np.column_stack([code, *own]), axis=0, return_inverse=True)
        kinds = []
        for place, lanes, kmh in rows.tolist():
            kind = classes[codes[int(place)]]
            kmh = kmh or kind.free_flow_kmh
            crawl = min(kind.stop_and_go_kmh, kmh)
            kinds.append(replace(kind, lanes=int(lanes) or kind.lanes, free_flow_kmh=kmh, stop_and_go_kmh=crawl))
        return kinds, which.ravel()

    def drivable(self, classes: Mapping[str, RoadClass]) -> Array:
        kinds, which = self.kinds(classes)
        return np.array([each.vehicles for each in kinds])[which]


@dataclass(frozen=True)
class Destinations:
    names: Array
    points: Points
    capacity: Array
    """People; infinite where there is no limit."""
    floor_m: Array
    """The height of a refuge above the ground; NaN for a place that is safe by definition."""
    outlines: Optional[Array] = None  # noqa: UP045

    def outline_texts(self) -> Array:
        return np.full(len(self.names), "") if self.outlines is None else self.outlines


@dataclass(frozen=True)
class Pieces:
    """In order along each road. Nodes below `junctions` are road ends and stops; the rest are cuts."""

    road: Array
    from_m: Array
    length_m: Array
    tail: Array
    head: Array
    junctions: int

    def __len__(self) -> int:
        return len(self.road)

    @property
    def nodes(self) -> int:
        """How many, counting the cuts."""
        return int(max(self.tail.max(), self.head.max())) + 1


@dataclass(frozen=True)
class Spurs:
    """Straight ways on foot, each from a structure or a destination to the nearest road or path."""

    lines: Lines
    pieces: Pieces
    """Their `road` is a line of these."""
    joins: Array
    """For each line, the piece of road that it leads to."""


@dataclass(frozen=True)
class Network:
    roads: Roads
    destinations: Destinations
    pieces: Pieces
    destination_node: Array
    entry_piece: Array
    """Where each structure's people start, among `all_pieces`."""
    entry_m: Array
    gap_m: Optional[Array] = None  # noqa: UP045
    """From each structure to there."""
    spurs: Optional[Spurs] = None  # noqa: UP045

    def approach_m(self) -> Array:
        return np.zeros(self.entry_m.shape) if self.gap_m is None else self.gap_m

    @cached_property
    def all_lines(self) -> Lines:
        return self.roads.lines.then(self.spurs.lines) if self.spurs else self.roads.lines

    @cached_property
    def all_pieces(self) -> Pieces:
        """Those of the roads and then of the spurs, along `all_lines`."""
        if not self.spurs:
            return self.pieces
        parts = (self.pieces, replace(self.spurs.pieces, road=self.spurs.pieces.road + len(self.roads.ids)))
        names = ("road", "from_m", "length_m", "tail", "head")
        return replace(self.pieces, **{name: np.concatenate([getattr(p, name) for p in parts]) for name in names})

    @cached_property
    def road_piece(self) -> Array:
        """For each of `all_pieces`, the piece of road on which results count it."""
        own = np.arange(len(self.pieces))
        return np.append(own, self.spurs.joins[self.spurs.pieces.road]) if self.spurs else own

    def midpoints(self) -> Points:
        return self.roads.lines.at(self.pieces.road, self.pieces.from_m + self.pieces.length_m / 2)


def read_roads(table: Table, lines: Lines) -> Roads:
    cure = "Run Prepare roads on it first."
    ids = table.unique_texts(table.require("road_id", cure), cure)
    table = Table(table.name, table.columns, ids.tolist())
    field = table.require("oneway", cure)
    oneway = table.numbers(field, -np.inf)
    table.refuse(~np.isin(oneway, [0, 1]), field, "is neither 0 nor 1", cure)
    offset = np.nan_to_num(table.numbers(table.require("offset_m", cure), *OFFSET_RANGE_M))
    cfcc = np.char.upper(table.texts(table.require("cfcc", cure)))
    lanes = np.nan_to_num(table.numbers(table.find("dir_lanes"), 1, 20))
    table.refuse(lanes % 1 != 0, table.find("dir_lanes") or "", "is not a whole number")
    speed = np.nan_to_num(table.numbers(table.find("speed_kmh"), 1, 300)).round(1)
    order = np.argsort(ids)
    return Roads(ids[order], lines.take(order), *(each[order] for each in (cfcc, oneway == 1, offset, lanes, speed)))


def read_destinations(table: Table, points: Points, name_field: str | None) -> Destinations:
    """Points with the same name are sought together, but each has its own capacity."""
    given = table.texts(table.chosen(name_field, *DESTINATION_FIELDS)).tolist()
    names = np.array([name or place for name, place in zip(given, points.places())])
    capacity = np.nan_to_num(table.numbers(table.find("capacity")), nan=np.inf)
    floor = table.numbers(table.find("floor_m"), 0, 1000)
    order = np.lexsort((floor, capacity, points.y, points.x, names))
    outlines = None if (texts := read_outlines(table)) is None else texts[order].astype(str)
    return Destinations(names[order], points.take(order), capacity[order], floor[order], outlines)
