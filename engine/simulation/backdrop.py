"""A small map of the flood and the terrain around the flooded structures, for the run's report."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..geometry.shapes import Points
from ..hydraulics.event import FloodEvent, SeriesEvent
from ..hydraulics.maximum_depth import deepest_m
from ..hydraulics.raster import open_dataset
from .run_record import Backdrop
from .study import Study

_MOST_COLUMNS = 560
_MOST_VALUES = 60_000_000
"""Cells times steps, which take a second or two to read."""
_FEW_VALUES = 300_000
"""So few are read again sooner than they are looked up in the cache."""
_NEIGHBORS_M, _LEAST_MARGIN_M = 1500.0, 50.0
_SHAPES = (0.55, 1.05)
"""The least and greatest height of the map over its width, so that it suits a page."""


def unit_sizes_m(crs: str, x: float, y: float) -> Array:
    """Of the CRS's unit at this place, eastward and northward. They differ where it is degrees."""
    step = 1e-3
    return Points("the map", crs, np.array([x + step, x, x]), np.array([y, y, y + step])).steps_m() / step


def frame_of(study: Study, crs: str = "") -> Backdrop:
    """Around the structures that flood and what is near them. Without a CRS it is in one of its own."""
    points, is_wet = study.structures.points, study.exposure.depth_m > 0
    if not crs:
        lon, lat = points.take(np.array([is_wet.argmax()])).lon_lat()
        crs = f"+proj=aeqd +lon_0={lon[0]} +lat_0={lat[0]} +datum=WGS84"
    at = np.array([(moved := points.to(crs)).x, moved.y])
    is_placed = np.isfinite(at).all(axis=0)
    core = at[:, is_placed & (is_wet | ~is_wet.any())]
    middle = (core.min(axis=1) + core.max(axis=1)) / 2
    unit_m = unit_sizes_m(crs, *middle)
    if study.ways:
        at = np.hstack([at, [(moved := study.ways.network.destinations.points.to(crs)).x, moved.y]])
    at = np.hstack([core, at[:, (np.abs(at.T - middle) * unit_m < _NEIGHBORS_M).all(axis=1)]])
    middle = (at.min(axis=1) + at.max(axis=1)) / 2
    size_m = np.ptp(at, axis=1) * unit_m
    width_m, height_m = size_m + 2 * (0.1 * size_m.max() + _LEAST_MARGIN_M)
    half = np.array([max(width_m, height_m / _SHAPES[1]), max(height_m, width_m * _SHAPES[0])]) / unit_m / 2
    return Backdrop(crs, np.column_stack([middle - half, middle + half]).ravel().tolist())


def size_m(frame: Backdrop) -> Array:
    """Its width and height on the ground."""
    bounds = np.reshape(frame.bounds, (2, 2))
    return np.ptp(bounds, axis=1) * unit_sizes_m(frame.crs, *bounds.mean(axis=1))


def map_floods(events: Sequence[FloodEvent], study: Study, monitor: Monitor) -> Backdrop:
    """With the greatest depth of any of the floods."""
    frame = frame_of(study, events[0].crs)
    (west, east, south, north), (width_m, height_m) = frame.bounds, size_m(frame)
    steps = sum(len(each.times_min) if isinstance(each, SeriesEvent) else 1 for each in events)
    most = min(_MOST_COLUMNS, (_MOST_VALUES / steps * width_m / height_m) ** 0.5)
    columns = int(np.clip(2 * width_m / events[0].cell_m(), 16, most))
    rows = max(round(columns * height_m / width_m), 1)
    x, y = np.meshgrid(
        west + (np.arange(columns) + 0.5) / columns * (east - west),
        north - (np.arange(rows) + 0.5) / rows * (north - south),
    )
    centres, depth_m = Points("the map", frame.crs, x.ravel(), y.ravel()), np.full(x.size, np.nan)
    try:
        for place, event in enumerate(map(copy, events)):
            event.cache = event.cache if x.size * steps > _FEW_VALUES else None
            at, part = centres.to(event.crs), monitor.part(place / len(events), (place + 1) / len(events))
            inside = event.covers(at.x, at.y)
            (found,) = deepest_m(event, part, at.x[inside] + 1j * at.y[inside])
            depth_m[inside] = np.fmax(depth_m[inside], np.nan_to_num(found))
    except InputError as error:  # The run itself is sound: it read the flood wherever it needed it.
        monitor.warn(
            f"The report's map does not show the flood, because the flood cannot be read over the whole map. {error}"
        )
        return frame
    return replace(frame, depth_m=depth_m.reshape(x.shape).astype(np.float16))


def with_terrain(frame: Backdrop, terrain: Path, monitor: Monitor) -> Backdrop:
    """The relief is exaggerated until it shows, so the terrain's units do not matter."""
    from osgeo import gdal

    (west, east, south, north), (width_m, height_m) = frame.bounds, size_m(frame)
    source, rows, warped = open_dataset(terrain), round(_MOST_COLUMNS * height_m / width_m), None
    with suppress(RuntimeError):  # Whether GDAL raises or returns None is a global setting that is not ours.
        warped = gdal.Warp(
            "",
            source,
            format="MEM",
            srcSRS=source.GetProjection() or frame.crs,
            dstSRS=frame.crs,
            outputBounds=(west, south, east, north),
            width=_MOST_COLUMNS,
            height=rows,
            resampleAlg="bilinear",
            warpOptions=["XSCALE=1", "YSCALE=1"],  # Or GDAL averages every cell of a fine terrain.
            outputType=gdal.GDT_Float32,
            dstNodata=np.nan,
        )
    ground = np.frombuffer(warped.GetRasterBand(1).ReadRaster(), np.float32) if warped else np.full(2 * rows, np.nan)
    ground = np.where((ground > -9000) & (ground < 1e5), ground, np.nan).reshape(rows, -1)
    lit = np.add(*np.gradient(ground))  # From the north-west.
    if not (known := np.isfinite(lit)).any():
        monitor.warn(
            f"{terrain.name} has no elevations within the report's map, so the map is drawn without it. Check its CRS."
        )
        return frame
    relief = np.tanh(lit / max(float(np.quantile(np.abs(lit[known]), 0.95)), 1e-6))
    return replace(frame, shade=np.where(known, 128 + 127 * relief, 0).astype(np.uint8))
