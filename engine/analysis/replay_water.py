"""The water of a replay: a grid of depth classes for each frame, and their outlines."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt

from ..common.arrays import Array, expand
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..geometry.shapes import Points
from ..hydraulics.cached_sampling import fingerprint
from ..hydraulics.event import FILM_M, FloodEvent, SeriesEvent, SiConverter, SummaryEvent
from ..hydraulics.maps import layout_over
from ..hydraulics.raster import Layout
from ..hydraulics.readers.grids import GridSeries, SummaryGrids
from ..settings.shown_units import amount
from ..settings.units import feet
from ..simulation.results import Results
from ..simulation.study import Study
from .tables import Columns

DEPTHS_M = (FILM_M, feet(1), feet(2), feet(5), feet(10))
"""Where each class begins. They are round in feet, and nearly so in metres."""
AT_PLACES = "Water is shown only at structures and roads"
OF_MAXIMA = "Maximum depths are shown from the arrival time on"

_MOST_CELLS, _PLACE_CELLS_ACROSS = 250_000, 120
_LEAST_MARGIN_M = 2000.0


class Water(NamedTuple):
    crs: str
    layout: Layout
    minutes: Array
    grids: list[Array]
    """For each of the minutes: 0 where it is dry, and else the class from 1."""
    caveats: list[str]


def require_own_flood(results: Results, event: FloodEvent) -> None:
    own = results.sources[0]
    if fingerprint(event) != own.sha256:
        raise InputError(
            f"The flood '{event.name}' in {event.file.name} is not the one that this run was made with, '{own.name}', "
            "or it has changed since. "
            'Set "Flood event of the run" to the flood that was used, or leave it empty to see the water only at '
            "structures and roads."
        )


def box_around(points: Points, share: float, least_m: float) -> Points:
    """Two corners, with a margin of a share of the longer side."""
    x, y = (np.array([axis.min(), axis.max()]) for axis in (points.x, points.y))
    across, up = metres_per_unit(points)
    margin_m = max(share * np.ptp(x) * across, share * np.ptp(y) * up, least_m) * np.array([-1, 1])
    return Points(points.name, points.crs, x + margin_m / across, y + margin_m / up)


def metres_per_unit(points: Points) -> Array:
    """Eastward and northward."""
    nudge = 1e-3
    x, y = points.x.mean() + np.array([nudge, 0, 0]), points.y.mean() + np.array([0, 0, nudge])
    return Points(points.name, points.crs, x, y).steps_m() / nudge


def water_over_time(study: Study, event: FloodEvent | None, view: Points, minutes: Array, monitor: Monitor) -> Water:
    """In and around the view. Without the flood, there is only the water that the results hold."""
    has_maxima = study.exposure.wet_min is None or (event is None and study.is_approximate)
    caveats = [AT_PLACES] * (event is None) + [OF_MAXIMA] * has_maxima
    if event is None:
        monitor.warn(f'{AT_PLACES}. To see the flood spread, set "Flood event of the run".')
        crs, cell_m = view.crs, (np.ptp([view.x, view.y], axis=1) * metres_per_unit(view)).max() / _PLACE_CELLS_ACROSS
        layout = layout_over(box_around(view, 1, 0), cell_m, 0, sys.maxsize)
        depths = _at_places(study, layout, crs, cell_m, minutes)
    else:
        crs, layout = event.crs, _layout_near(event, box_around(view.to(event.crs), 1, _LEAST_MARGIN_M))
        monitor.info(f"The water is drawn in cells of {amount(layout.cell_m(crs), '_m', ',.0f')}.")
        row, column = np.divmod(np.arange(layout.width * layout.height), layout.width)
        converter = SiConverter(event, *layout.at(column + 0.5, row + 0.5), monitor, False)
        if isinstance(event, SummaryEvent):
            depths = _of_maxima(event, converter, layout, minutes)
        elif isinstance(event, SeriesEvent):
            depths = _of_series(event, converter, minutes)
        else:
            raise TypeError(event)
    if has_maxima:
        monitor.warn(
            "The flood has maximum values only. Each location shows its maximum depth from the time that the water "
            "arrives."
        )
    grids = []
    for place, depth_m in enumerate(depths):
        monitor.progress(place / len(minutes))
        grids.append(np.searchsorted(DEPTHS_M, depth_m).astype(np.uint8).reshape(layout.height, layout.width))
    return Water(crs, layout, minutes, grids, caveats)


def _layout_near(event: FloodEvent, box: Points) -> Layout:
    """The flood's own cells within the box, joined into larger ones if they are too many."""
    # A mesh's cells do not lie on any grid, and squares as large as they would put water on the wrong homes.
    parts = 1 if isinstance(event, (GridSeries, SummaryGrids)) else 4
    fine = layout_over(event.extent(), event.cell_m() / parts, 0, sys.maxsize)
    (west, east), (north, south) = (
        (int(np.clip(each.min(), 0, size - 1)), int(np.clip(np.ceil(each.max()), 1, size)))
        for each, size in zip(fine.places(box.x, box.y), (fine.width, fine.height))
    )
    joined = math.ceil(math.sqrt((east - west) * (south - north) / _MOST_CELLS))
    (x, y), cell = fine.at(west, north), fine.transform[1] * joined
    return Layout((x, cell, 0, y, 0, -cell), math.ceil((east - west) / joined), math.ceil((south - north) / joined))


