"""The studies that are timed: generated valley towns, and Liechtenstein's real roads."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable

import numpy as np

from highground.engine.common.arrays import Array
from highground.engine.common.monitor import Monitor
from highground.engine.geometry.lines import Lines, lines_of
from highground.engine.geometry.shapes import Points
from highground.engine.hydraulics.event import PointSeries, Reading, SeriesEvent, Step
from highground.engine.hydraulics.readers.metadata import FloodMetadata
from highground.engine.inventory.structures import Structures
from highground.engine.roads.network import Destinations, Roads, read_roads
from highground.engine.roads.preparing import prepare_roads
from highground.engine.simulation.alternative import alternative_of
from highground.engine.simulation.model import Model
from highground.engine.simulation.study import Inputs, prepare
from highground.engine.storage.attribute_table import Table

LOCAL = "+proj=tmerc +lat_0=47.15 +lon_0=9.5 +k=1 +datum=WGS84 +units=m"
BLOCK_M = 110.0
# Buildings and people of two studies in Silva (2025), and the junctions along each side of a square town.
SIZES = {"Ahr": (10_461, 33_543, 63), "ICOLD": (37_817, 106_325, 112)}
OSM_FILE = Path(os.environ.get("HIGHGROUND_DATA", "../shared/data")) / "osm" / "liechtenstein.stripped.osm.pbf"

# Neither has the presets' three-day tail of late leavers, which costs SUMO's clock far more than ours.
WARNINGS = {
    "light": {
        "issued_min": -120,
        "first_alert": "moderate",
        "protective_action": {"minutes": [0, 30, 60, 120, 240], "value": [0, 0.13, 0.42, 0.82, 0.9]},
    },
    "jammed": {"issued_min": -60, "first_alert": "fast", "protective_action": {"minutes": [0, 30], "value": [0, 0.95]}},
}


class Wave(SeriesEvent):
    """A flood given by its peak depth and its arrival at each place."""

    def __init__(self, shape: Callable[[Array, Array], tuple[Array, Array]]) -> None:
        metadata = FloodMetadata(Path("wave.json"), "metres", None, 0, LOCAL, None, False)
        super().__init__(metadata.document("wave", "wave", "", "", Monitor()), metadata.output)
        self.set_clock(np.arange(0, 241, 5), "wave")
        self._shape = shape

    def covers(self, x: Array, y: Array) -> Array:
        return np.ones(len(x), bool)

    def corners(self) -> tuple[Array, Array]:
        return np.array([-1e6, 1e6]), np.array([-1e6, 1e6])

    def own_sources(self) -> list[Path]:
        return []

    def own_cell_m(self) -> float:
        return 20.0

    def series_at(self, x: Array, y: Array) -> PointSeries:
        return PointSeries(self._steps(x, y))

    def _steps(self, x: Array, y: Array) -> Iterator[Step]:
        peak_m, arrival_min = self._shape(x, y)
        for minute in self.times_min:
            age = np.maximum(minute - arrival_min, 0) / 25
            depth = (peak_m + 1) * age * np.exp(1 - age) - 1
            yield Step(Reading(depth, "depth"), Reading(0.9 * depth.clip(0) ** (2 / 3), "speed"))


def inventory(points: Points, people: int) -> Structures:
    """Nine in ten are houses, and the rest blocks of flats with four times the people."""
    random, count = np.random.default_rng(1), len(points)
    kind = random.choice(3, count, p=[0.45, 0.45, 0.1])
    weight = np.array([1, 1, 4])[kind]
    residents = people * weight / weight.sum()
    return Structures(
        np.arange(count).astype(str),
        points,
        np.array(["RES1-1SNB", "RES1-2SWB", "RES3C"])[kind],
        np.array(["wood_buoyant", "wood_anchored", "masonry"])[kind],
        kind + 1,
        np.outer([0.4, 2.7, 2.7, 1.8], np.ones(count)),
        np.outer([0.82, 0.18, 0.82, 0.18], residents),
        np.outer([2e5, 1e5, 2e4, 0], weight),
    )


def places(points: Points) -> Destinations:
    count = len(points)
    return Destinations(np.arange(count).astype(str), points, np.full(count, np.inf), np.full(count, np.nan))


def two_way(lines: Lines, cfcc: list[str]) -> Roads:
    count = len(lines)
    return Roads(np.arange(count).astype(str), lines, np.array(cfcc), np.zeros(count, bool), np.zeros(count))


def settings(traffic: str, **sections: Any) -> Any:
    return alternative_of({"warning": WARNINGS[traffic], **sections})


def town(size: str, traffic: str, times: int = 1, dry: bool = False, **sections: Any) -> Inputs:
    """A grid with an arterial every eighth street, flooded across its middle half. `times` lengthens the valley.

    In light traffic every arterial leads out to a destination. When jammed only two a side do.
    """
    buildings, people, side = SIZES[size]
    random, columns, width_m = np.random.default_rng(2), side * times, (side - 1) * BLOCK_M
    grid = np.stack(np.meshgrid(np.arange(columns), np.arange(side), indexing="ij"), axis=-1) * BLOCK_M
    grid += random.uniform(-15, 15, grid.shape)
    parts, cfcc = [], []
    for column, row in np.ndindex(columns, side):
        for onward, street in (((column + 1, row), row), ((column, row + 1), column % side)):
            if onward[0] < columns and onward[1] < side:
                parts.append(np.array([grid[column, row], grid[onward]]))
                cfcc.append("A31" if street % 8 == 4 else "A41")
    arterials = np.arange(4, side, 8)
    chosen = arterials if traffic == "light" else arterials[[len(arterials) // 4, -1 - len(arterials) // 4]]
    exits = [grid[tile * side + column, row] for tile in range(times) for column in chosen for row in (0, -1)]
    homes = random.uniform(0, [(columns - 1) * BLOCK_M, width_m], (buildings * times, 2))

    def shape(x: Array, y: Array) -> tuple[Array, Array]:
        peak_m = 4.5 * (1 - (4 * y / width_m - 2) ** 2)
        return peak_m.clip(0) * (not dry), x % (side * BLOCK_M) / 250

    return Inputs(
        Wave(shape),
        inventory(Points("homes", LOCAL, *homes.T), people * times),
        settings(traffic, **sections),
        roads=two_way(lines_of("roads", LOCAL, parts), cfcc),
        destinations=places(Points("exits", LOCAL, *np.transpose(exits))),
    )


def liechtenstein(traffic: str, dry: bool = False, **sections: Any) -> Inputs:
    """OpenStreetMap's roads and buildings, with 39,000 people and an invented flood down the Rhine valley."""
    from osgeo import gdal

    gdal.UseExceptions()
    source, ways, homes = gdal.OpenEx(str(OSM_FILE)), [], []
    while (feature := source.GetNextFeature()[0]) is not None:
        layer, shape = feature.GetDefnRef().GetName(), feature.GetGeometryRef()
        if layer == "lines" and feature["highway"]:
            oneway = re.search(r'"oneway"=>"(yes|-1)"', feature["other_tags"] or "")
            ways.append((shape.GetPoints(), feature["highway"], oneway[1] if oneway else "no"))
        elif layer == "multipolygons" and feature["building"]:
            homes.append(np.reshape(shape.GetEnvelope(), (2, 2)).mean(axis=1))
    uses = Counter(vertex for vertices, *_ in ways for vertex in vertices)
    rows = []
    for vertices, *tags in ways:
        cuts = [0, *(place for place in range(1, len(vertices) - 1) if uses[vertices[place]] > 1), len(vertices) - 1]
        rows += [(np.array(vertices[first : last + 1]), *tags) for first, last in zip(cuts, cuts[1:])]
    parts, highway, oneway = map(list, zip(*rows))
    table = Table("roads", {"highway": highway, "oneway": oneway}, range(len(rows)))
    prepared = prepare_roads(table, lines_of("roads", "EPSG:4326", parts), {}, "A41", None, Monitor())
    table = Table("roads", {name: each.tolist() for name, each in prepared.columns.items()}, prepared.rows)
    # Triesenberg, Planken, Schellenberg, and the roads out at Schaanwald and Balzers.
    high_ground = [(9.5430, 47.1180), (9.5440, 47.1855), (9.5470, 47.2315), (9.5720, 47.2180), (9.5120, 47.0560)]

    if traffic == "light":  # The upper edge of each valley village too.
        high_ground += [(9.5050, 47.0630), (9.5330, 47.1040), (9.5300, 47.1180), (9.5245, 47.1395), (9.5220, 47.1500)]
        high_ground += [(9.5200, 47.1640), (9.5150, 47.1730), (9.5450, 47.1980), (9.5230, 47.2150), (9.5420, 47.2210)]
        high_ground += [(9.5100, 47.2200), (9.5330, 47.2370)]

    def flood(x: Array, y: Array) -> tuple[Array, Array]:
        return (4.5 * (1 - (x / 1600) ** 2)).clip(0) * (not dry), (y + 11_000) / 250

    return Inputs(
        Wave(flood),
        inventory(Points("homes", "EPSG:4326", *np.transpose(homes)), 39_000),
        settings(traffic, **sections),
        roads=read_roads(table, prepared.lines),
        destinations=places(Points("exits", "EPSG:4326", *np.transpose(high_ground))),
    )


def study(name: str, traffic: str, **options: Any) -> Inputs:
    return liechtenstein(traffic, **options) if name == "Liechtenstein" else town(name, traffic, **options)


def names() -> list[str]:
    return [*SIZES, *(["Liechtenstein"] if OSM_FILE.exists() else [])]


def model_of(inputs: Inputs) -> Model:
    return Model(prepare(inputs, Monitor()), inputs.alternative, Monitor())
