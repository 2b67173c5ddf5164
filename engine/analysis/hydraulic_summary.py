"""The hydraulic summary of a user's features (manual 3.7)."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Array
from ..common.errors import counted, listing
from ..common.monitor import Monitor
from ..geometry.lines import Lines
from ..geometry.outlines import read_outlines
from ..geometry.shapes import Points
from ..hydraulics.event import FloodEvent
from ..hydraulics.exposure import require_overlap
from ..hydraulics.sampling import Places
from ..hydraulics.sites import find_sites
from ..hydraulics.summary import summarise
from ..roads.preparing import OFFSET_RANGE_M
from ..roads.water import along
from ..storage.attribute_table import Table
from .tables import Columns


def summarise_points(event: FloodEvent, table: Table, points: Points, depth_m: float, monitor: Monitor) -> Columns:
    sites = find_sites(event, points, read_outlines(table), monitor.part(0, 0.5))
    sites.report(_names(table), "feature", monitor)
    return _columns(event, table, sites.places, depth_m, True, monitor.part(0.5, 1))


def summarise_lines(
    event: FloodEvent, table: Table, rows: list[int], lines: Lines, depth_m: float, monitor: Monitor
) -> Columns:
    """`rows` gives the feature that each line is a part of."""
    offset_m = np.nan_to_num(table.numbers(table.find("offset_m"), *OFFSET_RANGE_M))
    parts = along(event, lines, np.arange(len(lines)), np.zeros(len(lines)), lines.length_m, offset_m[rows])
    start = parts.start[np.searchsorted(rows, np.arange(len(table) + 1))]
    return _columns(event, table, Places(parts.x, parts.y, start, offset_m), depth_m, False, monitor)


def _names(table: Table) -> Array:
    ids = table.find("struct_id", "road_id", "id", "name")
    return np.array(table.columns[ids] if ids else table.labels, object)


def _columns(
    event: FloodEvent, table: Table, places: Places, depth_m: float, are_sites: bool, monitor: Monitor
) -> Columns:
    event.warn_of_limits(monitor)
    columns, in_model = summarise(event, places, depth_m, True, monitor, are_sites)
    require_overlap(event, Points(table.name, event.crs, places.x, places.y), in_model, "features")
    if len(early := np.flatnonzero(columns["wet_before"] == 1)):
        monitor.warn(
            f"Wet before the breach, or when the flood model starts: {counted(len(early), 'feature')} "
            f"({listing(_names(table)[early])}). Look for a structure in the channel, or a bridge with no offset."
        )
    return columns