def _of_series(event: SeriesEvent, converter: SiConverter, minutes: Array) -> Iterator[Array]:
    """As in a run: dry before the first step, linear between steps, and held after the last."""
    times, steps = event.times_min, event.series_at(converter.x, converter.y).steps
    before = after = next(steps).water
    read = 0
    for minute in minutes.tolist():
        while times[read] < minute and read + 1 < len(times):
            converter.monitor.stop_if_cancelled()
            before, after, read = after, next(steps).water, read + 1
        if minute < times[0]:
            yield np.zeros(len(converter.x))
        elif minute >= times[read]:
            yield converter.depth(after)
        else:
            share = (minute - times[read - 1]) / (times[read] - times[read - 1])
            yield (1 - share) * converter.depth(before) + share * converter.depth(after)


def _of_maxima(event: SummaryEvent, converter: SiConverter, layout: Layout, minutes: Array) -> Iterator[Array]:
    """As in a run, water that has no time takes that of the nearest that has, or else the breach's."""
    step, _, arrival_min, _ = event.readings(converter.x, converter.y)
    depth_m = converter.depth(step.water)
    untimed = ~(np.isfinite(arrival_min) & (depth_m > 0)).reshape(layout.height, layout.width)
    if untimed.all():
        arrival_min = np.zeros(len(depth_m))
    else:
        nearest = distance_transform_edt(untimed, return_distances=False, return_indices=True)
        arrival_min = arrival_min.reshape(untimed.shape)[tuple(nearest)].ravel()
    return (depth_m * (arrival_min <= minute) for minute in minutes.tolist())


def _at_places(study: Study, layout: Layout, crs: str, cell_m: float, minutes: Array) -> Iterator[Array]:
    """Each cell has the deepest water of the structures and roads in it. What a levee protects is left dry."""
    wet = np.flatnonzero(study.exposure.depth_m > 0)
    places = [(study.exposure.history()[0], wet, study.structures.points.take(wet))]
    if study.ways:
        pieces = study.ways.network.pieces
        counts = np.ceil(2 * pieces.length_m / cell_m).clip(1).astype(np.int64)
        piece, part = expand(counts)
        along_m = pieces.from_m[piece] + (part + 0.5) * (pieces.length_m / counts)[piece]
        places.append((study.ways.water, piece, study.ways.network.roads.lines.at(pieces.road[piece], along_m)))
    found = []
    for water, which, points in places:
        moved = points.to(crs)
        inside, column, row = layout.cells(moved.x, moved.y)
        found.append((water, which[inside], row * layout.width + column))
    for minute in minutes.tolist():
        depth_m = np.zeros(layout.width * layout.height)
        for water, which, cell in found:
            np.maximum.at(depth_m, cell, water.depth_at(minute)[which])
        yield depth_m


def water_rows(water: Water, until_min: float, monitor: Monitor) -> tuple[Columns, list[bytes]]:
    """A row for each class in each frame, with its area as WKB. One row lasts for as long as no water changes."""
    changed = [0, *(n for n in range(1, len(water.grids)) if not np.array_equal(*water.grids[n - 1 : n + 1]))]
    edges, stretch, rank, shapes = np.append(water.minutes[changed], until_min), [], [], []
    for place, frame in enumerate(changed):
        monitor.progress(place / len(changed))
        for value, shape in _outlines(water.grids[frame], water.layout):
            stretch.append(place)
            rank.append(value - 1)
            shapes.append(shape)
    limits = np.append(DEPTHS_M, np.inf)
    columns = {
        "from_m": limits[rank],
        "to_m": limits[1:][rank],
        "minute": edges[stretch],
        "until_min": edges[1:][stretch],
    }
    return columns, shapes


def _outlines(grid: Array, layout: Layout) -> list[tuple[int, bytes]]:
    from osgeo import gdal, ogr

    raster = gdal.GetDriverByName("MEM").Create("", layout.width, layout.height, 1, gdal.GDT_Byte)
    raster.SetGeoTransform(layout.transform)
    raster.WriteRaster(0, 0, layout.width, layout.height, grid.tobytes())
    # GDAL 3.11 merged its two drivers for memory.
    store = ogr.GetDriverByName("MEM" if int(gdal.VersionInfo()) >= 3110000 else "Memory").CreateDataSource("")
    layer, band = store.CreateLayer("water"), raster.GetRasterBand(1)
    layer.CreateField(ogr.FieldDefn("class", ogr.OFTInteger))
    gdal.Polygonize(band, band, layer, 0)
    areas = [ogr.Geometry(ogr.wkbMultiPolygon) for _ in DEPTHS_M]
    for feature in layer:
        areas[feature.GetField(0) - 1].AddGeometry(feature.GetGeometryRef())
    return [(value, bytes(area.ExportToWkb())) for value, area in enumerate(areas, 1) if not area.IsEmpty()]
